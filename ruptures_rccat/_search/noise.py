"""The noise that flat segments leave: its size, autocorrelation and tails, across channels."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, TINY, Floats, Ints, Sums, steps, with_ends

LEAST_VARIANCE = 0.5  # Of the first guess: below this the changes have soaked up the noise.
CLIP = 4.0  # Residuals count up to this many upper quartiles, so a missed segment cannot dominate.
CORRELATION_BIAS = 0.33  # Each fitted change lowers the lag-1 correlation by about this much / n,
CORRELATION_SLOPE = 32.0  # and far more when there is correlation for the changes to soak up.
LEAST_FREEDOM = 16  # A signal counts as this many independent samples, however smooth it is.
LIGHT_TAILS = 2.4  # The kurtosis of soft-truncated Gaussian noise, less a margin.
SKEW_WEIGHT, TAIL_WEIGHT = 0.5, 0.1  # Cramér's 1/3 and 1/12, raised to hold on lognormal noise.
CLUSTER = 32  # Large residuals cluster if their share varies between blocks of this size.
DENSE = 40  # Changes are dense when they come this many samples apart.


class Noise(NamedTuple):
    """Noise figures per channel, in the units of the cleaned signal.

    Attributes:
        variance: of one sample.
        long_run: the variance of a long mean, times its length.
        autocorrelation: the lag-1 correlation.
        skewness: the skewness, beyond what chance explains.
        skew: its size, as it bears on short sums.
        tails: the excess kurtosis, likewise.
        spectrum: the eigenvalues of the correlation between the channels that have noise.
        freedom: the number of independent samples behind these figures.
    """

    variance: Floats
    long_run: Floats
    autocorrelation: Floats
    skewness: Floats
    skew: Floats
    tails: Floats
    spectrum: Floats
    freedom: float

    @classmethod
    def white(cls, variance: Floats, channels: int, n: int) -> "Noise":
        """Gaussian noise, independent in time and across this many channels."""
        zero = np.zeros(variance.size)
        return cls(variance, variance, zero, zero, zero, zero, np.ones(channels), n)

    def spread(self, pen: float) -> Callable[[Ints], Floats]:
        """A map from segment lengths to the variance that each channel's means behave as if of.

        Short means are more affected by skew and heavy tails,
        the more so the further out (`pen`) the question is asked.
        """
        variance, long_run = self.variance[:, None], self.long_run[:, None]
        skew = variance * self.skew[:, None] * (SKEW_WEIGHT * math.sqrt(2 * pen))
        tails = variance * self.tails[:, None] * (TAIL_WEIGHT * 2 * pen)

        def by_length(lengths: Ints) -> Floats:
            root = lengths**-0.5
            result: Floats = long_run + (skew + tails * root) * root
            return result

        return by_length


def residual_noise(sums: Sums, points: Ints, guess: Floats) -> Noise:
    """Estimate the noise around the levels between `points`, given a guess at its variance."""
    edges = with_ends(points, sums.n)
    _, levels = sums.between(edges)
    residuals, present = _residuals(sums, edges, levels)
    changes = points.size * residuals.shape[1] / sums.n
    figures = np.array(
        [
            _channel(z, rows, changes, LEAST_VARIANCE * float(v))
            for z, rows, v in zip(residuals, present, guess, strict=True)
        ]
    )
    variance, long_run, autocorrelation, skewness, skew, tails, freedom = figures.T
    spectrum = correlation_spectrum(residuals[freedom > 0])
    return Noise(
        variance,
        long_run,
        autocorrelation,
        skewness,
        skew,
        tails,
        spectrum,
        freedom.max() or sums.n,
    )


def correlation_spectrum(residuals: Floats) -> Floats:
    """The eigenvalues of the correlation between rows, from the smaller of two Gram matrices."""
    if len(residuals) < 2:
        return np.ones(1)
    unit = residuals / (np.linalg.norm(residuals, axis=1, keepdims=True) + TINY)
    gram = unit @ unit.T if len(unit) <= unit.shape[1] else unit.T @ unit
    return np.linalg.eigvalsh(gram).clip(0)


def _residuals(sums: Sums, edges: Ints, levels: Floats) -> tuple[Floats, Floats]:
    """Residuals in local noise scales, and their weights."""
    if sums.n <= PIECE:
        weight, total = steps(sums.weight), steps(sums.total)
        level = levels.repeat(steps(edges), axis=1)
    else:
        # A long signal is judged on sixteen evenly spread stretches.
        starts = np.arange(16) * (sums.n - PIECE // 16) // 15
        rows = starts[:, None] + np.arange(PIECE // 16 + 1)
        weight, total = (
            steps(prefix.take(rows, axis=1)).reshape(len(levels), -1)
            for prefix in (sums.weight, sums.total)
        )
        level = levels.take(edges.searchsorted(rows[:, :-1].ravel(), side="right") - 1, axis=1)
    return (total - level * weight) / np.sqrt(weight + TINY), weight


def _channel(z: Floats, weight: Floats, changes: float, least: float) -> tuple[float, ...]:
    """One channel's figures, in the order of `Noise`; its freedom is 0 if it has no noise."""
    present = weight > 0
    count = int(np.count_nonzero(present))
    if not count:
        return least, least, 0, 0, 0, 0, 0
    sizes = np.abs(z[present])
    sizes.partition(3 * count // 4)
    limit = CLIP * max(float(sizes[3 * count // 4]), math.sqrt(2 * least))
    np.maximum(np.minimum(z, limit, out=z), -limit, out=z)
    z = z[present]
    energy = float(z @ z)
    if energy <= 1e-6 * least * count:
        return least, least, 0, 0, 0, 0, 0

    variance = max(energy / max(count - changes - 1, count / 4), least)

    energy = max(energy, least * count / 4)  # Next to no noise has no shape to speak of.
    autocorrelation = float(z[1:] @ z[:-1]) / energy
    bias = (
        (CORRELATION_BIAS * changes + 1) * (1 + CORRELATION_SLOPE * max(autocorrelation, 0)) / count
    )
    most = (count - LEAST_FREEDOM) / (count + LEAST_FREEDOM)
    rho = max(min(autocorrelation + bias, most), 0)
    inflation = (1 + rho) / (1 - rho)

    skewness, tails = _shape(z * math.sqrt(count / energy), autocorrelation, changes)
    sparsity = weight.size / count  # A segment has fewer kept samples than its length.
    skew, tails = abs(skewness) * math.sqrt(sparsity), tails * sparsity
    return variance, variance * inflation, autocorrelation, skewness, skew, tails, count / inflation


def _shape(z: Floats, autocorrelation: float, changes: float) -> tuple[float, float]:
    """The skewness of standardised residuals, and their excess kurtosis as it bears on sums.

    Sums shed kurtosis more slowly where large values cluster. But among dense changes, clusters
    are signs of a change that was missed, and do not count.
    """
    count, squares = z.size, z * z
    error = math.sqrt(6 / count)  # The standard error of the skewness.
    skewness = float(squares @ z) / count
    skewness = math.copysign(max(abs(skewness) - error, 0), skewness)
    tails = max(float(squares @ squares) / count - LIGHT_TAILS - 2 * error, 0)

    sparse = max(1 - DENSE * changes / count, 0)
    blocks = (count - 1) // CLUSTER
    if sparse and blocks >= 4:
        fresh = np.square(z[1:] - autocorrelation * z[:-1])[: blocks * CLUSTER]
        fresh = fresh / (fresh.sum() / fresh.size + TINY) - 1
        totals = fresh.reshape(blocks, CLUSTER).sum(axis=1)
        alone = float(fresh @ fresh) * (1 + math.sqrt(2 / blocks))
        tails += sparse * 3 * max(float(totals @ totals) - alone, 0) / fresh.size
    return skewness, tails
