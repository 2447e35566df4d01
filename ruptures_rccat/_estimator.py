"""Catoni's influence function and the paper's estimators of the mean."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import theory
from ._arrays import Floats, soft_truncate
from ._input import read_signal


def psi(x: ArrayLike) -> Any:
    """Apply Catoni's narrowest influence function.

    ψ is odd, equals −log(1 − x + x²/2) on [0, 1], and stays at log 2 beyond.

    Args:
        x: a number or an array.

    Returns:
        ψ(x), in the shape of `x`.
    """
    values = np.asarray(x, dtype=float)
    return soft_truncate(values.ravel(), 1.0).reshape(values.shape)[()]


def catoni_mean(
    x: ArrayLike,
    eta: float = 0.0,
    second_moment: float | None = None,
    delta: float = 0.01,
    *,
    variance: float | None = None,
    k: int | None = None,
) -> Any:
    """Estimate a mean by soft truncation (Theorem 1, or Theorem 2 if `variance` is given).

    Args:
        x: samples, shape (n,) or (n, d). Missing ones are left out.
        eta: the largest share of corrupted samples.
        second_moment: a bound M on the inliers' E[X²]. By default it is taken from the data,
            as median² + (1.4826·MAD)² (the mean square if that is zero), and the theorems
            then give no guarantee.
        delta: the chance that the theorem's bound fails.
        variance: a bound on the inliers' variance. With it, the first `k` samples give a
            shift and the others are truncated around that, so the error depends less on
            where zero is.
        k: the number of samples that give the shift. Defaults to half.

    Returns:
        A float, or one per channel for shape (n, d).
    """
    if k is not None and variance is None:
        raise ValueError("k is for the shifted estimator: give variance too, or leave k out.")
    signal = read_signal(x)
    means = [
        _mean(channel[~np.isnan(channel)], eta, second_moment, delta, variance, k)
        for channel in signal.values.T
    ]
    return means[0] if signal.flat else np.array(means)


def _mean(
    x: Floats, eta: float, moment: float | None, delta: float, variance: float | None, k: int | None
) -> float:
    finite = x[np.isfinite(x)]
    if not finite.size:
        return np.nan
    if moment is None:
        middle = np.median(finite)
        moment = float(middle**2 + (1.4826 * np.median(np.abs(finite - middle))) ** 2)
        moment = moment or float(np.mean(finite**2)) or 1.0
    if variance is None:
        return float(soft_truncate(x, theory.alpha(x.size, eta, moment, delta)).mean())
    k = x.size // 2 if k is None else k
    alpha = theory.shifted_alpha(x.size, k, eta, moment, variance, delta)
    shift = _mean(x[:k], eta, moment, delta / 2, None, None)
    return shift + float(soft_truncate(x[k:] - shift, alpha).mean())
