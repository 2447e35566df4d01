"""A sensor that repeats its last reading gives no news: the copies count as missing."""

import math

import numpy as np

from .._arrays import BLOCK, Bools, Floats, runs, spans, steps
from .gate import GATE, OFF
from .running_median import BURST
from .scale import TIED


def stuck_readings(x: Floats, odds: float) -> Bools:
    """Runs of one repeated value, too long for chance, that the level before them explains."""
    stuck = np.zeros(x.size, dtype=bool)
    same = x[1:] == x[:-1]
    repeats = np.count_nonzero(same)
    if repeats < BURST:
        return stuck
    starts, ends = runs(same)
    chance = (starts.size + 1) / (x.size - repeats + 1)
    if chance > TIED:
        return stuck
    shortest = max(BURST, math.log(odds) / -math.log(chance))
    long = (ends - starts >= shortest) & (ends - starts < x.size // 2) & (starts > BURST)
    starts, ends = starts[long], ends[long] + 1
    if not starts.size:
        return stuck
    others = np.delete(np.arange(x.size), spans(starts + 1, ends))
    first, size = others.searchsorted(starts)[:, None], 2 * BLOCK
    past = x[others.take(first - np.arange(1, size + 1), mode="clip")]
    before = np.median(past[:, : 2 * BURST + 1], axis=1)
    after = np.median(x[others.take(first + np.arange(1, 2 * BURST + 2), mode="clip")], axis=1)
    # The noise scale is the median move of the past. Near the start there is less of that.
    moves = np.sort(np.abs(steps(past)), axis=1)
    scale = moves[np.arange(starts.size), size - 2 - np.minimum(first[:, 0], size - 1) // 2]
    returns = np.abs(after - before) < OFF * scale
    held = np.abs(x[starts] - before) < np.where(returns, GATE, OFF) * scale
    stuck[spans(starts[held] + 1, ends[held])] = True
    return stuck
