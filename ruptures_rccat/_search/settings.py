"""What a scan needs to know of the user's settings."""

from collections.abc import Callable
from typing import NamedTuple

from .._arrays import Peaks
from .._clean import CleaningSettings
from .._input import Periods
from .._judge import Weights


class Bounds(NamedTuple):
    """Where changes may stand: in [first, last], at least `gap` apart."""

    first: int
    last: int
    gap: int

    def inside(self, margin: int, n: int) -> "Bounds":
        """The part that is at least `margin` from both ends of n samples."""
        return Bounds(max(self.first, margin), min(self.last, n - margin), self.gap)

    def holding(self, peaks: Peaks) -> Peaks:
        """The peaks that stand in it."""
        inside = slice(*peaks.points.searchsorted([self.first, self.last + 1]))
        return Peaks(peaks.points[inside], peaks.scores[inside])


class Options(NamedTuple):
    """The arguments of `RobustWindow`, and what a chunk must know of the whole signal.

    Attributes:
        cleanings: from the channels and the window, how the Catoni cost cleans; None for another.
        widest: a limit on the half-width when there are many.
        n_whole: the length of the whole signal, if this is one chunk of it.
        share: its share of `level`.
        weights: the judge's, while it is in training; None for those in the package.
    """

    cleanings: Callable[[int, int], list[CleaningSettings]] | None
    width: int | None
    min_size: int
    jump: int
    lam: float
    literal: bool
    periods: Periods
    drift: bool
    max_burst: int
    group_runs: bool = True
    widest: int | None = None
    n_whole: int = 0
    share: float = 1.0
    weights: Weights | None = None

    def is_local(self, channels: int) -> bool:
        """Whether it cleans around the local level. Around a fixed centre, no background shows."""
        return bool(
            self.cleanings and not self.literal and self.cleanings(channels, 1)[0].center is None
        )


class ScanSettings(NamedTuple):
    """What the options come to on one signal, in its observed samples.

    Attributes:
        options: as they were given.
        w: the half-width; None for many.
        bounds: where `min_size` and `jump` let changes stand.
        min_size: the shortest segment.
        max_burst: the longest excursion that is an outlier whatever it looks like.
        periods: the seasons' lengths in ticks; None to find them.
        drift: whether to allow for trend and wander.
        open_end: whether it is only `max_burst` that keeps changes from the last samples.
    """

    options: Options
    w: int | None
    bounds: Bounds
    min_size: int
    max_burst: int
    periods: tuple[float, ...] | None = ()
    drift: bool = False
    open_end: bool = False
