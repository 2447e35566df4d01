"""How large a gain noise alone can give, anywhere in a signal."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc

from .noise import Noise

CERTAIN = 100.0  # A gain of this many noise variances is beyond any doubt.
# Noise keeps one change, or two around a short segment. Its tries at either were counted on
# simulated Gaussian noise of 30 to 100,000 samples, and share this factor.
TRIES = 0.9
# Where changes crowd, holding out for none false would lose them all. With one every 20
# samples this lets 1 in 200 be false; with one every 1000 it makes next to no difference.
CROWDING = 40
EFFICIENCY = 2 / 3  # The estimate of the variance is worth this share of the samples that it has.


class Tries(NamedTuple):
    """The number of independent chances that noise has at one change, and at an adjacent pair."""

    singles: float
    pairs: float


def flat_tries(n: int, changes: int = 0) -> Tries:
    """Where changes are judged between whole segments."""
    segments = max(changes - 1, 1)  # Every segment gives noise new tries.
    allowance = 1 + CROWDING * segments**3 / n**2 * (segments > 1)
    singles = TRIES * segments * math.log(max(n / segments / 4, 2))
    pairs = TRIES * n / 2 * (1 + math.log1p(n / 30_000) / 3)
    return Tries(singles / allowance, pairs / allowance)


def window_tries(n: int, width: float) -> Tries:
    """Where they are judged between windows of this length. The factor is from random walks."""
    return Tries(0.2 * n / width, TRIES * n / 2)


def false_alarm(tries: Tries, noise: Noise) -> Callable[[float], float]:
    """A map from a penalty, in noise variances, to the chance that noise alone keeps a change."""
    # A sum of correlated squares is near base + size·χ²(degrees): the same mean, variance and tail.
    size = float(noise.spectrum.max())
    degrees = float(noise.spectrum @ noise.spectrum) / size**2
    base = float(noise.spectrum.sum()) - size * degrees
    freedom = (float(noise.freedom) + 1) * degrees * EFFICIENCY
    singles, pairs = tries

    def crossings(gain: float) -> float:
        # From an F ratio to the χ² with the same tail.
        chi = (freedom + degrees / 2) * math.log1p(max(gain - base, 0) / size / freedom)
        return float(chdtrc(degrees, chi)) * max(chi - degrees + 1, 1)

    return lambda pen: -math.expm1(-singles * crossings(pen) - pairs * crossings(2 * pen))


def least_gain(level: float, tries: Tries, noise: Noise) -> float:
    """The penalty at which `false_alarm` falls to `level`."""
    chance = false_alarm(tries, noise)

    def excess(pen: float) -> float:
        return math.log(max(chance(pen), 1e-320) / level)

    # The log of the chance falls by about half the penalty, so three secant steps usually do.
    a = float(noise.spectrum.sum()) + 2 * math.log((1 + tries.singles) / level) + 6
    b = max(a + 2 * (at_a := excess(a)), a / 2)
    for _ in range(4):
        if abs(at_b := excess(b)) < 1e-3:
            return b
        if (at_a - at_b) * (b - a) <= 0:
            break
        a, at_a, b = b, at_b, max(b + at_b * (b - a) / (at_a - at_b), 1.0)
    low, high = 1.0, 64.0
    if excess(low) <= 0:
        return low
    while (beyond := excess(high) > 0) and high < 1e200:
        low, high = high, high * high
    return high if beyond else float(brentq(excess, low, high, rtol=1e-4, maxiter=2000))


@lru_cache(maxsize=256)
def white_noise_gain(level: float, n: int, channels: int) -> float:
    """`least_gain` in white Gaussian noise, which is the same for all signals of one shape."""
    return least_gain(level, flat_tries(n), Noise.white(np.ones(channels), channels, n))
