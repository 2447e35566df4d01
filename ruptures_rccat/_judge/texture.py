"""What the raw samples show of a whole signal: the filter that it has passed, and its ranks."""

from typing import NamedTuple

import numpy as np

from .._arrays import BLOCK, TINY, Floats, Ints, Sums, split_gain, steps

CLIP = 4  # Moves count up to so many times their median, so that spikes and steps weigh little.


class Filter(NamedTuple):
    """What the autocorrelation of the moves from sample to sample shows; each of shape (d, 1).

    A rolling mean of w samples takes each move back w samples later, which leaves a notch there.
    A filter with a round kernel makes each move like the last.

    Attributes:
        next: the autocorrelation at lag 1. It is −1/2 for white noise, and 0 for a walk.
        second: that at lag 2.
        width: the lag of the sharpest notch after the first.
        notch: how much surer that is than chance, in standard errors.
        depth: its depth, which is 1/2 for a rolling mean of white noise.
    """

    next: Floats
    second: Floats
    width: Floats
    notch: Floats
    depth: Floats

    @classmethod
    def of(cls, x: Floats) -> "Filter":
        """Measure consecutive samples, shape (d, n)."""
        moves = steps(x)
        moves[np.isnan(moves)] = 0
        n, sizes = moves.shape[1], np.sort(np.abs(moves))
        limit = np.maximum(CLIP * sizes[:, [n // 2]], sizes[:, [n * 9 // 10]] / CLIP)
        moves = np.maximum(np.minimum(moves, limit), -limit)
        moves -= moves.sum(axis=1, keepdims=True) / n
        lags = max(min(BLOCK, n // 4), 3)
        padded = np.concatenate((moves, np.zeros((len(x), lags))), axis=1)
        products = np.array([np.correlate(a, b) for a, b in zip(padded, moves, strict=True)])
        rho = products / (products[:, :1] + TINY)
        bends = (rho[:, 1:-2] + rho[:, 3:]) / 2 - rho[:, 2:-1]
        bends[:, 0] = np.minimum(bends[:, 0], -rho[:, 2])  # Beside the notch of white noise.
        depth, width = bends.max(axis=1, keepdims=True), 2.0 + bends.argmax(axis=1)[:, None]
        sharpness = depth / (1 - rho[:, 1:2] + 0.01)
        return cls(rho[:, 1:2], rho[:, 2:3], width, sharpness * np.sqrt(n), depth)


class Ranks(NamedTuple):
    """Prefix sums of the ranks, from 0 to 1, of the samples at some `rows`, outliers included.

    Where noise has several modes, the cleaning follows the one that is commonest nearby. Where a
    season moves, it sets its peaks aside. Both leave steps that the ranks lack.
    """

    rows: Ints
    sums: Sums

    @classmethod
    def of(cls, x: Floats, rows: Ints) -> "Ranks":
        """Rank the samples `x` of those rows, shape (d, rows)."""
        seen, sums = ~np.isnan(x), np.zeros((2, len(x), rows.size + 1))
        seen.cumsum(axis=1, out=sums[0, :, 1:])
        for row, used, total in zip(x, seen, sums[1], strict=True):
            order, ranks = row.argsort(), np.empty(rows.size)
            ordered = row[order]
            ranks[order] = ordered.searchsorted(ordered) + ordered.searchsorted(ordered, "right")
            (ranks * used / max(2 * np.count_nonzero(used), 1)).cumsum(out=total[1:])
        return cls(rows, Sums(*sums))

    def test(self, three: Ints) -> Floats:
        """Wilcoxon's z between the segments of edges of shape (m, 3); shape (d, m)."""
        weight, mean = self.sums.between(self.rows.searchsorted(three))
        precision = np.sqrt(12 * split_gain(weight[..., 0], weight[..., 1], 1.0))
        result: Floats = steps(mean)[..., 0] * precision
        return result
