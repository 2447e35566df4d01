"""Drift needs no model: a step is seen best at the width where the Allan variance turns up."""

from typing import NamedTuple

import numpy as np

from .._arrays import NARROWEST, TINY, Bools, Floats, Ints, steps
from .allan import Allan
from .residual import Residual


class Drift(NamedTuple):
    """How to see a step in each channel.

    Attributes:
        moving: the channels that drift.
        width: the length of the windows that show a step best; n for a channel that is flat.
        slope: the one slope per sample, if the channel has one.
        local: the channels whose slope is measured near each step instead.
        widths: 2, 4, 8, …
        variances: the Allan variance at each, around that slope, shape (d, widths).
        pairs: the number of pairs of windows behind the variance at `width`.
    """

    moving: Bools
    width: Ints
    slope: Floats
    local: Bools
    widths: Ints
    variances: Floats
    pairs: Floats

    @classmethod
    def of(cls, allan: Allan, moving: Bools, n: int) -> "Drift":
        """Choose each channel's width and kind of slope, for the smallest step that would show."""
        widths, each = allan.widths, np.arange(moving.size)
        # The variance cannot fall much with the width, unless the steps have hidden the drift.
        floor = 0.6 * np.maximum.accumulate(allan.variances, axis=2)
        # Few pairs understate a variance, the more so if a slope was fitted to them.
        fitted = np.array([1, 3, 3])[:, None, None]  # For no slope, one slope and local slopes.
        variances = np.maximum(allan.variances, floor) * (1 + fitted / np.maximum(allan.counts, 1))
        variances[2] *= 1.2  # A local slope has an error of its own.
        # The least squared step that would show. Narrow windows have more tries at a false one.
        least = variances / widths * np.log(50 * n / widths)
        # A width is of no use if most of its windows hold a step.
        least[:, (allan.counts < np.maximum(2, n / widths / 8)) & (widths > 2)] = np.inf
        kind, at = np.divmod(np.hstack(list(least)).argmin(axis=1), widths.size)
        # Wider windows may all hold a step. At worst, what they would show is a trend.
        variances = variances[kind, each]
        beyond = variances[each, at, None] * (widths / widths[at, None]) ** 3
        variances = np.where(allan.counts > 0, variances, np.maximum(beyond, variances))
        return cls(
            moving,
            np.where(moving, widths[at], n),
            allan.slopes[each, at] * (moving & (kind == 1)),
            moving & (kind == 2),
            widths,
            np.where(moving[:, None], variances, allan.flat_fit(correlated=True)),
            np.where(moving, allan.counts[each, at], n),
        )

    def variance_at(self, lengths: Ints | Floats) -> Floats:
        """The Allan variance at any widths, of shape (d, ...)."""
        pairs = zip(lengths, self.variances, strict=True)
        return np.array([np.interp(length, self.widths, variances) for length, variances in pairs])

    def curves(self, residual: Residual) -> Floats:
        """The drift itself, shape (d, n): the running mean of the residual, centred on zero."""
        result = np.zeros((self.moving.size, residual.sums.n))
        for j in self.moving.nonzero()[0].tolist():
            result[j] = _running_mean(residual.channel(j), int(self.width[j]))
        result -= result.mean(axis=1, keepdims=True)
        return result


def _running_mean(channel: Residual, width: int) -> Floats:
    """The means of windows of twice this width, each at the mean position of its kept samples."""
    n, weights = channel.sums.n, channel.sums.weight
    size = 2 * min(max(width, NARROWEST), n // 4)
    starts = np.append(np.arange(0, n - size, max(size // 4, 1)), n - size)
    edges = np.array([starts, starts + size])
    weight, mean = (part[0, 0] for part in channel.between(edges))
    moments = np.append(0, (steps(weights[0]) * np.arange(n)).cumsum())
    at = ((moments[edges[1]] - moments[starts]) / (weight + TINY)).clip(*edges)
    at, mean = np.maximum.accumulate(at[weight > 0]), mean[weight > 0]
    if not at.size or at[-1] - at[0] < 1:
        return np.zeros(n)
    # Carry the slope of the last window's length on to each end.
    ends, inner = np.array([-1, n]), np.array([at[0] + size, at[-1] - size]).clip(at[0], at[-1])
    slopes = (mean[[0, -1]] - np.interp(inner, at, mean)) / (at[[0, -1]] - inner)
    first, last = mean[[0, -1]] + slopes * (ends - at[[0, -1]]).clip(-size, size)
    return np.interp(np.arange(n), np.r_[ends[0], at, ends[1]], np.r_[first, mean, last])
