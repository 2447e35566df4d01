"""The sharp edges of a long season, such as the start of office hours in data by the second.

An edge is spread over many faint harmonics, which would be dropped as noise. So edges are found
first, between windows of adjacent phases, and the harmonics are fitted to what they leave.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from .._arrays import Bools, Floats, Ints, steps

WINDOWS = 256  # A period must hold so many windows of a width, for edges to be sought at it.
EDGE = 8.0  # A move between adjacent windows this many times the upper quartile is an edge.
_SIDES = np.array([range(7), range(-1, -8, -1)])[..., None]  # Windows after an edge, and before.


def sharp_edges(values: Floats, phases: Ints, groups: Ints, count: int, fine: int) -> Floats:
    """The edges as a sawtooth each, added up at `fine` evenly spaced phases.

    Args:
        values: the samples, without their trend.
        phases: which of `count` phases each sample has.
        groups: the group that each sample's cycle was dealt into.
        count: the number of phases.
        fine: that of the result.
    """
    jumps = np.zeros(fine)
    if count < WINDOWS or not values.size:
        return jumps
    cells, size = groups * count + phases, (groups.max() + 1) * count
    tables = np.array([np.bincount(cells, terms, size) for terms in (values, None)], float)
    tables = tables.reshape(2, -1, count)
    totals, sizes = tables.sum(axis=1)
    (seen,) = sizes.nonzero()
    means, width = totals[seen] / sizes[seen], 1
    while width * WINDOWS <= max(seen.size, WINDOWS):  # Wider windows show fainter edges.
        places, moves = _sharp_moves(means, width)
        if places.size:
            places = places[_recur(tables[..., seen], places, moves, width)]
            heights = _heights(means, places)
            jumps[np.ceil((seen[places] - 0.5) * fine / count).astype(int)] += heights
            means = means - _sawtooth(np.bincount(places, heights, seen.size).astype(float))
        width *= 4
    return _sawtooth(jumps)


def _sharp_moves(means: Floats, width: int) -> tuple[Ints, Floats]:
    """Where the mean of `width` phases moves far and stays there, and by how much."""
    ahead = uniform_filter1d(means, width, mode="wrap", origin=-(width // 2))
    moves = ahead - np.roll(ahead, width)
    sizes = np.abs(moves)
    if not (sharp := sizes > EDGE * np.sort(sizes)[3 * sizes.size // 4]).any():
        return np.empty(0, int), np.empty(0)
    (places,) = (sharp & (sizes == maximum_filter1d(sizes, 2 * width - 1, mode="wrap"))).nonzero()
    after, before = np.median(ahead.take(places + width * _SIDES, mode="wrap"), axis=1)
    places = places[np.abs(moves[places] - (after - before)) < sizes[places] / 2]
    return places, moves[places]


def _recur(tables: Floats, places: Ints, moves: Floats, width: int) -> Bools:
    """Whether two groups of cycles show each move. A step of the signal shows in one alone."""
    windows = places[:, None] + np.arange(-3 * width, 3 * width).reshape(2, 1, -1)
    totals, sizes = tables.take(windows, axis=2, mode="wrap").sum(axis=4)
    means = totals / np.where(sizes > 0, sizes, np.nan)
    result: Bools = ((means[:, 1] - means[:, 0]) / moves > 1 / 2).sum(axis=0) >= 2
    return result


def _heights(means: Floats, places: Ints) -> Floats:
    """Each edge's height, between windows that stop short of the other edges."""
    room = steps(np.r_[places[-1:] - means.size, places, places[:1] + means.size])
    heights = []
    for place, free in zip(places, np.minimum(room[1:], room[:-1]) // 2, strict=True):
        reach = np.arange(max(min(free, 2 * means.size // WINDOWS), 2) // 2 * 2)
        shifts = means.take(place + reach, mode="wrap") - means.take(place - 1 - reach, mode="wrap")
        # Between the means of windows that are twice as wide, a slope adds twice as much.
        heights.append(2 * shifts[: reach.size // 2].mean() - shifts.mean())
    return np.array(heights)


def _sawtooth(jumps: Floats) -> Floats:
    """The periodic curve with these jumps, one slope between them, and a mean of zero."""
    curve = (jumps - jumps.mean()).cumsum()
    result: Floats = curve - curve.mean()
    return result
