"""Search a stretch of a stream, and tell which of its changes are new and sure enough."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import BLOCK, Bools, Floats, Ints, quantiles
from .._clean import BURST, may_be_held, may_be_runs
from .._input import DEFAULT_LEVEL, MinShift, Rule, Signal
from .._measure import KnownSeasons, by_hand, measure
from .._report import describe
from .._search import FittedSearch, Options, search
from .changes import ConfirmedChange, MeasuredChange, measured_changes, untold, with_small_ones
from .precedents import is_unprecedented

LOOSEST = 0.6  # No change with a higher p-value is of any interest.
# A p-value is a chance for a whole stretch. So the level is the false alarms that are allowed in
# that stretch, times LEVEL_YOUNG for a change of up to YOUNG samples. A true step gets clearer with
# time, so the factor then falls to LEVEL_OLD. It is also lower until there are SEASONED samples,
# which show what the stream is like. All four were set on simulated streams.
LEVEL_YOUNG, LEVEL_OLD, YOUNG, SEASONED = 3.5, 0.2, 8, 512
# With this p-value and age, a change is announced even if the stream has made such moves before.
SURE_LEVEL, SURE_AGE = 1e-3, 16
LAST_CHANCE = 0.02  # The level for a change that is still waiting when a later one is confirmed.
# A change that is still in doubt at this age has had many looks, and each was a chance to pass. So
# from there on the level falls again, down to this share.
STALE_AGE, STALE_SHARE = 64, 1 / 8
LONGEST_WAIT = 256  # The samples after which a change is left to the search of the whole history.
MOVING = 1.5  # A move of so many mean deviations shows that a shift is still under way.
NEARLY = 3  # A change within this factor of its level is worth another look.


class StreamSearch(NamedTuple):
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
        grouping: whether repeated runs count as one sample.
        seasons: those that were taken out before the search, if any.
    """

    start: int
    end: int
    fitted: FittedSearch
    rarity: float
    points: Ints
    p_values: Floats
    ages: Ints
    observed: int
    grouping: bool
    seasons: KnownSeasons | None = None

    @classmethod
    def at(
        cls, start: int, x: Floats, index: Any, flat: bool, options: Options, rarity: float
    ) -> "StreamSearch | None":
        """Search samples of shape (n, d), with their `History.index`; None if they are too few."""
        rows = np.flatnonzero(np.isfinite(x).any(axis=1))
        if rows.size < max(options.width or 0, options.min_size, 2):
            return None
        fitted = search(Signal(np.asfortranarray(x), flat, index), options)[0]
        points = fitted.changes(Rule("level", LOOSEST))
        p_values = fitted.p_values(points) if points.size else np.empty(0)
        if fitted.runs and fitted.selection.rows is not None:
            rows = fitted.selection.rows
        ages = rows.size - rows.searchsorted(points)
        found = points + start, p_values, ages
        return cls(start, start + len(x), fitted, rarity, *found, rows.size, options.group_runs)

    @property
    def stride(self) -> float:
        """The rows in one sample."""
        return self.fitted.runs.size if self.fitted.runs else 1.0

    def levels(self) -> Floats:
        """The p-value that each change must reach."""
        n, youth = self.observed, np.minimum(YOUNG / np.maximum(self.ages, 1), 1) ** 2
        factor = np.maximum(LEVEL_YOUNG * youth * min(n / SEASONED, 1) ** 0.5, LEVEL_OLD)
        result: Floats = factor * n / self.rarity * self._freshness()
        return result

    def _freshness(self) -> Floats:
        result: Floats = np.clip((STALE_AGE / np.maximum(self.ages, 1)) ** 2, STALE_SHARE, 1)
        return result

    def is_hopeful(self, first: int) -> bool:
        """Whether a change from `first` on is near to being confirmed."""
        near = self.p_values <= np.maximum(NEARLY * self.levels(), DEFAULT_LEVEL)
        return bool((near & (self.points >= first)).any())

    def news(self, known: ConfirmedChange, least: MinShift | None) -> list[MeasuredChange]:
        """The rest of the `known` change, if it went on; and later ones that are confirmed."""
        young = bool(known.told) and self.end - known.position < LONGEST_WAIT * self.stride
        steps, new = self._steps(known)
        if not (new.any() or young and steps.any()) or may_be_held(self.fitted.signal.values.T):
            return []
        if self.grouping and not self.fitted.runs and may_be_runs(self.fitted.signal):
            return []
        choice = by_hand(self.fitted, self.points[steps] - self.start)
        report = describe(self.fitted, measured := measure(self.fitted, choice, self.seasons))
        seen = measured_changes(report, measured.changes.error, self.start)
        seen[-1] = seen[-1]._replace(moving=self._is_moving(seen[-1]))
        for episode in report.episodes:  # Whoever is told of its start is told of its end.
            start, end = self.start + episode.start, self.start + episode.end
            inside = steps & (self.points >= start) & (self.points <= end)
            new |= inside & np.logical_or.accumulate(new & inside)
        # A second step within a burst of the known one is seen as one with it.
        same = [s for s in seen if s.could_be(known)]
        same = same or [s for s in seen if s.could_be(known, self.fitted.settings.max_burst)][:1]
        last = same[-1].change.index if same else 0
        news = [s for s in seen if s.change.index > last and s.change.index in self.points[new]]
        until = next((s.change.index for s in seen if s.change.index > last), self.end)
        rest = untold(same, known, self._moved(known.end, until)) if same and young else None
        since, result = max(known.since, self.start), []
        for each in [rest, *news] if rest else news:
            first = (same[0] if each is rest else each).change.index
            earlier = [s for s in seen if since < s.change.index < first]
            result.append(with_small_ones(each, earlier, since, least) if least else each)
            since = each.change.index if result[-1].matters(least, 0) else since
        return result

    def _is_moving(self, last: MeasuredChange) -> bool:
        """Whether the signal has gone on its way since, further than it did before in such a time.

        The search sees only the part of a ramp that has passed, and may take that for a step.
        """
        model, selection = self.fitted.measured
        (point,) = selection.own(np.array([last.change.index - self.start]))
        age = model.clock.n - int(point)
        half = max(3 * age // 8, BURST // 2 + 1)
        if age > STALE_AGE or (count := min(point // half - 1, BLOCK)) < 4 or 2 * half > age:
            return False
        # With its seasons, for a stream that stands still moves against them.
        x = model.cleaned.raw + (self.seasons.values[:, selection.where] if self.seasons else 0)
        x = x / model.cleaned.units
        starts = np.r_[point - half * np.arange(count + 1, 1, -1), x.shape[1] - half * np.r_[2, 1]]
        blocks = x[:, starts[:, None] + np.arange(half)]
        moves = np.diff(quantiles(blocks, np.isfinite(blocks), [0.5])[0][..., 0])
        usual = np.median(moves[:, :-2], axis=1)
        spread = np.abs(moves[:, :-2] - usual[:, None]).mean(axis=1)
        least = np.abs(last.change.shift) / model.cleaned.units[:, 0] / BLOCK
        return bool(
            ((moves[:, -1] - usual) * last.way() > np.maximum(MOVING * spread, least)).any()
        )

    def _moved(self, since: int, until: int) -> Floats:
        """Per channel, how far the samples just before `until` lie from those before `since`."""
        model, selection = self.fitted.measured
        x = model.cleaned.x
        ends = selection.own(np.maximum([since, until], self.start) - self.start)
        if not BURST <= ends[0] <= ends[1] - BURST:
            return np.zeros(len(x))
        sides = np.array([x[:, end - BURST : end] for end in ends]) / 2  # Halved, for fill values.
        before, after = quantiles(sides, np.isfinite(sides), [0.5])[0][..., 0]
        with np.errstate(over="ignore"):
            result: Floats = 2 * (after - before)
        return result

    def _steps(self, known: ConfirmedChange) -> tuple[Bools, Bools]:
        """Which points count as steps, and which of those are confirmed for the first time."""
        burst, likely = self.fitted.settings.max_burst, self.p_values <= DEFAULT_LEVEL
        # Near the start of a stretch, the search has seen little of the level before a change.
        first = self.start + (self.end - self.start) // 8 if self.start else burst
        passed = (self.p_values <= self.levels()) & (self.ages > burst)
        unseen = self.points > max(known.position, first)
        steps, new = passed | (likely & (self.points <= known.last)), passed & unseen
        model, selection = self.fitted.measured
        own = selection.own(self.points - self.start)
        sure = (self.p_values <= SURE_LEVEL) & (self.ages >= SURE_AGE)
        for i in (new & ~sure).nonzero()[0]:
            new[i] = is_unprecedented(model.cleaned.sums, own[steps], int(own[i]), self.rarity)
        if not new.any():
            return steps, new
        # The monitor never goes back before a confirmed change, so these have their last chance.
        after = self.points > self.points[new][-1]
        new |= unseen & ~after & (self.p_values <= LAST_CHANCE * self._freshness())
        # One that is not confirmed yet may still show that an earlier one is over.
        return steps | new | (after & likely), new
