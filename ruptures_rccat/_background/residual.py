"""What is left of a cleaned signal without its steps, read at any positions without a copy."""

from dataclasses import dataclass

import numpy as np

from .._arrays import TINY, Floats, Ints, Sums, steps, with_ends


@dataclass(frozen=True, eq=False)
class Residual:
    """A signal less a step function.

    Attributes:
        sums: the signal.
        points: the positions of the steps.
        heights: the step function on each segment, shape (d, steps + 1).
        offsets: what its weighted prefix sum lacks of height × weight, on each segment.
    """

    sums: Sums
    points: Ints
    heights: Floats
    offsets: Floats

    @classmethod
    def whole(cls, sums: Sums) -> "Residual":
        """The signal with nothing taken out."""
        zero = np.zeros((len(sums.total), 1))
        return cls(sums, np.empty(0, dtype=np.int64), zero, zero)

    @classmethod
    def of(cls, sums: Sums, points: Ints) -> "Residual":
        """The signal less the steps between the means of whole segments."""
        return cls.whole(sums).without(points, steps(sums.between(with_ends(points, sums.n))[1]))

    def without(self, points: Ints, shifts: Floats) -> "Residual":
        """The same signal less other steps, whose sizes have shape (d, steps)."""
        heights, offsets = np.zeros((2, len(shifts), points.size + 1))
        shifts.cumsum(axis=1, out=heights[:, 1:])
        (shifts * self.sums.weight.take(points, axis=1)).cumsum(axis=1, out=offsets[:, 1:])
        return Residual(self.sums, points, heights, offsets)

    def channel(self, j: int) -> "Residual":
        """One channel, as a view."""
        one = slice(j, j + 1)
        sums = Sums(self.sums.weight[one], self.sums.total[one])
        return Residual(sums, self.points, self.heights[one], self.offsets[one])

    def between(self, edges: Ints) -> tuple[Floats, Floats]:
        """The weight and the mean between consecutive edges, along their first axis."""
        return self.each_between(edges[None])

    def each_between(self, edges: Ints) -> tuple[Floats, Floats]:
        """Likewise, with edges of its own for each channel: shape (d, edges, ...)."""
        d, n = len(self.heights), self.sums.n
        edges = np.minimum(np.maximum(edges, 0), n)
        channel = np.arange(d).reshape(-1, *[1] * (edges.ndim - 1)) if d > 1 else 0
        cells = edges + channel * (n + 1) if d > 1 else edges
        weight, total = self.sums.weight.take(cells), self.sums.total.take(cells)
        if self.points.size:
            cells = self.points.searchsorted(edges)
            cells = cells + channel * (self.points.size + 1) if d > 1 else cells
            total -= self.heights.take(cells) * weight
            total += self.offsets.take(cells)
        weight = weight[:, 1:] - weight[:, :-1]
        return weight, (total[:, 1:] - total[:, :-1]) * (weight > 0) / (weight + TINY)
