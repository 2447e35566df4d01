"""The stopping rules of the Catoni cost, on a signal that has been searched."""

from dataclasses import dataclass

import numpy as np

from .._arrays import (
    Floats,
    Ints,
    Peaks,
    best_gains,
    clear_of,
    half_widths,
    nearest,
    segment_gains,
    strengths,
    window_shifts,
    with_ends,
)
from .._clean import CleanSignal
from .._input import Rule
from .._judge import Verdict, judge_as_given
from .model import Judged, Model
from .noise import Noise, residual_noise
from .placing import Placed, with_plausible
from .posterior import SLACK
from .ranking import above_rounding, strongest
from .refine import off_bursts, refine

BEYOND_DOUBT = 1e-5  # Below this p-value, the judge's scores no longer tell steps apart.


@dataclass(frozen=True, eq=False)
class CatoniScan:
    """A model, the peaks of its scan, and the candidates in their final positions."""

    model: Model
    judged: Judged
    placed: Placed

    @property
    def levelled(self) -> CleanSignal:
        """The cleaned signal without seasons and drift."""
        return self.model.steps_alone

    def changes(self, rule: Rule) -> Ints:
        """The changes under a stopping rule."""
        if rule.name == "level":
            return self.placed.points[self.placed.p_values <= rule.value]
        if rule.name == "threshold":
            return self.place(self._above(rule.value, self.model.settings.w or 0))
        points = strongest(*self.ranked(rule), rule, lambda p: self.levelled.cost(p))
        nearly = self.placed.nearly if rule.name == "n_bkps" else points[:0]
        both = with_plausible(points, nearly, self.judged.bounds)
        return self.place(both)[both.searchsorted(points)]

    def ranked(self, rule: Rule) -> Peaks:
        """The candidates, each with the figure by which `rule` ranks it.

        At one width `pen` is the paper's threshold in other units, so it sees the window gain.
        Whole segments hold more evidence than windows, so elsewhere they decide.
        """
        settings, points = self.model.settings, self.judged.peaks.points
        if settings.w and rule.name == "pen":
            return self.judged.peaks
        if rule.name == "n_bkps" and self.placed.verdict is not None:
            return self._ranked_by_judge(self.placed.verdict, int(rule.value))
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
        return off_bursts(
            cleaned, refine(cleaned, points, self.judged.bounds, noise, drift), self.judged.bounds
        )

    def p_values(self, points: Ints, slack: int) -> Floats:
        """The p-values of any changes. One within `slack` of a candidate has the candidate's."""
        placed, known, *_ = self.placed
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
        near = np.abs(peaks - points[owner]) < (settings.w or SLACK) + self.judged.bounds.gap
        near |= 2 * own[owner] > gains
        result = np.zeros(points.size)
        np.maximum.at(result, owner[near], gains[near])
        return np.where(result > 0, result, own)

    def gain_of(self, threshold: float) -> float:
        """The window gain (w/2)·b² that equals a threshold b, in the first channel's units."""
        unit = self.model.cleaned.frames[0].unit
        return (self.model.settings.w or 0) / 2 * (threshold / unit) ** 2

    def _strengths(self, points: Ints) -> Floats:
        sums = self.levelled.sums
        return strengths(segment_gains(sums), points, sums.n, self.judged.bounds.gap)

    def _ranked_by_judge(self, verdict: Verdict, count: int) -> Peaks:
        """The candidates by their scores, and the other peaks after them if `count` needs any.

        Steps that are beyond doubt, and peaks that were not worth judging, go by their gains.
        """
        points, sure = verdict.points, verdict.p_values < BEYOND_DOUBT
        ranks = 1 + np.logaddexp(0, verdict.scores)
        ranks[sure] = 1000 + self._strengths(points[sure])
        if count <= points.size:
            return Peaks(points, ranks)
        peaks = self.judged.peaks.points
        both = np.union1d(points, peaks[clear_of(peaks, points, self.judged.bounds.gap)])
        gains, edges = self._strengths(both), with_ends(points, self.model.clock.n)
        segment = points.searchsorted(both)
        splits = np.stack((edges[segment], both, edges[segment + 1]), axis=1)
        gains = np.minimum(gains, self.levelled.sums.gains(splits).sum(axis=(0, 2)))
        gains /= 1 + gains
        gains[both.searchsorted(points)] = ranks
        return Peaks(both, gains)

    def _above(self, threshold: float, w: int) -> Ints:
        points = self.judged.peaks.points[np.sort(above_rounding(self.judged.peaks.scores))]
        shifts = window_shifts(self.levelled.sums, w, points)[0] * self.levelled.units
        result: Ints = points[np.hypot.reduce(np.abs(shifts), axis=0) > threshold]
        return result
