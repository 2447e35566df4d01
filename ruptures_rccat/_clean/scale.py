"""The noise scale of one channel, from the distances of its samples to their local level."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtri

from .._arrays import (
    BLOCK,
    SAMPLE,
    TINY,
    Bools,
    Floats,
    Ints,
    Sums,
    block_counts,
    neighbours,
    prune,
    runs,
    scan_many,
    scatter,
    segment_gains,
    steps,
    to_blocks,
    with_ends,
)
from .gate import GATE

SAME_SCALE = 0.15  # Two such quantiles of the same noise differ by less than this share.
ROUGH_BAND = 3.3  # A block's rough scale is this many times off by chance alone.
SCALE_BLOCK = 8  # The noise scale can change at every eighth sample.
LOG_NOISE = 0.09  # The variance of the log of a block's mean distance, for Gaussian noise.
SCALE_PEN = 3.7  # × log n. Strict, for in skewed noise a false change of scale moves the level.
CAP = 3.0  # Distances count up to this many times their mean, so heavy tails inflate little.
TIED = 0.4  # With this share of zero distances, the data are counts or rounded.
STRAYS = 0.7  # × √n: so few runs of samples off a constant level are spikes, and not noise.
FEWEST_EVENTS = 12  # With fewer, no change of their rate could be told from chance.
ROUNDING = 1e-15  # Relative differences below this are floating-point error.


@cache
def half_normal(share: float) -> float:
    """The distance from its centre within which this share of Gaussian noise lies, in scales."""
    return float(ndtri((1 + share) / 2))


def rounding(x: Floats) -> Floats:
    """The size below which a difference from `x` is floating-point error."""
    return ROUNDING * np.abs(x) + TINY


def resolution(distance: Floats, level: Floats) -> float:
    """The size of a small, non-zero move; 0 for a constant signal with at most a few spikes.

    It stands in for the noise scale where most values are tied, as in counts or clean steps.
    """
    sample = scatter(distance.size, SAMPLE)
    sizes = distance[sample]
    moves = [sizes[sizes > rounding(level[sample])]]
    if moves[0].size < (1 - TIED) * min(distance.size, SAMPLE):
        error, jumps = rounding(level), np.abs(steps(level))
        off = distance > error
        moves = [distance[off], jumps[jumps > error[1:]]]
        if runs(off)[0].size <= STRAYS * math.sqrt(distance.size) and not _are_counts(*moves):
            # There is no noise at all, so even the smallest move is beyond the gate.
            return float(min(np.concatenate(moves)) / (2 * GATE)) if moves[1].size else 0.0
    small = [
        np.partition(sizes, sizes.size // 10)[sizes.size // 10] for sizes in moves if sizes.size
    ]
    return float(min(small, default=0))


def _are_counts(strays: Floats, jumps: Floats) -> bool:
    """Whether the samples off a constant level are rare events: many are of the least size."""
    least = strays.min(initial=np.inf)
    return not jumps.size and bool(np.count_nonzero(strays < 1.01 * least) >= FEWEST_EVENTS)


def usual_scale(ordered: Floats, floor: float, previous: float) -> float:
    """A first scale from `ordered` distances, to tell gross outliers at any rate up to 40%.

    The `previous` piece's is kept if it is near: cutting skewed noise at two slightly different
    heights would leave a step between the pieces.
    """
    zeros = int(ordered.searchsorted(floor / 1e6, side="right"))
    overall = floor
    if zeros < TIED * ordered.size:
        ordered = ordered[zeros:]
        # From the lower quartile, to the median of the distances that this scale makes plausible.
        overall, median = ordered[ordered.size // 4] / half_normal(1 / 4), half_normal(1 / 2)
        for _ in range(3):
            overall = ordered[ordered.searchsorted(ROUGH_BAND * overall) // 2] / median
        overall = max(overall, floor)
    return previous if abs(overall - previous) < SAME_SCALE * overall else float(overall)


def rough_scale(x: Floats, distance: Floats, usual: float) -> Floats:
    """For each sample, the `usual` scale, or its block's where the noise is far larger."""
    n, half, quartile = distance.size, BLOCK // 2, half_normal(1 / 4)
    if n < 2 * BLOCK:
        return np.full(n, usual)
    # Blocks overlap by half. Outliers would inflate a block's median distance: take the quartile.
    below = block_counts(distance <= ROUGH_BAND * quartile * usual)
    (loud,) = (below[:-1] + below[1:] <= BLOCK // 4).nonzero()
    if not loud.size or not (loud := loud[_is_noise(x, half * loud, usual)]).size:
        return np.full(n, usual)
    local = np.full(below.size - 1, usual)
    local[loud] = (
        np.sort(distance[half * loud[:, None] + np.arange(BLOCK)])[:, BLOCK // 4] / quartile
    )
    for _ in range(2):
        local = np.maximum(local, np.maximum(*neighbours(local)))
    return np.append(local, [local[-1]] * 2).repeat(half)[:n]


def _is_noise(x: Floats, starts: Ints, usual: float) -> Bools:
    """Which blocks are noise much louder than `usual`, and not a chance crowd of outliers.

    Among outliers the inliers still sit close together. If few are in sight, noise shows by
    straying to both sides of the surrounding level, by standing almost wholly to one side of it,
    or by going on for longer.
    """
    size = min(3 * BLOCK, x.size)
    block = np.sort(x[starts[:, None] + np.arange(BLOCK)], axis=1)
    around = np.minimum(np.maximum(starts - BLOCK, 0), x.size - size)[:, None] + np.arange(size)
    wide = np.sort(x[around], axis=1)
    (tight, _), (wide_tight, level) = _densest_third(block), _densest_third(wide)
    loud = ROUGH_BAND * usual
    both_sides = np.minimum(level - block[:, 3], block[:, -4] - level) > loud
    plateau = np.maximum(block[:, 5] - level, level - block[:, -6]) > loud
    # Gaussian noise of scale 1 gives widths of about 0.6 and 0.9.
    result: Bools = (tight > 0.6 * loud) & (both_sides | plateau | (wide_tight > 0.9 * loud))
    return result


def _densest_third(rows: Floats) -> tuple[Floats, Floats]:
    """The width and the middle of the shortest interval that holds a third of each sorted row."""
    count = rows.shape[1] // 3
    widths = rows[:, count:] - rows[:, :-count]
    each, at = np.arange(len(rows)), widths.argmin(axis=1)
    return widths[each, at], rows[each, at] + widths[each, at] / 2


def local_scale(distance: Floats, floor: float) -> Floats:
    """A piecewise constant scale for each sample, from distances with no gross outliers."""
    n = distance.size
    edges = np.array([0, n])
    if n >= 4 * SCALE_BLOCK:
        size = np.log(to_blocks(distance, SCALE_BLOCK) @ np.full(SCALE_BLOCK, 1 / 8) + floor)
        noise = max(LOG_NOISE, float(np.abs(steps(size)).mean()) ** 2 * np.pi / 4)
        pen = noise * SCALE_PEN * np.log(size.size)
        sums = Sums.of(size - size[0])
        points = scan_many(sums, 1, least=0.6 * pen).points
        points = points[(points > 1) & (points < size.size - 1)]
        edges = with_ends(prune(segment_gains(sums), points, sums.n, pen, gap=3) * SCALE_BLOCK, n)
    starts, sizes = edges[:-1], steps(edges)
    mean = np.maximum(np.add.reduceat(distance, starts) / sizes, floor)
    relative = distance / (mean.repeat(sizes) if mean.size > 1 else mean)
    np.minimum(relative, CAP, out=relative)
    scale = mean * np.sqrt(np.add.reduceat(relative * relative, starts) / sizes)
    np.maximum(scale, floor, out=scale)
    # The edges are known to a block or so: the louder side takes the doubtful samples.
    edges[1:-1] += np.where(steps(scale) > 0, -SCALE_BLOCK, SCALE_BLOCK)
    result: Floats = scale.repeat(steps(edges))
    return result
