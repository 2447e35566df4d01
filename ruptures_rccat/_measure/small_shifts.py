"""Drop the changes that are too small to matter."""

import heapq

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints
from .._input import MinShift


def merge_small(
    level: Floats,
    counts: Floats | Ints,
    drift: Floats,
    least: MinShift,
    large: Bools | None = None,
    known: Bools | bool = False,
) -> tuple[Ints, Bools]:
    """Merge segments across the smallest shift, one at a time.

    Args:
        level: each segment's level without the drift, shape (d, segments).
        counts: its number of samples.
        drift: the drift at each change, shape (d, segments − 1).
        least: the shift that any one channel must reach.
        large: the changes that stay in any case; by default, those that reach it at the start.
        known: those that are added to that default.

    Returns:
        The places of the changes that are left, and `large`.
    """
    weights, levels = counts.T.astype(float), np.nan_to_num(level.T)
    changes = len(levels) - 1
    earlier, later = list(range(-1, changes)), list(range(1, changes + 2))

    def reach(change: int) -> float:
        """The shift of a change, between the segment that it ends and the next, over the least."""
        after = later[change]
        needed = least.needed(levels[change] + drift[:, change])
        shift = np.abs(levels[after] - levels[change]) * (weights[change] * weights[after] > 0)
        return float(np.where(shift >= needed, shift > 0, shift / (needed + (needed == 0))).max())

    current = [reach(change) for change in range(changes)]
    large = (np.array(current) >= 1) | known if large is None else large
    heap = [(value, i) for i, value in enumerate(current) if value < 1 and not large[i]]
    heapq.heapify(heap)
    while heap:
        value, change = heapq.heappop(heap)
        if value != current[change]:
            continue
        before, after, current[change] = earlier[change], later[change], -1.0
        weights[after] += weights[change]
        share = weights[change] / np.maximum(weights[after], TINY)
        levels[after] += share * (levels[change] - levels[after])
        earlier[after] = before
        if before >= 0:
            later[before] = after
        for other in (before, after):
            if 0 <= other < changes and not large[other]:
                current[other] = reach(other)
                if current[other] < 1:
                    heapq.heappush(heap, (current[other], other))
    return np.flatnonzero(np.array(current) >= 0), large
