"""Refine: move each change to the median of its posterior position."""

import numpy as np

from .._arrays import Ints, last_seen, split_gain, steps, with_ends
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
    weight, shift = cleaned.sums.shifts(with_ends(points, cleaned.sums.n))
    gains = split_gain(last_seen(weight, weight > 0)[:, :-1], weight[:, 1:], shift)
    clearest, result = gains.argmax(axis=0), points.copy()
    resumed = cleaned.sums.gap_around(points)[1]
    for i in inside[clearest, np.arange(points.size)].nonzero()[0][::-1]:
        last = bounds.last if i + 1 == points.size else result[i + 1] - bounds.gap
        if resumed[clearest[i], i] <= last or not np.isnan(cleaned.x[clearest[i], points[i]]):
            result[i] = min(resumed[clearest[i], i], last)
    return result
