"""The search with the Catoni cost: each stopping rule, on a decomposed signal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import (
    BLOCK,
    NARROWEST,
    Floats,
    Ints,
    Peaks,
    across_gaps,
    best_gains,
    clear_of,
    half_widths,
    nearest,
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
from .._input import DEFAULT_LEVEL, Rule
from .._judge import Verdict, judge_as_given
from .candidates import shortlist
from .cuts import with_cuts
from .model import PLAUSIBLE_LEVEL, Model
from .noise import Noise, residual_noise
from .posterior import SLACK
from .ranking import above_rounding, strongest
from .refine import best_splits, is_too_young, off_bursts, refine
from .settings import Bounds

BEYOND_DOUBT = 1e-5  # Below this p-value, the judge's scores no longer tell steps apart.


@dataclass(frozen=True, eq=False)
class CatoniScan:
    """The Catoni scan of a signal without its background."""

    model: Model

    @cached_property
    def levelled(self) -> CleanSignal:
        """The cleaned signal without seasons and drift."""
        model = self.model
        return model.levelled(model.plausible)[0] if model.settings.drift else model.cleaned

    @cached_property
    def bounds(self) -> Bounds:
        """Where changes may stand. At one width, they are λw apart."""
        settings = self.model.settings
        if not settings.w:
            return settings.bounds
        apart = peak_margin(settings.options.lam, settings.w)
        return settings.bounds._replace(gap=max(settings.bounds.gap, apart))

    @cached_property
    def peaks(self) -> Peaks:
        """The λw-local maxima of the scan."""
        settings, bounds = self.model.settings, self.bounds
        if not (w := settings.w):
            return self.model.peaks
        cleaned, radius = self.levelled, max(peak_radius(settings.options.lam, w), bounds.gap - 1)
        peaks = scan_one(cleaned.sums, w, radius, bounds.first, bounds.last, 0)
        return across_gaps(cleaned.sums, cleaned.kept, w, radius, bounds.last, peaks)

    @cached_property
    def verdict(self) -> Verdict | None:
        """The judge's answer on those peaks in the cleaned signal; None if none is worth it."""
        model = self.model
        if model.settings.w:
            verdict = model.judge(shortlist(self.levelled, self.peaks, self.bounds))
        else:
            verdict = model.verdict
        return verdict if model.settings.drift or verdict is None else with_cuts(model, verdict)

    @cached_property
    def placed(self) -> tuple[Ints, Floats]:
        """The candidates' final positions, which no `level` moves, and their p-values."""
        if self.verdict is None:
            return np.empty(0, dtype=np.int64), np.empty(0)
        points, p_values = self.verdict.points.copy(), self.verdict.p_values
        taken = p_values <= DEFAULT_LEVEL
        both = self._with_plausible(points[taken])
        points[taken] = self._refined(both)[both.searchsorted(points[taken])]
        (left,) = (taken | clear_of(points, points[taken], self.bounds.gap)).nonzero()
        left = left[points[left].argsort()]
        left = left[points[left] <= self.bounds.last]
        burst = self.model.settings.max_burst
        while left.size and is_too_young(self.model.cleaned, points[left], burst):
            left = left[:-1]
        return points[left], p_values[left]

    def changes(self, rule: Rule) -> Ints:
        """The changes under a stopping rule."""
        if rule.name == "level":
            points, p_values = self.placed
            return points[p_values <= rule.value]
        if rule.name == "threshold":
            return self.place(self._above(rule.value, self.model.settings.w or 0))
        points = strongest(*self.ranked(rule), rule, lambda p: self.levelled.cost(p))
        both = self._with_plausible(points) if rule.name == "n_bkps" else points
        return self.place(both)[both.searchsorted(points)]

    def ranked(self, rule: Rule) -> Peaks:
        """The candidates, each with the figure by which `rule` ranks it.

        At one width `pen` is the paper's threshold in other units, so it sees the window gain.
        Whole segments hold more evidence than windows, so elsewhere they decide.
        """
        settings, points = self.model.settings, self.peaks.points
        if settings.w and rule.name == "pen":
            return self.peaks
        if rule.name == "n_bkps" and self.verdict is not None:
            return self._ranked_by_judge(self.verdict, int(rule.value))
        if self.model.drift is not None and not settings.w:
            points = np.union1d(points, self.model.plausible)
        return Peaks(points, self._strengths(points))

    def place(self, points: Ints) -> Ints:
        """The final positions of the chosen candidates."""
        if not points.size:
            return points
        cleaned, drift = self.model.cleaned, self.model.drift
        noise = Noise.white(cleaned.variance)
        if drift is None:
            # Real changes may be left out and pass for correlation: take the skewness alone.
            skewness = residual_noise(cleaned.sums, points, cleaned.variance).skewness
            noise = noise._replace(skewness=skewness)
        return off_bursts(cleaned, refine(cleaned, points, self.bounds, noise, drift), self.bounds)

    def p_values(self, points: Ints, slack: int) -> Floats:
        """The p-values of any changes. One within `slack` of a candidate has the candidate's."""
        placed, known = self.placed
        n, result = self.model.clock.n, np.ones(points.size)
        new = clear_of(points, placed, slack + 1)
        if not new.all():
            result = known[nearest(placed, points)]
        if new.any() and n > 1:
            distinct, places = np.unique(points.clip(1, n - 1), return_inverse=True)
            result[new] = judge_as_given(self.model.statistics, distinct).p_values[places[new]]
        return result

    def scanned(self) -> Ints:
        """The positions that have a score."""
        return np.arange(1, self.model.clock.n)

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
        if not points.size:
            return own
        peaks, gains = self.ranked(Rule("pen", 0))
        owner = nearest(points, peaks)
        # Refinement and `jump` move a change off its peak: not far, or else at little cost.
        near = np.abs(peaks - points[owner]) < (settings.w or SLACK) + self.bounds.gap
        near |= 2 * own[owner] > gains
        result = np.zeros(points.size)
        np.maximum.at(result, owner[near], gains[near])
        return np.where(result > 0, result, own)

    def gain_of(self, threshold: float) -> float:
        """The window gain (w/2)·b² that equals a threshold b, in the first channel's units."""
        unit = self.model.cleaned.frames[0].unit
        return (self.model.settings.w or 0) / 2 * (threshold / unit) ** 2

    def _with_plausible(self, points: Ints) -> Ints:
        """Add the steps that fall just short of the default level.

        The drift was measured between those, so it does not explain them. Left out, they would
        pull a change far from where it was judged. One close to a change is the same step.
        """
        if not points.size or self.verdict is None:
            return points
        p_values = self.verdict.p_values
        others = self.verdict.points[(p_values > DEFAULT_LEVEL) & (p_values <= PLAUSIBLE_LEVEL)]
        return np.union1d(points, others[clear_of(others, points, max(BLOCK, self.bounds.gap))])

    def _refined(self, points: Ints) -> Ints:
        if not points.size:
            return points
        cleaned, drift = self.model.cleaned, self.model.drift
        if cleaned.self_scaled and (cleaned.variance < 1).all():  # Rare events on a constant level.
            points, drift = best_splits(cleaned, points, self.bounds), None
        if drift is None:
            noise = residual_noise(cleaned.sums, points, cleaned.variance)
        else:
            long_run = np.maximum(drift.variance, cleaned.variance)
            noise = Noise.white(cleaned.variance)._replace(long_run=long_run)
        # A step that moves into the last `max_burst` samples is too young to be a change.
        bounds = self.bounds
        if self.model.settings.open_end:
            bounds = bounds._replace(last=self.model.clock.n - 1)
        # Close neighbours cannot move until one of them has.
        for _ in range(1 + (steps(points) < bounds.gap + NARROWEST).any()):
            points = refine(cleaned, points, bounds, noise, drift)
        return off_bursts(cleaned, points, self.bounds)

    def _strengths(self, points: Ints) -> Floats:
        sums = self.levelled.sums
        return strengths(segment_gains(sums), points, sums.n, self.bounds.gap)

    def _ranked_by_judge(self, verdict: Verdict, count: int) -> Peaks:
        """The candidates by their scores, and the other peaks after them if `count` needs any.

        Steps that are beyond doubt, and peaks that were not worth judging, go by their gains.
        """
        points, sure = verdict.points, verdict.p_values < BEYOND_DOUBT
        ranks = 1 + np.logaddexp(0, verdict.scores)
        ranks[sure] = 1000 + self._strengths(points[sure])
        if count <= points.size:
            return Peaks(points, ranks)
        peaks = self.peaks.points
        both = np.union1d(points, peaks[clear_of(peaks, points, self.bounds.gap)])
        gains, edges = self._strengths(both), with_ends(points, self.model.clock.n)
        segment = points.searchsorted(both)
        splits = np.stack((edges[segment], both, edges[segment + 1]), axis=1)
        gains = np.minimum(gains, self.levelled.sums.gains(splits).sum(axis=(0, 2)))
        gains /= 1 + gains
        gains[both.searchsorted(points)] = ranks
        return Peaks(both, gains)

    def _above(self, threshold: float, w: int) -> Ints:
        points = self.peaks.points[np.sort(above_rounding(self.peaks.scores))]
        shifts = window_shifts(self.levelled.sums, w, points)[0] * self.levelled.units
        result: Ints = points[np.hypot.reduce(np.abs(shifts), axis=0) > threshold]
        return result
