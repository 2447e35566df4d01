"""Differences between the means of adjacent windows, which show both steps and drift.

Their spread, width by width, is the Allan deviation. In white noise it is the same at every width,
once it is scaled by the windows' weight. Under trend or wander it grows with the width.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, Bools, Floats, Ints, Sums, pieces, quantiles, scatter, split_gain
from .._input import Clock

FLANK = 4  # Pairs of windows on each side of a position that give the slope there.
PLACES = 384  # Pairs of windows that stand for the whole signal, at each width.
_OUTWARDS = (np.arange(FLANK + 2) - [[FLANK + 1], [0]])[..., None, None]  # Their edges, in widths.
_LIGHTEST = 1e-100  # Added to a weight that rounding may have swallowed, without its total.


class Differences(NamedTuple):
    """Pairs of windows. Arrays have shape (d, pairs, widths, positions).

    Attributes:
        shift: the right window's mean less the left's; 0 if either is empty.
        precision: one over its standard error in white noise; 0 likewise.
        apart: the time between the windows' centres.
    """

    shift: Floats
    precision: Floats
    apart: Floats

    @classmethod
    def of(cls, sums: Sums, clock: Clock, edges: Ints) -> "Differences":
        """Compare each window with the next. What lies between two stretches of edges is none.

        `edges` has shape (d or 1, stretches, edges, widths, positions), and lies in the signal.
        """

        def in_a_row(windows: Floats) -> Floats:
            channels, stretches, each, *rest = windows.shape
            return windows.reshape(channels, stretches * each, *rest)

        d = len(sums.weight)
        cells = edges + (sums.n + 1) * np.arange(d).reshape(d, 1, 1, 1, 1) if d > 1 else edges
        weight, total = sums.weight.take(cells), sums.total.take(cells)
        weight = in_a_row(weight[:, :, 1:] - weight[:, :, :-1])
        mean = in_a_row(total[:, :, 1:] - total[:, :, :-1]) / (weight + _LIGHTEST)
        centre = in_a_row(clock.centres(edges[:, :, :-1], edges[:, :, 1:]))
        precision = np.sqrt(split_gain(weight[:, :-1], weight[:, 1:], 1.0))
        shift = (mean[:, 1:] - mean[:, :-1]) * (precision > 0)
        return cls(shift, precision, np.maximum(centre[:, 1:] - centre[:, :-1], 1e-6))

    @classmethod
    def around(
        cls, sums: Sums, clock: Clock, gap: Ints, widths: Ints, limits: Ints | None = None
    ) -> "Differences":
        """The pair across each gap, at index `FLANK`, and the `FLANK` pairs on either side.

        Args:
            sums: the signal.
            clock: its times.
            gap: where each starts and where it ends, which may be the same: (d, 2, positions).
            widths: the lengths of the windows, shape (d or 1, widths).
            limits: for each position, where its windows must stop on the left and on the right.
        """
        low, high = (0, sums.n) if limits is None else limits
        edges = gap[:, :, None, None] + _OUTWARDS * widths[:, None, None, :, None]
        return cls.of(sums, clock, np.minimum(np.maximum(edges, low, out=edges), high, out=edges))

    def z(self, slope: Floats | None = None) -> Floats:
        """The shifts in standard errors, less what a slope per unit of time explains."""
        shift = self.shift if slope is None else self.shift - slope * self.apart
        result: Floats = shift * self.precision
        return result

    def slope(self, used: Bools, axis: int) -> Floats:
        """The median slope of some pairs along an axis, less those that span next to no time."""
        least = self.apart.sum(axis=axis, keepdims=True) / (4 * self.apart.shape[axis])
        used = used & (self.apart > least)
        return quantiles(self.shift / self.apart, used, [0.5], axis)[0]

    def local_slope(self) -> Floats:
        """The slope on the flanks of `around`, which neither a step nor a bend blurs."""
        used = self.precision > 0
        used[:, FLANK] = False
        return self.slope(used, axis=1)

    def first(self) -> "Differences":
        """The first pair at each position."""
        return Differences(self.shift[:, :1], self.precision[:, :1], self.apart[:, :1])


class WindowSample(NamedTuple):
    """Windows all over a signal, three in a row, at several widths.

    Attributes:
        widths: the lengths of the windows.
        edges: those of each three, shape (4, widths, places).
        pairs: the first against the second, and the second against the third.
        filled: where the first two have weight, and where all three do; in the shape of `pairs`.
        slope: the median slope at each width, shape (d, 1, widths, 1).
    """

    widths: Ints
    edges: Ints
    pairs: Differences
    filled: Bools
    slope: Floats

    @classmethod
    def of(cls, sums: Sums, clock: Clock, widths: Ints) -> "WindowSample":
        """Read windows of these widths, none over half of the signal."""
        w = widths[:, None]
        starts = scatter(sums.n, PLACES) * (sums.n - 2 * w + 1) // sums.n
        edges = starts + np.arange(4)[:, None, None] * w
        inside, d = np.minimum(edges, sums.n)[None, None], len(sums.weight)
        shift, precision = np.empty((2, d, 2, *starts.shape))
        for a, b in pieces(d, max(PIECE // edges.size, 1)):  # Channels that fit in the cache.
            part = Differences.of(Sums(sums.weight[a:b], sums.total[a:b]), clock, inside)
            shift[a:b], precision[a:b] = part.shift, part.precision
        pairs = Differences(shift, precision, part.apart)
        filled = pairs.precision > 0
        filled[:, 1] &= filled[:, 0]
        return cls(widths, edges, pairs, filled, pairs.first().slope(filled[:, :1], axis=3))

    def measure(self, figures: Callable[["WindowSample"], Floats]) -> Floats:
        """Figures of shape (figures, d, ...), from as many channels at a time as fit the cache."""
        (shift, precision, apart), parts = self.pairs, []
        for a, b in pieces(len(shift), max(PIECE // self.edges.size, 1)):
            pairs = Differences(shift[a:b], precision[a:b], apart)
            part = WindowSample(self.widths, self.edges, pairs, self.filled[a:b], self.slope[a:b])
            parts.append(figures(part))
        return np.concatenate(parts, axis=1)

    def away(self, points: Ints) -> Bools:
        """Where the first two windows, and all three, are `filled` and hold none of `points`."""
        following = np.concatenate((points, [np.inf]))[points.searchsorted(self.edges[0], "right")]
        result: Bools = self.filled & (following >= self.edges[2:])
        return result
