"""The search with the Catoni cost: each stopping rule, on a decomposed signal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import (
    NARROWEST,
    Floats,
    Ints,
    Peaks,
    across_gaps,
    best_gains,
    half_widths,
    peak_margin,
    peak_radius,
    scan_one,
    segment_gains,
    steps,
    strengths,
    window_shifts,
    with_ends,
)
from .._clean import CleanSignal
from .._input import DEFAULT_LEVEL, Rule, above_rounding, strongest
from .flat import flat_changes, merged, shortlist
from .model import Model
from .noise import Noise, residual_noise
from .posterior import SLACK
from .refine import refine
from .select import Selection
from .settings import Bounds
from .transitions import merge_transitions


@dataclass(frozen=True, eq=False)
class CatoniScan:
    """The Catoni scan of a signal without its background."""

    model: Model

    @cached_property
    def levelled(self) -> CleanSignal:
        """The cleaned signal without seasons and drift."""
        model = self.model
        return model.levelled(model.selection.points)[0] if model.estimator else model.cleaned

    @cached_property
    def bounds(self) -> Bounds:
        """Where changes may stand. At one width, they are λw apart."""
        settings = self.model.settings
        if not settings.w:
            return settings.bounds
        apart = peak_margin(settings.lam, settings.w)
        bounds = settings.bounds.inside(apart * settings.literal, self.model.clock.n)
        return bounds._replace(gap=max(bounds.gap, apart))

    @cached_property
    def peaks(self) -> Peaks:
        """The λw-local maxima of the scan."""
        settings, bounds = self.model.settings, self.bounds
        if not (w := settings.w):
            return self.model.peaks
        cleaned, radius = self.levelled, max(peak_radius(settings.lam, w), bounds.gap - 1)
        peaks = scan_one(cleaned.sums, w, radius, bounds.first, bounds.last, w * settings.literal)
        if settings.literal:
            return peaks
        return across_gaps(cleaned.sums, cleaned.kept, w, radius, bounds.last, peaks)

    @cached_property
    def default(self) -> Ints:
        """The changes when no stopping rule is given, which the report asks for again."""
        return self._refined(DEFAULT_LEVEL)

    def changes(self, rule: Rule) -> Ints:
        """The changes under a stopping rule."""
        if rule.name == "level":
            return self.default if rule.value == DEFAULT_LEVEL else self._refined(rule.value)
        if rule.name == "threshold":
            return self.place(self._above(rule.value))
        return self.place(strongest(*self.ranked(rule), rule, lambda p: self.levelled.cost(p)))

    def automatic(self, level: float) -> Selection:
        """The automatic rule's answer at any level, on the background that was fitted."""
        model, settings = self.model, self.model.settings
        if level == settings.level and not settings.w:
            return model.selection
        sums, gap = model.cleaned.sums, self.bounds.gap
        if (drifting := model.drifting) is not None:
            points = merge_transitions(sums, drifting.changes(level, gap), drifting.noise.variance)
            return Selection(points, drifting.noise, drifting)
        candidates = shortlist(model.cleaned, self.peaks, level, self.bounds)
        points, noise = flat_changes(model.cleaned, candidates, level, self.bounds)
        if settings.drift and noise is not None:
            points = merged(sums, points, noise, level, gap)
        return Selection(points, noise, None)

    def ranked(self, rule: Rule) -> Peaks:
        """The candidates, each with the gain by which `rule` judges it.

        At one width `pen` is the paper's threshold in other units, so it sees the window gain.
        Whole segments hold more evidence than windows, so elsewhere they decide.
        """
        settings, n, gap = self.model.settings, self.model.clock.n, self.bounds.gap
        if settings.literal or (settings.w and rule.name == "pen"):
            return self.peaks
        points, estimator = self.peaks.points, self.model.estimator
        if estimator is not None and not settings.w:
            points = np.union1d(points, estimator.points)
        if estimator is not None and rule.name == "n_bkps":
            # The fitted drift has absorbed any step that the automatic rule did not take.
            return Peaks(points, strengths(estimator.gains, points, n, gap))
        return Peaks(points, strengths(segment_gains(self.levelled.sums), points, n, gap))

    def place(self, points: Ints) -> Ints:
        """The final positions of the chosen candidates."""
        if self.model.settings.literal or not points.size:
            return points
        cleaned, estimator = self.model.cleaned, self.model.estimator
        noise = Noise.white(cleaned.variance, 1, cleaned.sums.n)
        if estimator is None:
            # Real changes may be left out and pass for correlation: take the skewness alone.
            skewness = residual_noise(cleaned.sums, points, cleaned.variance).skewness
            noise = noise._replace(skewness=skewness)
        return refine(cleaned, points, self.bounds, noise, estimator)

    def scanned(self) -> Ints:
        """The positions that have a score."""
        settings = self.model.settings
        margin = settings.w if settings.literal and settings.w else 1
        return np.arange(margin, self.model.clock.n - margin + 1)

    def score(self, widest: int | None) -> Floats:
        """The window gain at each of `scanned`; with many widths, the best up to `widest`."""
        sums, w = self.levelled.sums, self.model.settings.w
        return best_gains(sums, [w] if w else list(half_widths(sums.n, widest)))[self.scanned()]

    def gains(self, points: Ints) -> Floats:
        """The largest `pen` that keeps each change; where no peak is near, its own gain."""
        settings, sums = self.model.settings, self.levelled.sums
        if settings.w:
            own: Floats = window_shifts(sums, settings.w, points)[1].sum(axis=0)
        else:
            own = sums.gains(with_ends(points, sums.n)).sum(axis=0)
        if settings.literal or not points.size:
            return own
        peaks, gains = self.ranked(Rule("pen", 0))
        best = np.sort(np.argsort(-gains, kind="stable")[: points.size])
        placed = self.place(peaks[best[gains[best] > 0]])
        # Refinement and `jump` have moved each change off its peak.
        if placed.size == points.size and np.abs(placed - points).max() <= self.bounds.gap:
            return gains[best]
        owner = ((points[1:] + points[:-1]) / 2).searchsorted(peaks)
        near = np.abs(peaks - points[owner]) < (settings.w or SLACK) + self.bounds.gap
        result = np.zeros(points.size)
        np.maximum.at(result, owner[near], gains[near])
        return np.where(result > 0, result, own)

    def gain_of(self, threshold: float) -> float:
        """The window gain (w/2)·b² that equals a threshold b, in the first channel's units."""
        unit = self.model.cleaned.frames[0].unit
        return (self.model.settings.w or 0) / 2 * (threshold / unit) ** 2

    def _refined(self, level: float) -> Ints:
        model, selection = self.model, self.automatic(level)
        points = selection.points
        # Close neighbours cannot move until one of them has.
        for _ in range(1 + (steps(points) < self.bounds.gap + NARROWEST).any()):
            points = refine(model.cleaned, points, self.bounds, selection.noise, model.estimator)
        return points

    def _above(self, threshold: float) -> Ints:
        if (w := self.model.settings.w) is None:
            raise ValueError(
                "threshold is a bound on the scan at one width: give RobustWindow a width, "
                "or use min_shift or pen, which work across widths."
            )
        points = self.peaks.points[np.sort(above_rounding(self.peaks.scores))]
        shifts = window_shifts(self.levelled.sums, w, points)[0] * self.levelled.units
        result: Ints = points[np.hypot.reduce(np.abs(shifts), axis=0) > threshold]
        return result
