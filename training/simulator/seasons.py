"""Seasons as they are lived: with edges and flat nights, and a height and a shape that change."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .draws import Floats, correlated, log_uniform, pick, signs


class Cycles(NamedTuple):
    """A season with a standard deviation of about 1.

    Attributes:
        values: one for each sample.
        period: its length if it has sharp edges, which look like steps until it is known; or 0.
    """

    values: Floats
    period: float


def wave(rng: Generator, phase: Floats) -> Floats:
    """A few harmonics."""
    decay = rng.uniform(0.8, 3.5)
    heights = np.r_[1, np.arange(2, 5) ** -decay * rng.normal(size=3)]
    return sum(h * np.sin(2 * np.pi * (k * phase + rng.random())) for k, h in enumerate(heights, 1))


def hump(rng: Generator, phase: Floats) -> Floats:
    """Flat for a part of each cycle: sunlight, a shop."""
    return np.maximum(wave(rng, phase) - rng.uniform(-0.9, 0.5), 0) ** rng.uniform(0.7, 2)


def shifts(rng: Generator, phase: Floats) -> Floats:
    """On for a part of each cycle, maybe on top of a wave: office hours, a nightly job."""
    on = (phase + rng.random()) % 1 < rng.uniform(0.08, 0.75)
    return on + rng.choice([0, 0.1, 0.5, 1]) * wave(rng, phase)


def sawtooth(rng: Generator, phase: Floats) -> Floats:
    """It builds up, and is reset on time."""
    return ((phase + rng.random()) % 1) ** log_uniform(rng, 0.5, 2)


def timetable(rng: Generator, n: int) -> Floats:
    """A short cycle with a value for each of its days: a few are off, and so are holidays."""
    days = rng.choice([7, 7, 7, rng.integers(3, 13)])
    table = rng.normal(0, log_uniform(rng, 0.02, 0.5), days)
    table[: rng.integers(1, min(4, days))] -= 1
    x = table[(np.arange(n) + rng.integers(days)) % days]
    x[rng.random(n) < rng.choice([0, 0.01, 0.04])] = table.min()
    return x


def lived(rng: Generator, n: int, longest: float = np.inf, steady: bool = False) -> Cycles:
    """A season of at least three cycles. Unless it is `steady`, they differ from each other."""
    t, top = np.arange(n), max(min(n / 3, longest), 5)
    if rng.random() < 0.2:
        x = timetable(rng, n) * (1 if rng.random() < 0.8 else -1)
        return Cycles((x - x.mean()) / (x.std() + 1e-9), 0)
    period = rng.choice([12, 24, 24, 48, 96, 288, *log_uniform(rng, 5, top, 3)])
    period = period if period <= top else log_uniform(rng, max(top / 5, 4), top)
    slip = rng.choice([0, 0, log_uniform(rng, 0.001, 0.03)])
    phase = t / period + slip * correlated(rng, n, period * log_uniform(rng, 0.5, 5))
    shape = pick(rng, {wave: 45, hump: 33, shifts: 19, sawtooth: 3})
    shape = wave if steady else shape
    if shape is shifts and rng.random() < 0.35:  # The job is moved to another hour.
        phase += rng.uniform(0.05, 0.95) * (t > n * rng.uniform(0.1, 0.9))
    x, edged = shape(rng, phase), shape in (shifts, sawtooth)
    x = (x - x.min()) / (x.std() + 1e-9)
    if steady:
        return Cycles(x - x.mean(), 0)
    if rng.random() < 0.3:  # Some days of each week are quieter.
        days, smooth = rng.choice([7, 7, rng.integers(4, 10)]), rng.random() < 0.6
        day = (t - x[: int(period) + 1].argmin()) // period + rng.integers(days)
        quiet = day % days < rng.integers(1, 3)
        x = (x + (0 if smooth else rng.uniform(0, 1.5))) * np.where(quiet, rng.uniform(0.1, 0.8), 1)
    x -= x.mean()
    if rng.random() < 0.2:  # It gains another shape, or another size.
        other = pick(rng, {wave: 1, shifts: 2})(rng, phase) if rng.random() < 0.7 else x
        edged, other = edged or other is not x, (other - other.mean()) / (other.std() + 1e-9)
        x = x + (t > n * rng.uniform(0.15, 0.85))[:: signs(rng)] * other * rng.uniform(-0.7, 1.5)
    height = log_uniform(rng, 0.02, 0.3) * correlated(rng, n, period * log_uniform(rng, 0.2, 5))
    height += rng.normal(0, 0.4) * (t / n - 0.5)
    x = x * np.exp(height * (rng.random() < 0.7)) * (1 if rng.random() < 0.8 else -1)
    return Cycles(x, period * edged)
