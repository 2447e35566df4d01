"""Noise of scale about 1 around a constant level."""

import numpy as np
from numpy.random import Generator

from .draws import Floats, correlated, log_uniform, pick, signs, spell_numbers


def gaussian(rng: Generator, n: int) -> Floats:
    """The textbook's."""
    return rng.normal(size=n)


def heavy(rng: Generator, n: int) -> Floats:
    """Student's t or Laplace's."""
    return rng.standard_t(rng.uniform(2.2, 6), n) if rng.random() < 0.7 else rng.laplace(0, 0.8, n)


def skewed(rng: Generator, n: int) -> Floats:
    """Lognormal or gamma, mostly with the long tail upwards."""
    if rng.random() < 0.65:
        shape = rng.uniform(0.2, 1.2)
        x = np.expm1(rng.normal(0, shape, n)) / shape
    else:
        shape = log_uniform(rng, 0.7, 8)
        x = (rng.gamma(shape, size=n) - shape) / np.sqrt(shape)
    return x * signs(rng)


def modes(rng: Generator, n: int) -> Floats:
    """A few values, each with some noise: runs that land on different machines."""
    levels = rng.normal(size=rng.integers(2, 6))
    x = rng.choice(levels, n, p=rng.dirichlet(np.full(levels.size, rng.choice([8, 100]))))
    x = rng.normal(x / levels.std(), log_uniform(rng, 0.005, 0.6))
    return (x - x.mean()) / (x.std() + 1e-9)


def bounded(rng: Generator, n: int) -> Floats:
    """Uniform, or with modes that may overlap."""
    if (kind := rng.random()) < 0.25:
        return rng.uniform(-1.7, 1.7, n)
    if kind < 0.75:
        return modes(rng, n)
    return rng.normal(rng.uniform(1, 3) * (rng.random(n) < rng.uniform(0.1, 0.5)), 0.6)


def white(rng: Generator, n: int) -> Floats:
    """Independent samples of one distribution."""
    return pick(rng, {gaussian: 50, heavy: 24, skewed: 22, bounded: 7})(rng, n)


def noise(rng: Generator, n: int) -> Floats:
    """White noise, which may get a short memory and a loudness that varies."""
    x = white(rng, n)
    if (memory := rng.random()) < 0.25:
        x = correlated(rng, n, log_uniform(rng, 0.5, min(6, n / 15)), x)
    elif memory < 0.29:
        x[1:] += rng.uniform(-0.6, 0.9) * x[:-1]
    if (loudness := rng.random()) < 0.12:
        x *= np.exp(rng.uniform(0.2, 0.8) * correlated(rng, n, log_uniform(rng, 2, n)))
    elif loudness < 0.2 and n > 30:
        count = rng.integers(2, 6)
        x *= rng.lognormal(0, rng.uniform(0.3, 1.2), count)[spell_numbers(rng, n, count)]
    return x
