"""The levels that a series has held, and how surely. Up is worse."""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import Floats, Ints
from .noise import Count, Noise, middle, spread_of

LONGEST = 96  # The most runs that one level is measured on.
FEWEST = 3  # Runs at the start of a history make a baseline, for nothing came before them.
HELD = Count(7, 8)  # Later on, a level must be held for this long.
# A few runs must all agree, to show a plain jump soon. Of many, half will do.
COUNTS = (
    *(Count(2, 2), Count(3, 3), Count(5, 6)),
    *(Count(width // 2, width) for width in (12, 24, 48, LONGEST)),
)
BASELINES = HELD, Count(9, 12), Count(16, 24), Count(29, 48), Count(55, LONGEST)


class Level(NamedTuple):
    """The level of the runs [start, end), and its standard error."""

    start: int
    end: int
    value: float
    error: float


class Baseline(NamedTuple):
    """A level, and the margin by which it may be lower than the truth through luck."""

    level: Level
    margin: float


def moved(y: Floats, old: float, new: float) -> Floats:
    """For each run, how far it speaks for a new level: from about −1/2 to 1/2, even for a spike."""
    # A little under a half, so that a stretch in which half of the runs moved counts as moved.
    return np.clip((y - old) / (new - old), 0, 1) - 0.45


def crossing(y: Floats, old: float, new: float) -> int:
    """Where runs best split into an old level and a new one."""
    return int(np.append(0, moved(y, old, new).cumsum()).argmin())


class Levels:
    """Finds levels in the runs `y`. All its tests together err with a `chance`, in any one run."""

    def __init__(self, y: Floats, chance: float, noise: Noise) -> None:
        self.y, self.chance, self.noise = y, chance, noise
        self.margin, self.present = cache(self._margin), cache(self._present)

    @classmethod
    def given(cls, y: Floats, chance: float, changes: Ints) -> "Levels":
        """With the noise that the runs show between the changes that a search found."""
        return cls(y, chance, Noise.of(y, changes))

    @cached_property
    def backwards(self) -> "Levels":
        """The same runs, the last first."""
        return Levels(self.y[::-1], self.chance, self.noise)

    def of(self, start: int, end: int) -> Level:
        """Their midmean. Unlike a median, it does not flip between two ticks or two modes."""
        own = np.sort(self.y[start:end])
        error = self.noise.error(own.size, float(spread_of(own)))
        return Level(start, end, float(middle(own).mean()), error)

    def following(self, start: int) -> Level:
        """The level that the runs keep from `start` on."""
        n = self.y.size
        return self.of(start, n - self.backwards.present(n - start).start)

    def best(self, start: int, end: int, fresh: bool) -> Baseline | None:
        """The lowest level that was surely held in [start, end). A `fresh` start is a level's own.

        Each window bounds its level from above. The lowest bound wins, so a long calm stretch
        beats a short lucky one.
        """
        best, lowest = None, np.inf
        for count, last in self._windows(start, end, fresh):
            stride, margin = max(count.width // HELD.width, 1), self.margin(count, -1)
            windows = sliding_window_view(self.y[start:last], count.width)[::stride]
            bounds = np.partition(windows, count.most - 1)[:, count.most - 1] + margin
            if bounds.min() < lowest:
                at, lowest = start + int(bounds.argmin()) * stride, bounds.min()
                best = Baseline(self.of(at, at + count.width), margin)
        return best and Baseline(self._widened(best, start, end), best.margin)

    def first(self, start: int, end: int, fresh: bool) -> Baseline | None:
        """The first level that was held in [start, end)."""
        while end - start >= FEWEST:
            last = min(self.following(start).end, end)
            if counts := [count for count, _ in self._windows(start, last, fresh)]:
                return Baseline(self.of(start, last), self.margin(counts[-1], -1))
            start, fresh = last, False
        return None

    def exceeds(self, runs: int, base: Baseline) -> bool:
        """Whether some of so many last runs lie further above a baseline than luck allows."""
        return any(
            _offset(self.y[-count.width :] - base.level.value, count)
            > np.hypot(self.margin(count, 1), base.margin)
            for count in self._counts(runs)
        )

    def _widened(self, base: Baseline, start: int, end: int) -> Level:
        """The best of many windows is lucky, so the runs beside it count too, if they agree."""
        first, last, value, _ = base.level
        if first > start and abs((side := self.present(first)).value - value) <= base.margin:
            first = max(side.start, start)
        if last < end and abs((side := self.following(last)).value - value) <= base.margin:
            last = min(side.end, end)
        return self.of(first, last)

    def _present(self, end: int) -> Level:
        """The level of the longest stretch up to `end` whose runs all agree with it."""
        level = self.of(max(end - LONGEST, 0), end)
        while (later := self._later_start(level)) > level.start:
            level = self.of(later, end)
        return level

    def _margin(self, count: Count, way: int) -> float:
        """The chance is shared among the counts, and among the windows that each has in all."""
        windows = max(self.y.size / count.width, 1)
        return self.noise.margin(count, self.chance / len(COUNTS) / windows, way)

    def _counts(self, runs: int) -> list[Count]:
        """Those that fit. Two runs count only in a history long enough to show that none stray."""
        n = self.y.size
        pairs_are_rare = (0.5 / n) ** 2 * len(COUNTS) * n / 2 < self.chance
        return [count for count in COUNTS[not pairs_are_rare :] if count.width <= runs]

    def _windows(self, start: int, end: int, fresh: bool) -> Iterator[tuple[Count, int]]:
        """The counts that a baseline may meet, each with the end of the runs that may meet it."""
        for width in range(FEWEST, min(HELD.width, end - start + 1)) if fresh else ():
            yield Count(width, width), start + width
        yield from ((count, end) for count in BASELINES if count.width <= end - start)

    def _later_start(self, level: Level) -> int:
        """Where a stretch must start, to leave out runs that lie off it: last, first or inside."""
        y = self.y[level.start : level.end]
        for count in self._counts(y.size - 1):
            if (other := self._off(y[-count.width :], count, level)) is not None:
                at = crossing(y, level.value, other)
                return level.start + min(max(at, 1), y.size - count.most)
        for count in self._counts(y.size - 1):
            if (other := self._off(y[: count.width], count, level)) is not None:
                return level.start + min(max(crossing(y, other, level.value), 1), y.size - 2)
        if y.size < HELD.width + FEWEST:
            return level.start
        windows = np.sort(sliding_window_view(y[:-FEWEST] - level.value, HELD.width))
        is_off = windows[:, -HELD.most] > 2 * self.margin(HELD, 1)
        is_off |= windows[:, HELD.most - 1] < -2 * self.margin(HELD, -1)
        return level.start + int((is_off.nonzero()[0] + HELD.most).max(initial=0))

    def _off(self, window: Floats, count: Count, level: Level) -> float | None:
        """Where a window lies, if that is off a level."""
        offset = _offset(window - level.value, count)
        is_off = abs(offset) > self.margin(count, 1 if offset > 0 else -1)
        return level.value + offset if is_off else None


def _offset(window: Floats, count: Count) -> float:
    """The midmean of some runs, but no further from zero than the count of them reaches."""
    ordered = np.sort(window)
    low, high = min(ordered[count.most - 1], 0), max(ordered[-count.most], 0)
    return float(min(max(middle(ordered).mean(), low), high))
