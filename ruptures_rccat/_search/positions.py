"""What `fit` leaves behind. A search counts the observed rows only; this maps them back."""

from typing import NamedTuple

from .._arrays import Bools, Floats, Ints
from .._input import Signal
from .catoni import CatoniScan
from .other_costs import CostScan


class Fitted(NamedTuple):
    """A search, and the way from its positions to the signal's."""

    signal: Signal
    rows: Ints | None  # The positions of the rows that were searched, unless all were.
    search: CatoniScan | CostScan
    jump: int

    def restore(self, points: Ints) -> Ints:
        """The nearest positions on the signal's `jump` grid."""
        points = points if self.rows is None else self.rows[points]
        return (points + (self.jump - 1) // 2) // self.jump * self.jump

    def inds(self) -> Ints:
        """The positions in the signal that have a score."""
        points = self.search.scanned()[self._on_grid()]
        return points if self.rows is None else self.rows[points]

    def score(self, widest: int | None = None) -> Floats:
        """The score at each of `inds`; with many widths, over the half-widths up to `widest`."""
        return self.search.score(widest)[self._on_grid()]

    def _on_grid(self) -> Bools | slice:
        return slice(None) if self.jump == 1 else self.search.scanned() % self.jump == 0
