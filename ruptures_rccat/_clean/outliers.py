"""Tell the outliers of one channel from its segments."""

import math

import numpy as np

from .._arrays import (
    Bools,
    Floats,
    Ints,
    from_blocks,
    neighbours,
    runs,
    scatter,
    spans,
    steps,
    to_blocks,
)
from .plateaus import OFF
from .running_median import BURST, longest_burst
from .scale import SAMPLE

GATE = 6.0  # A sample this many noise scales from the level is a gross outlier.
BURST_OFF = 2.2  # Gaussian noise is this far off thrice in a row once in 200,000 samples.
RATE_BLOCK = 64  # The outlier rate is measured over blocks of this size, for it may vary.
WORST_RATE = 0.42  # The rate planned for at most: nearer 1/2, no block is long enough.
LONGEST_BLOCK = 1023  # Outvotes 40% contamination in all but one block in 10¹⁰.
MAJORITY = 0.45  # A block's median is a level only if this share of the block is near it.
SPIKE = 31  # An excursion this short must hold a level of its own to be a segment.
RAGGED = 1.8  # It holds none if its MAD is this many noise scales; noise alone gives 0.67.
PAST = 64  # Samples before a stuck run whose median step gives the noise scale.
REPEATS = 1 / 3  # If more values than this repeat at once, the data are discrete, not stuck.


