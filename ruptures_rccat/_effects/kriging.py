"""Generalised least squares under many covariances at once, averaged by their likelihood."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .._arrays import TINY, Floats

LEAST_COST = 25.0  # The prior of a coefficient spans at least this many of its squared errors.
LEAST_FREEDOM = 3  # A variant needs so many degrees of freedom, unless it fits nothing.


class Kriging(NamedTuple):
    """The average of the fits.

    Attributes:
        coefficients: those of the regressors.
        left: at each later row, the first column less its forecast.
        variance: the square of that forecast's standard error.
        freedom: the degrees of freedom of that.
        dual: for each covariance, its weight times its inverse times the residuals.
    """

    coefficients: Floats
    left: Floats
    variance: Floats
    freedom: float
    dual: Floats

    @classmethod
    def of(
        cls,
        covariance: Floats,
        columns: Floats,
        p: int,
        variants: Floats,
        prior: Floats,
        least: float,
    ) -> "Kriging":
        """Regress the first column on the others in the first `p` rows, and forecast the rest.

        Args:
            covariance: of the noise, up to a factor; shape (kinds, rows, rows).
            columns: shape (rows, 1 + regressors).
            p: the rows that are fitted.
            variants: the coefficient of each regressor in each variant, with NaN if it is fitted.
            prior: the log prior of each kind with each variant.
            least: the least that the factor can be.
        """
        own, across = covariance[:, :p, :p], covariance[:, p:, :p]
        own = own + 1e-10 * np.eye(p) * np.einsum("mii->mi", own)[:, None]
        volume = np.log(np.einsum("mii->mi", np.linalg.cholesky(own))).sum(axis=1)
        solved = np.linalg.solve(own, np.broadcast_to(columns[:p], (len(own), *columns[:p].shape)))
        gram, free = (columns[:p].T @ solved)[:, None], np.isnan(variants)

        signs = np.c_[np.ones(len(variants)), -np.nan_to_num(variants)]
        both = free[:, :, None] & free[:, None]
        normal = gram[..., 1:, 1:] * both
        normal += np.eye(free.shape[1]) * (1e-9 * normal + TINY + ~both)
        inverse = np.linalg.inv(normal) * both
        fitted = (inverse @ (gram[..., 1:, :] @ signs[..., None]))[..., 0]
        signs = signs - np.pad(fitted, ((0, 0), (0, 0), (1, 0)))
        squares = np.einsum("mvi,mij,mvj->mv", signs, gram[:, 0], signs)
        freedom = np.maximum(p - free.sum(axis=1), 1)
        factor = np.maximum(squares / freedom, least + 1e-13 * gram[..., 0, 0] + TINY)

        clarity = fitted**2 / (np.einsum("mvii->mvi", inverse) * factor[..., None] + TINY)
        cost = (np.log1p(np.maximum(clarity, LEAST_COST)) * free).sum(axis=2) / 2
        weights = prior - volume[:, None] - p / 2 * np.log(factor * freedom) - cost
        weights[:, free.any(axis=1) & (freedom < LEAST_FREEDOM)] = -np.inf
        weights = np.exp(weights - logsumexp(weights))

        likely = np.flatnonzero(weights.sum(axis=1) > 1e-3 * weights.max())
        share, across = weights[likely] / weights[likely].sum(), across[likely]
        unexplained = columns[p:] - across @ solved[likely]
        left = np.einsum("mtc,mvc->mvt", unexplained, signs[likely])
        variance = np.einsum("mii->mi", covariance[likely, p:, p:])
        variance = variance - np.einsum(
            "mtp,mpt->mt", across, np.linalg.solve(own[likely], across.swapaxes(1, 2))
        )
        regressors = unexplained[..., 1:]
        doubt = np.einsum("mti,mvij,mtj->mvt", regressors, inverse[likely], regressors)
        variance = factor[likely, :, None] * np.maximum(variance[:, None] + doubt, 0)
        mean = np.tensordot(share, left, 2)
        dual, pooled = np.zeros((len(own), p)), np.einsum("mv,mvc->mc", share, signs[likely])
        dual[likely] = np.einsum("mpc,mc->mp", solved[likely], pooled)
        variance = np.tensordot(share, variance + (left - mean) ** 2, 2)
        return cls(-pooled.sum(axis=0)[1:], mean, variance, float((share * freedom).sum()), dual)
