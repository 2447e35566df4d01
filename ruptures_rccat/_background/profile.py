"""The shape of one season: the mean at each phase, less the harmonics that noise could give."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .._arrays import TINY, Bools, Floats, Ints, neighbours, steps, winsorize
from .samples import Swings

MOST_PHASES = 1024  # A longer season is resolved no finer.
GROUPS = 4  # Cycles are dealt into this many groups, whose disagreement measures the noise.
SHRINKAGE = 2.5  # A harmonic is dropped unless it has this many times the power of the noise.
SQUARE = 0.07  # Two levels leave this share of a square wave unexplained, and 0.19 of a sine.


class Season(NamedTuple):
    """A period in ticks, and one cycle of each channel at evenly spaced phases, shape (d, m)."""

    period: float
    profile: Floats

    def at(self, ticks: Floats) -> Floats:
        """The season at these times."""
        return self.profile.take(_phases(ticks, self.period, self.profile.shape[1]), axis=1)


def fit_profile(swings: Swings, period: float) -> Floats:
    """Each channel's season, in the units of `swings`."""
    coarse = min(round(period), MOST_PHASES)
    fine = coarse if coarse == period else 16 * fft.next_fast_len(coarse, real=True)
    phases = _phases(swings.ticks, period, coarse)
    group = np.append(0, steps((swings.ticks / period).astype(np.int64)) > 0).cumsum() % GROUPS
    cell = group * fine + _phases(swings.ticks, period, fine)
    profile = np.zeros((len(swings.values), fine))
    for j, (values, kept) in enumerate(zip(swings.values, swings.kept, strict=True)):
        values, used = _with_regular_outliers(values, kept, phases, coarse)
        # Equal weight for each phase, so that gaps and a broken last cycle bend nothing.
        weight = 1 / coarse / np.bincount(phases[used])[phases[used]]
        values, cells = values[used], cell[used]
        # The second pass sees the noise alone, and lets no outlier or step pull far.
        shape = np.zeros(fine)
        for last in (False, True):
            left = values - shape[cells % fine]
            left = winsorize(left) if last else left
            totals = np.bincount(cells, weight * left, GROUPS * fine).reshape(GROUPS, fine)
            parts = fft.rfft(totals)[:, : coarse // 2 + 1]
            shape = shape + fine * fft.irfft(parts.sum(axis=0), fine)
        noise = np.square(np.abs(parts - parts.mean(axis=0))).sum(axis=0)[1:]
        noise = (noise + sum(neighbours(noise))) / 3 * GROUPS / (GROUPS - 1) * fine**2
        harmonics = fft.rfft(shape)[: coarse // 2 + 1]
        harmonics[0] = 0
        power = np.square(np.abs(harmonics[1:])) + TINY
        # Noise is never so far above a harmonic that their ratio matters.
        harmonics[1:] *= 1 - np.square(np.minimum(SHRINKAGE * noise, power) / power)
        profile[j] = fft.irfft(harmonics, fine)
    return profile


def corrected_period(swings: Swings, season: Season) -> tuple[float, float]:
    """One Gauss-Newton step on the period, and its standard error in uncorrelated noise."""
    period, profile = season = Season(season.period, _main_harmonics(season.profile))
    before, after = np.roll(profile, 1, axis=1), np.roll(profile, -1, axis=1)
    slope = Season(period, (after - before) * profile.shape[1] / 2).at(swings.ticks)
    used = swings.kept & np.isfinite(swings.values)
    left = np.where(used, swings.values - season.at(swings.ticks), 0)
    slope *= used * (swings.ticks - swings.ticks.mean())
    slope /= (noise := np.sqrt(np.square(left).mean(axis=1, keepdims=True)) + 1e-9)
    information = float(np.vdot(slope, slope))
    if not information:
        return period, 0.0
    step = float(np.vdot(slope, left / noise)) / information
    return 1 / max(1 / period + step, 0.5 / period), period**2 / information**0.5


def is_steps(swings: Swings, period: float, j: int, shortest: int) -> bool:
    """Whether channel j's season is a staircase, or a square wave that holds `shortest` ticks."""
    count = min(round(period), 128)
    used = swings.kept[j] & np.isfinite(swings.values[j])
    phases, values = _phases(swings.ticks[used], period, count), swings.values[j, used]
    if period < shortest or not values.size:
        return False
    values = values - values.mean()
    sizes, totals = np.bincount(phases, minlength=count), np.bincount(phases, values, count)
    # Less its trend, one jump a cycle is a sawtooth; two opposite ones are a square wave.
    lags = np.subtract.outer(np.arange(count), np.arange(count)) % count
    teeth = (sizes @ lags / values.size - lags) / count
    gram, fit = teeth.T * sizes @ teeth, totals @ teeth
    own, rise = gram.diagonal(), swings.rises[j]
    apart = np.minimum(lags, lags.T) + 0.5 >= shortest * count / period
    squares = (
        apart * np.subtract.outer(fit, fit) ** 2 / (np.abs(own + own[:, None] - 2 * gram) + 1e-9)
    )
    stairs = 1.25 * (2 * rise * fit - rise**2 * own).max()  # No season would match the rise.
    abrupt = max(squares.max(), stairs)
    smooth = 2 * np.square(np.abs(fft.rfft(totals)[1:3])).sum() / values.size
    total, free = (totals**2 / np.maximum(sizes, 1)).sum(), np.count_nonzero(sizes)
    noise = (values @ values - total) / max(values.size - free, 1) * (free + 2 * np.sqrt(2 * free))
    return bool(abrupt > 0.95 * smooth and total - noise - abrupt < SQUARE * total)


def _main_harmonics(profile: Floats) -> Floats:
    """A profile without its faint harmonics, whose steep noise would shorten each correction."""
    harmonics = fft.rfft(profile)
    harmonics *= np.abs(harmonics) > np.abs(harmonics).max(axis=1, keepdims=True) / 4
    result: Floats = fft.irfft(harmonics, profile.shape[1])
    return result


def _phases(ticks: Floats, period: float, count: int) -> Ints:
    phases: Ints = (ticks * (count / period) + 0.5).astype(np.int64)
    return phases - phases // count * count  # Several times faster than %.


def _with_regular_outliers(
    values: Floats, kept: Bools, phases: Ints, count: int
) -> tuple[Floats, Bools]:
    """The values to use. A phase that is rejected in most cycles takes its median: a weekend."""
    seen = np.isfinite(values)
    rejected = np.bincount(phases[seen & ~kept], minlength=count)
    sizes = np.bincount(phases[seen], minlength=count)
    regular = (rejected > sizes / 2 + np.sqrt(sizes) / 2)[phases] & seen
    if regular.any():
        values, own = values.copy(), phases[regular]
        ordered = values[regular][np.lexsort((values[regular], own))]
        values[regular] = ordered[np.sort(own).searchsorted(own) + sizes[own] // 2]
    return values, kept & seen | regular
