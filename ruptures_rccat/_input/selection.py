"""A search counts only the rows that hold a value: map its positions to the signal's, and back."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints


class Selection(NamedTuple):
    """Some of the rows of a signal.

    Attributes:
        rows: their positions in order, or None for all.
        ends: where each stands for a group of rows, the position after its group.
    """

    rows: Ints | None = None
    ends: Ints | None = None

    @property
    def where(self) -> Ints | slice:
        """An index that picks them."""
        return slice(None) if self.rows is None else self.rows

    def own(self, positions: Ints) -> Ints:
        """For each position in the signal, how many of them come before it."""
        return positions if self.rows is None else self.rows.searchsorted(positions)

    def in_signal(self, points: Ints) -> Ints:
        """The positions in the signal of some of them."""
        return points if self.rows is None else self.rows[points]

    def after(self, points: Ints) -> Ints:
        """The position that follows each of some of them."""
        return self.in_signal(points) + 1 if self.ends is None else self.ends[points]


def observed(x: Floats) -> tuple[Floats, Selection]:
    """The samples of `x`, shape (d, n), that hold a value, and where they stand."""
    if not np.isnan(x.min(initial=0)) or (present := ~np.isnan(x).all(axis=0)).all():
        return x, Selection()
    rows = np.flatnonzero(present)
    return x.take(rows, axis=1), Selection(rows)
