"""The simulator: the product's whole definition of a step. `draw` gives a signal and its steps.

`noise`, `backgrounds` and `seasons` hold what is no step, and `steps` what is one. `scenes`,
`slow_shifts` and `lookalikes` put them together. Any of the `events` may befall any scene, and any
`recording` may spoil the result.
"""

import numpy as np
from numpy.random import Generator

from . import recording
from .backgrounds import STEADY
from .draws import log_uniform, pick
from .events import ROOM, with_cliff, with_dead_stretch, with_events, with_incident
from .example import WARY, Example
from .noise import noise
from .scenes import SCENES, computed, counts, cyclic, exact, metric, moving, rare
from .slow_shifts import ramps

__all__ = ["Example", "draw", "draw_step_free"]

LENGTHS = {
    (6, 30): 9,
    (30, 200): 26,
    (200, 2500): 51,
    (2500, 1e4): 15,
    (1e4, 1e5): 2.8,
    (1e5, 1e6): 0.2,
}
CHANNELS = {(1, 1): 82, (2, 4): 14, (4, 32): 4}
MOST_VALUES = 10**6
CUT_SHORT = 0.15  # The share of the signals with steps that end soon after one.
FILTERED = 0.11  # The share of the signals that pass through a filter.


def draw(rng: Generator, max_burst: int = 5) -> Example:
    """A signal of any kind, for a search that takes excursions up to `max_burst` for outliers."""
    n = int(log_uniform(rng, *pick(rng, LENGTHS)))
    d = min(int(log_uniform(rng, *pick(rng, CHANNELS))), max(MOST_VALUES // 20 // n, 1), n // 2)
    scene, shortest = pick(rng, SCENES), min(max_burst, n // 4) + 1
    width = int(log_uniform(rng, 3, min(n / 15, 30))) if n > 50 and rng.random() < FILTERED else 0
    shortest = max(shortest, 3 * width // 2 + 1)  # A shorter segment would be a filtered spike.
    example, noisy = scene(rng, n, d, shortest), scene not in (exact, computed, counts, rare)
    if noisy and scene is not metric and rng.random() < 0.12:
        example = example._replace(signal=recording.exponential(rng, example.signal))
    if n > 5 * shortest and rng.random() < (0.65 if scene in (metric, computed) else 0.2):
        example = with_events(rng, example, shortest)
    if noisy and n > 120 and rng.random() < 0.045:
        example = with_incident(rng, example, shortest)
    if scene in (moving, cyclic) and n > 150 and rng.random() < 0.2:
        example = with_dead_stretch(rng, example)
    if n > 3 * ROOM and not width and rng.random() < 0.06:
        example = with_cliff(rng, example, shortest)
    if noisy and n > 40 and rng.random() < 0.1:
        example = recording.with_stuck_readings(rng, example)
    if (bursts := shortest > 2 and max_burst >= 5) and not width and rng.random() < 0.08:
        example = recording.with_chatter(rng, example)
    # A ramp that is cut short has reached no level.
    if n > 100 and example.changes.size and scene is not ramps and rng.random() < CUT_SHORT:
        example = recording.cut_short(rng, example, shortest)
    x, n = example.signal, example.signal.shape[1]
    if noisy and bursts and n > 150 and rng.random() < 0.16:
        x = np.array([recording.with_glitches(rng, row) for row in x])
        example = example._replace(caution=max(example.caution, WARY))
    if noisy and rng.random() < 0.11:
        x = recording.rounded(rng, x)
    if bursts and rng.random() < (0.42 if noisy else 0.15):
        # A filter would turn many outliers into noise that hides the steps.
        x = np.array([recording.with_outliers(rng, row, 0.4 / max(width, 0.4)) for row in x])
    if noisy and bursts and rng.random() < 0.04:
        x = recording.filled(rng, x)
    example = example._replace(signal=x)
    if width:
        example = recording.filtered(rng, example, width)
    if n > 60 and rng.random() < (0.2 if d == 1 else 0.35):
        return recording.with_missing(rng, example, shortest)
    if 20 < n < 500 and not example.seasonal and rng.random() < 0.09:
        return recording.in_flurries(rng, example)
    return example


def draw_step_free(rng: Generator, n: int, d: int) -> np.ndarray:
    """A signal without steps, shape (d, n): `level` is set for these."""
    moves = rng.random() < min(0.5, np.sqrt(n) / 50)  # A short signal has less time to drift.
    kind = pick(rng, STEADY) if moves else noise
    return np.array([kind(rng, n) for _ in range(d)])
