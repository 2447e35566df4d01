"""Refine: move each change to the median of its posterior position."""

import numpy as np

from .._arrays import Ints, split_gain, steps, with_ends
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
    result = _after_stuck_readings(cleaned, result, bounds)
    return result if len(cleaned.x) == 1 else _after_gaps(cleaned, result, bounds)


def _after_stuck_readings(cleaned: CleanSignal, points: Ints, bounds: Bounds) -> Ints:
    """Move a change that falls among the copies of a stuck reading to where they end."""
    rows = points + np.arange(-BURST, BURST + 1)[:, None]
    stuck = ~cleaned.kept.take(rows, axis=1, mode="clip").any(axis=(0, 1))
    if not stuck.any():
        return points
    stuck &= (cleaned.x.take(rows, axis=1, mode="clip") == cleaned.x[:, None, points]).all((0, 1))
    last = np.append(points[1:] - bounds.gap, bounds.last)
    resumed = np.minimum(cleaned.sums.gap_around(points)[1].min(axis=0), last)
    return np.where(stuck, resumed, points)


def _after_gaps(cleaned: CleanSignal, points: Ints, bounds: Bounds) -> Ints:
    """Move a change that falls in a gap of the channel that shifts most to where it resumes."""
    weight, mean = cleaned.sums.between(with_ends(points, cleaned.sums.n))
    # A channel that is missing throughout a segment shifts from where it was last seen.
    seen = np.maximum.accumulate(np.arange(points.size) * (weight[:, :-1] > 0), axis=1)
    left, before = (np.take_along_axis(part, seen, axis=1) for part in (weight, mean))
    clearest = split_gain(left, weight[:, 1:], mean[:, 1:] - before).argmax(axis=0)
    points = points.copy()
    for i in np.isnan(cleaned.x[clearest, points]).nonzero()[0][::-1]:
        last = bounds.last if i + 1 == points.size else points[i + 1] - bounds.gap
        points[i] += (~np.isnan(cleaned.x[clearest[i], points[i] : last + 1])).argmax()
    return points
