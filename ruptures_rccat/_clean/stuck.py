"""A sensor that repeats its last reading gives no news: the copies count as missing."""

import math

import numpy as np

from .._arrays import BLOCK, Bools, Floats, runs, spans, steps
from .gate import GATE
from .running_median import BURST
from .scale import TIED


def stuck_readings(x: Floats, odds: float) -> Bools:
    """Runs of one repeated value, too long for chance, that the noise on both sides could give.

    A run beside a jump is therefore never stuck, and nor is one beside other such runs if
    those are common: the signal then rests there.
    """
    stuck = np.zeros(x.size, dtype=bool)
    same = x[1:] == x[:-1]
    repeats = np.count_nonzero(same)
    if repeats < BURST:
        return stuck
    starts, ends = runs(same)
    chance = (starts.size + 1) / (x.size - repeats + 1)
    if chance > TIED:
        return stuck
    long = ends - starts >= max(BURST, math.log(odds) / -math.log(chance))
    if not long.any():
        return stuck
    starts, ends, offsets = starts[long], ends[long] + 1, np.arange(BLOCK // 2)
    copies, beside = spans(starts + 1, ends), np.ones(x.size, dtype=bool)
    if 5 * copies.size < x.size:  # While they are rare, look past other runs for the noise.
        beside[copies] = False
    (rows,) = beside.nonzero()
    first, last = rows.searchsorted([starts, ends])[..., None]
    sides = x[rows.take([first - 1 - offsets, last + offsets], mode="clip")]
    # Second differences take no slope for noise, and a geometric mean is 0 if either side has none.
    noise = np.sqrt(np.median(np.abs(steps(steps(sides))), axis=2) / np.sqrt(3)).prod(axis=0)
    held = (np.abs(np.median(sides, axis=2) - x[starts]) < GATE * noise).all(axis=0)
    stuck[spans(starts[held] + 1, ends[held])] = True
    return stuck
