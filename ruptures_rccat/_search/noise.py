"""The noise around flat segments, as AR(1) with some skewness. It tells where a change may be."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, TINY, Floats, Ints, Sums, steps, winsorize, with_ends

LEAST_FREEDOM = 16  # A signal counts as this many independent samples, however smooth it is.


class Noise(NamedTuple):
    """The noise of each channel, in the units of the cleaned signal.

    Attributes:
        variance: of one sample.
        long_run: the variance of a long mean, times its length.
        autocorrelation: at lag 1.
        skewness: beyond what chance explains.
        sharing: how many channels, on average, have the same noise: 1 if they are independent.
    """

    variance: Floats
    long_run: Floats
    autocorrelation: Floats
    skewness: Floats
    sharing: float

    @classmethod
    def white(cls, variance: Floats) -> "Noise":
        """Gaussian noise, independent in time and across the channels."""
        zero = np.zeros(variance.size)
        return cls(variance, variance, zero, zero, 1.0)


def residual_noise(sums: Sums, points: Ints, guess: Floats) -> Noise:
    """Estimate the noise around the levels between `points`, given a guess at its variance."""
    residuals, weights = _residuals(sums, with_ends(points, sums.n))
    changes = points.size * residuals.shape[1] / sums.n
    variance, long_run, autocorrelation, skewness = np.zeros((4, guess.size))
    for j, (row, weight) in enumerate(zip(residuals, weights, strict=True)):
        least = float(guess[j]) / 2  # Below this, the changes have soaked up the noise.
        z = row[weight > 0] = winsorize(row[weight > 0], math.sqrt(2 * least))
        count = max(z.size, 1)
        squares = max(float(z @ z), least * count / 4)  # Next to no noise has no shape.
        variance[j] = max(squares / max(count - changes - 1, count / 4), least)
        autocorrelation[j] = float(z[1:] @ z[:-1]) / squares
        rho = max(min(autocorrelation[j], (count - LEAST_FREEDOM) / (count + LEAST_FREEDOM)), 0)
        long_run[j] = variance[j] * (1 + rho) / (1 - rho)
        third = float(z * z @ z) / count / (squares / count) ** 1.5
        skewness[j] = math.copysign(max(abs(third) - math.sqrt(6 / count), 0), third)
    return Noise(variance, long_run, autocorrelation, skewness, _sharing(residuals))


def _sharing(residuals: Floats) -> float:
    """The mean over the noisy rows of their summed squared correlations with all of them."""
    if len(residuals) == 1:
        return 1.0
    norms = np.linalg.norm(residuals, axis=1)
    unit = residuals[norms > 1e-3] / norms[norms > 1e-3, None]
    if len(unit) < 2:
        return 1.0
    gram = unit @ unit.T if len(unit) <= unit.shape[1] else unit.T @ unit
    return float(np.vdot(gram, gram)) / len(unit)


def _residuals(sums: Sums, edges: Ints) -> tuple[Floats, Floats]:
    """Residuals in local noise scales, and their weights."""
    _, levels = sums.between(edges)
    if sums.n <= PIECE:
        weight, total = steps(sums.weight), steps(sums.total)
        level = levels.repeat(steps(edges), axis=1)
    else:
        # A long signal is judged on sixteen evenly spread stretches.
        starts = np.linspace(0, sums.n - PIECE // 16, 16, dtype=np.int64)
        rows = starts[:, None] + np.arange(PIECE // 16 + 1)
        weight, total = (
            steps(prefix.take(rows, axis=1)).reshape(len(levels), -1)
            for prefix in (sums.weight, sums.total)
        )
        level = levels.take(edges.searchsorted(rows[:, :-1].ravel(), side="right") - 1, axis=1)
    return (total - level * weight) / np.sqrt(weight + TINY), weight
