"""Refine: move each change to the median of its posterior position."""

import numpy as np

from .._arrays import BLOCK, Ints, nearest, running, runs, steps, with_ends
from .._background import Drift
from .._clean import BURST, CleanSignal
from .noise import Noise
from .posterior import SLACK, position_quantiles
from .settings import Bounds

SHARES = [1e-4, 0.5, 1 - 1e-4]  # Of the posterior: the first possible position, the best, the last.


def refine(
    cleaned: CleanSignal,
    points: Ints,
    bounds: Bounds,
    noise: Noise | None = None,
    drift: Drift | None = None,
    reach: int | None = None,
) -> Ints:
    """Move each change less than halfway to its neighbours, and no further than `reach`."""
    if not points.size:
        return points
    free = steps(points) - bounds.gap
    low = np.concatenate(([bounds.first], points[1:] - free // 2))
    high = np.concatenate((points[:-1] + (free - free // 2), [bounds.last]))
    if reach is not None:
        low, high = np.maximum(low, points - reach), np.minimum(high, points + reach)
    if noise is None:
        noise = Noise.white(cleaned.variance)
    first, middle, last = position_quantiles(cleaned, points, low, high, SHARES, noise, drift)
    moved = off_still_runs(cleaned, _onto_rests(cleaned, middle, first, last), low, high)
    return _out_of_gaps(cleaned, np.where(moved < 0, points, moved), bounds)


def off_still_runs(cleaned: CleanSignal, points: Ints, low: Ints | int, high: Ints | int) -> Ints:
    """Nothing changes while the raw signal stands still: move such points to an end of their run.

    A run is longer than a burst. The end is the nearer in [low, high], or −1 if neither is.
    """
    x, n = cleaned.raw, cleaned.sums.n
    if not (inside := (x[:, points - 1] == x[:, points]).all(axis=0)).any():
        return points
    around = x.take(points + np.arange(-BURST, BURST)[:, None], axis=1, mode="clip")
    same = (around[:, 1:] == around[:, :-1]).all(axis=0)
    if not (inside := inside & running(np.logical_and, same, BURST).any(axis=0)).any():
        return points
    edges = with_ends((x[:, 1:] != x[:, :-1]).any(axis=0).nonzero()[0] + 1, n)
    after = edges.searchsorted(points)
    start, end = edges[after - 1], edges[after]
    back = (start >= low) & ((points - start < end - points) | (end > high))
    return np.where(inside, np.where(back, start, np.where(end <= high, end, -1)), points)


def _onto_rests(cleaned: CleanSignal, points: Ints, first: Ints, last: Ints) -> Ints:
    """Move each point to where a long still run starts or ends nearby, if that is in [first, last].

    The likelihood knows no ties, and would leave noisy samples on the side that has no noise.
    """
    x = cleaned.raw
    around = x.take(points + SLACK * np.array([-2, -1, 1, 2])[:, None], axis=1, mode="clip")
    if not (around[:, ::2] == around[:, 1::2]).all(axis=0).any():
        return points
    starts, ends = runs((x[:, 1:] == x[:, :-1]).all(axis=0))
    if not (edges := np.c_[starts, ends + 1][ends - starts >= BLOCK].ravel()).size:
        return points
    edge = edges[nearest(edges, points)]
    return np.where((edge >= first) & (edge <= last) & (abs(edge - points) <= SLACK), edge, points)


def _out_of_gaps(cleaned: CleanSignal, points: Ints, bounds: Bounds) -> Ints:
    """Move a change to where the channel that shifts most resumes, if it is missing."""
    if not (inside := np.isnan(cleaned.x[:, points])).any():
        return points
    clearest, _, resumed = cleaned.sums.clearest_gaps(with_ends(points, cleaned.sums.n))
    result = points.copy()
    for i in inside[clearest, np.arange(points.size)].nonzero()[0][::-1]:
        if resumed[i] <= (bounds.last if i + 1 == points.size else result[i + 1] - bounds.gap):
            result[i] = resumed[i]
    return result
