"""The search with the Catoni cost: the stages, in order."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import (
    PIECE,
    Floats,
    Ints,
    Peaks,
    across_gaps,
    best_gains,
    half_widths,
    peak_margin,
    peak_radius,
    scan_many,
    scan_one,
    strengths,
    window_shifts,
    with_ends,
)
from .._clean import BURST, CleanSignal, Recipe, clean, longest_burst
from .._input import Rule
from .noise import Noise, residual_noise
from .ranking import above_dust, strongest
from .refine import Room, refine
from .select import FAINTEST, automatic, without_excursions


class ScanSettings(NamedTuple):
    """The settings of a scan.

    Attributes:
        w: the half-width; None for many.
        lam: the paper's λ.
        room: where `min_size` and `jump` let changes stand.
        min_size: the shortest excursion that is a segment.
        literal: keep to Algorithm 1, with whole windows only and no refinement.
        widest: a limit on the half-width when there are many.
    """

    w: int | None
    lam: float
    room: Room
    min_size: int
    literal: bool
    widest: int | None = None


@dataclass(frozen=True, eq=False)
class CatoniScan:
    """The Catoni scan of a cleaned signal."""

    plan: ScanSettings
    cleaned: CleanSignal
    peaks: Peaks

    @classmethod
    def run(cls, x: Floats, recipes: list[Recipe], plan: ScanSettings) -> "CatoniScan":
        """Clean and scan `x`, of shape (d, n)."""
        n, w = x.shape[1], plan.w
        local = recipes[0].center is None
        # One width cannot tell the two edges of a much shorter excursion apart.
        short = {"shortest": plan.min_size, "shortest_inside": max(plan.min_size, (w or 0) // 2)}
        cleaned = clean(x, [recipe._replace(**short) for recipe in recipes])
        if local and plan.min_size > BURST + 1:
            peaks = scan_many(cleaned.sums, 1, 2 * plan.min_size)
            cleaned = without_excursions(cleaned, peaks, plan.min_size)

        edge = longest_burst(n) if local else 1
        if plan.literal and w:
            edge = peak_margin(plan.lam, w)
        room = plan.room.inside(edge, n)
        if w:
            radius = max(peak_radius(plan.lam, w), room.gap - 1)
            peaks = scan_one(cleaned.sums, w, radius, room.first, room.last, w * plan.literal)
            if not plan.literal:
                peaks = across_gaps(cleaned.sums, cleaned.kept, w, radius, room.last, peaks)
        else:
            room = room._replace(gap=max(room.gap, edge))
            # A short signal keeps even its faintest peaks, for `n_bkps` may ask for them.
            least = FAINTEST * float(cleaned.variance.min()) * (n > PIECE)
            points, scores = scan_many(cleaned.sums, plan.lam, plan.widest, least)
            inside = slice(*points.searchsorted([room.first, room.last + 1]))
            peaks = Peaks(points[inside], scores[inside])
        return cls(plan._replace(room=room), cleaned, peaks)

    def changes(self, rule: Rule) -> Ints:
        """The changes under a stopping rule."""
        if rule.name == "level":
            return automatic(self.cleaned, self.peaks, rule.value, self.plan.room)
        if rule.name == "threshold":
            return self.place(self._above(rule.value))
        return self.place(strongest(*self.ranked(rule), rule, self.cleaned.cost))

    def ranked(self, rule: Rule) -> Peaks:
        """The candidates, each with the gain by which `rule` judges it.

        At one width `pen` is the paper's threshold in other units, so it sees the window gain.
        Whole segments hold more evidence than windows, so elsewhere they decide.
        """
        if self.plan.literal or (self.plan.w and rule.name == "pen"):
            return self.peaks
        points = self.peaks.points
        return Peaks(points, strengths(self.cleaned.sums, points, self.plan.room.gap))

    def place(self, points: Ints) -> Ints:
        """The final positions of the chosen candidates."""
        if self.plan.literal or not points.size:
            return points
        # The rule may leave real changes out, which would pass for memory: take the skew alone.
        cleaned = self.cleaned
        lean = residual_noise(cleaned.sums, points, cleaned.variance).lean
        noise = Noise.white(cleaned.variance, 1, cleaned.sums.n)._replace(lean=lean)
        return refine(cleaned, points, self.plan.room, noise)

    def scanned(self) -> Ints:
        """The positions that have a score."""
        margin = self.plan.w if self.plan.literal and self.plan.w else 1
        return np.arange(margin, self.cleaned.sums.n - margin + 1)

    def score(self, widest: int | None) -> Floats:
        """The window gain at each of `scanned`; with many widths, the best up to `widest`."""
        sums, plan = self.cleaned.sums, self.plan
        widths = [plan.w] if plan.w else list(half_widths(sums.n, widest))
        return best_gains(sums, widths)[self.scanned()]

    def gains(self, points: Ints) -> Floats:
        """The gain of each change, as `pen` judges it."""
        w, sums = self.plan.w, self.cleaned.sums
        if w is None:
            return np.asarray(sums.gains(with_ends(points, sums.n)).sum(axis=0))
        # Refinement moves a change off its peak, so look for a higher one nearby.
        result: Floats = window_shifts(sums, w, points)[1].sum(axis=0)
        if self.peaks.points.size and not self.plan.literal:
            after = self.peaks.points.searchsorted(points)
            for near in np.clip([after - 1, after], 0, self.peaks.points.size - 1):
                close = np.abs(self.peaks.points[near] - points) < w
                result = np.maximum(result, self.peaks.scores[near] * close)
        return result

    def gain_of(self, threshold: float) -> float:
        """The window gain (w/2)·b² that equals a threshold b, in the first channel's units."""
        return (self.plan.w or 0) / 2 * (threshold / self.cleaned.frames[0].unit) ** 2

    def _above(self, threshold: float) -> Ints:
        if self.plan.w is None:
            raise ValueError(
                "threshold is a bound on the scan at one width: give RobustWindow a width, "
                "or use pen, which works across widths."
            )
        points = self.peaks.points[np.sort(above_dust(self.peaks.scores))]
        shifts = window_shifts(self.cleaned.sums, self.plan.w, points)[0] * self.cleaned.units
        result: Ints = points[np.hypot.reduce(np.abs(shifts), axis=0) > threshold]
        return result
