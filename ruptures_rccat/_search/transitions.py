"""A shift may take some time to settle: its interval covers all of that."""

import numpy as np

from .._arrays import Floats, Ints, steps, with_ends
from .._clean import GATE, OFF, CleanSignal

LONGEST = 48  # The most samples that a shift may take to settle, on each side of its middle.
SURE = 4.5  # The CUSUM that shows a slope where there might be a plateau.


def transition_spans(cleaned: CleanSignal, points: Ints, variance: Floats) -> tuple[Ints, Ints]:
    """Where the signal leaves one level and where it reaches the next, by a CUSUM each way.

    It reads the raw samples, for those of a steep transition are rejected as outliers.
    """
    edges, each = with_ends(points, cleaned.sums.n), np.arange(points.size)
    j = cleaned.sums.gains(edges, variance[:, None]).argmax(axis=0)
    levels = cleaned.restore(cleaned.sums.between(edges)[1], (edges[:-1] + edges[1:]) // 2)
    noise = np.sqrt(variance[j]) * cleaned.units[j, 0]
    ends, offsets = [], np.arange(LONGEST)[:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        for side, way in enumerate((-1, 1)):
            own, other = levels[j, each + side], levels[j, each + 1 - side]
            rows = (points + way * offsets + side - 1).clip(0, cleaned.sums.n - 1)
            unit = noise * cleaned.scale[j, rows[-1]]
            short = (cleaned.x[j, rows] - own) * np.sign(other - own) / unit
            short[offsets >= steps(edges)[each + side] // 2] = np.nan
            ends.append(points + way * settling(short, np.abs(other - own) / unit))
    return ends[0], ends[1]


def settling(short: Floats, size: Floats, most: float = OFF) -> Ints:
    """How many samples beside each change have not reached their level yet.

    Args:
        short: how far each sample is from it towards the other level, in noise scales. The
            nearest to the change come first; shape (samples, changes).
        size: the distance between the two levels, likewise.
        most: the most that one sample counts for.
    """
    between = (short > -GATE) & (short < size)
    total = (np.where(between, np.minimum(short, most), 0) - 0.5).cumsum(axis=0)
    result: Ints = (total.argmax(axis=0) + 1) * (total.max(axis=0) > SURE)
    return result
