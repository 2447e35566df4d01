"""Find the series that have stopped giving numbers. The gate fails closed, so they are no pass."""

from bisect import bisect_right

import numpy as np

from .._arrays import Ints, steps
from .._input import Timeline
from .history import History

FEWEST = 2  # One bad run is never red.
HABIT = 3  # A gap that a series has had so often is its habit, as of a weekly run among daily ones.


class Silences:
    """Counts the runs since each series' last number: its own empty ones, or else the suite's."""

    def __init__(self, histories: list[History], timeline: Timeline, chance: float) -> None:
        self.timeline, self.chance = timeline, chance
        self.grid = np.unique(np.hstack([timeline.places[h.number][h.rows] for h in histories]))
        starts = [(int(self._on_grid(h)[0]), h.name) for h in histories if h.y.size]
        self.starts = sorted(starts)

    def has_no_numbers(self, history: History) -> bool:
        """Whether its last runs are empty."""
        return self._is_silent(history.rows.searchsorted(history.first), history.rows.size)

    def has_ended(self, history: History) -> bool:
        """Whether the others went on without it. Rows without labels cannot tell that."""
        places = np.unique(self._on_grid(history))
        return self.timeline.kind != "positions" and self._is_silent(places, self.grid.size)

    def successors(self, history: History) -> list[str]:
        """The names of the series that began within a run of its end."""
        places = self._on_grid(history)
        wait = max(np.median(steps(places)), 1) if places.size > 1 else 1
        ends = places[-1] - 1, places[-1] + 2 * wait
        first, last = (bisect_right(self.starts, end, key=lambda each: each[0]) for end in ends)
        return [name for start, name in self.starts[first:last] if start > places[0]]

    def _on_grid(self, history: History) -> Ints:
        return self.grid.searchsorted(self.timeline.places[history.number][history.first])

    def _is_silent(self, places: Ints, size: int) -> bool:
        """Whether the gap after the last of these places is longer than those before allow."""
        gap, gaps = (
            size - 1 - int(places[-1]),
            np.sort(np.append(np.zeros(HABIT), steps(places) - 1)),
        )
        if gap < FEWEST or gap <= gaps[-HABIT]:
            return False
        empty = gaps.sum() / (gaps.sum() + places.size)
        return bool(empty**gap < self.chance or gap > 2 * gaps[-1] + 1)
