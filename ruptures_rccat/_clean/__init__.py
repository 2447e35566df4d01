"""Clean: raw samples go in; a `CleanSignal` comes out.

It holds the prefix sums of soft-truncated values, weighted by the local noise, without outliers.
"""

from .channel import ALPHA, Recipe
from .excursions import HALO
from .gate import GATE, OFF
from .running_median import BURST, longest_burst
from .signal import CleanSignal, clean

__all__ = [
    "ALPHA",
    "BURST",
    "CleanSignal",
    "GATE",
    "HALO",
    "OFF",
    "Recipe",
    "clean",
    "longest_burst",
]
