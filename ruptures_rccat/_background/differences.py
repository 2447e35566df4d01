"""Differences between the means of adjacent windows, which show both steps and drift.

Their spread, width by width, is the Allan deviation. In white noise it is the same at every width,
once it is scaled by the windows' weight. Under trend or wander it grows with the width.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints, Sums, quantiles, scatter, split_gain
from .._input import Clock

FLANK = 4  # Pairs of windows on each side of a position that give the slope there.
PLACES = 384  # Pairs of windows that stand for the whole signal, at each width.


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
    def of(cls, sums: Sums, clock: Clock, *stretches: Ints) -> "Differences":
        """Compare each window with the next, along one stretch of edges or two in a row.

        Each stretch has shape (d or 1, edges, widths, positions).
        """
        edges = np.concatenate(stretches, axis=1)
        np.minimum(np.maximum(edges, 0, out=edges), sums.n, out=edges)
        d = len(sums.weight)
        cells = edges + (sums.n + 1) * np.arange(d)[:, None, None, None] if d > 1 else edges
        weight, total = sums.weight.take(cells), sums.total.take(cells)
        weight, total = (part[:, 1:] - part[:, :-1] for part in (weight, total))
        centre = clock.centres(edges[:, :-1], edges[:, 1:])
        if len(stretches) > 1:  # What lies between the two is no window.
            own = np.arange(centre.shape[1]) != stretches[0].shape[1] - 1
            weight, total, centre = (part.compress(own, axis=1) for part in (weight, total, centre))
        mean = total * (weight > 0) / (weight + TINY)
        precision = np.sqrt(split_gain(weight[:, :-1], weight[:, 1:], 1.0))
        shift = (mean[:, 1:] - mean[:, :-1]) * (precision > 0)
        return cls(shift, precision, np.maximum(centre[:, 1:] - centre[:, :-1], 1e-6))

    @classmethod
    def around(
        cls,
        sums: Sums,
        clock: Clock,
        stopped: Ints,
        resumed: Ints,
        widths: Ints,
        limits: tuple[Ints, Ints] | None = None,
    ) -> "Differences":
        """The pair across each gap, at index `FLANK`, and the `FLANK` pairs on either side.

        Args:
            sums: the signal.
            clock: its times.
            stopped: where each gap starts, shape (d, positions).
            resumed: where it ends, which may be the same.
            widths: the lengths of the windows, shape (d or 1, widths).
            limits: for each position, where its windows must stop on the left and on the right.
        """
        reach = np.arange(FLANK + 2)[:, None, None] * widths[:, None, :, None]
        left, right = stopped[:, None, None] - reach[:, ::-1], resumed[:, None, None] + reach
        if limits is not None:
            left, right = np.maximum(left, limits[0]), np.minimum(right, limits[1])
        return cls.of(sums, clock, left, right)

    def z(self, slope: Floats | float = 0.0) -> Floats:
        """The shifts in standard errors, less what a slope per unit of time explains."""
        result: Floats = (self.shift - slope * self.apart) * self.precision
        return result

    def slope(self, used: Bools, axis: int) -> Floats:
        """The median slope of some pairs along an axis, less those that span next to no time."""
        mean = self.apart.sum(axis=axis, keepdims=True) / self.apart.shape[axis]
        used = used & (4 * self.apart > mean)
        return quantiles(self.shift / self.apart, used, [0.5], axis)[0]

    def local_slope(self) -> Floats:
        """The slope on the flanks of `around`, which neither a step nor a bend blurs."""
        used = self.precision > 0
        used[:, FLANK] = False
        return self.slope(used, axis=1)

    def first(self) -> "Differences":
        """The first pair at each position."""
        return Differences(*(part[:, :1] for part in self))


class Survey(NamedTuple):
    """Windows all over a signal, three in a row, at several widths.

    Attributes:
        widths: the lengths of the windows.
        middles: where the first two of each three meet, shape (widths, places).
        pairs: the first against the second, and the second against the third.
        slope: the median slope at each width, shape (d, 1, widths, 1).
    """

    widths: Ints
    middles: Ints
    pairs: Differences
    slope: Floats

    @classmethod
    def of(cls, sums: Sums, clock: Clock, widths: Ints) -> "Survey":
        """Read windows of these widths, none over half of the signal."""
        w = widths[:, None]
        middles = w + scatter(sums.n, PLACES) * (sums.n - 2 * w + 1) // sums.n
        pairs = Differences.of(sums, clock, (middles + np.arange(-1, 3)[:, None, None] * w)[None])
        first = pairs.first()
        return cls(widths, middles, pairs, first.slope(first.precision > 0, axis=3))

    def away(self, points: Ints, windows: int = 2) -> Bools:
        """Where the first `windows` have weight and hold none of `points`: (d, widths, places)."""
        starts = self.middles - self.widths[:, None]
        following = np.concatenate((points, [np.inf]))[points.searchsorted(starts, "right")]
        result: Bools = self.pairs.precision[:, : windows - 1].min(axis=1) > 0
        return result & (following >= starts + windows * self.widths[:, None])
