"""Correct a proposed period until its phase holds over the whole signal, and round it."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from .._arrays import SAMPLE, Floats
from .._input import Clock
from .periodogram import Proposal
from .profile import Detrended, Season, fit_profile
from .timed_signal import TimedSignal


def settled_period(samples: TimedSignal, proposal: Proposal, known: Sequence[Season]) -> float:
    """Correct a period on ever longer stretches, so that its phase holds to both ends."""
    period, start, end, span = proposal.period, proposal.start, proposal.end, samples.clock.span
    for _ in range(24):
        stretch, last = samples.detrended(period, start, end, SAMPLE), period
        period, error = corrected_period(stretch, Season(period, fit_profile(stretch, period)))
        length = min(end, span) - start
        if abs(period - last) > max(last**2 / length / 50, 3 * error):
            continue  # The phase slipped so far that one step will have fallen short.
        if length >= span - period:
            break
        start, end = max(start - 2 * length, 0), end + 2 * length
    return rounded(period, error, samples.clock, known)


def corrected_period(samples: Detrended, season: Season) -> tuple[float, float]:
    """One Gauss-Newton step on the period, and its standard error in uncorrelated noise."""
    period, profile = season = Season(season.period, _main_harmonics(season.profile))
    before, after = np.roll(profile, 1, axis=1), np.roll(profile, -1, axis=1)
    slope = Season(period, (after - before) * profile.shape[1] / 2).at(samples.ticks)
    used = samples.kept & np.isfinite(samples.values)
    left = np.where(used, samples.values - season.at(samples.ticks), 0)
    noise = np.sqrt(np.square(left).mean(axis=1, keepdims=True)) + 1e-9
    slope *= used * (samples.ticks - samples.ticks.mean()) / noise
    information = float(np.vdot(slope, slope))
    if not information:
        return period, 0.0
    frequency = 1 / period + float(np.vdot(slope, left / noise)) / information
    return 1 / min(max(frequency, 0.5 / period), 0.5), period**2 / information**0.5


def rounded(period: float, error: float, clock: Clock, known: Sequence[Season]) -> float:
    """A calendar period, a multiple of a known one or a whole number, if one fits as well."""
    multiples = [season.period * max(round(period / season.period), 1) for season in known]
    # Real noise is correlated, so the error is several times what it seems.
    for natural, errors in [*((p, 12) for p in (*clock.calendar, *multiples)), (round(period), 4)]:
        if abs(natural - period) < min(errors * error, period**2 / clock.span / 4) + 1e-9:
            return float(natural)
    return period


def _main_harmonics(profile: Floats) -> Floats:
    """A profile without its faint harmonics, whose steep noise would shorten each correction.

    One that is far faster than the strongest goes too: it may be another season, and would pull the
    period to a multiple of its own.
    """
    harmonics = fft.rfft(profile)
    harmonics *= np.abs(harmonics) > np.abs(harmonics).max(axis=1, keepdims=True) / 4
    harmonics *= np.arange(harmonics.shape[1]) <= 8 * np.abs(harmonics).argmax(axis=1)[:, None]
    result: Floats = fft.irfft(harmonics, profile.shape[1])
    return result
