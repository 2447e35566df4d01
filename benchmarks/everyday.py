"""Everyday signals: each ordinary event, on each ordinary background, in each ordinary recording.

`draw` picks one of each. A true change must be found only where it is `plain`, which is measured on
the signal itself and owes nothing to any detector. The training shares no code with this file.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cases import wander
from scipy.ndimage import median_filter
from signals import ar1

ERRORS = ("missed", "extra", "false alarm")


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


# Backgrounds: positive, and without steps.


def steady(rng, n):
    return rng.normal(100, between(rng, 1, 25), n).clip(1)


def counts(rng, n):
    return rng.poisson(between(rng, 3, 300), n).astype(float)


def skewed(rng, n):
    return 40 * rng.lognormal(0, between(rng, 0.1, 0.6), n)


def correlated(rng, n):
    return 50 * np.exp(between(rng, 0.02, 0.3) * ar1(rng, n, rng.uniform(0.4, 0.9)))


def mixed_machines(rng, n):
    return rng.choice(20 * np.exp(rng.uniform(0, 0.5, 3)), n) * rng.normal(1, 0.02, n)


def growing(rng, n):
    return 200 * rng.lognormal(rng.uniform(-1, 2) * np.arange(n) / n, between(rng, 0.01, 0.2))


def working_week(rng, n):
    week = np.array([1, 1.03, 1.03, 1.02, 0.97, *rng.uniform(0.2, 0.7) * np.array([1, 0.8])])
    x = week[(np.arange(n) + rng.integers(7)) % 7]
    x[rng.random(n) < 0.02] = x.min()
    return 3000 * x * rng.lognormal(0.04 * wander(rng, n, 30), between(rng, 0.02, 0.1))


def daily_traffic(rng, n):
    period = rng.choice([p for p in (12, 24, 96, 288) if p == 12 or 5 * p <= n])
    phase = 2 * np.pi * (np.arange(n) / period + rng.random())
    day = rng.uniform(0.2, 0.8) * (np.sin(phase) + 0.3 * np.cos(2 * phase))
    return 500 * rng.lognormal(day + 0.05 * wander(rng, n, period), between(rng, 0.02, 0.15))


def smooth_sensor(rng, n):
    period = rng.choice([p for p in (24, 96) if p == 24 or 5 * p <= n])
    phase = 2 * np.pi * (np.arange(n) / period + rng.random()) + 0.04 * wander(rng, n, period // 2)
    day = np.maximum(np.sin(phase) + rng.uniform(0, 1), 0) ** 1.5
    day *= 1 + 0.08 * wander(rng, n, period // 4)
    return rng.normal(20 + 2 * day + 0.15 * wander(rng, n, period // 3), between(rng, 0.005, 0.1))


def orders_by_hour(rng, n):  # Counts with a daily and a weekly season.
    hour = np.arange(n) + rng.integers(168)
    day = 1 + rng.uniform(0.3, 0.9) * np.sin(2 * np.pi * (hour - 8) / 24)
    week = np.where(hour // 24 % 7 < 5, 1, rng.uniform(0.4, 0.8))
    return rng.poisson(between(rng, 10, 500) * day * week).astype(float)


def utilisation(rng, n):  # A percentage, which may crowd against 100.
    load = rng.uniform(-1, 2.5) + between(rng, 0.1, 0.8) * ar1(rng, n, rng.uniform(0, 0.7))
    return 100 / (1 + np.exp(-load))


def long_tail(rng, n):  # A latency: a floor, and waits on top of it.
    return 12 + between(rng, 0.3, 6) * rng.pareto(rng.uniform(1.8, 4), n)


def price(rng, n):
    return 80 * np.exp(between(rng, 0.002, 0.02) * rng.normal(size=n).cumsum())


@cache
def real_series(data):
    rivers = sorted(data.glob("rivers/[A-Z]*.csv"))[::4]
    paths = [*sorted(data.glob("backgrounds/*.csv")), *sorted(data.glob("telemetry/*.csv"))]
    series = (np.genfromtxt(p, delimiter=",", skip_header=1, usecols=-1) for p in paths + rivers)
    return [x for x in (x[np.isfinite(x)] for x in series) if x.min() >= 0 and np.median(x) > 0]


def real(data, rng, n):
    """A stretch of a real series. Its own steps are not held against a detector."""
    pool = [x for x in real_series(data) if len(x) >= n]
    x = pool[rng.integers(len(pool))]
    start = rng.integers(len(x) - n + 1)
    return x[start : start + n]


SEASONAL = (working_week, daily_traffic, smooth_sensor, orders_by_hour)
FLAT = (steady, counts, skewed, correlated, mixed_machines, utilisation, long_tail)
BACKGROUNDS = {make.__name__: make for make in (*FLAT, growing, price, *SEASONAL)}


def backgrounds(data: Path | None) -> dict[str, Callable]:
    """The simulated ones, and real ones if there is a folder of them."""
    return BACKGROUNDS | ({"real": partial(real, data)} if data else {})


def _louder(rng, x):
    height = x.std() * between(rng, 3, 30)
    return x + height * rng.lognormal(0, rng.uniform(0.15, 0.5), x.size)


# What the signal is while an event lasts.
EVENTS = {
    "zero": lambda rng, x: 0 * x,
    "trickle": lambda rng, x: x * between(rng, 0.005, 0.1),
    "at_a_limit": lambda rng, x: 0 * x + x.max() * rng.uniform(1, 1.5),
    "scaled": lambda rng, x: x * between(rng, 1.3, 5) ** rng.choice([-1, 1]),
    "shifted": lambda rng, x: x + x.std() * between(rng, 1, 10) * rng.choice([-1, 1]),
    "higher_and_louder": _louder,
    "error_code": lambda rng, x: 0 * x + rng.choice([-1, -999, 65535]),
    "throttled": lambda rng, x: np.minimum(x, np.quantile(x, 0.1) * rng.uniform(0.4, 0.9)),
}


def _stretch(rng, low, high):
    length = int(between(rng, 12, (high - low) / 2))
    start = int(rng.integers(low, high - length))
    return [start, start + length]


def _flapping(rng, n):
    edges = n // 4 + rng.integers(12, max(n // 14, 20), 6).cumsum()
    return edges[edges < n - 12].tolist()


# The edges of the stretches in which it lasts.
TIMINGS = {
    "for_good": lambda rng, n: [int(n * rng.uniform(0.2, 0.9)), n],
    "at_first": lambda rng, n: [0, int(n * rng.uniform(0.1, 0.8))],
    "for_a_while": lambda rng, n: _stretch(rng, n // 5, n - n // 5),
    "twice": lambda rng, n: (
        _stretch(rng, n // 8, n // 2 - 6) + _stretch(rng, n // 2 + 6, n - n // 8)
    ),
    "just_now": lambda rng, n: [n - int(rng.integers(12, 30)), n],
    "flapping": _flapping,
}


def _rounded(rng, x, usual):
    unit = max(np.median(np.abs(np.diff(usual))), np.std(usual) / 20) * rng.uniform(0.5, 2)
    return np.round(x / unit) * unit


def _with_spikes(rng, x, usual):
    hit = rng.random(len(x)) < between(rng, 0.005, 0.06)
    return x + hit * np.ptp(usual) * rng.uniform(1, 10, len(x))


def _with_bursts(rng, x, usual):
    x = x.copy()
    for start in range(int(rng.integers(20, 60)), len(x), int(rng.integers(60, 400))):
        x[start : start + rng.integers(2, 5)] += np.ptp(usual) * rng.uniform(1, 5)
    return x


def _with_dropouts(rng, x, usual):
    return np.where(rng.random(len(x)) < between(rng, 0.005, 0.06), 0, x)


def _with_gaps(rng, x, usual):
    gone = rng.random(len(x)) < 0.03
    for start in rng.integers(len(x), size=3):
        gone[start : start + int(between(rng, 2, len(x) / 20))] = True
    return np.where(gone, np.nan, x)


def _filled(rng, x, usual):  # Lost samples repeat the one before.
    return x[np.maximum.accumulate(np.arange(len(x)) * (rng.random(len(x)) > 0.1))]


RECORDINGS = {
    "as_it_is": lambda rng, x, usual: x,
    "rounded": _rounded,
    "spikes": _with_spikes,
    "dropouts": _with_dropouts,
    "gaps": _with_gaps,
    "bursts": _with_bursts,
    "filled": _filled,
}


class Signal(NamedTuple):
    """A signal, its true changes, its twin without the event, and the names of its four factors."""

    x: np.ndarray
    changes: list[int]
    twin: np.ndarray
    factors: tuple[str, ...]


def draw(rng, backgrounds=BACKGROUNDS, events=EVENTS) -> Signal:
    """A signal of 100 to 3000 samples."""
    n, tables = int(between(rng, 100, 3000)), (backgrounds, events, TIMINGS, RECORDINGS)
    names = tuple(list(table)[rng.integers(len(table))] for table in tables)
    background, event, timing, recording = map(dict.get, tables, names)
    usual, edges = background(rng, n), timing(rng, n)
    x = np.where(np.searchsorted(edges, np.arange(n), "right") % 2, event(rng, usual), usual)
    seed = rng.integers(2**32)
    x, twin = (recording(np.random.default_rng(seed), y, usual) for y in (x, usual))
    return Signal(x, [k for k in edges if 0 < k < n], twin, names)


def plain(x, changes, times=2.5) -> dict[int, int]:
    """The changes that anyone can see, as positions among the observed samples, with their margins.

    For some width that fits in both its segments, the medians on its two sides differ by `times` as
    much as those of any two adjacent windows that hold no change, and as one unit of rounding.
    """
    (rows,) = np.isfinite(x).nonzero()
    x, at = x[rows], rows.searchsorted(changes)
    lengths, margins = np.diff([0, *at, len(x)]), {}
    unit = np.diff(np.unique(x)).min(initial=np.inf)
    for w in (w for w in (201, 97, 49, 21, 11) if 6 * w <= len(x)):
        medians = median_filter(x, w)[w // 2 : -(w // 2)]
        shifts, places = np.abs(medians[w:] - medians[:-w]), np.arange(w, len(x) - w + 1)
        away = np.abs(places[:, None] - at).min(axis=1) >= w
        for i, k in enumerate(at):
            fits = away.sum() >= 2 * w and min(lengths[i : i + 2]) >= w
            if fits and shifts[k - w] >= times * max(shifts[away].max(), unit):
                margins[int(k)] = w // 2
    return margins


def errors(signal: Signal, detect: Callable) -> dict[str, bool]:
    """Whether a plain change is missed, any is far from all true ones, and the twin has any."""
    (rows,) = np.isfinite(signal.x).nonzero()
    found, true = rows.searchsorted(detect(signal.x)[:-1]), rows.searchsorted(signal.changes)
    result = {}
    if margins := plain(signal.x, signal.changes):
        apart = {k: np.abs(found - k).min(initial=len(rows)) for k in margins}
        result["missed"] = any(apart[k] > margin for k, margin in margins.items())
    if signal.factors[0] != "real":
        margin = max(margins.values(), default=25) + 5
        result["extra"] = any(np.abs(true - k).min() > margin for k in found)
        result["false alarm"] = len(detect(signal.twin)) > 1
    return result


def score(detect: Callable, seeds: Iterable[int], **factors) -> dict[str, dict[str, list[bool]]]:
    """Each signal's errors: over "all", and by factor."""
    seen = defaultdict(lambda: {error: [] for error in ERRORS})
    for seed in seeds:
        signal = draw(np.random.default_rng([7, seed]), **factors)
        for error, made in errors(signal, detect).items():
            for name in ("all", *signal.factors):
                seen[name][error].append(made)
    return dict(seen)
