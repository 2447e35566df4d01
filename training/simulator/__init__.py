"""The simulator: the product's whole definition of a step. `draw` gives a signal and its steps.

`noise` and `backgrounds` hold what is no step, `steps` what is one, `scenes` puts them together,
and `recording` spoils the result.
"""

import numpy as np
from numpy.random import Generator

from . import recording
from .backgrounds import BACKGROUNDS
from .draws import log_uniform, pick
from .noise import noise
from .scenes import SCENES, Example, counts, exact

__all__ = ["Example", "draw", "draw_step_free"]

LENGTHS = {
    (6, 30): 7,
    (30, 200): 24,
    (200, 2500): 51,
    (2500, 1e4): 16,
    (1e4, 1e5): 1.7,
    (1e5, 1e6): 0.3,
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
    if noisy and rng.random() < 0.08:
        x = recording.rounded(rng, x)
    if shortest > 2 and max_burst >= 5 and rng.random() < (0.45 if noisy else 0.1):
        x = np.array([recording.with_outliers(rng, row) for row in x])
    if noisy and n > 60 and rng.random() < 0.05:
        x[0] = recording.with_stuck_readings(rng, x[0], example.changes)
    example = example._replace(signal=x)
    return (
        recording.with_missing(rng, example, shortest) if n > 60 and rng.random() < 0.2 else example
    )


def draw_step_free(rng: Generator, n: int, d: int) -> np.ndarray:
    """A signal without steps, shape (d, n): `level` is set for these."""
    kind = noise if rng.random() < 0.4 or n < 30 else pick(rng, BACKGROUNDS)
    return np.array([kind(rng, n) for _ in range(d)])
