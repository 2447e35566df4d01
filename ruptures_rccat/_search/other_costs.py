"""The search with any other ruptures cost, which offers only one `error` at a time."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats, Ints, Peaks, local_maxima, peak_margin, peak_radius
from .._clean import BURST
from .._input import Rule
from .ranking import strongest
from .settings import ScanSettings


class WindowGains(NamedTuple):
    """The positions that were scanned, the gain at each less an `offset`, and their peaks."""

    grid: Ints
    gains: Floats
    peaks: Peaks
    offset: float


@dataclass(frozen=True, eq=False)
class CostScan:
    """The λw rule on the window gain of a ruptures cost, which has been fitted to `x`."""

    cost: Any
    x: Floats
    w: int
    settings: ScanSettings

    @cached_property
    def windows(self) -> WindowGains:
        """The scan at every `jump`-th position."""
        cost, x, w, settings, jump = (
            self.cost,
            self.x,
            self.w,
            self.settings,
            self.settings.options.jump,
        )
        n, d, least = len(x), x.size // len(x), getattr(cost, "min_size", 1)
        # Windows shrink at the ends, but not so far that a covariance becomes singular.
        margin = w if settings.options.literal else min(w, max(least, BURST, 3 * d))
        grid = np.arange(-(-margin // jump) * jump, n - margin + 1, jump)
        gains = np.full(grid.size, np.nan)
        moves = np.append(0, (x[1:] != x[:-1]).reshape(n - 1, d).any(axis=1).cumsum())
        for i, k in enumerate(grid.tolist()):
            start, end = max(k - w, 0), min(k + w, n)
            # On a constant stretch some costs are −∞, and others gain from any split.
            if (
                moves[end - 1] > moves[start]
                and (whole := _number(cost.error(start, end))) > -math.inf
            ):
                gains[i] = whole - _number(cost.error(start, k)) - _number(cost.error(k, end))
        # The cosine cost charges for each segment, so that even its best split loses.
        charged = np.count_nonzero(gains < 0) > 2 * np.count_nonzero(gains >= 0)
        offset = float(gains[np.isfinite(gains)].min(initial=0)) * charged
        gains = np.where(np.isnan(gains), 0, gains - offset)

        first, last, gap = settings.bounds.inside(
            peak_margin(settings.options.lam, w) if settings.options.literal else 0, n
        )
        radius = max(peak_radius(settings.options.lam, w), gap - 1, least - 1) // jump
        low, high = grid.searchsorted([first, last + 1])
        found = local_maxima(np.minimum(gains, 1e300), radius, int(low), int(high) - 1)
        return WindowGains(grid, gains, Peaks(grid[found], gains[found]), offset)

    def changes(self, rule: Rule) -> Ints:
        """The changes under `n_bkps`, `pen` or `epsilon`."""
        return strongest(
            *self.windows.peaks,
            rule,
            lambda p: _number(self.cost.sum_of_costs([*p.tolist(), len(self.x)])),
        )

    def scanned(self) -> Ints:
        """The positions that have a score."""
        return self.windows.grid

    def score(self, widest: int | None) -> Floats:
        """The window gain at each of `scanned`; there is one width only."""
        return self.windows.gains + self.windows.offset

    def gains(self, points: Ints) -> Floats:
        """The gain of each change, as `pen` judges it."""
        grid, gains, *_ = self.windows
        return (
            gains.take(grid.searchsorted(points), mode="clip")
            if grid.size
            else np.zeros(points.size)
        )


def _number(cost: Any) -> float:
    """A cost as a float: the rank cost gives a 1 × 1 array."""
    return float(np.asarray(cost).item())
