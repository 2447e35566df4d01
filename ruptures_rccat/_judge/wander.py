"""A step, or wander alone? The Bayes factor of each candidate, over a grid of spectra.

In the basis of the discrete cosine transform, white noise, AR(1) noise and a random walk are all
nearly independent, each with its own variance at each frequency. So one transform of the signal's
block means gives the likelihood of every such background, with and without a step. The noise
variance and the step's size are integrated out.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Floats, Ints, steps
from .._background import Residual
from .._clean import CleanSignal

MOST_BLOCKS = 128
HEIGHTS = 5.0 ** np.arange(1, 7)  # The wander's power at the lowest frequency, over the noise's.
LEAST_NOISE = 0.05  # In noise variances, so that exact values have a finite likelihood.


class _Basis(NamedTuple):
    """The transform of so many blocks, without its constant, and the spectra. The first is white.

    Attributes:
        angles: of each frequency, over the whole signal.
        cosines: shape (blocks, frequencies).
        precision: one over each spectrum, shape (frequencies, spectra).
        volume: half the log-determinant of each.
        line: the transform of a straight line, as a unit vector.
    """

    angles: Floats
    cosines: Floats
    precision: Floats
    volume: Floats
    line: Floats


@lru_cache(maxsize=16)
def _basis(count: int) -> _Basis:
    f, middles = np.arange(1.0, count), (np.arange(count) + 0.5) / count
    # Flicker, a walk, a smooth trend, and AR(1) noise that forgets soon or very soon.
    shapes = np.array([1 / f, f**-2, f**-4, 1 / (1 + (f / 4) ** 2), 1 / (1 + (f / 16) ** 2)])
    spectra = 1 + np.vstack((0 * f, *np.multiply.outer(HEIGHTS, shapes)))
    cosines = math.sqrt(2 / count) * np.cos(np.pi * np.outer(middles, f))
    line = middles @ cosines
    volume = np.log(spectra).sum(axis=1) / 2
    return _Basis(np.pi * f, cosines, (1 / spectra).T.copy(), volume, line / np.linalg.norm(line))


def against_wander(cleaned: CleanSignal, edges: Ints, places: Ints) -> dict[str, Floats]:
    """Log Bayes factors for the candidates at these places among the inner `edges`.

    Each is of shape (d, candidates), or (d, 1) if it is of all the candidates together.
    """
    sums, n = cleaned.sums, cleaned.sums.n
    count = n // -(-n // MOST_BLOCKS)
    basis, blocks = _basis(count), np.arange(count + 1) * n // count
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
    without = _over_spectra(_log_likelihoods(basis, merged))
    stepped = _log_likelihoods(basis, squares[1, :, None] - product**2 / information)
    stepped -= np.log(information / information[:, :1]) / 2

    beyond_a_line = squares[0, :, 0] - (whole @ basis.line) ** 2 - squares[1, :, 0]
    together = _over_spectra(with_all) - _over_spectra(without_any)
    return {
        "step against wander": _over_spectra(stepped) - without,
        "step in white noise against wander": stepped[..., 0] - without,
        "wander beside the step": _over_spectra(stepped[..., 1:]) - stepped[..., 0],
        "all steps against wander": together[:, None] / (edges.size - 2),
        "all steps against a line": beyond_a_line[:, None] / (2 * (edges.size - 2)),
    }


def _steps(basis: _Basis, three: Floats) -> Floats:
    """The transforms of unit steps of mean 0, from their starts, places and ends in [0, 1]."""
    count = len(basis.cosines)
    start, point, end = np.sin(three[..., None] * basis.angles)
    before = ((three[1] - three[0]) / (three[2] - three[0]))[:, None]
    waves = before * end + (1 - before) * start - point
    result: Floats = waves / (math.sqrt(2 * count) * np.sin(basis.angles / (2 * count)))
    return result


def _log_likelihoods(basis: _Basis, squares: Floats) -> Floats:
    """From the whitened sum of squares under each spectrum, along the last axis."""
    count = basis.angles.size
    result: Floats = -count / 2 * np.log(np.maximum(squares, 0) + LEAST_NOISE * count)
    return result - basis.volume


def _over_spectra(logs: Floats) -> Floats:
    """The log of the mean likelihood."""
    top = logs.max(axis=-1)
    result: Floats = top + np.log(np.exp(logs - top[..., None]).sum(axis=-1) / logs.shape[-1])
    return result
