"""Apply the stopping rules that only need the candidates in rank order."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from .._arrays import Floats, Ints
from .._input import Rule, checks

# A gain below both this share of the largest and this size is rounding.
ROUNDING_GAIN = 1e-18, 1e-3


def above_rounding(gains: Floats) -> Ints:
    """The places of the gains that are more than rounding error, the largest first."""
    mantissa, power = np.frexp(gains)  # Gains equal to seven digits go by position.
    order = np.argsort(-np.ldexp(mantissa.astype(np.float32).astype(float), power), kind="stable")
    floor = min(ROUNDING_GAIN[0] * gains.max(initial=0), ROUNDING_GAIN[1])
    return order[: np.count_nonzero(gains > floor)]


def strongest(points: Ints, gains: Floats, rule: Rule, cost: Callable[[Ints], float]) -> Ints:
    """Apply `n_bkps`, `pen` or `epsilon`, where `cost` is that of a whole segmentation."""
    order = above_rounding(gains)

    def top(count: int) -> Ints:
        return np.sort(points[order[:count]])

    if rule.name == "pen":
        return top(int(np.count_nonzero(gains > rule.value)))
    if rule.name == "n_bkps":
        warn_if_short(order.size, rule)
        return top(int(rule.value))
    count = bisect_left(range(order.size + 1), True, key=lambda k: cost(top(k)) <= rule.value)
    if count > order.size:
        _warn(f"The cost stays above epsilon={rule.value:g} with all {order.size} peaks taken")
    return top(count)


def warn_if_short(found: int, rule: Rule) -> None:
    """Warn if there are fewer peaks than `n_bkps` asks for."""
    if found < rule.value:
        _warn(f"Asked for n_bkps={rule.value} changes, but the scan has only {found} peaks")


def _warn(what: str) -> None:
    checks.warn(
        f"{what}: a change must be the highest point of the scan within lam * width / 2 "
        "samples. Returning those; a smaller width, lam or min_size may give more."
    )
