"""Search a stretch of a stream, and tell the new changes from one that is known already."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._clean import OFF
from .._input import DEFAULT_LEVEL, MinShift, Rule, Signal, clock_labels, may_be_held
from .._report import Change, describe
from .._search import Fitted, Options, fit_catoni
from .records import breaks_record

PLAUSIBLE = 0.6  # A change with a lower p-value is worth another look.
ALLOWANCE, YOUNG, OLD, HOPE = 2.0, 8, 0.1, 3
NEAR = 3  # A change may be placed this many samples outside its interval when it is seen again.


class Known(NamedTuple):
    """The last confirmed change: its position, the end of its interval, and its shift's signs."""

    position: int = 0
    high: int = 0
    way: tuple[float, ...] = ()


class Sighting(NamedTuple):
    """A change at its position in the stream, and per channel, the standard error of its shift."""

    change: Change
    error: Floats

    def known(self) -> Known:
        """What to remember of it."""
        return Known(self.change.index, self.change.high, tuple(self.way().tolist()))

    def way(self) -> Floats:
        """The sign of each channel's shift; 0 if that is neither clear nor the clearest."""
        shift = np.nan_to_num(np.atleast_1d(self.change.shift))
        clarity = np.nan_to_num(np.abs(shift) / (self.error + 1e-12 * np.abs(shift) + 1e-300))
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
    """A search of the samples from `start` on, and its plausible changes in the stream."""

    start: int
    fitted: Fitted
    points: Ints
    p_values: Floats

    @classmethod
    def at(
        cls, start: int, x: Floats, local: Floats, flat: bool, options: Options
    ) -> "Look | None":
        """Search samples of shape (n, d); None if they are too few."""
        if np.isfinite(x).any(axis=1).sum() < max(options.width or 0, options.min_size, 2):
            return None
        index = None if np.isnan(local).all() else clock_labels(local)
        fitted = fit_catoni(options, Signal(np.asfortranarray(x), flat, index))[0]
        points = fitted.changes(Rule("level", PLAUSIBLE))
        return cls(
            start, fitted, points + start, fitted.p_values(points) if points.size else x[:0, 0]
        )

    def levels(self, samples_per_false_alarm: float) -> Floats:
        """The p-value that each change must reach.

        A p-value is a chance for the whole stretch, so the level grows with its length. Most of it
        is spent on the youngest changes: a true one gets clearer with time.
        """
        n = len(self.fitted.signal.values)
        youth = (YOUNG / (self.start + n - self.points)).clip(OLD, 1)
        result: Floats = np.minimum(ALLOWANCE * youth * n / samples_per_false_alarm, PLAUSIBLE)
        return result

    def hopeful(self, known: Known, first: int, samples_per_false_alarm: float) -> bool:
        """Whether a change from `first` on is near to being confirmed."""
        near = self.p_values <= HOPE * self.levels(samples_per_false_alarm)
        return bool((near & (self.points >= max(first, known.high + NEAR))).any())

    def news(self, known: Known, first: int, rarity: float) -> list[Sighting]:
        """The changes after the `known` one and from `first` on that can be confirmed."""
        passed = self.p_values <= self.levels(rarity)
        if not (new := passed & (self.points > known.position) & (self.points >= first)).any():
            return []
        model, rows = self.fitted.measured
        with np.errstate(over="ignore", invalid="ignore"):
            if may_be_held(self.fitted.signal.values.T):
                return []
        own = self.points - self.start if rows is None else rows.searchsorted(self.points - self.start)
        sure = passed | ((self.p_values <= DEFAULT_LEVEL) & (self.points <= known.high + NEAR))
        for i in new.nonzero()[0]:
            new[i] = breaks_record(model.cleaned.sums, own[sure], int(own[i]), rarity)
        if not new.any():
            return []
        sightings = self._measured(self.points[sure])
        again = [s for s in sightings if _could_be(s, known)]
        same = min(again, key=lambda s: abs(s.change.index - known.position), default=None)
        after = known.position if same is None else max(same.change.index, known.position)
        return [
            s for s in sightings if s.change.index > after and s.change.index in self.points[new]
        ]

    def _measured(self, points: Ints) -> list[Sighting]:
        ends = [*(points - self.start).tolist(), len(self.fitted.signal.values)]
        report, start = describe(self.fitted, ends, None), self.start
        variances = [
            np.atleast_1d(s.scale)
            / np.sqrt(np.maximum(s.end - s.start - s.n_missing - s.n_outliers, 1))
            for s in report.segments
        ]
        return [
            Sighting(
                replace(c, index=c.index + start, low=c.low + start, high=c.high + start),
                np.hypot(before, after),
            )
            for c, before, after in zip(report.changes, variances, variances[1:], strict=False)
        ]


def _could_be(sighting: Sighting, known: Known) -> bool:
    """Whether it goes the known change's way, and starts before that one's interval ends."""
    alike = bool(known.way) and sighting.way() @ known.way >= 0
    return bool(alike and sighting.change.low <= known.high + NEAR)
