"""Prefix sums in Python's exact integers.

In floats, the squares of a far level or a late time would swallow the noise of a short segment.
"""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from .._arrays import Floats

BITS = 80  # Values and weights become integers of this size, well past a float's 53 bits.


def integers(x: Floats) -> tuple[list[int], float]:
    """Integers, and the power of two that turns them back into `x`."""
    power = int(np.frexp(np.abs(x).max())[1]) - BITS
    return list(map(int, np.ldexp(x, -power).tolist())), 2.0**power


def prefix_sums(terms: Iterable[int]) -> list[int]:
    """Zero, and then the sum of the first term, of the first two, and so on."""
    return list(accumulate(terms, initial=0))


def outside(start: int, end: int, n: int) -> ValueError:
    """The error for a segment that is not within n samples."""
    return ValueError(f"The segment [{start}:{end}] is outside the signal [0:{n}].")
