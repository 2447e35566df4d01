"""The simulated signals of the benchmarks, which the tests use too."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from ruptures_rccat import datasets, metrics

Case = tuple[np.ndarray, list[int]]

BLOCKS = (  # Fryzlewicz (2014)
    [0, 14.64, -3.66, 7.32, -7.32, 10.98, -4.39, 3.29, 19.03, 7.68, 15.37, 0],
    [204, 266, 307, 471, 511, 819, 901, 1331, 1556, 1597, 1658, 2048],
    10,
)
STAIRS = (range(1, 16), range(10, 151, 10), 0.3)
TEETH = ([0, 1] * 7, range(10, 141, 10), 0.4)


def f1(truth: list[int], found: Sequence[int]) -> float:
    """F1 with margin 10, or 3 for a signal of at most 150 samples."""
    return metrics.f1_score(truth, found, 3 if truth[-1] <= 150 else 10)


def steps(levels: Sequence[float], ends: Sequence[int]) -> np.ndarray:
    """A piecewise constant signal."""
    return np.repeat(np.array(levels, dtype=float), np.diff([0, *ends]))


def ar1(rng: Generator, n: int, phi: float) -> np.ndarray:
    """Stationary AR(1) noise of unit variance."""
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.standard_normal(n + 200))[200:]


def spoil(rng: Generator, x: np.ndarray, rate: float | np.ndarray, value: object) -> np.ndarray:
    """Replace each sample by `value` with chance `rate`."""
    return np.where(rng.random(x.shape) < rate, value, x)


def with_bursts(rng: Generator, x: np.ndarray) -> np.ndarray:
    """Add one burst of 2 to 5 outliers per 100 samples."""
    offset = np.zeros(x.size)
    for start in rng.integers(0, x.size - 5, x.size // 100):
        offset[start : start + rng.integers(2, 6)] = rng.choice([-1, 1]) * rng.uniform(10, 50)
    return x + offset


def with_stuck(rng: Generator, x: np.ndarray) -> np.ndarray:
    """Hold one value for 30 samples, once per 500 samples."""
    for start in rng.integers(10, x.size - 30, max(x.size // 500, 1)):
        x[start : start + 30] = x[start]
    return x


def _shape(shape: tuple, dirty: bool, rng: Generator) -> Case:
    levels, ends, sd = shape
    x = steps(levels, ends) + sd * rng.standard_normal(ends[-1])
    if dirty:
        x[rng.choice(x.size, x.size // 10, replace=False)] += sd * rng.uniform(10, 50, x.size // 10)
    return x, list(ends)


def _up_and_down(
    size: float, ends: list[int], draw: Callable[[Generator, np.ndarray], np.ndarray]
) -> Callable[[Generator], Case]:
    return lambda rng: (draw(rng, steps([0, size, 0], ends)), ends)


def _channels(shift: np.ndarray, rng: Generator) -> Case:
    x = rng.standard_normal((1000, 20)) + np.outer(steps([0, 1], [500, 1000]), shift)
    return spoil(rng, x, 0.1, rng.choice([-100, 100], x.shape)), [500, 1000]


def _setting(setting: int, eta: float, rng: Generator, n: int = 1500) -> Case:
    return datasets.paper_setting(setting, eta, n, rng)


def _flat_setting(setting: int, eta: float, rng: Generator, n: int) -> np.ndarray:
    outliers = [1 + rng.pareto(2, n), 100, rng.choice([-100, 100], n)][setting - 1]
    return spoil(rng, rng.standard_t(3, n), eta, outliers)


def _late(n: int) -> np.ndarray:
    return np.arange(n) >= n // 2


def _loud_middle(rng: Generator, n: int) -> np.ndarray:
    return rng.standard_normal(n) * np.where(np.arange(n) * 3 // n == 1, 3, 0.3)


STREAMS = ("Gaussian noise", "t(3) noise, 5% spikes", "the same, with a season and a trend")
THIRDS = [500, 1000, 1500]
# Name: (generator, the F1 aimed for or None).
CASES: dict[str, tuple[Callable[[Generator], Case], float | None]] = {
    "blocks": (partial(_shape, BLOCKS, False), 0.90),
    "blocks +10%": (partial(_shape, BLOCKS, True), 0.90),
    "stairs": (partial(_shape, STAIRS, False), 0.98),
    "stairs +10%": (partial(_shape, STAIRS, True), 0.97),
    "teeth": (partial(_shape, TEETH, False), 0.88),
    "teeth +10%": (partial(_shape, TEETH, True), 0.60),
    "Setting 1, η = 0.2": (partial(_setting, 1, 0.2), 0.95),
    "Setting 2, η = 0.3": (partial(_setting, 2, 0.3), 0.95),
    "Setting 3, η = 0.4": (partial(_setting, 3, 0.4), 0.95),
    "AR(1), φ = 0.7, 5% at ±100": (
        _up_and_down(
            2.5,
            [1000, 2000, 3000],
            lambda r, m: spoil(r, m + ar1(r, m.size, 0.7), 0.05, r.choice([-100, 100], m.size)),
        ),
        0.95,
    ),
    "noise sd 0.3, 3, 0.3, 5% at 100": (
        _up_and_down(
            1, [500, 2500, 3000], lambda r, m: spoil(r, m + _loud_middle(r, m.size), 0.05, 100)
        ),
        0.90,
    ),
    "bursts of 2 to 5 outliers": (
        _up_and_down(2, THIRDS, lambda r, m: with_bursts(r, r.normal(m))),
        None,
    ),
    "stuck readings": (_up_and_down(2, THIRDS, lambda r, m: with_stuck(r, r.normal(m))), None),
    "lognormal, median 1, e, 1": (_up_and_down(1, THIRDS, lambda r, m: r.lognormal(m)), None),
    "Poisson 0.3, 1.3, 0.3": (_up_and_down(1, THIRDS, lambda r, m: r.poisson(0.3 + m)), None),
}
CHANNEL_CASES: dict[str, Callable[[Generator], Case]] = {
    "a shift of 2 sd in one of 20 channels": partial(_channels, 2 * np.eye(20)[0]),
    "a shift of 0.4 sd in all 20": partial(_channels, np.full(20, 0.4)),
}
# Signals of any length without a change of level.
NULLS: dict[str, Callable[[Generator, int], np.ndarray]] = {
    "Gaussian": lambda r, n: r.standard_normal(n),
    "t(3)": lambda r, n: r.standard_t(3, n),
    "lognormal": lambda r, n: r.lognormal(size=n),
    "Poisson(0.3)": lambda r, n: r.poisson(0.3, n),
    "Setting 1, η = 0.2": partial(_flat_setting, 1, 0.2),
    "Setting 2, η = 0.4": partial(_flat_setting, 2, 0.4),
    "Setting 3, η = 0.4": partial(_flat_setting, 3, 0.4),
    "AR(1), φ = 0.3": partial(ar1, phi=0.3),
    "AR(1), φ = 0.5": partial(ar1, phi=0.5),
    "AR(1), φ = 0.8": partial(ar1, phi=0.8),
    "martingale differences": lambda r, n: datasets.martingale_steps([0], n, r)[0],
    "noise sd 1, then 3": lambda r, n: r.standard_normal(n) * (1 + 2 * _late(n)),
    "noise sd 0.3, 3, 0.3": _loud_middle,
    "no outliers, then 30%": lambda r, n: spoil(r, r.standard_normal(n), 0.3 * _late(n), 100),
    "none, then 40% at 10 to 50": lambda r, n: spoil(
        r, r.standard_normal(n), 0.4 * _late(n), r.uniform(10, 50, n)
    ),
    "20% at 100, then at −100": lambda r, n: spoil(r, r.normal(size=n), 0.2, 100 - 200 * _late(n)),
    "bursts of 2 to 5 outliers": lambda r, n: with_bursts(r, r.standard_normal(n)),
    "stuck readings": lambda r, n: with_stuck(r, r.standard_normal(n)),
    "5 copies of one channel": lambda r, n: np.tile(r.standard_normal((n, 1)), 5),
    "5 channels, correlation 0.5": lambda r, n: r.normal(r.standard_normal((n, 1)), size=(n, 5)),
}
# Signals that move, but hold no step.
OUT_OF_SCOPE: dict[str, Callable[[Generator, int], np.ndarray]] = {
    "spikes": lambda r, n: spoil(r, r.standard_normal(n), 0.01, 30),
    "a variance change": NULLS["noise sd 1, then 3"],
    "a trend of 3 sd in all": lambda r, n: r.normal(np.linspace(0, 3, n)),
    "a trend of 30 sd in all": lambda r, n: r.normal(np.linspace(0, 30, n)),
    "a random walk": lambda r, n: r.standard_normal(n).cumsum(),
    "a season of 24 samples, ±3 sd": lambda r, n: r.normal(3 * np.sin(np.arange(n) * np.pi / 12)),
    "a season of 500 samples, ±3 sd": lambda r, n: r.normal(3 * np.sin(np.arange(n) * np.pi / 250)),
    "a season of 500 samples, ±20 sd": lambda r, n: r.normal(
        20 * np.sin(np.arange(n) * np.pi / 250)
    ),
}


def stream(kind: str, rng: Generator, n: int, step_at: int) -> np.ndarray:
    """One of `STREAMS`, with a step of 3."""
    t = np.arange(n)
    x = 3.0 * (t >= step_at)
    if kind == STREAMS[0]:
        return rng.normal(x)
    spikes = (rng.random(n) < 0.05) * rng.uniform(10, 50, n) * rng.choice([-1, 1], n)
    moving = 4 * np.sin(2 * np.pi * (t / 24 + rng.random())) + t / 200
    return x + rng.standard_t(3, n) + spikes + moving * (kind == STREAMS[2])


def trend_and_season(n: int) -> tuple[np.ndarray, list[int]]:
    """Steps of 3, 500 to 1500 apart, on a trend and a season of 288; t(3) noise, 10% at 100."""
    rng, t = np.random.default_rng(0), np.arange(n)
    ends = rng.integers(500, 1500, n // 500).cumsum()
    ends = ends[ends < n - 200]
    x = 3.0 * (ends.searchsorted(t, "right") % 2) + t / 1000 + 5 * np.sin(2 * np.pi * t / 288)
    return spoil(rng, x + rng.standard_t(3, n), 0.1, 100), [*ends.tolist(), n]
