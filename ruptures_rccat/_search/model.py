"""The fitted model: signal = steps + drift + seasons + noise."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import PIECE, Floats, Ints, Peaks, clear_of, with_ends
from .._background import (
    STEADY,
    Amplitudes,
    Drift,
    Line,
    Residual,
    Season,
    transitions,
    without_seasons,
)
from .._clean import BURST, CleaningSettings, CleanSignal, clean, tick
from .._input import DEFAULT_LEVEL, Clock
from .._judge import Segmentation, SignalStatistics, Verdict, judge
from .candidates import is_quiet, scan, shortlist, without_excursions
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

    @classmethod
    def of(
        cls, x: Floats, clock: Clock, cleanings: list[CleaningSettings], settings: ScanSettings
    ) -> "Model":
        """The model of `x`, shape (d, n), without any season."""
        line = Line.of(x, clock) if settings.drift else None
        return cls(_clean(x, x, line, cleanings), clock, cleanings, settings, line)

    @cached_property
    def peaks(self) -> Peaks:
        """The λw-local maxima of the scan at many widths."""
        return scan(self.cleaned, self.settings)

    @cached_property
    def candidates(self) -> Ints:
        """Those that are worth judging."""
        points = shortlist(self.cleaned, self.peaks, self.settings.bounds)
        return points[:0] if is_quiet(self.cleaned, points) else points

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
        return (
            judge(self.statistics, points, self.settings.options.weights) if points.size else None
        )

    def without(self, seasons: tuple[Season, ...], amplitudes: Amplitudes) -> "Model":
        """The model of the same signal less these seasons."""
        if (cleaned := self._subtracted(seasons, amplitudes)) is None:
            x = self.cleaned.raw
            ticked = [c._replace(tick=tick(row)) for c, row in zip(self.cleanings, x, strict=True)]
            cleaned = _clean(
                x, without_seasons(x, seasons, amplitudes, self.clock), self.line, ticked
            )
        return replace(self, cleaned=cleaned, seasons=seasons, amplitudes=amplitudes)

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
        if not points.size or self._drift is None:
            return Residual.of(self.cleaned.sums, points)
        return self._drift.residual(points)

    def less_drift(self, points: Ints) -> tuple[CleanSignal, Floats | None]:
        """As `levelled`, whatever the settings allow for, and without the `line`."""
        if self._drift is None:
            return self.cleaned, None
        curves = self._drift.curves(points)
        levelled = self.cleaned.minus(lambda a, b: curves[:, a:b])
        curves *= self.cleaned.units
        return levelled, curves

    def _subtracted(
        self, seasons: tuple[Season, ...], amplitudes: Amplitudes
    ) -> CleanSignal | None:
        """A long signal need not be cleaned again for a new season too slow to have misled that."""
        cleaned, clock = self.cleaned, self.clock
        steady = amplitudes.near(STEADY) and self.amplitudes.near(STEADY)
        new = len(seasons) == len(self.seasons) + 1
        if clock.n <= PIECE or not (new and steady and cleaned.self_scaled):
            return None
        scaled = Season(seasons[-1].period, seasons[-1].profile / cleaned.units)
        ticks = np.linspace(0, scaled.period, scaled.profile.shape[1])
        moves = np.abs(scaled.at(ticks + BURST) - scaled.at(ticks)).max(axis=1)
        if (moves > cleaned.scale[:, ::PIECE].min(axis=1)).any():
            return None
        return cleaned.minus(lambda start, end: scaled.at(clock.at(np.arange(start, end))))

    def _taken(self, level: float) -> Ints:
        verdict = self.verdict
        return self.candidates if verdict is None else verdict.points[verdict.p_values <= level]

    @cached_property
    def _drift(self) -> Drift | None:
        if self.verdict is None:
            return None
        return Drift.of(self.cleaned, self.clock, self.statistics.window_sample, self.plausible)


def _clean(
    raw: Floats, rest: Floats, line: Line | None, cleanings: list[CleaningSettings]
) -> CleanSignal:
    """Clean the `rest` that the seasons leave of a signal, less a line."""
    rest = rest - line.at(np.arange(raw.shape[1])) if line else rest
    cleaned, shortest = clean(rest, cleanings), cleanings[0].shortest
    if cleanings[0].center is None and shortest > BURST + 1:
        # Cleaning has rejected the gross excursions. Lower ones take a search to find.
        cleaned = without_excursions(cleaned, shortest, BURST)
    return replace(cleaned, raw=raw)
