"""The steps that are sure before the drift is known, so that it can be measured away from them.

The flat rule cuts a trend into steps too. Between the nearest quarters of its two segments, a
step keeps its whole size, and such a cut a quarter of it.
"""

import numpy as np

from .._arrays import Ints, Sums, explained, prune, segment_gains, steps, with_ends
from .._clean import CleanSignal
from .noise import Noise
from .significance import CERTAIN

PROMINENT = 0.1  # A step is prominent if it explains this share of what the others leave.


def sure_steps(cleaned: CleanSignal, candidates: Ints, flat: Ints, noise: Noise, gap: int) -> Ints:
    """The abrupt ones of the prominent candidates, and of the `flat` changes that quarters show."""
    sums = cleaned.sums
    gains = sums.gains(_quarters(flat, sums.n), noise.long_run[:, None, None]).sum(axis=(0, 2))
    # Quarters have a quarter of the gain. Asking less takes the bursts of real signals for steps.
    shown = flat[gains > CERTAIN / 4 + len(cleaned.x)]
    return _abrupt(sums, np.union1d(shown, _prominent(cleaned, candidates, gap)))


def _quarters(points: Ints, n: int) -> Ints:
    """For each change, the edges of the nearest quarters of its segments; shape (changes, 3)."""
    quarters = -(-steps(with_ends(points, n)) // 4)
    return np.array([points - quarters[:-1], points, points + quarters[1:]]).T


def _abrupt(sums: Sums, points: Ints) -> Ints:
    """The steps that keep over half their size between the quarters."""
    whole = steps(sums.between(with_ends(points, sums.n))[1])
    near = steps(sums.between(_quarters(points, sums.n))[1])[..., 0]
    result: Ints = points[(near * whole).sum(axis=0) > (whole * whole).sum(axis=0) / 2]
    return result


def _prominent(cleaned: CleanSignal, points: Ints, gap: int) -> Ints:
    """The steps that explain a good share of the signal's variance, as those that catch the eye."""
    sums, variance, count = cleaned.sums, cleaned.variance[:, None], -1
    total = explained(sums, points)[:, None] + sums.n * variance
    while points.size != count:
        count, left = points.size, np.maximum(total - explained(sums, points)[:, None], variance)
        gains = segment_gains(sums, left)
        points = prune(gains, points, sums.n, PROMINENT, gap)
    return points
