"""The simulator: the product's whole definition of a step. `draw` gives a signal and its steps.

`noise` and `backgrounds` hold what is no step, `steps` what is one, `scenes` puts them together,
and `recording` spoils the result.
"""

import numpy as np
from numpy.random import Generator

from . import recording
from .backgrounds import STEADY
from .draws import log_uniform, pick
from .noise import noise
from .scenes import SCENES, Example, counts, exact

__all__ = ["Example", "draw", "draw_step_free"]

LENGTHS = {
    (6, 30): 9,
    (30, 200): 26,
    (200, 2500): 51,
    (2500, 1e4): 15,
    (1e4, 1e5): 2.8,
    (1e5, 1e6): 0.2,
}
CHANNELS = {(1, 1): 84, (2, 4): 13, (4, 32): 3}
MOST_VALUES = 10**6


def draw(rng: Generator, max_burst: int = 5) -> Example:
    """A signal of any kind, for a search that takes excursions up to `max_burst` for outliers."""
    n = int(log_uniform(rng, *pick(rng, LENGTHS)))
    d = min(int(log_uniform(rng, *pick(rng, CHANNELS))), max(MOST_VALUES // 20 // n, 1), n // 2)
    scene, shortest = pick(rng, SCENES), min(max_burst, n // 4) + 1
    example = scene(rng, n, d, shortest)
    x = example.signal
    noisy = scene not in (exact, counts)
    if noisy and rng.random() < 0.12:
        x = recording.exponential(rng, x)
    if noisy and rng.random() < 0.08:
        x = recording.rounded(rng, x)
    if shortest > 2 and max_burst >= 5 and rng.random() < (0.45 if noisy else 0.1):
        x = np.array([recording.with_outliers(rng, row) for row in x])
    example = example._replace(signal=x)
    if noisy and n > 60 and rng.random() < 0.06:
        example = recording.with_stuck_readings(rng, example)
    if n > 60 and rng.random() < (0.2 if d == 1 else 0.35):
        example = recording.with_missing(rng, example, shortest)
    return example


def draw_step_free(rng: Generator, n: int, d: int) -> np.ndarray:
    """A signal without steps, shape (d, n): `level` is set for these."""
    moves = rng.random() < min(0.6, np.sqrt(n) / 60)  # A short signal has less time to drift.
    kind = pick(rng, STEADY) if moves else noise
    return np.array([kind(rng, n) for _ in range(d)])
