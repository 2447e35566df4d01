"""Measure an effect of a given shape in noise whose correlation is unknown.

The cosine transform makes stationary noise and wander nearly independent from one frequency to the
next, so generalised least squares is a weighted regression there. The noise's spectrum is taken
to be white noise plus AR noise plus wander, which spans a random walk and a smooth swell.
Each spectrum of a grid, with and without a straight line, counts by its restricted likelihood.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.fft import dct, fft, idct
from scipy.special import logsumexp

from .._arrays import TINY, Floats, Ints, steps

BANDS = 40  # Of frequencies, in each of which the spectrum is taken as flat.
LINE_COST = 3.0  # Occam's factor for a slope of some twenty standard errors, as a log.
WHITE = 0.75
Z95 = 1.959964


class Fit(NamedTuple):
    """Some effects, each fitted on its own. Arrays have shape (effects,).

    Attributes:
        evidence: the log-likelihood of each, up to one constant.
        gain: what it adds to the log-likelihood of no effect.
        size: its coefficient.
        variance: that of `size`.
        spectrum: the noise's at each frequency but zero, shape (effects, n − 1).
        sloped: whether a line is likely.
    """

    evidence: Floats
    gain: Floats
    size: Floats
    variance: Floats
    spectrum: Floats
    sloped: Floats


def fit_effects(y: Floats, time: Floats, others: Floats, effects: Floats) -> Fit:
    """Regress `y` on a constant, the rows of `others`, and each row of `effects` in turn."""
    edges, spectra, prior = _spectra(y.size)
    columns = _cosines(np.vstack((others, time, y, effects)))
    line, freedom = len(others), max(y.size - len(others) - 2, 1)

    def summed(products: Floats) -> Floats:
        return np.tensordot(1 / spectra, np.add.reduceat(products, edges[:-1], axis=-1).T, 1)

    cross, squares = summed(columns[: line + 2] * columns[:, None]), summed(columns**2)
    floor, volume = 1e-12 * squares + TINY, np.log(spectra) @ steps(edges)
    models = []
    for i in range(line + 1):  # Partial out each regressor, and the line last.
        if i == line:
            models.append((cross[:, -1, line + 2 :].copy(), np.maximum(squares, floor)))
        row, pivot = cross[:, i].copy(), np.maximum(squares[:, i], floor[:, i])[:, None]
        cross -= row[:, : line + 2, None] * (row / pivot)[:, None]
        squares = squares - row**2 / pivot
        volume = volume + np.log(pivot[:, 0]) * (i < line)
    models.append((cross[:, -1, line + 2 :], np.maximum(squares, floor)))
    xy, left = (np.array(part) for part in zip(*models, strict=True))
    xx, yy = left[..., line + 2 :], left[..., [line + 1]]
    noise = np.maximum(yy - xy**2 / xx, floor[:, [line + 1]]) / freedom
    likelihood = (prior - volume / 2)[:, None] - freedom / 2 * np.log(noise)
    likelihood[1] -= LINE_COST if freedom > 2 else np.inf
    restricted = likelihood - np.log(xx[0]) / 2
    weights = np.exp(restricted - logsumexp(restricted, axis=(0, 1)))
    size = (weights * xy / xx).sum(axis=(0, 1))
    variance = (weights * (noise / xx + (xy / xx - size) ** 2)).sum(axis=(0, 1))
    logs = weights.sum(axis=0).T @ np.log(spectra) + (weights * np.log(noise)).sum((0, 1))[:, None]
    # Effects are compared at their best sizes. The first fixes the unit, which no spectrum changes.
    likelihood -= np.log(xx[0, :, :1]) / 2
    evidence = logsumexp(likelihood, axis=(0, 1))
    none = logsumexp(likelihood + freedom / 2 * np.log(noise * freedom / yy), axis=(0, 1))
    spectrum = np.exp(logs).repeat(steps(edges), axis=1)
    return Fit(evidence, evidence - none, size, variance, spectrum, weights[1].sum(axis=0))


class Residuals(NamedTuple):
    """What a regression under one spectrum leaves. Arrays have shape (n,).

    Attributes:
        values: the residuals.
        wander: their part that is not white.
        influence: how much each sample counts in the last coefficient.
        placebos: the size of a step at each other place, in its standard errors.
    """

    values: Floats
    wander: Floats
    influence: Floats
    placebos: Floats

    @classmethod
    def of(cls, y: Floats, regressors: Floats, spectrum: Floats) -> "Residuals":
        """Regress `y` on a constant and the rows of `regressors`."""
        n, root, design = y.size, np.sqrt(spectrum), _cosines(regressors)
        estimator = np.linalg.pinv((design / root).T) / root
        left = _cosines(y) - estimator @ _cosines(y) @ design
        parts = left, left * (1 - spectrum.min() / spectrum), estimator[-1], left / spectrum
        values, wander, influence, weighted = idct(np.pad(parts, ((0, 0), (1, 0))), norm="ortho")
        # A step's squared cosine coefficients are (1 − cos 2ωk) / (n · λ).
        information = np.append(0, 1 / (_eigenvalues(np.arange(1, n), n) * spectrum))
        information = (information.sum() - fft(information).real[1:]) / n
        return cls(values, wander, influence, weighted.cumsum()[:-1] / np.sqrt(information + TINY))


def _cosines(x: Floats) -> Floats:
    result: Floats = dct(x, norm="ortho")[..., 1:]
    return result


def _eigenvalues(frequencies: Floats | Ints, n: int) -> Floats:
    """λ: what differencing does to the power at each frequency. A random walk's is 1 / λ."""
    result: Floats = (2 * np.sin(np.pi * frequencies / (2 * n))) ** 2
    return result


@lru_cache(maxsize=16)
def _spectra(n: int) -> tuple[Ints, Floats, Floats]:
    """The edges of the bands; the spectra in them, shape (spectra, bands); and their log priors.

    White noise has `WHITE` of the prior. The others add AR noise to it, or wander, or both. Wander
    is as strong as the rest at some λ, and from there on grows by a power of 1 / λ.
    """
    edges = np.unique(np.geomspace(1, n, BANDS + 1).round().astype(np.int64))
    own = _eigenvalues(np.sqrt(edges[:-1] * (edges[1:] - 1)), n)
    strengths, corners = 3.0 ** np.arange(-1, 7)[:, None, None], 4.0 ** np.arange(-3, 1)[:, None]
    correlated = [strengths * (corners / (own + corners)) ** power for power in (1, 2)]
    steady = 1 + np.vstack((0 * own, *np.vstack(correlated)))
    crossings = np.geomspace(own[0], 256, 20)[:, None, None]
    wander = ((crossings / own) ** np.array([0.5, 1, 2])[:, None]).reshape(-1, own.size)
    # Under AR noise only slow wander shows, and it is measured against that noise's own strength.
    slow = ((own[0] * 4.0 ** np.arange(4)[:, None, None] / own) ** np.c_[[1, 2]]).reshape(
        -1, own.size
    )
    both = (steady[1:, None] + steady[1:, None, :1] * slow).reshape(-1, own.size)
    families = steady[1:], 1 + wander, both
    shares = [np.full(len(each), (1 - WHITE) / len(families) / len(each)) for each in families]
    return edges - 1, np.vstack((steady[:1], *families)), np.log(np.hstack((WHITE, *shares)))
