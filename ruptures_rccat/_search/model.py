"""The fitted model: signal = steps + drift + seasons + noise."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import Floats, Ints, Peaks, segment_gains, strengths, with_ends
from .._background import STEADY, Amplitudes, Drift, Line, Residual, Season, transitions
from .._clean import CleaningSettings, CleanSignal
from .._input import DEFAULT_LEVEL, Clock
from .._judge import Segmentation, SignalStatistics, Verdict, judge
from .candidates import scan, shortlist
from .noise import residual_noise
from .settings import ScanSettings

PLAUSIBLE_LEVEL = 0.2


@dataclass(eq=False)
class Model:
    """A signal without its seasons, cleaned, and the steps that the judge finds in it.

    Attributes:
        cleaned: the signal less `seasons` and `line`.
        clock: the time of each sample.
        cleanings: how each channel is cleaned.
        settings: those of the scan, with the bounds that cleaning sets on changes.
        line: the part of the drift that was taken out first, if any.
        seasons: in the signal's units.
        amplitudes: their size in each segment.
    """

    cleaned: CleanSignal
    clock: Clock
    cleanings: list[CleaningSettings]
    settings: ScanSettings
    line: Line | None = None
    seasons: tuple[Season, ...] = ()
    amplitudes: Amplitudes = STEADY

    @cached_property
    def peaks(self) -> Peaks:
        """The λw-local maxima of the scan at many widths."""
        return scan(self.cleaned, self.settings)

    @cached_property
    def candidates(self) -> Ints:
        """Those that are worth judging."""
        return shortlist(self.cleaned, self.peaks, self.settings.bounds)

    @cached_property
    def statistics(self) -> SignalStatistics:
        """What the judge compares each candidate with."""
        return SignalStatistics.of(self.cleaned, self.clock, self.candidates.size, self.seasons)

    @cached_property
    def verdict(self) -> Verdict | None:
        """The judge's answer on them, if there are any."""
        return self.judge(self.candidates)

    @cached_property
    def steps(self) -> Ints:
        """The candidates that it takes at the default level."""
        return self._taken(DEFAULT_LEVEL)

    @cached_property
    def plausible(self) -> Ints:
        """Those that it takes at a generous one. Drift is measured between them, and hides none."""
        return self._taken(PLAUSIBLE_LEVEL)

    @property
    def drift(self) -> Drift | None:
        """The drift, if there is any and the settings allow for it."""
        return self._drift if self.settings.drift else None

    def judge(self, points: Ints) -> Verdict | None:
        """The judge's answer on these candidates, if there are any."""
        return judge(self.statistics, points, self.settings.weights) if points.size else None

    def with_cuts(self, verdict: Verdict) -> Verdict:
        """With `drift=False`, raise the scores of the candidates that a flat model needs.

        The judge takes a trend for background, but this user wants it cut into steps. So each
        candidate also gets log-odds from Schwarz's criterion, with two parameters for a position
        and in the noise that is left around the drift, and keeps the higher of the two.
        """
        if self.settings.drift:
            return verdict
        cleaned, n = self.cleaned, self.clock.n
        levelled = cleaned if self._drift is None else self._less(self._drift, self.plausible)[0]
        noise = residual_noise(levelled.sums, self.plausible, cleaned.variance)
        gains = segment_gains(cleaned.sums, noise.long_run[:, None])
        gain = strengths(gains, verdict.points, n, self.settings.bounds.gap)
        odds = (gain - (verdict.null.channels + 2) * math.log(n)) / 2
        odds += verdict.null.bar(DEFAULT_LEVEL)
        return verdict._replace(scores=np.maximum(verdict.scores, odds))

    def levelled(self, points: Ints) -> tuple[CleanSignal, Floats | None]:
        """The signal less the drift between these steps, and that drift in the signal's units."""
        cleaned, drift = self._less(self.drift, points) if self.drift else (self.cleaned, None)
        if self.line is None:
            return cleaned, drift
        return cleaned, self.line.at(np.arange(self.clock.n)) + (0 if drift is None else drift)

    def transitions(self, points: Ints) -> Ints:
        """The samples that each channel's shifts take: their starts and ends, (d, 2, changes)."""
        if not points.size or self.clock.n < 2:
            return np.tile(points, (len(self.cleaned.x), 2, 1))
        if self.drift:
            return self.drift.transitions(points)
        calm = Segmentation.of(self.statistics, with_ends(points, self.clock.n)).calm[..., 0]
        allan = np.maximum(calm, 1) ** 2 * self.cleaned.variance[:, None]
        return transitions(self.cleaned, points, np.zeros(len(allan)), allan)

    def residual(self) -> Residual:
        """The signal without its steps."""
        if not self.steps.size or self._drift is None:
            return Residual.of(self.cleaned.sums, self.steps)
        return self._drift.residual(self.steps)

    def _less(self, drift: Drift, points: Ints) -> tuple[CleanSignal, Floats]:
        curves = drift.curves(points)
        levelled = self.cleaned.minus(lambda a, b: curves[:, a:b])
        curves *= self.cleaned.units
        return levelled, curves

    def _taken(self, level: float) -> Ints:
        verdict = self.verdict
        return self.candidates if verdict is None else verdict.points[verdict.p_values <= level]

    @cached_property
    def _drift(self) -> Drift | None:
        if self.verdict is None:
            return None
        return Drift.of(self.cleaned, self.clock, self.statistics.window_sample, self.plausible)
