"""A step, or wander alone? The Bayes factor of each candidate, over a grid of spectra.

The noise variance and the step's size are integrated out.
"""

import math

import numpy as np

from .._arrays import TINY, Floats, Ints, steps
from .._background import MOST_BLOCKS, Residual, Spectra, log_mean, spectra_of
from .._clean import CleanSignal

LEAST_NOISE = 0.05  # In noise variances, so that exact values have a finite likelihood.


def against_wander(cleaned: CleanSignal, edges: Ints, places: Ints) -> dict[str, Floats]:
    """Log Bayes factors for the candidates at these places among the inner `edges`.

    Each is of shape (d, candidates), or (d, 1) if it is of all the candidates together.
    """
    sums, n = cleaned.sums, cleaned.sums.n
    count = n // -(-n // MOST_BLOCKS)
    basis, blocks = spectra_of(count), np.arange(count + 1) * n // count
    variance, stepless = cleaned.variance[:, None], Residual.of(sums, edges[1:-1])
    weight, mean = sums.between(blocks)
    means = np.array([mean, stepless.between(blocks)[1]])
    means -= (means * weight).sum(axis=2, keepdims=True) / (weight.sum(axis=1)[:, None] + TINY)
    whole, rest = both = means * np.sqrt(weight / variance) @ basis.cosines
    squares = both**2 @ basis.precision
    without_any, with_all = _log_likelihoods(basis, squares)

    # To merge a candidate's two segments is to add its step, times its shift, to the rest.
    three = edges[places + np.arange(3)[:, None]]
    step, mass = _steps(basis, three / n), steps(sums.weight[:, three[::2].T])[..., 0]
    shift = steps(stepless.heights)[:, places] * np.sqrt(
        mass / variance * (n / count) / (three[2] - three[0])
    )
    information = step**2 @ basis.precision + 1e-9
    product = (rest[:, None] * step) @ basis.precision
    merged = squares[1, :, None] + shift[..., None] * (2 * product + shift[..., None] * information)
    without = log_mean(_log_likelihoods(basis, merged))
    stepped = _log_likelihoods(basis, squares[1, :, None] - product**2 / information)
    stepped -= np.log(information / information[:, :1]) / 2

    beyond_a_line = squares[0, :, 0] - (whole @ basis.line) ** 2 - squares[1, :, 0]
    together = log_mean(with_all) - log_mean(without_any)
    return {
        "step against wander": log_mean(stepped) - without,
        "step in white noise against wander": stepped[..., 0] - without,
        "wander beside the step": log_mean(stepped[..., 1:]) - stepped[..., 0],
        "all steps against wander": together[:, None] / (edges.size - 2),
        "all steps against a line": beyond_a_line[:, None] / (2 * (edges.size - 2)),
    }


def _steps(basis: Spectra, three: Floats) -> Floats:
    """The transforms of unit steps of mean 0, from their starts, places and ends in [0, 1]."""
    count = len(basis.cosines)
    start, point, end = np.sin((three[..., None] * basis.angles).astype(np.float32))
    before = ((three[1] - three[0]) / (three[2] - three[0]))[:, None]
    waves = before * end + (1 - before) * start - point
    result: Floats = waves / (math.sqrt(2 * count) * np.sin(basis.angles / (2 * count)))
    return result


def _log_likelihoods(basis: Spectra, squares: Floats) -> Floats:
    """From the whitened sum of squares under each spectrum, along the last axis."""
    count = basis.angles.size
    result: Floats = -count / 2 * np.log(np.maximum(squares, 0) + LEAST_NOISE * count)
    return result - basis.volume
