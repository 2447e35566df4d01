"""Prefix sums of a weighted signal: the means and gains of many intervals in one call."""

from dataclasses import dataclass

import numpy as np

from .helpers import TINY, Floats, Ints, steps, with_ends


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

    def gains(self, edges: Ints, variance: float | Floats = 1.0) -> Floats:
        """Per channel, each inner edge's gain given its neighbours and each segment's variance."""
        weight, mean = self.between(edges)
        weight /= variance
        return split_gain(weight[..., :-1], weight[..., 1:], steps(mean))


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


def explained(sums: Sums, points: Ints, sloping: bool = False) -> Floats:
    """Per channel, the sum of squares that these steps explain, with one slope if `sloping`."""
    edges = with_ends(points, sums.n)
    weight, mean = sums.between(edges)
    centre = sums.between(edges[[0, -1]])[1]
    result: Floats = (weight * np.square(mean - centre)).sum(axis=1)
    if sloping:  # From the means of parts of each segment.
        count = max(2048 // edges.size, 8)
        parts = edges[:-1, None] + steps(edges)[:, None] * np.arange(count + 1) // count
        weights, means = sums.between(parts)
        at = (parts[:, 1:] + parts[:, :-1]) / 2
        at = at - (weights * at).sum(axis=2, keepdims=True) / (weight[..., None] + TINY)
        moment = (weights * at * (means - mean[..., None])).sum(axis=(1, 2))
        between = (weights * at * at).sum(axis=(1, 2)) + TINY
        within = (weights * (steps(parts) ** 2.0 - 1) / 12).sum(axis=(1, 2))
        result += moment**2 / between * (1 + within / between)
    return result
