"""Algorithm 1 of the paper, as published.

At each position k with a whole window of w samples on both sides, the score is the difference
between the two windows' Catoni estimates. The candidates are the λw-local maxima of the score in
[λw, n − λw]. Those above the threshold b are the changes, and they stay where they are.
"""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Ints, Peaks, peak_margin, peak_radius, scan_one, window_shifts
from .._input import Rule
from .candidates import shortlist
from .catoni import CatoniScan
from .model import Judged, Model, find_steps
from .placing import place
from .prepared import Prepared


@dataclass(frozen=True, eq=False)
class PaperScan(CatoniScan):
    """The scan at one width, without shorter windows at the ends and without refinement."""

    @classmethod
    def of(cls, prepared: Prepared) -> "PaperScan":
        """Scan a cleaned signal. Changes are λw from the ends and from each other."""
        settings = prepared.settings
        w, lam = settings.w or 1, settings.options.lam
        bounds = settings.bounds.inside(peak_margin(lam, w), prepared.clock.n)
        first, last, gap = bounds = bounds._replace(gap=max(bounds.gap, peak_margin(lam, w)))
        peaks = scan_one(
            prepared.cleaned.sums, w, max(peak_radius(lam, w), gap - 1), first, last, w
        )
        judged = Judged(bounds, peaks, None)
        if not prepared.cleaned.self_scaled:  # Then reports measure another cleaning.
            model = Model(**vars(prepared), judged=judged)
        else:
            model = find_steps(prepared)
        return cls(model, judged, place(model, judged))

    @property
    def w(self) -> int:
        """The length of each window."""
        return self.model.settings.w or 1

    def changes(self, rule: Rule) -> Ints:
        """The paper has no automatic rule, so the judge is asked only for that."""
        if rule.name == "level":
            return self._with_verdict().changes(rule)
        return super().changes(rule)

    def p_values(self, points: Ints, slack: int) -> Floats:
        """Those of that rule."""
        return self._with_verdict().p_values(points, slack)

    def _with_verdict(self) -> CatoniScan:
        bounds, peaks, _ = self.judged
        judged = Judged(bounds, peaks, self.model.judge(shortlist(self.levelled, peaks, bounds)))
        return CatoniScan(self.model, judged, place(self.model, judged))

    def scanned(self) -> Ints:
        """The positions with two whole windows."""
        return np.arange(self.w, self.model.clock.n - self.w + 1)

    def ranked(self, rule: Rule) -> Peaks:
        """Every rule goes by the score."""
        return self.judged.peaks

    def place(self, points: Ints) -> Ints:
        """A change stands on its peak."""
        return points

    def gains(self, points: Ints) -> Floats:
        """The score at each change, as a gain in cost."""
        result: Floats = window_shifts(self.levelled.sums, self.w, points)[1].sum(axis=0)
        return result
