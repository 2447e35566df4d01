"""The local level of one channel, and each sample's distance from it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import Floats, pieces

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

    Whole-array minima and maxima are several times faster than SciPy's filter.
    """
    half = longest_burst(x.size)
    if not half:
        return x
    median = np.empty(x.size)
    if half < BURST:
        median[half:-half] = np.sort(sliding_window_view(x, 2 * half + 1))[:, half]
    else:
        for start, end in pieces(x.size - 2 * half):
            _medians_of_11(x[start : end + 2 * half], median[start + half : end + half])
    median[:half], median[-half:] = median[half], median[-half - 1]
    return median


def _medians_of_11(x: Floats, out: Floats) -> None:
    """A merging network. Two adjacent windows share ten samples, which are five sorted pairs."""

    def ordered(a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return np.minimum(a, b), np.maximum(a, b)

    count = (out.size + 1) // 2
    low, high = ordered(x[1 : 2 * count + 8 : 2], x[2 : 2 * count + 9 : 2])
    # Two adjacent pairs make a sorted four.
    (a, b), (c, d) = ordered(low[:-1], low[1:]), ordered(high[:-1], high[1:])
    b, c = ordered(b, c)
    # The first four of a window and the next pair make a sorted six: Batcher's odd-even merge.
    (s0, even), (odd, s5) = ordered(a[:count], low[2:-2]), ordered(d[:count], high[2:-2])
    (e1, e2), (o0, o1) = ordered(even, c[:count]), ordered(odd, b[:count])
    six = s0, *ordered(o0, e1), *ordered(o1, e2), s5
    # The fifth and the sixth of those and the last four.
    fifth, sixth = six[0], six[5]
    for one, other in zip(six[1:5], (d, c, b, a), strict=True):
        np.maximum(fifth, np.minimum(one, other[3:]), out=fifth)
        np.minimum(sixth, np.maximum(one, other[3:]), out=sixth)
    for part, last in ((out[::2], x[:-10:2]), (out[1::2], x[11::2])):
        np.minimum(np.maximum(fifth[: part.size], last), sixth[: part.size], out=part)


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
