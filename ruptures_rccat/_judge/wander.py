"""A step, or wander alone? The Bayes factor of each candidate, over a grid of spectra.

The noise variance and the step's size are integrated out.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Floats, Ints, steps
from .._background import MOST_BLOCKS, Residual, Spectra, log_mean, spectra_of
from .._clean import CleanSignal

LEAST_NOISE = 0.05  # In noise variances, so that exact values have a finite likelihood.


class Stepless(NamedTuple):
    """The transform of a signal's block means without its candidates' steps.

    Attributes:
        basis: of the transform.
        rest: its coefficients, shape (d, frequencies).
        squares: their whitened sum under each spectrum, shape (d, spectra).
        shifts: the steps, shape (d, candidates).
        together: the log Bayes factor of them all against wander, for each; shape (d, 1).
        beyond_a_line: likewise, against one straight line.
    """

    basis: Spectra
    rest: Floats
    squares: Floats
    shifts: Floats
    together: Floats
    beyond_a_line: Floats

    @classmethod
    def of(cls, cleaned: CleanSignal, edges: Ints) -> "Stepless":
        """Take out the steps at the inner `edges`."""
        sums, n, steps_out = cleaned.sums, cleaned.sums.n, edges.size - 2
        count = n // -(-n // MOST_BLOCKS)
        basis, blocks = spectra_of(count), np.arange(count + 1) * n // count
        residual, (weight, mean) = Residual.of(sums, edges[1:-1]), sums.between(blocks)
        means, mass = np.array([mean, residual.between(blocks)[1]]), weight.sum(axis=1)[:, None]
        means -= (means * weight).sum(axis=2, keepdims=True) / (mass + TINY)
        whole, rest = both = means * np.sqrt(weight / cleaned.variance[:, None]) @ basis.cosines
        squares = both**2 @ basis.precision
        without_any, with_all = _log_likelihoods(basis, squares)
        together = (log_mean(with_all) - log_mean(without_any))[:, None] / steps_out
        beyond = (squares[0, :, 0] - (whole @ basis.line) ** 2 - squares[1, :, 0])[:, None]
        shifts = steps(residual.heights)
        return cls(basis, rest, squares[1], shifts, together, beyond / (2 * steps_out))


def against_wander(
    cleaned: CleanSignal, stepless: Stepless, edges: Ints, places: Ints
) -> dict[str, Floats]:
    """Log Bayes factors for the candidates at these places among the inner `edges`.

    Each is of shape (d, candidates), or (d, 1) if it is of all the candidates together.
    """
    sums, n, variance = cleaned.sums, cleaned.sums.n, cleaned.variance[:, None]
    basis, rest, squares = stepless.basis, stepless.rest, stepless.squares[:, None]
    count = len(basis.cosines)

    # To merge a candidate's two segments is to add its step, times its shift, to the rest.
    three = edges[places + np.arange(3)[:, None]]
    step, mass = _steps(basis, three / n), steps(sums.weight[:, three[::2].T])[..., 0]
    shift = stepless.shifts[:, places] * np.sqrt(
        mass / variance * (n / count) / (three[2] - three[0])
    )
    information = step**2 @ basis.precision + 1e-9
    product = (rest[:, None] * step) @ basis.precision
    merged = squares + shift[..., None] * (2 * product + shift[..., None] * information)
    without = log_mean(_log_likelihoods(basis, merged))
    stepped = _log_likelihoods(basis, squares - product**2 / information)
    stepped -= np.log(information / information[:, :1]) / 2
    return {
        "step against wander": log_mean(stepped) - without,
        "step in white noise against wander": stepped[..., 0] - without,
        "wander beside the step": log_mean(stepped[..., 1:]) - stepped[..., 0],
        "all steps against wander": stepless.together,
        "all steps against a line": stepless.beyond_a_line,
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
