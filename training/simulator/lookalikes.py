"""Scenes in which cleaning leaves steps that the raw samples lack; and a few true ones."""

import numpy as np
from numpy.random import Generator

from .draws import Floats, log_uniform, pick, signs, spell_numbers
from .example import WARY, Example, loadings, margins
from .noise import modes, white
from .steps import SHARP, by_contrast, positions


def hopping(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Noise of several modes, of which one may be the commonest for a while by chance."""
    return _with_few_steps(rng, np.array([modes(rng, n) for _ in range(d)]), shortest)


def rescheduled(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """A job that runs once a cycle, and is moved to other times."""
    period = int(log_uniform(rng, 5, min(n / 12, 150)))
    length, count = max(period * log_uniform(rng, 0.03, 0.4), 1), pick(rng, {2: 4, 3: 1})
    starts = rng.integers(period, size=count)[spell_numbers(rng, n, count)]
    job = ((np.arange(n) - starts) % period < length) * log_uniform(rng, 4, 60) * signs(rng)
    example = _with_few_steps(rng, np.array([white(rng, n) for _ in range(d)]), shortest)
    return example._replace(signal=example.signal + job, period=period, seasonal=True)


def _with_few_steps(rng: Generator, x: Floats, shortest: int) -> Example:
    d, n = x.shape
    at = positions(rng, n, pick(rng, {0: 7, 1: 2, 3: 1}), max(shortest, n // 20))
    steps = by_contrast(rng, at)
    x = x + SHARP.render(n, steps) * loadings(rng, d, 1)
    return Example(x, at, margins(n, at, steps.sizes / 2), 2 * WARY)
