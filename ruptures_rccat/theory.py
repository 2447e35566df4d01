"""The formulas of Bhatt, Fang and Li, "Offline Change Detection under Contamination".

Throughout, `eta` is the contamination rate η, `second_moment` the bound M on the inliers'
conditional second moment, and `delta` the chance δ that a bound fails.
"""

import math

from ._input import checks

__all__ = [
    "A",
    "alpha",
    "c0",
    "deviation_bound",
    "min_window",
    "shifted_alpha",
    "shifted_deviation_bound",
    "threshold",
]

A = math.log(2)
"""The bound on |ψ|."""


def alpha(n: int, eta: float, second_moment: float, delta: float = 0.01) -> float:
    """Return the scale α of Theorem 1 for n samples: √(M / (2(log(2/δ)/n + 2Aη)))."""
    return second_moment / deviation_bound(n, eta, second_moment, delta)


def deviation_bound(n: int, eta: float, second_moment: float, delta: float = 0.01) -> float:
    """Return Theorem 1's bound on the error of the mean: √(2M(log(2/δ)/n + 2Aη))."""
    rate = math.log(2 / checks.probability("delta", delta)) / checks.integer("n", n, 1)
    rate += 2 * A * checks.contamination(eta)
    return math.sqrt(2 * checks.number("second_moment", second_moment) * rate)


def shifted_alpha(
    n: int, k: int, eta: float, second_moment: float, variance: float, delta: float = 0.01
) -> float:
    """Return the scale α of Theorem 2, where the first k of n samples give the shift.

    The theorem states it with log(2/δ). This follows its proof, which needs log(4/δ).
    """
    moment = _shifted_moment(n, k, eta, second_moment, variance, delta)
    return alpha(n - k, eta, moment, delta / 2)


def shifted_deviation_bound(
    n: int, k: int, eta: float, second_moment: float, variance: float, delta: float = 0.01
) -> float:
    """Return Theorem 2's bound: √(2(V + ϑ²)(log(4/δ)/(n − k) + 2Aη)).

    V is `variance`, and ϑ is Theorem 1's bound for the first k samples at δ/2.
    """
    moment = _shifted_moment(n, k, eta, second_moment, variance, delta)
    return deviation_bound(n - k, eta, moment, delta / 2)


def c0(B: float = 2) -> float:
    """Return the constant c₀ = √(2A(1/B + 2)) of the corollary to Theorem 1, for B > 1."""
    return math.sqrt(2 * A * (1 / checks.number("B", B, 1) + 2))


def threshold(eta: float, second_moment: float, B: float = 2) -> float:
    """Return Theorem 3's threshold b = 2c₀√(Mη)."""
    moment = checks.number("second_moment", second_moment)
    return 2 * c0(B) * math.sqrt(moment * checks.contamination(eta))


def min_window(eta: float, delta: float = 0.01, B: float = 2) -> int:
    """Return the smallest half-window that the guarantee allows: ⌈B·log(4/δ) / (Aη)⌉."""
    need = checks.number("B", B, 1) * math.log(4 / checks.probability("delta", delta))
    return math.ceil(need / (A * checks.probability("eta", eta)))


def _shifted_moment(
    n: int, k: int, eta: float, second_moment: float, variance: float, delta: float
) -> float:
    if checks.integer("k", k, 1) >= checks.integer("n", n, 2):
        raise ValueError(f"k must be below the number of samples ({n}), got {k}.")
    shift_error = deviation_bound(k, eta, second_moment, checks.probability("delta", delta) / 2)
    return checks.number("variance", variance) + shift_error**2
