"""Drift needs no model: a step is seen best at the width where the Allan variance turns up."""

from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints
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
        # Few windows flatter a variance, and so does each slope that was fitted to them.
        doubt = 1 / np.maximum(allan.counts, 1)
        handicap = np.array([1 + doubt, 1 + 3 * doubt, 1.2 * (1 + 3 * doubt)])
        # The variance cannot fall much with the width, unless the steps have hidden the drift.
        variances = np.maximum(
            allan.variances, 0.6 * np.maximum.accumulate(allan.variances, axis=2)
        )
        variances *= handicap
        # Narrow windows have more tries at a false step, and most wide ones may hold a real one.
        visible = variances / widths * np.log(50 * n / widths)
        visible[:, (allan.counts < np.maximum(2, n / widths / 8)) & (widths > 2)] = np.inf
        visible[2, :, widths > max(n / 48, 8)] = np.inf  # Such a slope would not be local.
        kind, at = np.divmod(np.hstack(list(visible)).argmin(axis=1), widths.size)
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
        n = residual.sums.n
        result = np.zeros((self.moving.size, n))
        for j in self.moving.nonzero()[0].tolist():
            half = int(min(max(self.width[j], 4), n // 4))
            starts = np.append(np.arange(0, n - 2 * half, max(half // 2, 1)), n - 2 * half)
            weight, mean = residual.channel(j).between(np.array([starts, starts + 2 * half]))
            known = weight[0, 0] > 0
            at, mean = starts[known] + half - 0.5, mean[0, 0, known]
            if at.size < 2:
                continue
            # Carry the slope of the last window's length on to each end.
            inner = np.array([min(at[0] + 2 * half, at[-1]), max(at[-1] - 2 * half, at[0])])
            slopes = (mean[[0, -1]] - np.interp(inner, at, mean)) / (at[[0, -1]] - inner)
            first, last = mean[[0, -1]] + slopes * [-half, half]
            knots = np.r_[at[0] - half, at, at[-1] + half], np.r_[first, mean, last]
            result[j] = np.interp(np.arange(n), *knots)
            result[j] -= result[j].mean()
        return result
