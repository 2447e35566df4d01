"""The noise that flat segments leave, modelled as AR(1) with skewness and heavy tails.

The mean of m samples has the long-run variance over m. Far out in its tail, at z standard errors,
it behaves as if the variance were larger by Cramér's terms, skewness·z/(3√m) + kurtosis·z²/(12m).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import BLOCK, PIECE, TINY, Floats, Ints, Sums, steps, winsorize, with_ends

CORRELATION_BIAS = 0.33  # Each fitted change lowers the lag-1 correlation by about this much / n,
CORRELATION_SLOPE = 32.0  # and far more when there is correlation for the changes to soak up.
LEAST_FREEDOM = 16  # A signal counts as this many independent samples, however smooth it is.
LIGHT_TAILS = 2.5  # The kurtosis of soft-truncated Gaussian noise, less a margin.
CRAMER = 1.5  # Cramér's terms are raised by this factor, to hold on lognormal noise.
DENSE = 40  # Changes are dense when they come this many samples apart.


class Noise(NamedTuple):
    """The noise of each channel, in the units of the cleaned signal.

    Attributes:
        variance: of one sample.
        long_run: the variance of a long mean, times its length.
        autocorrelation: at lag 1.
        skewness: beyond what chance explains.
        kurtosis: the excess, likewise, as it bears on sums.
        sparsity: the samples of a segment for each one that is kept.
        spectrum: the eigenvalues of the correlation between the channels that have noise.
        freedom: the number of independent samples behind these figures.
    """

    variance: Floats
    long_run: Floats
    autocorrelation: Floats
    skewness: Floats
    kurtosis: Floats
    sparsity: Floats
    spectrum: Floats
    freedom: float

    @classmethod
    def white(cls, variance: Floats, channels: int, n: int) -> "Noise":
        """Gaussian noise, independent in time and across this many channels."""
        zero = np.zeros(variance.size)
        return cls(variance, variance, zero, zero, zero, zero, np.ones(channels), n)

    def variance_by_length(self, pen: float) -> Callable[[Ints], Floats]:
        """From segment lengths to the variance that their means behave as if of, at this gain."""
        z, variance = math.sqrt(2 * pen), CRAMER * self.variance
        first = (variance * np.abs(self.skewness) * np.sqrt(self.sparsity) * (z / 3))[:, None]
        second = (variance * self.kurtosis * self.sparsity * (z * z / 12))[:, None]

        def by_length(lengths: Ints) -> Floats:
            root = lengths**-0.5
            result: Floats = self.long_run[:, None] + (first + second * root) * root
            return result

        return by_length


class _Channel(NamedTuple):
    """One channel of `Noise`. Its freedom is 0 if it has no noise."""

    variance: float
    long_run: float
    autocorrelation: float = 0
    skewness: float = 0
    kurtosis: float = 0
    sparsity: float = 0
    freedom: float = 0


def residual_noise(sums: Sums, points: Ints, guess: Floats) -> Noise:
    """Estimate the noise around the levels between `points`, given a guess at its variance."""
    residuals, weights = _residuals(sums, with_ends(points, sums.n))
    changes = points.size * residuals.shape[1] / sums.n
    # Below half of the guess, the changes have soaked up the noise.
    channels = zip(residuals, weights, (guess / 2).tolist(), strict=True)
    figures = np.array([_channel(z, weight, changes, least) for z, weight, least in channels]).T
    columns = dict(zip(_Channel._fields, figures, strict=True))
    freedom = columns.pop("freedom")
    spectrum = correlation_spectrum(residuals[freedom > 0])
    return Noise(**columns, spectrum=spectrum, freedom=freedom.max() or sums.n)


def correlation_spectrum(residuals: Floats) -> Floats:
    """The eigenvalues of the correlation between rows, from the smaller of two Gram matrices."""
    if len(residuals) < 2:
        return np.ones(1)
    unit = residuals / (np.linalg.norm(residuals, axis=1, keepdims=True) + TINY)
    gram = unit @ unit.T if len(unit) <= unit.shape[1] else unit.T @ unit
    return np.linalg.eigvalsh(gram).clip(0)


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


def _channel(residuals: Floats, weight: Floats, changes: float, least: float) -> _Channel:
    """Measure one channel, whose variance is at least `least`. Its residuals are winsorized."""
    present = weight > 0
    z = residuals[present] = winsorize(residuals[present], math.sqrt(2 * least))
    count, squares = z.size, float(z @ z)
    if squares <= 1e-6 * least * count:
        return _Channel(least, least)
    variance = max(squares / max(count - changes - 1, count / 4), least)

    squares = max(squares, least * count / 4)  # Next to no noise has no shape to speak of.
    lag_1 = float(z[1:] @ z[:-1]) / squares
    bias = (CORRELATION_BIAS * changes + 1) * (1 + CORRELATION_SLOPE * max(lag_1, 0)) / count
    rho = max(min(lag_1 + bias, (count - LEAST_FREEDOM) / (count + LEAST_FREEDOM)), 0)
    inflation = (1 + rho) / (1 - rho)
    skewness, kurtosis = _shape(z * math.sqrt(count / squares), lag_1, changes)
    return _Channel(
        variance=variance,
        long_run=variance * inflation,
        autocorrelation=lag_1,
        skewness=skewness,
        kurtosis=kurtosis,
        sparsity=weight.size / count,
        freedom=count / inflation,
    )


def _shape(z: Floats, autocorrelation: float, changes: float) -> tuple[float, float]:
    """The skewness of standardised residuals, and their excess kurtosis as it bears on sums.

    Sums shed kurtosis more slowly where large values cluster. But among dense changes, clusters
    are signs of a change that was missed, and do not count.
    """
    count, squares = z.size, z * z
    error = math.sqrt(6 / count)  # The standard error of the skewness, and half of the kurtosis's.
    skewness = float(squares @ z) / count
    skewness = math.copysign(max(abs(skewness) - error, 0), skewness)
    kurtosis = max(float(squares @ squares) / count - LIGHT_TAILS - 2 * error, 0)

    sparse, blocks = max(1 - DENSE * changes / count, 0), (count - 1) // BLOCK
    if sparse and blocks >= 4:
        excess = np.square(z[1:] - autocorrelation * z[:-1])[: blocks * BLOCK]
        excess = excess / (excess.sum() / excess.size + TINY) - 1
        totals = excess.reshape(blocks, BLOCK).sum(axis=1)
        independent = float(excess @ excess) * (1 + math.sqrt(2 / blocks))
        kurtosis += sparse * 3 * max(float(totals @ totals) - independent, 0) / excess.size
    return skewness, kurtosis