def stuck_readings(x: Floats, odds: float) -> Bools:
    """Runs of one repeated value, too long for chance, that the level before them explains."""
    stuck = np.zeros(x.size, dtype=bool)
    same = x[1:] == x[:-1]
    repeats = np.count_nonzero(same)
    if repeats < BURST:
        return stuck
    starts, ends = runs(same)
    chance = (starts.size + 1) / (x.size - repeats + 1)
    if chance > REPEATS:
        return stuck
    shortest = max(BURST, math.log(odds) / -math.log(chance))
    long = (ends - starts >= shortest) & (ends - starts < x.size // 2) & (starts > BURST)
    starts, ends = starts[long], ends[long] + 1
    if not starts.size:
        return stuck
    others = np.delete(np.arange(x.size), spans(starts + 1, ends))
    first = others.searchsorted(starts)[:, None]
    past = x[others.take(first - np.arange(1, PAST + 1), mode="clip")]
    before = np.median(past[:, : 2 * BURST + 1], axis=1)
    after = np.median(x[others.take(first + np.arange(1, 2 * BURST + 2), mode="clip")], axis=1)
    # Near the start there is less past: its repeated first sample must not count as calm.
    moves = np.sort(np.abs(steps(past)), axis=1)
    unit = moves[np.arange(starts.size), PAST - 2 - np.minimum(first[:, 0], PAST - 1) // 2]
    returns = np.abs(after - before) < OFF * unit
    held = np.abs(x[starts] - before) < np.where(returns, GATE, OFF) * unit
    stuck[spans(starts[held] + 1, ends[held])] = True
    return stuck


def lowered_gate(distance: Floats, scale: float, grain: float) -> float:
    """`GATE`, or less where a cluster of outliers stands just inside it, beyond a valley.

    Heavy tails thin out steadily, so they have no valley.
    """
    if grain > scale / 4:  # Rounded values have a valley between any two.
        return GATE
    sample = distance[scatter(distance.size, SAMPLE)]
    edges = np.arange(1.5, GATE + 2.5, 0.5)
    below = np.sort(sample).searchsorted(edges * scale)
    counts = below[2:] - below[:-2]  # In bands of one noise scale.
    valley = np.minimum.accumulate(counts)
    rise = counts - 1.5 * valley - 3 * np.sqrt(counts + valley)
    if rise.max() <= 0:
        return GATE
    # The far side of the valley: cutting noise lower than need be would bias its level.
    top = int(rise.argmax())
    (floor,) = (counts[:top] <= valley[top] + counts[top] / 10).nonzero()
    return min(float(edges[floor[-1]]) + 0.5, GATE)


def chance_limits(far: Bools, odds: float, eta: float) -> tuple[int, int]:
    """How much the outliers can do by chance, given those that stand alone or in bursts.

    Args:
        far: the samples far from the running median.
        odds: the number of samples, over the chance of error that is allowed.
        eta: a rate to plan for even if fewer outliers are seen.

    Returns:
        The shortest run that outliers will not fill, and the shortest block in which they
        will not be the majority.
    """
    count = int(np.count_nonzero(far))
    if not count and not eta:
        return 0, 0
    rate = count / far.size
    if far.size > RATE_BLOCK:
        counts = to_blocks(far, RATE_BLOCK).sum(axis=1)
        luck = math.sqrt(2 * math.log(counts.size) * rate * (1 - rate) / RATE_BLOCK)
        rate = max(rate, counts.max() / RATE_BLOCK - luck / 2)
    # The running median hides the densest outliers, and a short signal shows the rate roughly.
    rate = max(eta, rate * (1 + rate / 2) + math.sqrt(rate / far.size))
    rate = min(rate, WORST_RATE)
    follows = max(rate, int(np.count_nonzero(far[1:] & far[:-1])) / (count + BURST))
    run = 1 + math.log(max(odds * rate * (1 - follows), 1)) / -math.log(follows)
    clumping = (1 - rate) / (1 - follows)
    divergence = -0.5 * math.log(4 * rate * (1 - rate))
    block = clumping * math.log(1 + odds * divergence / 10) / divergence
    return math.ceil(run), min(math.ceil(block), LONGEST_BLOCK)


def excursions(x: Floats, scale: Floats, run: int, end_run: int, block: int) -> Bools:
    """The gross outliers, judged against the medians of blocks that they cannot capture.

    A run of at least `run` samples away from those medians is a segment; at an end of the
    signal, `end_run` are enough. Such runs are judged again, among themselves, with shorter blocks.
    """
    far = np.zeros(x.size, dtype=bool)
    rows = np.arange(x.size)
    size = max(block, 2 * run)
    while size > 2 * BURST + 1 and rows.size > 2 * BURST + 1:
        distance = _from_block_medians(x, scale, size)
        starts, ends = runs(distance > OFF * scale)
        long = ends - starts >= run
        if rows.size == far.size:
            long |= ((starts == 0) | (ends == x.size)) & (ends - starts >= end_run)
        inside = spans(starts[long], ends[long])
        distance[inside] = 0
        gross = distance > GATE * scale
        wide = ~long & (ends - starts > 2) & (ends - starts <= BURST + 2)
        _add_shoulders(gross, starts[wide], ends[wide])
        far[rows[gross]] = True
        if (size := size // 2) < run:
            break
        x, scale, rows = x[inside], scale[inside], rows[inside]
    return far


def _add_shoulders(gross: Bools, starts: Ints, ends: Ints) -> None:
    """Mark the whole of each run that holds a gross outlier: a burst's shoulders go with it."""
    if starts.size:
        rows, sizes = spans(starts, ends), ends - starts
        gross[rows] = np.logical_or.reduceat(gross[rows], sizes.cumsum() - sizes).repeat(sizes)


def _from_block_medians(x: Floats, scale: Floats, size: int) -> Floats:
    """Each sample's distance from the nearest median of its own and the adjacent blocks."""
    size = min(size | 1, x.size - 1 + x.size % 2)  # Odd, so that the median is a sample.
    blocks = to_blocks(x, size)
    level = np.sort(blocks, axis=1)[:, size // 2, None]
    distance = np.abs(blocks - level)
    doubtful = (distance <= GATE * to_blocks(scale, size)).sum(axis=1) < MAJORITY * size
    if doubtful.any():
        level[doubtful] = distance[doubtful] = np.inf
    for other in neighbours(level):
        np.minimum(distance, np.abs(blocks - other), out=distance)
    return from_blocks(distance, x.size)


def spikes(x: Floats, level: Floats, scale: Floats) -> Bools:
    """Short, gross excursions that return to where they began and hold no level on the way."""
    found = np.zeros(x.size, dtype=bool)
    if x.size <= SPIKE or not (np.abs(level[BURST:] - level[:-BURST]) > GATE * scale[BURST:]).any():
        return found
    starts, ends = runs(_from_block_medians(x, scale, 2 * SPIKE) > OFF * scale)
    short = (ends - starts > BURST) & (ends - starts <= SPIKE) & (starts > 0) & (ends < x.size)
    starts, ends = starts[short], ends[short]
    if not starts.size:
        return found
    rows = starts[:, None] + np.arange(SPIKE)
    values = np.sort(np.where(rows < ends[:, None], x.take(rows, mode="clip"), np.inf), axis=1)
    each, lower, upper = np.arange(starts.size), (ends - starts - 1) // 2, (ends - starts) // 2
    middle = (values[each, lower] + values[each, upper]) / 2
    spread = np.sort(np.abs(values - middle[:, None]), axis=1)[each, lower]
    before, after, unit = x[starts - 1], x[ends], scale[starts]
    spike = (np.abs(after - before) < GATE * unit) & (np.abs(middle - before) > GATE * unit)
    spike &= spread > RAGGED * unit
    found[spans(starts[spike], ends[spike])] = True
    return found


def bursts(residual: Floats, scale: Floats) -> Bools:
    """Three or more samples in a row that stand well off the running median, on one side."""
    found = np.zeros(residual.size, dtype=bool)
    limit = BURST_OFF * scale
    limit[:BURST] = limit[-BURST:] = np.inf  # There the median is held flat, even on a slope.
    for off in (residual > limit, residual < -limit):
        starts = (off[:-2] & off[1:-1] & off[2:]).nonzero()[0]
        found[starts] = found[starts + 1] = found[starts + 2] = True
    return found


def transitions(level: Floats, scale: Floats) -> Bools:
    """Short stretches between two gross jumps of the level, such as a reading caught mid-step."""
    result = np.zeros(level.size, dtype=bool)
    jumps = (np.abs(steps(level)) > GATE * scale[1:]).nonzero()[0] + 1
    if jumps.size > 1:
        short = steps(jumps) <= longest_burst(level.size)
        result[spans(jumps[:-1][short], jumps[1:][short])] = True
    return result
