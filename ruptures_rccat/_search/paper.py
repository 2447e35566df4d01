"""Algorithm 1 of the paper, as published.

At each position k with a whole window of w samples on both sides, the score is the difference
between the two windows' Catoni estimates. The candidates are the λw-local maxima of the score in
[λw, n − λw]. Those above the threshold b are the changes, and they stay where they are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import Floats, Ints, Peaks, peak_margin, peak_radius, scan_one, window_shifts
from .._input import Rule
from .catoni import CatoniScan
from .settings import Bounds


@dataclass(frozen=True, eq=False)
class PaperScan(CatoniScan):
    """The scan at one width, without shorter windows at the ends and without refinement."""

    @property
    def w(self) -> int:
        """The length of each window."""
        return self.model.settings.w or 1

    @cached_property
    def bounds(self) -> Bounds:
        """Changes are λw from the ends and from each other."""
        apart = peak_margin(self.model.settings.options.lam, self.w)
        bounds = self.model.settings.bounds.inside(apart, self.model.clock.n)
        return bounds._replace(gap=max(bounds.gap, apart))

    @cached_property
    def peaks(self) -> Peaks:
        """The λw-local maxima."""
        first, last, gap = self.bounds
        radius = max(peak_radius(self.model.settings.options.lam, self.w), gap - 1)
        return scan_one(self.levelled.sums, self.w, radius, first, last, self.w)

    def scanned(self) -> Ints:
        """The positions with two whole windows."""
        return np.arange(self.w, self.model.clock.n - self.w + 1)

    def ranked(self, rule: Rule) -> Peaks:
        """Every rule goes by the score."""
        return self.peaks

    def place(self, points: Ints) -> Ints:
        """A change stands on its peak."""
        return points

    def gains(self, points: Ints) -> Floats:
        """The score at each change, as a gain in cost."""
        result: Floats = window_shifts(self.levelled.sums, self.w, points)[1].sum(axis=0)
        return result

    def _with_plausible(self, points: Ints) -> Ints:
        return points
