"""The local level of one channel, and each sample's distance from it."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from .._arrays import Floats

BURST = 5  # Excursions of up to this many samples are outliers; the median has 2·5 + 1 samples.
SHORT = 512  # From this length on, whole-array minima and maxima beat SciPy's filter.


class Deviations(NamedTuple):
    """Samples, their running median, and their `deviations` from it."""

    x: Floats
    level: Floats
    distance: Floats

    @classmethod
    def of(cls, x: Floats) -> "Deviations":
        """Measure `x`."""
        level = running_median(x)
        return cls(x, level, deviations(x, level))


def longest_burst(n: int) -> int:
    """`BURST`, or less in a signal too short to tell bursts from segments."""
    return min(BURST, n // 4)


def running_median(x: Floats) -> Floats:
    """The median of 2·`longest_burst` + 1 samples; the ends take the nearest full window's."""
    half = longest_burst(x.size)
    if not half:
        return x
    median = np.empty(x.size)
    if x.size < SHORT:
        median_filter(x, 2 * half + 1, output=median)
    else:
        median[half:-half] = _medians_of_11(x)
    median[:half], median[-half:] = median[half], median[-half - 1]
    return median


def _medians_of_11(x: Floats) -> Floats:
    """A merging network. Four adjacent windows share eight samples, and two of them share ten."""

    def ordered(a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return np.minimum(a, b), np.maximum(a, b)

    padded = np.concatenate((x[:1], x, np.zeros(-(x.size + 2) % 4 + 1)))
    quads = np.ascontiguousarray(padded.reshape(-1, 4).T)
    low, high = ordered(quads[::2], quads[1::2])
    (a, b), (c, d) = ordered(*low), ordered(*high)
    four = a, *ordered(b, c), d
    # The middle four of the eight, by a bitonic merge of two sorted fours.
    lower, upper = zip(*(ordered(four[k][1:-2], four[3 - k][2:-1]) for k in range(4)), strict=True)
    third, fourth = ordered(np.maximum(lower[0], lower[2]), np.maximum(lower[1], lower[3]))
    fifth, sixth = ordered(np.minimum(upper[0], upper[2]), np.minimum(upper[1], upper[3]))
    # With the pair before them or the pair after, the middle two of ten; then the eleventh sample.
    elevenths = (quads[1, :-3], quads[0, 3:]), (quads[3, :-3], quads[2, 3:])
    medians = np.empty((third.size, 2, 2))
    for side, pair in enumerate((np.s_[1, :-3], np.s_[0, 3:])):
        below = np.maximum(np.minimum(fourth, high[pair]), np.minimum(fifth, low[pair]))
        above = np.minimum(np.maximum(fourth, high[pair]), np.maximum(fifth, low[pair]))
        below, above = np.maximum(below, third), np.minimum(above, sixth)
        for k, last in enumerate(elevenths[side]):
            medians[:, side, k] = np.minimum(np.maximum(below, last), above)
    return medians.ravel()[: x.size - 10]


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
