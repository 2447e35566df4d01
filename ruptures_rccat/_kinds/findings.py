"""What a search for slope or for spread gives a report."""

from collections.abc import Callable
from typing import NamedTuple

from .._arrays import Bools, Floats, Ints
from .._measure import Shifts


class Backdrop(NamedTuple):
    """What lies between the changes. Arrays have shape (d, n).

    Attributes:
        fit: the signal without its noise.
        outliers: the samples that it leaves out.
        periods: the lengths of its seasons, in samples.
        score: gives the scanned positions and the score at each.
    """

    fit: Floats
    outliers: Bools
    periods: tuple[float, ...]
    score: Callable[[], tuple[Ints, Floats]]


class Findings(NamedTuple):
    """Measured changes, the kind of each, and the unit of time of their slopes."""

    shifts: Shifts
    kinds: list[str]
    per: str = ""
