"""The third stage: scan a cleaned signal, judge its peaks, and fit the drift between its steps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints, Peaks, clear_of, with_ends
from .._background import Drift, Residual, transitions
from .._clean import BURST, CleanSignal
from .._input import DEFAULT_LEVEL
from .._judge import Segmentation, SignalStatistics, Verdict, judge
from .candidates import is_quiet, scan, shortlist
from .prepared import Prepared
from .settings import Bounds

PLAUSIBLE_LEVEL = 0.2  # Drift is measured between the steps of this level, and so hides none.


class Judged(NamedTuple):
    """Where changes may stand, the peaks of a scan there, and the verdict if any was worth one."""

    bounds: Bounds
    peaks: Peaks
    verdict: Verdict | None

    def taken(self, level: float) -> Ints:
        """The candidates that the judge takes at this level."""
        verdict = self.verdict
        return (
            self.peaks.points[:0] if verdict is None else verdict.points[verdict.p_values <= level]
        )


@dataclass(frozen=True, eq=False)
class Model(Prepared):
    """The fitted model: signal = steps + drift + seasons + noise.

    Attributes:
        judged: the scan at many widths, and the judge's answer on it.
        measured: what the judge compared the candidates with, if it was asked.
        any_drift: the drift between the plausible steps, whatever the settings allow for.
    """

    judged: Judged
    measured: SignalStatistics | None = None
    any_drift: Drift | None = None

    @property
    def steps(self) -> Ints:
        """The candidates that the judge takes at the default level."""
        return self.judged.taken(DEFAULT_LEVEL)

    @property
    def plausible(self) -> Ints:
        """Those that it takes at a generous one."""
        return self.judged.taken(PLAUSIBLE_LEVEL)

    @property
    def drift(self) -> Drift | None:
        """The drift, if there is any and the settings allow for it."""
        return self.any_drift if self.settings.drift else None

    @cached_property
    def statistics(self) -> SignalStatistics:
        """What the judge compares any point with. A quiet signal is measured only when asked."""
        return self.measured or SignalStatistics.of(self.cleaned, self.clock, 0, self.seasons)

    @cached_property
    def steps_alone(self) -> CleanSignal:
        """The cleaned signal without seasons and drift."""
        return self.levelled(self.plausible)[0] if self.settings.drift else self.cleaned

    def judge(self, points: Ints) -> Verdict | None:
        """The judge's answer on these candidates, if there are any."""
        return (
            judge(self.statistics, points, self.settings.options.weights) if points.size else None
        )

    def levelled(self, points: Ints) -> tuple[CleanSignal, Floats | None]:
        """The signal less the drift between these steps, and that drift in the signal's units."""
        cleaned, drift = self.less_drift(points) if self.settings.drift else (self.cleaned, None)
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
        """The signal without its steps, nor any where the seasons change their size."""
        points = self.steps
        if self.amplitudes.points.size:
            own = self.amplitudes.points
            points = np.union1d(points, own[clear_of(own, points, BURST)])
        if not points.size or self.any_drift is None:
            return Residual.of(self.cleaned.sums, points)
        return self.any_drift.residual(points)

    def less_drift(self, points: Ints) -> tuple[CleanSignal, Floats | None]:
        """As `levelled`, whatever the settings allow for, and without the `line`."""
        if self.any_drift is None:
            return self.cleaned, None
        curves = self.any_drift.curves(points)
        levelled = self.cleaned.minus(lambda a, b: curves[:, a:b])
        curves *= self.cleaned.units
        return levelled, curves


def find_steps(prepared: Prepared) -> Model:
    """The steps and the drift of a cleaned signal. A `Model` has them already."""
    if isinstance(prepared, Model):
        return prepared
    cleaned, clock, settings = prepared.cleaned, prepared.clock, prepared.settings
    peaks = scan(cleaned, settings)
    candidates = shortlist(cleaned, peaks, settings.bounds)
    model = Model(**vars(prepared), judged=Judged(settings.bounds, peaks, None))
    if is_quiet(cleaned, candidates):
        return model
    statistics = SignalStatistics.of(cleaned, clock, candidates.size, prepared.seasons)
    judged = Judged(settings.bounds, peaks, judge(statistics, candidates, settings.options.weights))
    drift = Drift.of(cleaned, clock, statistics.window_sample, judged.taken(PLAUSIBLE_LEVEL))
    return replace(model, judged=judged, measured=statistics, any_drift=drift)
