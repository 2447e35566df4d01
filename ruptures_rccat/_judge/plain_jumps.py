"""A jump far larger than every movement near it is plain. The network sees that as a feature.

It still doubts some plain jumps in signals without noise, so `with_plain_jumps` takes them all.
A jump is plain where the inliers of a stretch before it and of one after it lie `FAR` times further
apart than either stretch ranges.
"""

import numpy as np

from .._arrays import PIECE, Bools, Floats, Ints, pieces, spans
from .._clean import CleanSignal

FAR = 20  # A clean sine wave reaches 17, from crest to trough.
GRID = 4  # The stretches start and end at multiples of this from a candidate.
STRETCH, SLOWEST = 5, 11  # In cells: each stretch, and the most between the two.
REACH = (SLOWEST + STRETCH) * GRID


def plainness(cleaned: CleanSignal, points: Ints) -> Floats:
    """From 0 for no such jump, through 1/2 for the slowest, to 1 for one right at the point."""
    width = np.full(points.size, 2 * REACH)
    if (far := _range_far(cleaned, points)).any():
        width[far] = _extents(cleaned, points[far]).sum(axis=0)
    result: Floats = (width <= SLOWEST * GRID) * (1 - width / (2 * SLOWEST * GRID))
    return result


def with_plain_jumps(cleaned: CleanSignal, points: Ints, scores: Floats, bar: float) -> Floats:
    """The scores, with infinity for one candidate in each plain jump: the best above `bar`."""
    before, after = np.full((2, points.size), REACH)
    for start, end in pieces(points.size, max(PIECE // 64 // len(cleaned.x), 1)):
        if (far := start + _range_far(cleaned, points[start:end]).nonzero()[0]).size:
            before[far], after[far] = _extents(cleaned, points[far])
    (plain,) = (before + after <= SLOWEST * GRID).nonzero()
    if not plain.size:
        return scores
    # The jump lies anywhere between the nearest inliers of the two stretches.
    start, end = points[plain] - before[plain], points[plain] + after[plain]
    start = np.maximum(cleaned.sums.gap_around(start)[0].min(axis=0), start - STRETCH * GRID)
    end = np.minimum(cleaned.sums.gap_around(end)[1].max(axis=0), end + STRETCH * GRID)
    first, last = points.searchsorted(start - GRID), points.searchsorted(end + GRID, "right")
    # Where the network has dropped them all, the one with the narrowest view of the jump wins.
    merit, rivals = np.where(scores >= bar, scores, bar - 1 - before - after), spans(first, last)
    order = np.lexsort((merit[rivals], plain.repeat(last - first)))
    result = scores.copy()
    result[rivals[order[(last - first).cumsum() - 1]]] = np.inf
    return result


def beside_a_far_sample(cleaned: CleanSignal, points: Ints) -> Bools:
    """Whether the sample before each point or the one at it is kept, and far from both others."""
    rows = (points + np.arange(-2, 2)[:, None]).clip(0, cleaned.sums.n - 1)
    with np.errstate(over="ignore", invalid="ignore"):
        moves = np.abs(cleaned.x[:, rows[1:]] - cleaned.x[:, rows[:-1]]) / cleaned.units[..., None]
    far = np.minimum(moves[:, 1:], moves[:, :-1]) > FAR * cleaned.scale[:, rows[1:3]]
    result: Bools = (far & cleaned.kept[:, rows[1:3]]).sum(axis=(0, 1)) > 0
    return result


def _range_far(cleaned: CleanSignal, points: Ints) -> Bools:
    """Whether any two inliers in reach lie far enough apart. Most need no closer look."""
    rows = points[:, None] + np.arange(-REACH, REACH)
    x, kept = (part.take(rows, axis=1, mode="clip") for part in (cleaned.x, cleaned.kept))
    x = np.where(kept, x, np.nan)
    noise = cleaned.scale.take(rows[:, :: STRETCH * GRID], axis=1, mode="clip").min(axis=2)
    far = np.fmax.reduce(x, axis=2) > np.fmin.reduce(x, axis=2) + FAR * noise * cleaned.units
    result: Bools = far.any(axis=0)
    return result


def _extents(cleaned: CleanSignal, points: Ints) -> Ints:
    """How far the narrowest plain jump reaches before and after each point; too far if none."""
    rows = points + np.arange(-REACH, REACH).reshape(-1, GRID, 1)
    kept = cleaned.kept.take(rows, axis=1, mode="clip") & (rows >= 0) & (rows < cleaned.sums.n)
    x = np.where(kept, cleaned.x.take(rows, axis=1, mode="clip"), np.nan)
    high, low = _stretches(np.fmax, x), _stretches(np.fmin, x)
    noise = cleaned.scale.take(rows[::STRETCH, 0], axis=1, mode="clip").min(axis=1) * cleaned.units
    with np.errstate(over="ignore", invalid="ignore"):
        least = FAR * np.maximum(high - low, noise[:, None])
        least[_stretches(np.add, 1 * kept) < 2 * GRID] = np.inf
        left, right = np.s_[:, SLOWEST::-1, None], np.s_[:, None, -SLOWEST - 1 :]
        apart = np.maximum(low[right] - high[left], low[left] - high[right])
        plain = (apart > np.maximum(least[left], least[right])).any(axis=0)
    offsets = GRID * np.indices(plain.shape[:2]).reshape(2, -1, 1)
    width = np.where(plain.reshape(-1, points.size), offsets.sum(axis=0), 2 * REACH)
    result: Ints = np.where(plain.any(axis=(0, 1)), offsets[:, width.argmin(axis=0), 0], REACH)
    return result


def _stretches(combine: np.ufunc, x: Floats | Ints) -> Floats:
    """Combine the samples of every `STRETCH` adjacent cells: (d, cells, CELL, points) goes in."""
    cells = combine.reduce(x, axis=2)
    count = cells.shape[1] - STRETCH + 1
    result: Floats = combine.reduce([cells[:, k : k + count] for k in range(STRETCH)])
    return result
