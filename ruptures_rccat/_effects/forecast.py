"""Forecast a series from its controls and from its own past.

    y = level + earlier steps + line + controls × coefficients + noise

This is generalised least squares with a forecast of the noise, or kriging. Many such models are
averaged by their restricted likelihood: for each kind of noise, with and without the line, and for
each way of using the controls. Those are: not at all; their plain mean, as in a difference in
differences; a multiple of what they do together; and each with a coefficient under a ridge.

The past enters as the means of blocks that grow with their age. So the cost does not grow with
its length, and controls are fitted on the slow movement that a mean effect depends on.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Floats, Ints, steps
from .kernels import Kernels, Stretches
from .kriging import Kriging
from .placebos import MANY_CONTROLS

BLOCKS, FINEST = 40, 2000  # No block is shorter than the past over so many.
MOST_FREEDOM = 12.0  # The kind of noise is in doubt too, which gives the error heavy tails.
RIDGES = 0.3, 3, 30, 300, 3e3, 1e5  # What the controls may explain, over the noise's variance.
# What it costs, as a log of odds, to fit a multiple of the controls, a ridge, and a line beside
# few controls or many. In real panels, a series' own trend against its peers seldom goes on.
MULTIPLE, RIDGE, LINE = 2.0, 2.0, (2.0, 9.0)


class Past(NamedTuple):
    """The samples before a date.

    Attributes:
        time: that of each, in ticks.
        y: their values.
        z: the controls, shape (k, n).
        steps: the samples at which the level steps.
        least: the least noise scale, such as that of rounding.
        drift: whether a line and wander are allowed for.
    """

    time: Floats
    y: Floats
    z: Floats
    steps: Ints
    least: float
    drift: bool


class Forecast(NamedTuple):
    """Of the mean over each of some stretches.

    Attributes:
        rest: that mean, less the controls times their `coefficients`.
        variance: the square of its standard error.
        freedom: the degrees of freedom of that.
    """

    coefficients: Floats
    rest: Floats
    variance: Floats
    freedom: float


def forecast(past: Past, future: Stretches, later: Floats, rough: bool = False) -> Forecast:
    """Over some stretches, in which the controls have these `later` means, shape (k, stretches).

    A `rough` one tries only every third kind of noise.
    """
    edges, k = _blocks(past), len(past.z)
    m, counts = edges.size - 1, steps(edges)
    own = past.time[edges[:-1]] - 0.5, past.time[edges[1:] - 1] + 0.5, counts
    stretches = Stretches(*map(np.append, own, future))
    y, z = (np.add.reduceat(x, edges[:-1], axis=-1) / counts for x in (past.y, past.z))
    z, (contrasts, p) = np.hstack((z, later)), _contrasts(edges, past.steps, future.start.size)

    units, plain, index = _combinations(past.z)
    line = stretches.centre / np.ptp(stretches.centre[:m])
    columns = contrasts @ np.array([np.pad(y, (0, line.size - m)), plain @ z, index @ z, line]).T
    features, ridges = (units[:, None] * z) @ contrasts.T, np.array([0, *RIDGES * (k > 1)])
    kernels = Kernels.of(stretches, m, past.drift).every(3 if rough else 1)
    noise = contrasts @ kernels.covariance @ contrasts.T
    covariance = noise[:, None] + ridges[:, None, None] * (features.T @ features)
    prior = kernels.prior[:, None] - (RIDGE + np.log(len(RIDGES))) * (ridges > 0)

    # Each variant says what it does with the plain mean, the index and the line: 1 takes it off.
    uses = [(0, 0), (1, 0), (0, np.nan)][: 3 if k else 1]
    variants = np.array([(*use, slope) for use in uses for slope in (0, np.nan)[: 1 + past.drift]])
    lacking = kernels.sloped.repeat(ridges.size)[:, None] & (variants[:, -1] == 0)
    doubts = np.isnan(variants) @ [0, MULTIPLE, LINE[k >= MANY_CONTROLS]]
    fit = Kriging.of(
        covariance.reshape(-1, *noise.shape[1:]),
        columns,
        p,
        variants,
        np.where(lacking, -np.inf, prior.reshape(-1, 1) - doubts),
        past.least**2 / counts[-1],
    )
    coefficients = units * (features[:, :p] @ (np.tile(ridges, len(noise)) @ fit.dual))
    coefficients += fit.coefficients[:2] @ [plain, index]
    freedom = min(fit.freedom, MOST_FREEDOM)
    return Forecast(coefficients, -fit.left - coefficients @ later, fit.variance, freedom)


def _blocks(past: Past) -> Ints:
    """Their edges. The last ones are single samples, unless the past is very long."""
    n = past.y.size
    ages = np.geomspace(max(n / FINEST, 1), n, BLOCKS).round().astype(np.int64)
    if n < 2 * BLOCKS:  # Few samples need no blocks.
        ages = np.union1d(ages, np.arange(min(n, BLOCKS // 2)))
    result: Ints = np.unique(np.r_[0, n - ages, past.steps, n])
    return result


def _contrasts(edges: Ints, points: Ints, later: int) -> tuple[Floats, int]:
    """What is free of the levels between steps; and how many of those rows are of the past.

    They are each block less the last one of its segment, and each later stretch less the very last.
    """
    m = edges.size - 1
    lasts = np.append(edges.searchsorted(points), m) - 1
    every = np.eye(m + later)
    result = (
        every - every[lasts[np.minimum(lasts.searchsorted(np.arange(m + later)), lasts.size - 1)]]
    )
    return np.delete(result, lasts, axis=0), m - lasts.size


def _combinations(z: Floats) -> tuple[Floats, Floats, Floats]:
    """Weights of the controls: for the ridge, for their mean, and for what they do together."""
    k, spread = len(z), z.std(axis=1) + TINY
    standard = (z - z.mean(axis=1, keepdims=True)) / spread[:, None]
    signs = np.ones(k)
    for _ in range(3):
        signs = np.where(standard @ (signs @ standard + standard[:1].sum(axis=0) / 2) < 0, -1.0, 1)
    return 1 / spread / np.sqrt(k or 1), np.ones(k) / (k or 1), signs / spread / (k or 1)
