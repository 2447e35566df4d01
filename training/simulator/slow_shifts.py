"""Scenes whose steps are no sharp edge between flat levels."""

import numpy as np
from numpy.random import Generator

from .draws import log_uniform, pick, signs
from .example import WARY, Example, loadings, margins
from .noise import noise, white
from .steps import Steps, StepShape, positions, ways


def ramps(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Levels that are held, and slow moves from each to the next. A move is one change."""
    at = positions(rng, n, pick(rng, {1: 6, 2: 2, 3: 1, 8: 1}), max(shortest, 12))
    room = np.diff(at, prepend=-at[:1], append=2 * n - at[-1:]) if at.size else np.zeros(1)
    longest = np.minimum(0.6 * np.minimum(room[1:], room[:-1]), min(150, n / 2.5))
    lengths = np.minimum(log_uniform(rng, 10, 150) * rng.lognormal(0, 0.3, at.size), longest)
    sizes = np.maximum(lengths * log_uniform(rng, 0.15, 6), 6) * rng.lognormal(0, 0.3, at.size)
    level, curved = np.zeros(n), rng.random() < 0.35
    for point, length, size in zip(at, lengths, sizes * ways(rng, at.size), strict=True):
        share = np.clip((np.arange(n) - point + 0.5) / length + 0.5, 0, 1)
        level += size * (np.sin(np.pi / 2 * share) ** 2 if curved else share)
    x = np.array([noise(rng, n) for _ in range(d)]) + level * loadings(rng, d, 1)
    return Example(x, at, 2 + lengths / 2, worth=2.5)


def takeoff(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """A level that gives way to a steep slope, or the reverse: with a jump between, or none."""
    length = min(max(int(log_uniform(rng, 8, 0.6 * n)), shortest), n - shortest)
    slope, age = log_uniform(rng, 0.15, 30), np.arange(n) - (n - length) + 1.0
    jump = (slope * log_uniform(rng, 0.15, 5) + log_uniform(rng, 2.5, 10)) * (rng.random() < 0.72)
    level = (age > 0) * (slope * age + jump * (1 if rng.random() < 0.75 else -1))
    loudness = np.where(age > 0, rng.lognormal(0, 0.5), 1)
    x = np.array([white(rng, n) * loudness for _ in range(d)]) + level * loadings(rng, d, 1)
    backwards = rng.random() < 0.4
    at = np.array([length if backwards else n - length] * int(jump > 0), dtype=np.int64)
    return Example(x[:, :: 1 - 2 * backwards] * signs(rng), at, np.full(at.size, 4.0), worth=3)


def serviced(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """It creeps, and is put back at uneven times, often too far at first: a filter, a tank."""
    spell = log_uniform(rng, 4 * shortest, min(n / 2, 400))
    lengths = spell * rng.lognormal(0, rng.uniform(0.12, 0.5), int(n / spell) + 2)
    at = np.maximum(lengths, 2 * shortest).cumsum().astype(np.int64)
    at, size = at[at <= n - 2 * shortest], log_uniform(rng, 5, 100)
    steps = Steps(at, size * rng.lognormal(0, rng.uniform(0, 0.3), at.size))
    rise = np.ones(int(log_uniform(rng, 1, min(spell / 6, 12))))
    overshoot = rng.uniform(0.2, 2) * (rng.random() < 0.7)
    settling = log_uniform(rng, 1.5, spell / 7)
    form = StepShape(rise / rise.size, rise.size // 2, overshoot, settling, rng.random() / settling)
    level = form.render(n, steps) - np.arange(n) * size / spell * rng.uniform(0.3, 1.3)
    x = np.array([noise(rng, n) for _ in range(d)]) + level * loadings(rng, d, 1) * signs(rng)
    reach = margins(n, at, steps.sizes) + rise.size / 2
    return Example(x, at, reach, WARY, worth=2.5, seasonal=True)
