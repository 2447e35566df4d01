"""A steep trend at uneven times: from sample to sample it looks like noise and steps.

So a straight line in time is taken out before the cleaning, where it explains those moves.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import BLOCK, SAMPLE, Floats, Ints, quantiles, scatter
from .._input import Clock


class Line(NamedTuple):
    """Each channel's slope per unit of `Clock.elapsed`, shape (d, 1), in the signal's units."""

    slope: Floats
    clock: Clock

    @classmethod
    def of(cls, x: Floats, clock: Clock) -> "Line | None":
        """The line of `x`, shape (d, n); None if the times are even, or it would not help."""
        if clock.ticks is None or clock.n < BLOCK:
            return None
        lag = max(clock.n // BLOCK, 4)
        rows = scatter(clock.n - lag, SAMPLE)
        wait, span = (clock.elapsed(rows + k) - clock.elapsed(rows) for k in (1, lag))
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            moves, slopes = x[:, rows + 1] - x[:, rows], (x[:, rows + lag] - x[:, rows]) / span
            slope = quantiles(slopes, np.isfinite(slopes), [0.5])[0]
            # How far the larger moves are from a slope per sample, and from one per unit of time.
            by_row, by_time = (
                quantiles(np.abs(moves - slope * pace), np.isfinite(moves), [0.9])[0]
                for pace in (np.median(wait), wait)
            )
        helps = by_time < 0.9 * by_row
        return cls(slope * helps, clock) if helps.any() else None

    def at(self, rows: Ints) -> Floats:
        """Its height at these samples, counted from the middle of the signal."""
        result: Floats = self.slope * (self.clock.elapsed(rows) - self.clock.n / 2)
        return result
