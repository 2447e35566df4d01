"""A shift may take some time to settle: its interval covers all of that."""

import numpy as np

from .._arrays import Floats, Ints, steps, with_ends
from .._clean import GATE, CleanSignal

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
            # How far each sample still is from its level, if it lies between the two.
            short, size = (
                (cleaned.x[j, rows] - own) * np.sign(other - own) / unit,
                np.abs(other - own) / unit,
            )
            between = (short > -GATE) & (short < size) & (offsets < steps(edges)[each + side] // 2)
            total = (np.where(between, np.minimum(short, 3), 0) - 0.5).cumsum(axis=0)
            ends.append(points + way * (total.argmax(axis=0) + 1) * (total.max(axis=0) > SURE))
    return ends[0], ends[1]
