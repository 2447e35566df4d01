"""Search a stretch of a stream, and tell which of its changes are new and sure enough."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Floats, Ints
from .._clean import OFF
from .._input import DEFAULT_LEVEL, MinShift, Rule, Signal, clock_labels, may_be_held
from .._report import Change, Segment, describe
from .._search import Fitted, Options, fit_catoni
from .records import breaks_record

LOOSEST = 0.6  # No change with a higher p-value is of any interest.
# A p-value is a chance for a whole stretch. So the level is the false alarms that are allowed in
# that stretch, times LEVEL_YOUNG for a change of up to YOUNG samples. A true step gets clearer with
# time, so the factor then falls to LEVEL_OLD. It is also lower until there are SEASONED samples,
# which show what the stream is like. All four were set on simulated streams.
LEVEL_YOUNG, LEVEL_OLD, YOUNG, SEASONED = 3.5, 0.2, 8, 512
HOPE = 3  # A change within this factor of its level is worth another look.
WANDER = 16  # The width at which a trigger must pass over the drift.
NEAR = 3  # A change may be placed this many samples past its interval when it is seen again.


class Known(NamedTuple):
    """The last confirmed change: its position, the last that it may have, and its shift's signs."""

    position: int = 0
    last: int = 0
    way: tuple[float, ...] = ()


class Sighting(NamedTuple):
    """A change at its position in the stream, and per channel, the standard error of its shift."""

    change: Change
    error: Floats

    def known(self) -> Known:
        """What to remember of it."""
        return Known(self.change.index, self.change.high + NEAR, tuple(self.way().tolist()))

    def could_be(self, known: Known) -> bool:
        """Whether it goes the known change's way, and their intervals meet."""
        return bool(known.way and self.way() @ known.way >= 0 and self.change.low <= known.last)

    def way(self) -> Floats:
        """The sign of each channel's shift; 0 if that is neither clear nor the clearest."""
        shift = np.nan_to_num(np.atleast_1d(self.change.shift))
        clarity = np.nan_to_num(np.abs(shift) / (self.error + 1e-12 * np.abs(shift) + TINY))
        result: Floats = np.sign(shift) * (clarity >= min(OFF, clarity.max()))
        return result

    def matters(self, least: MinShift | None, direction: int, errors: float = 0) -> bool:
        """Whether a channel shifts that way by `least`, given so many standard errors more."""
        moved = self.way() == direction if direction else self.way() != 0
        if least is not None:
            needed = least.size * np.where(least.relative, np.abs(self.change.before), 1)
            moved &= np.abs(self.change.shift) + errors * self.error >= needed
        return bool(moved.any())


class Look(NamedTuple):
    """A search of the samples [start, end) of a stream.

    Attributes:
        start: the position of the first.
        end: one past that of the last.
        fitted: the search.
        rarity: the samples per false alarm that are asked for.
        points: the positions in the stream of all changes of any interest.
        p_values: theirs.
        ages: the observed samples from each on.
        observed: those in all.
    """

    start: int
    end: int
    fitted: Fitted
    rarity: float
    points: Ints
    p_values: Floats
    ages: Ints
    observed: int

    @classmethod
    def at(
        cls, start: int, x: Floats, local: Floats, flat: bool, options: Options, rarity: float
    ) -> "Look | None":
        """Search samples of shape (n, d), with their local times; None if they are too few."""
        rows = np.flatnonzero(np.isfinite(x).any(axis=1))
        if rows.size < max(options.width or 0, options.min_size, 2):
            return None
        index = None if np.isnan(local).all() else clock_labels(local)
        fitted = fit_catoni(options, Signal(np.asfortranarray(x), flat, index))[0]
        points = fitted.changes(Rule("level", LOOSEST))
        p_values = fitted.p_values(points) if points.size else np.empty(0)
        ages = rows.size - rows.searchsorted(points)
        return cls(start, start + len(x), fitted, rarity, points + start, p_values, ages, rows.size)

    def levels(self) -> Floats:
        """The p-value that each change must reach."""
        n, youth = self.observed, np.minimum(YOUNG / np.maximum(self.ages, 1), 1) ** 2
        factor = np.maximum(LEVEL_YOUNG * youth * min(n / SEASONED, 1) ** 0.5, LEVEL_OLD)
        result: Floats = factor * n / self.rarity
        return result

    def is_hopeful(self, first: int) -> bool:
        """Whether a change from `first` on is near to being confirmed."""
        return bool(((self.p_values <= HOPE * self.levels()) & (self.points >= first)).any())

    def news(self, known: Known) -> list[Sighting]:
        """The changes after the `known` one that can be confirmed."""
        burst = self.fitted.settings.max_burst
        # Near the start of a stretch, the search has seen little of the level before a change.
        first = self.start + (self.end - self.start) // 8 if self.start else burst
        passed = self.p_values <= self.levels()
        new = passed & (self.points > max(known.position, first)) & (self.ages > burst)
        if not new.any() or may_be_held(self.fitted.signal.values.T):
            return []
        steps = passed | ((self.p_values <= DEFAULT_LEVEL) & (self.points <= known.last))
        model, selection = self.fitted.measured
        own = selection.own(self.points - self.start)
        for i in new.nonzero()[0]:
            new[i] = breaks_record(model.cleaned.sums, own[steps], int(own[i]), self.rarity)
        if not new.any():
            return []
        sightings = self._measured(self.points[steps])
        again = (s.change.index for s in sightings if s.could_be(known))
        same = min(again, key=lambda index: abs(index - known.position), default=0)
        return [
            s for s in sightings if s.change.index > same and s.change.index in self.points[new]
        ]

    def scales(self) -> Floats:
        """Each channel's latest noise scale, with its wander; 0 if it is constant."""
        model, cleaned = self.fitted.measured[0], self.fitted.measured[0].cleaned
        scales = cleaned.scale[:, -1] * cleaned.units[:, 0] * np.sqrt(cleaned.variance)
        if model.clock.n > 8 * WANDER:  # Fewer samples do not show the wander.
            scales *= np.maximum(model.overview.spread[:, int(np.log2(WANDER)), 0], 1)
        result: Floats = scales * cleaned.sums.total.any(axis=1)
        return result

    def _measured(self, points: Ints) -> list[Sighting]:
        start = self.start
        report = describe(self.fitted, [*(points - start).tolist(), self.end - start], None)
        errors = list(map(_standard_error, report.segments))
        return [
            Sighting(
                replace(c, index=c.index + start, low=c.low + start, high=c.high + start),
                np.hypot(before, after),
            )
            for c, before, after in zip(report.changes, errors, errors[1:], strict=False)
        ]


def _standard_error(segment: Segment) -> Floats:
    inliers = segment.end - segment.start - segment.n_missing - segment.n_outliers
    return np.atleast_1d(segment.scale / np.sqrt(np.maximum(inliers, 1)))
