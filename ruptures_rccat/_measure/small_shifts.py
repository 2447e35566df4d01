"""Drop the changes that are too small to matter."""

import heapq

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints, steps
from .._input import MinShift


def merge_small(
    level: Floats,
    counts: Floats | Ints,
    scale: Floats,
    drift: Floats,
    least: MinShift,
    large: Bools | None = None,
) -> tuple[Ints, Bools]:
    """Merge segments across the smallest shift, one at a time.

    Args:
        level: each segment's level without the drift, shape (d, segments).
        counts: its number of samples.
        scale: its noise scale.
        drift: the drift at each change, shape (d, segments − 1).
        least: the shift that any one channel must reach.
        large: the changes that stay in any case; by default, those that reach it at the start.

    Returns:
        The places of the changes that are left, and `large`.
    """
    size, relative = least
    _check_percentages(level, counts, scale, drift, least)
    weights, levels = counts.T.astype(float), np.nan_to_num(level.T)
    changes = len(levels) - 1
    earlier, later = list(range(-1, changes)), list(range(1, changes + 2))

    def reach(change: int) -> float:
        """The shift of a change, between the segment that it ends and the next, over the least."""
        after = later[change]
        needed = size * np.where(relative, np.abs(levels[change] + drift[:, change]), 1)
        shift = np.abs(levels[after] - levels[change]) * (weights[change] * weights[after] > 0)
        return float(np.where(shift >= needed, shift > 0, shift / (needed + (needed == 0))).max())

    current = [reach(change) for change in range(changes)]
    large = np.array(current) >= 1 if large is None else large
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


def _check_percentages(
    level: Floats, counts: Floats | Ints, scale: Floats, drift: Floats, least: MinShift
) -> None:
    """A level within three standard errors of zero has no percentage worth the name."""
    errors = 3 * scale[:, :-1] / np.sqrt(np.maximum(counts[:, :-1], 1))
    zero = (np.abs(level[:, :-1] + drift) <= errors) & (least.relative & (least.size > 0))[:, None]
    if (zero & (np.abs(steps(level)) > errors)).any():
        raise ValueError(
            "min_shift is a percentage, but the level before a change is zero, within its noise: "
            "give min_shift in the signal's units."
        )
