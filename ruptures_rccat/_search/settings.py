"""What a scan needs to know of the user's settings."""

from typing import NamedTuple

from .._arrays import Peaks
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


class ScanSettings(NamedTuple):
    """The settings of a scan, in observed samples.

    Attributes:
        w: the half-width; None for many.
        lam: the paper's λ.
        bounds: where `min_size` and `jump` let changes stand.
        min_size: the shortest segment.
        max_burst: the longest excursion that is an outlier whatever it looks like.
        literal: keep to Algorithm 1, with whole windows only and no refinement.
        periods: the seasons' lengths in ticks; None to find them.
        drift: whether to allow for trend and wander.
        widest: a limit on the half-width when there are many.
        weights: the judge's, while it is in training; None for those in the package.
    """

    w: int | None
    lam: float
    bounds: Bounds
    min_size: int
    max_burst: int
    literal: bool
    periods: tuple[float, ...] | None
    drift: bool
    widest: int | None = None
    weights: Weights | None = None
