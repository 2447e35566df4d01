"""Refine: move each change to the median of its posterior position."""

import numpy as np

from .._arrays import Ints, steps, with_ends
from .._background import Drift
from .._clean import BURST, CleanSignal
from .noise import Noise
from .posterior import position_quantiles
from .settings import Bounds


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
    result: Ints = position_quantiles(cleaned, points, low, high, [0.5], noise, drift)[0]
    return _out_of_gaps(cleaned, result, bounds)


def _out_of_gaps(cleaned: CleanSignal, points: Ints, bounds: Bounds) -> Ints:
    """Move a change to where the channel that shifts most resumes, if it is missing or stuck."""
    rows = points + np.arange(-BURST, BURST + 1)[:, None]
    inside = np.isnan(cleaned.x[:, points])
    if (rejected := ~cleaned.kept.take(rows, axis=1, mode="clip").any(axis=1)).any():
        same = cleaned.x.take(rows, axis=1, mode="clip") == cleaned.x[:, None, points]
        inside |= rejected & same.all(axis=1)
    if not inside.any():
        return points
    clearest, _, resumed = cleaned.sums.clearest_gaps(with_ends(points, cleaned.sums.n))
    result = points.copy()
    for i in inside[clearest, np.arange(points.size)].nonzero()[0][::-1]:
        last = bounds.last if i + 1 == points.size else result[i + 1] - bounds.gap
        if resumed[i] <= last or not np.isnan(cleaned.x[clearest[i], points[i]]):
            result[i] = min(resumed[i], last)
    return result
