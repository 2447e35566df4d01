"""Random draws and filters that all parts of the simulator share."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
T = TypeVar("T")


def pick(rng: Generator, odds: Mapping[T, float]) -> T:
    """One of the keys, by their odds."""
    totals = np.cumsum(list(odds.values()))
    return list(odds)[totals.searchsorted(rng.uniform(0, totals[-1]))]


def log_uniform(rng: Generator, low: float, high: float, size: Any = None) -> Any:
    """Numbers that are as likely in one octave as in the next; `low` if `high` is less."""
    return np.exp(rng.uniform(np.log(low), np.log(max(high, low)), size))


def signs(rng: Generator, size: Any = None) -> Any:
    """Either 1 or −1."""
    return 2 * rng.integers(2, size=size) - 1


def lagged(x: Floats, time: float) -> Floats:
    """Each value of `x`, decaying from there on with this time constant."""
    return lfilter([1], [1, -np.exp(-1 / time)], x)


def correlated(rng: Generator, n: int, time: float, shocks: Floats | None = None) -> Floats:
    """Stationary AR(1) noise with this time constant and the variance of its `shocks`."""
    rho, shocks = np.exp(-1 / time), rng.normal(size=n) if shocks is None else shocks
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], shocks, zi=[rho * rng.normal()])[0]


def smoothed(x: Floats, length: float) -> Floats:
    """A periodic Gaussian filter of this standard deviation, in the same time for any."""
    size = 1 << (x.size + int(4 * length)).bit_length()
    response = np.exp(-2 * (np.pi * length * np.fft.rfftfreq(size)) ** 2)
    return np.fft.irfft(np.fft.rfft(x, size) * response)[: x.size]


def sized(rng: Generator, x: Floats, low: float, high: float) -> Floats:
    """`x` with a standard deviation between these two."""
    return x / (x.std() + 1e-9) * log_uniform(rng, low, high)


def spell_numbers(rng: Generator, n: int, count: int) -> Ints:
    """For each of n samples, which of `count` random stretches it lies in."""
    return np.sort(rng.integers(0, n, count - 1)).searchsorted(np.arange(n))
