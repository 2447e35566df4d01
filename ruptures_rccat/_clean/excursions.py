"""An excursion is a run of samples away from the level. It is outliers, or it is a segment.

The level is the median of a block: dense outliers can capture a short median, but not that of a
block long enough to outvote them.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import (
    BLOCK,
    Bools,
    Floats,
    Ints,
    from_blocks,
    neighbours,
    steps,
    to_blocks,
    with_ends,
)
from .gate import GATE, OFF
from .running_median import BURST

WORST_RATE = 0.42  # The outlier rate planned for at most: nearer 1/2, no block is long enough.
HALO = 2048  # The context that a sample needs: two blocks that outvote outliers at that rate.


class OutlierLimits(NamedTuple):
    """What outliers will not do by chance, in samples.

    Attributes:
        run: the shortest run that they will not fill.
        end_run: likewise, at an end of the signal.
        block: the shortest block in which they will not be the majority.
    """

    run: int
    end_run: int
    block: int


def chance_limits(gross: Bools, odds: float, eta: float) -> OutlierLimits:
    """The limits for outliers that come as a Markov chain, fitted to those that stand out.

    Args:
        gross: the samples beyond the gate from the running median.
        odds: the number of samples, over the chance of error that is allowed.
        eta: a rate to plan for even if fewer outliers are seen.
    """
    count, size = int(np.count_nonzero(gross)), 2 * BLOCK
    if not count and not eta:
        return OutlierLimits(0, 0, 0)
    rate = count / gross.size
    if gross.size > size:  # The rate may vary: take the highest, less half of what chance adds.
        counts = to_blocks(gross, size).sum(axis=1)
        by_chance = math.sqrt(2 * math.log(counts.size) * rate * (1 - rate) / size)
        rate = max(rate, counts.max() / size - by_chance / 2)
    # The running median hides the densest outliers, and a short signal shows the rate roughly.
    rate = min(max(eta, rate * (1 + rate / 2) + math.sqrt(rate / gross.size)), WORST_RATE)
    follows = max(rate, int(np.count_nonzero(gross[1:] & gross[:-1])) / (count + BURST))
    run = math.ceil(1 + math.log(max(odds * rate * (1 - follows), 1)) / -math.log(follows))
    # Chernoff's bound on a majority, in independent clusters.
    divergence = -0.5 * math.log(4 * rate * (1 - rate))
    block = (1 - rate) / (1 - follows) * math.log(1 + odds * divergence / 10) / divergence
    return OutlierLimits(run, run, min(math.ceil(block), HALO // 2 - 1))


def excursions(x: Floats, scale: Floats, limits: OutlierLimits) -> Bools:
    """Excursions that reach the gate and are short enough for chance, with their shoulders.

    The longer ones are segments, and are judged again among themselves with shorter blocks.
    """
    outliers, rows = np.zeros(x.size, dtype=bool), np.arange(x.size)
    run = max(limits.run, BURST + 1)
    size = max(limits.block, 2 * run)
    while min(size, rows.size) > 2 * BURST + 1 and size >= run:
        distance = _from_block_medians(x, scale, size)
        (off,) = (distance > OFF * scale).nonzero()
        if not off.size:
            break
        edges = with_ends((steps(off) > 1).nonzero()[0] + 1, off.size)  # The runs, within `off`.
        lengths = steps(edges)
        segment = lengths >= run
        if rows.size == outliers.size:
            for end, sample in (0, 0), (-1, x.size - 1):
                segment[end] |= off[end] == sample and lengths[end] >= max(limits.end_run, BURST)
        gross = np.logical_or.reduceat(distance[off] > GATE * scale[off], edges[:-1])
        gross &= ~_on_a_slope(x, scale, off, edges)
        outliers[rows[off[(gross & ~segment).repeat(lengths)]]] = True
        inside = off[segment.repeat(lengths)]
        x, scale, rows, size = x[inside], scale[inside], rows[inside], size // 2
    return outliers


def _on_a_slope(x: Floats, scale: Floats, off: Ints, edges: Ints) -> Bools:
    """The runs that pass by small moves from one side to the other, between two blocks' medians."""
    first, last = off[edges[:-1]], off[edges[1:] - 1]
    before, after = x[np.maximum(first - 1, 0)], x[np.minimum(last + 1, x.size - 1)]
    low, high = (f.reduceat(x[off], edges[:-1]) for f in (np.minimum, np.maximum))
    between = (np.minimum(before, after) < low) & (high < np.maximum(before, after))
    sides = x[np.maximum(off - 1, 0)], x[np.minimum(off + 1, x.size - 1)]
    jumps = np.abs(sides - x[off]).max(axis=0) > OFF * scale[off]
    result: Bools = between & ~np.logical_or.reduceat(jumps, edges[:-1])
    return result


def _from_block_medians(x: Floats, scale: Floats, size: int) -> Floats:
    """Each sample's distance from the nearest median of its own and the adjacent blocks."""
    size = min(size | 1, x.size - 1 + x.size % 2)  # Odd, so that the median is a sample.
    blocks = to_blocks(x, size)
    level = np.sort(blocks, axis=1)[:, size // 2, None]
    distance = np.abs(blocks - level)
    # A median is no level if outliers could account for all the samples near it.
    no_level = (distance <= GATE * to_blocks(scale, size)).sum(axis=1) < WORST_RATE * size
    if no_level.any():
        level[no_level] = distance[no_level] = np.inf
    for other in neighbours(level):
        apart = blocks - other
        np.minimum(distance, np.abs(apart, out=apart), out=distance)
    return from_blocks(distance, x.size)
