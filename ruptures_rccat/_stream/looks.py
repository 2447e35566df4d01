"""Search a stretch of a stream, and tell which of its changes are new and sure enough."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._arrays import BLOCK, TINY, Floats, Ints, with_ends
from .._clean import BURST, GATE, OFF, may_be_held
from .._input import DEFAULT_LEVEL, MinShift, Rule, Signal, clock_labels
from .._judge import Segmentation
from .._report import Change, Segment, describe
from .._search import Fitted, Options, fit_catoni
from .records import breaks_record

LOOSEST = 0.6  # No change with a higher p-value is of any interest.
# A p-value is a chance for a whole stretch. So the level is the false alarms that are allowed in
# that stretch, times LEVEL_YOUNG for a change of up to YOUNG samples. A true step gets clearer with
# time, so the factor then falls to LEVEL_OLD. It is also lower until there are SEASONED samples,
# which show what the stream is like. All four were set on simulated streams.
LEVEL_YOUNG, LEVEL_OLD, YOUNG, SEASONED = 3.5, 0.2, 8, 512
# With this p-value and age, a change is announced even if the stream has made such moves before.
SURE, PROVEN = 1e-3, 16
PATIENCE = 256  # The samples after which a change is left to the search of the whole history.
HOPE = 3  # A change within this factor of its level is worth another look.
WANDER = 16  # The width at which a trigger must pass over the drift.
QUIETEST = 0.4  # Rare events vary less than their scale, which is half a count.
NEAR = 3  # A change may be placed this many samples past its interval when it is seen again.


class Known(NamedTuple):
    """The last confirmed change.

    Attributes:
        position: where it was placed.
        last: the last position that it may have when it is seen again.
        way: the signs of its shift.
        told: how much of that shift has been announced; empty if that was not recorded.
    """

    position: int = 0
    last: int = 0
    way: tuple[float, ...] = ()
    told: tuple[float, ...] = ()


class Sighting(NamedTuple):
    """A change at its position in the stream.

    Attributes:
        change: as it would be announced.
        error: per channel, the standard error of its shift.
        told: what was announced of the same shift before, and is left out of `change`.
    """

    change: Change
    error: Floats
    told: Floats | float = 0.0

    def known(self, announced: bool) -> Known:
        """What to remember of it."""
        told = self.told + announced * np.nan_to_num(np.atleast_1d(self.change.shift))
        way, last = tuple(self.way().tolist()), self.change.high + NEAR
        return Known(self.change.index, last, way, tuple(told.tolist()))

    def could_be(self, known: Known, slack: int = 0) -> bool:
        """Whether it goes the known change's way, and their intervals meet."""
        meets = self.change.low <= known.last + slack and self.change.high >= known.position - BLOCK
        return bool(known.way and self.way() @ known.way >= 0 and meets)

    def is_unfolding(self, end: int) -> bool:
        """Whether the signal may still be on its way when the stream has this length."""
        change = self.change
        return change.duration > 1 and end - change.high <= max(change.duration, BURST + 1)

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
        """The rest of the `known` change, if it went on; and later ones that are confirmed."""
        burst = self.fitted.settings.max_burst
        # Near the start of a stretch, the search has seen little of the level before a change.
        first = self.start + (self.end - self.start) // 8 if self.start else burst
        passed = (self.p_values <= self.levels()) & (self.ages > burst)
        new = passed & (self.points > max(known.position, first))
        young = bool(known.told) and self.end - known.position < PATIENCE
        if not (new.any() or young) or may_be_held(self.fitted.signal.values.T):
            return []
        steps = passed | ((self.p_values <= DEFAULT_LEVEL) & (self.points <= known.last))
        model, selection = self.fitted.measured
        own, sure = (
            selection.own(self.points - self.start),
            (self.p_values <= SURE) & (self.ages >= PROVEN),
        )
        for i in (new & ~sure).nonzero()[0]:
            new[i] = breaks_record(model.cleaned.sums, own[steps], int(own[i]), self.rarity)
        if not (new.any() or young and steps.any()):
            return []
        sightings = self._measured(self.points[steps])
        # A second step within a burst of the known one is seen as one with it.
        same = [s for s in sightings if s.could_be(known)]
        same = same or [s for s in sightings if s.could_be(known, burst)][:1]
        last = same[-1].change.index if same else 0
        later = [
            s for s in sightings if s.change.index > last and s.change.index in self.points[new]
        ]
        rest = _untold(same, known) if same and young else None
        return [rest, *later] if rest else later

    def scales(self) -> Floats:
        """Each channel's latest noise scale, with its wander; 0 if it is constant."""
        model, cleaned = self.fitted.measured[0], self.fitted.measured[0].cleaned
        scales = cleaned.scale[:, -1] * cleaned.units[:, 0] * np.sqrt(cleaned.variance)
        if model.clock.n > 8 * WANDER:  # Fewer samples do not show the wander.
            calm = Segmentation.of(model.overview, with_ends(model.steps, model.clock.n)).calm
            scales *= np.maximum(calm[:, int(np.log2(WANDER)), 0], QUIETEST)
        result: Floats = scales * cleaned.sums.total.any(axis=1)
        return result

    def _measured(self, points: Ints) -> list[Sighting]:
        start = self.start
        report = describe(self.fitted, [*(points - start).tolist(), self.end - start], None)
        errors, closing = (
            list(map(_standard_error, report.segments)),
            {e.end for e in report.episodes},
        )
        sightings = []
        for c, before, after in zip(report.changes, errors, errors[1:], strict=False):
            moved = replace(c, index=c.index + start, low=c.low + start, high=c.high + start)
            moved = replace(moved, lasting=c.index not in closing)
            sightings.append(Sighting(moved, np.hypot(before, after)))
        return sightings


def _untold(parts: list[Sighting], known: Known) -> Sighting | None:
    """The part of the known change that has not been announced, if that is clear."""
    change, error, told = parts[-1].change, parts[-1].error, np.array(known.told)
    shift = sum(part.change.shift for part in parts) - told.reshape(np.shape(change.shift))
    clear = shift * np.array(known.way) > np.maximum(GATE * error, np.abs(told) / 2)
    went_on = change.duration or change.index > known.position or not told.any()
    if not (clear.any() and went_on):
        return None
    shift = shift if np.ndim(shift) else float(shift)
    index = max(change.index, known.position + 1) if told.any() else change.index
    rest = replace(change, before=change.after - shift, shift=shift)
    return Sighting(replace(rest, index=index, high=max(change.high, index)), error, told)


def _standard_error(segment: Segment) -> Floats:
    inliers = segment.end - segment.start - segment.n_missing - segment.n_outliers
    return np.atleast_1d(segment.scale / np.sqrt(np.maximum(inliers, 1)))
