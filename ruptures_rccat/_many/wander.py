"""In a fleet, the other series tell a faint step from faint wander.

One series often cannot, and the judge then leans to the step. But if many series wander faintly,
so does this one, most likely. The share of each spectrum in the fleet is estimated by EM, and a
doubtful change gets the p-value that it has under those spectra, by generalised least squares.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax, stdtr

from .._arrays import TINY, Floats, steps, with_ends
from .._background import MOST_BLOCKS, Spectra, log_mean, spectra_of
from .._report import Report

FEWEST_BLOCKS, MOST_CHANGES = 32, 8  # Beyond these, a series says too little of its spectrum.
SHORTEST = 4  # In blocks. Their means would blur a shorter segment.
SURE = 1e-4  # A change with a lower p-value is abrupt, or too large for faint wander.
FAINT = 10**3  # Over the noise's power. The judge sees stronger wander for itself.
FLAT_SERIES = 10  # The prior: as if so many more series had white noise alone.
COMMON = 1 / 3  # From this share of the fleet on, faint wander is more than the judge expects.
EM_ROUNDS = 50


class WanderEvidence(NamedTuple):
    """What one series says under each spectrum, of which the first is white.

    Attributes:
        likelihood: the log-likelihood of its samples, given its changes.
        chances: the p-value of each change, shape (changes, spectra); NaN if it is in no doubt.
    """

    likelihood: Floats
    chances: Floats

    @classmethod
    def of(cls, report: Report) -> "WanderEvidence | None":
        """None unless the report is of steps in one channel, with enough samples that vary."""
        data, changes = report._backdrop, report.changes
        if data.kind != "step" or data.signal.values.shape[1] > 1 or len(changes) > MOST_CHANGES:
            return None
        x = data.signal.values.T
        x = data.explained.added_to(x, -1) if data.explained else x
        x = x[0] if data.seasons is None else x[0] - data.seasons[0]
        (rows,) = (np.isfinite(x) & ~report.outliers.ravel()).nonzero()
        y = x[rows] / 2 - x[rows[:1]] / 2  # Halved, so that no difference overflows.
        if rows.size < FEWEST_BLOCKS or not y.any():
            return None
        size = -(-rows.size // MOST_BLOCKS)
        count, y = rows.size // size, y / np.abs(y).max()
        basis, starts = spectra_of(count), np.arange(count + 1) * rows.size // count
        waves = np.add.reduceat(y, starts[:-1]) / steps(starts) @ basis.cosines
        points = rows.searchsorted([change.index for change in changes])
        if not points.size:
            return cls(_with_any_step(basis, waves), np.empty((0, basis.volume.size)))
        lengths = steps(with_ends(points, rows.size))
        shares = ((starts[1:] - points[:, None]) / steps(starts)).clip(0, 1)
        likelihood, chances = _with_steps(basis, waves, shares @ basis.cosines)
        sure = np.minimum(lengths[1:], lengths[:-1]) < SHORTEST * size
        chances[sure | [change.known or change.p_value < SURE for change in changes]] = np.nan
        return cls(likelihood, chances)


def fleet_p_values(own: Sequence[Floats], evidence: Sequence[WanderEvidence | None]) -> Floats:
    """The p-values of all the series' changes: their `own`, unless faint wander is common."""
    seen, result = [i for i, each in enumerate(evidence) if each], list(own)
    if len(seen) > FLAT_SERIES:
        posterior = _posterior(np.array([each.likelihood for each in evidence if each]))
        power = 1 / spectra_of(MOST_BLOCKS).precision[0]
        faint = (power > 1) & (power < FAINT)
        if posterior[:, faint].sum() > COMMON * len(seen):
            for i, shares, each in zip(seen, posterior, filter(None, evidence), strict=True):
                tested = faint & ~np.isnan(each.chances)
                result[i] = np.where(tested, each.chances, own[i][:, None]) @ shares
    return np.concatenate([[], *result])


def _posterior(likelihoods: Floats) -> Floats:
    """The chance of each spectrum in each series, under the shares that fit the fleet best."""
    result: Floats = softmax(likelihoods, axis=1)
    for _ in range(EM_ROUNDS):
        counts = result.sum(axis=0) + TINY
        counts[0] += FLAT_SERIES
        result = softmax(likelihoods + np.log(counts), axis=1)
    return result


def _with_any_step(basis: Spectra, waves: Floats) -> Floats:
    """The log-likelihoods of a series without changes, which may yet hold one that was missed."""
    places = basis.cosines.cumsum(axis=0)[1:-2:2]
    information, squares = places**2 @ basis.precision, waves**2 @ basis.precision + TINY
    left = squares - (places * waves @ basis.precision) ** 2 / information
    # The step's prior is as wide as one block's noise.
    stepped = _log_likelihood(basis, left) - np.log1p(information) / 2
    result: Floats = np.logaddexp(_log_likelihood(basis, squares), log_mean(stepped.T))
    return result


def _with_steps(basis: Spectra, waves: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """The log-likelihoods given some steps, and the chance of each so clear a step anywhere."""
    weighted = shapes * basis.precision.T[:, None]
    information = weighted @ shapes.T + 1e-9 * np.eye(len(shapes))
    covariance, products = np.linalg.inv(information), weighted @ waves
    sizes = (covariance @ products[..., None])[..., 0]
    squares = np.maximum(waves**2 @ basis.precision - (sizes * products).sum(axis=1), TINY)
    freedom = waves.size - len(shapes)
    errors = np.sqrt(np.abs(covariance.diagonal(axis1=1, axis2=2)) * squares[:, None] / freedom)
    # Every other border between blocks counts as a test of its own, in both directions.
    chances = -np.expm1(-waves.size * stdtr(freedom, -np.abs(sizes) / errors))
    return _log_likelihood(basis, squares) - np.linalg.slogdet(information)[1] / 2, chances.T


def _log_likelihood(basis: Spectra, squares: Floats) -> Floats:
    result: Floats = -basis.angles.size / 2 * np.log(np.maximum(squares, TINY)) - basis.volume
    return result
