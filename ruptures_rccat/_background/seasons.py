"""Find the seasons of a signal, one at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Floats, pieces, running
from .._input import CALENDAR, Clock
from .amplitudes import Amplitudes
from .period_fit import corrected_period, rounded, settled_period
from .periodogram import Proposal, proposals
from .profile import Detrended, Season, fit_profile
from .recurring_steps import is_steps, steps_recur
from .residual import Residual
from .timed_signal import TimedSignal

WEEKS = CALENDAR[2] / CALENDAR[1]  # In a year.


def new_season(samples: TimedSignal, known: Sequence[Season], shortest: int) -> Season | None:
    """The strongest season that the samples still hold, in the signal's units.

    A square wave whose levels last `shortest` samples is left to be found as changes, unless its
    period is a day, a week or a year, or a few cycles of a `known` one, or a year of those.
    """
    clock, stepped = samples.clock, list[float]()
    for proposal in proposals(samples):
        period, j = settled_period(samples, proposal, known), proposal.channel
        if 3 * period > clock.span:  # The correction has run off after a drift.
            continue
        # What a season or recurring steps leave at their harmonics is no other season.
        if _is_harmonic(period, [*(season.period for season in known), *stepped], clock.span):
            continue
        if steps_recur(samples.residual, period, clock, shortest / 2):
            # They may be the edges of a season, and the errors in their places would pass for one.
            whole = Residual.whole(samples.cleaned.sums)
            return new_season(replace(samples, residual=whole), known, shortest)
        detrended = samples.detrended(period)
        season = Season(period, fit_profile(detrended, period))
        # A profile whose main wave belongs to recurring steps would swallow them.
        main = period / max(int(np.abs(np.fft.rfft(season.profile[j])).argmax()), 1)
        alias = _is_alias(proposal._replace(period=period), season.profile[j])
        if alias or _is_harmonic(main, stepped, clock.span) or not _recurs(detrended, season, j):
            continue
        if _is_natural(period, known, clock) or not is_steps(
            samples, detrended, season, j, shortest
        ):
            return Season(period, season.profile * samples.cleaned.units)
        stepped.append(period)
    return None


def _recurs(samples: Detrended, season: Season, j: int) -> bool:
    """Whether three cycles in a row show it. Bends in a trend can make a peak without that."""
    seen = np.isfinite(samples.values[j])
    cycles, shape = (
        (samples.ticks[seen] / season.period).astype(int),
        season.at(samples.ticks[seen])[j],
    )
    shown, whole = (np.bincount(cycles, part * shape) for part in (samples.values[j, seen], shape))
    return bool(running(np.logical_and, (shown > whole / 3)[whole > 0], 3).any())


def _is_natural(period: float, others: Sequence[Season], clock: Clock) -> bool:
    """Whether it is a day, a week or a year, or is to another season as a week or a year is."""
    ratios = (period / other.period for other in others)
    return period in clock.calendar or any(
        (1.5 < k < 7.5 and abs(k - round(k)) < 0.03) or abs(k - WEEKS) < 1 / 2 for k in ratios
    )


def refitted(samples: TimedSignal, period: float, old: Season | None, exact: bool) -> Season:
    """A season fitted again, to samples from which `old` has been taken out."""
    detrended, units = samples.detrended(period), samples.cleaned.units
    if old is not None:
        detrended = detrended._replace(values=detrended.values + old.at(detrended.ticks) / units)
        if not exact:
            estimate = corrected_period(detrended, Season(period, old.profile / units))
            period = rounded(*estimate, samples.clock, [])
    return Season(period, fit_profile(detrended, period) * units)


def without_seasons(
    x: Floats, seasons: Sequence[Season], amplitudes: Amplitudes, clock: Clock
) -> Floats:
    """A copy of `x`, of shape (d, n), less the seasons."""
    result = x.copy()
    for start, end in pieces(x.shape[1]):
        rows = np.arange(start, end)
        ticks, factors = clock.at(rows), amplitudes.at(rows if amplitudes.points.size else rows[:1])
        for season in seasons:
            result[:, start:end] -= season.at(ticks) * factors
    return result


def _is_harmonic(period: float, fundamentals: list[float], span: float) -> bool:
    """Whether it stays within a cycle and a half of a whole ratio to one, over the signal."""
    orders = ((round(other / period), other) for other in fundamentals)
    return any(0 < k < 64 and abs(1 / period - k / other) * span < 1.5 for k, other in orders)


def _is_alias(proposal: Proposal, profile: Floats) -> bool:
    """Whether block means have shown a faster season under a false, slower period.

    The samples then lack that period, or the harmonics that only a finer view can see prevail.
    """
    slow = np.fft.rfft(profile, norm="forward")[: int(proposal.period / proposal.size / 2) + 1]
    return bool(2 * np.square(np.abs(slow)).sum() < max(proposal.variance, profile.var()) / 4)
