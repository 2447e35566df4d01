"""Prefix sums of a weighted signal: the means and gains of many intervals in one call."""

from dataclasses import dataclass

import numpy as np

from .helpers import TINY, Floats, Ints, last_seen, steps


@dataclass(frozen=True, eq=False)
class Sums:
    """Running totals of the weights and of weight × value, each of shape (d, n + 1)."""

    weight: Floats
    total: Floats

    @classmethod
    def of(cls, y: Floats) -> "Sums":
        """The sums of one channel whose samples all have weight 1."""
        total = np.zeros((1, y.size + 1))
        y.cumsum(out=total[0, 1:])
        return cls(np.arange(y.size + 1.0)[None], total)

    @property
    def n(self) -> int:
        """The number of samples."""
        return int(self.weight.shape[1]) - 1

    def between(self, edges: Ints) -> tuple[Floats, Floats]:
        """The weight and the mean between consecutive edges (a mean of 0 without weight)."""
        weight = steps(self.weight.take(edges, axis=1))
        return weight, steps(self.total.take(edges, axis=1)) / (weight + TINY)

    def gap_around(self, points: Ints) -> tuple[Ints, Ints]:
        """Per channel, where its weight stops before each point and where it resumes after it."""
        stopped, resumed = points + np.zeros((2, len(self.weight), 1), dtype=np.int64)
        before, here, after = (self.weight.take(points + k, 1, mode="clip") for k in (-1, 0, 1))
        gaps = (before == here) | (after == here)  # Searching a long signal is slow.
        for j in gaps.any(axis=1).nonzero()[0]:
            totals, gap = self.weight[j], gaps[j]
            stopped[j, gap] = totals.searchsorted(here[j, gap])
            resumed[j, gap] = totals.searchsorted(here[j, gap], "right") - 1
        return stopped, resumed

    def shifts(self, edges: Ints) -> tuple[Floats, Floats]:
        """The weight between consecutive edges, and the shifts between their means.

        A channel that is missing throughout a segment shifts from where it was last seen.
        """
        weight, mean = self.between(edges)
        return weight, steps(last_seen(mean, weight > 0))

    def gains_across_gaps(self, edges: Ints) -> Floats:
        """Per channel, the gain of each of those shifts."""
        weight, shift = self.shifts(edges)
        return split_gain(last_seen(weight, weight > 0)[:, :-1], weight[:, 1:], shift)

    def clearest_gaps(self, edges: Ints) -> tuple[Ints, Ints, Ints]:
        """At each inner edge, the channel whose shift gains most, and its `gap_around` there."""
        clearest, each = self.gains_across_gaps(edges).argmax(axis=0), np.arange(edges.size - 2)
        stopped, resumed = self.gap_around(edges[1:-1])
        return clearest, stopped[clearest, each], resumed[clearest, each]

    def gains(self, edges: Ints, variance: float | Floats = 1.0) -> Floats:
        """Per channel, each inner edge's gain given its neighbours and each segment's variance."""
        weight, mean = self.between(edges)
        weight /= variance
        return split_gain(weight[..., :-1], weight[..., 1:], steps(mean))

    def best_split(self, start: int, end: int, first: int, last: int) -> int:
        """The position in [first, last] that gains most as the one change in [start, end)."""
        splits = np.stack(np.broadcast_arrays(start, np.arange(first, last + 1), end), axis=1)
        return int(first + self.gains(splits).sum(axis=0).argmax())


def split_gain(left: Floats, right: Floats, shift: Floats | float) -> Floats:
    """The fall in squared error from splitting into parts of these weights, `shift` apart."""
    gain: Floats = left + right
    gain += TINY
    np.divide(left, gain, out=gain)
    gain *= right
    gain *= shift
    gain *= shift
    return gain


def squared_deviations(y: Floats, weight: Floats, edges: Ints) -> float:
    """The weighted squares of `y`, shape (d, n), around its mean between each two edges."""
    if edges.size < 2:
        return 0.0
    mass = np.add.reduceat(weight, edges[:-1], axis=1)
    means = np.add.reduceat(weight * y, edges[:-1], axis=1) / (mass + TINY)
    deviations = means.repeat(steps(edges), axis=1)
    deviations -= y
    return float(np.vdot(np.square(deviations, out=deviations), weight))
