"""The local level of one channel, and each sample's distance from it."""

from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, Floats, pieces

BURST = 5  # Excursions of up to this many samples are outliers; the median has 2·5 + 1 samples.


class Local(NamedTuple):
    """Samples, their running median, and their `deviations` from it."""

    x: Floats
    level: Floats
    distance: Floats

    @classmethod
    def of(cls, x: Floats) -> "Local":
        """Measure `x`."""
        level = running_median(x)
        return cls(x, level, deviations(x, level))


def longest_burst(n: int) -> int:
    """`BURST`, or less in a signal too short to tell bursts from segments."""
    return min(BURST, n // 4)


def running_median(x: Floats) -> Floats:
    """The median of 2·`longest_burst` + 1 samples; the ends take the nearest full window's.

    Whole-array minima and maxima do this several times faster than SciPy's filter.
    """
    half = longest_burst(x.size)
    if not half:
        return x
    median = np.empty(x.size)
    for start, end in pieces(x.size - 2 * half, PIECE // 2):  # A dozen arrays are live at once.
        _medians(x[start : end + 2 * half], half, median[start + half : end + half])
    median[:half], median[-half:] = median[half], median[-half - 1]
    return median


def _medians(x: Floats, half: int, out: Floats) -> None:
    ranks = [x]  # ranks[j][i] is the j-th smallest of the len(ranks) samples from i on.
    for size in range(1, half + 1):
        shorter, ranks, rising = ranks, [], x[size:]
        for rank in shorter:
            ranks.append(np.minimum(rank[:-1], rising))
            rising = np.maximum(rank[:-1], rising)
        ranks.append(rising)
    # A window is `half` sorted samples followed by `half + 1` sorted ones.
    out[:] = ranks[half][half:]
    for j, rank in enumerate(shorter):
        np.minimum(out, np.maximum(rank[: out.size], ranks[half - 1 - j][half:]), out=out)


def deviations(x: Floats, level: Floats) -> Floats:
    """|x − level|, the raw material of the noise scale.

    A sample that is its own median counts its distance to the nearer neighbour instead, so
    that zeros mean tied values and a smooth slope has a scale.
    """
    distance: Floats = x - level
    np.abs(distance, out=distance)
    if x.size > 2:
        own = (distance[1:-1] == 0).nonzero()[0] + 1
        value = x[own]
        distance[own] = np.minimum(np.abs(value - x[own - 1]), np.abs(value - x[own + 1]))
    return distance
