"""A jump far larger than every movement near it is plain. The network sees that as a feature.

A jump is plain where the inliers of a stretch before it and of one after it lie `FAR` times further
apart than either stretch ranges. The inliers must be two thirds of each stretch, because in noise
of several tight modes they are only the mode that happens to be the commonest there.
"""

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._clean import CleanSignal

FAR = 20  # A clean sine wave reaches 17, from crest to trough.
GRID = 4  # The stretches start and end at multiples of this from a candidate.
STRETCH, SLOWEST = 5, 11  # In cells: each stretch, and the most between the two.
REACH = (SLOWEST + STRETCH) * GRID


def plainness(cleaned: CleanSignal, points: Ints) -> Floats:
    """From 0 for no such jump, through 1/2 for the slowest, to 1 for one right at the point."""
    width = np.full(points.size, 2 * REACH)
    if (far := _range_far(cleaned, points)).any():
        width[far] = _widths(cleaned, points[far])
    result: Floats = (width <= SLOWEST * GRID) * (1 - width / (2 * SLOWEST * GRID))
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


def _widths(cleaned: CleanSignal, points: Ints) -> Ints:
    """The samples that the narrowest plain jump across each point takes; too many if none."""
    rows = points + np.arange(-REACH, REACH).reshape(-1, GRID, 1)
    x = cleaned.x.take(rows, axis=1, mode="clip")
    seen = ~np.isnan(x) & (rows >= 0) & (rows < cleaned.sums.n)
    kept = cleaned.kept.take(rows, axis=1, mode="clip") & seen
    inliers, samples = _stretches(np.add, 1 * kept), _stretches(np.add, 1 * seen)
    x = np.where(kept, x, np.nan)
    high, low = _stretches(np.fmax, x), _stretches(np.fmin, x)
    noise = cleaned.scale.take(rows[::STRETCH, 0], axis=1, mode="clip").min(axis=1) * cleaned.units
    with np.errstate(over="ignore", invalid="ignore"):
        least = FAR * np.maximum(high - low, noise[:, None])
        least[(inliers < 2 * GRID) | (3 * inliers < 2 * samples)] = np.inf
        left, right = np.s_[:, SLOWEST::-1, None], np.s_[:, None, -SLOWEST - 1 :]
        apart = np.maximum(low[right] - high[left], low[left] - high[right])
        plain = (apart > np.maximum(least[left], least[right])).any(axis=0)
    widths = GRID * np.indices(plain.shape[:2]).sum(axis=0)[..., None]
    result: Ints = np.where(plain, widths, 2 * REACH).min(axis=(0, 1))
    return result


def _stretches(combine: np.ufunc, x: Floats | Ints) -> Floats:
    """Combine the samples of every `STRETCH` adjacent cells: (d, cells, CELL, points) goes in."""
    cells = combine.reduce(x, axis=2)
    count = cells.shape[1] - STRETCH + 1
    result: Floats = combine.reduce([cells[:, k : k + count] for k in range(STRETCH)])
    return result
