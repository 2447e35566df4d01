"""Tell a season from steps that recur, which are left to be found as changes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from .._arrays import BLOCK, Bools, Ints, scatter
from .._input import Clock
from .profile import Season, fit_profile, phase_bins
from .samples import MOST_SAMPLES, Detrended, Samples

SQUARE = 0.07  # Two levels leave this share of a square wave unexplained, and 0.19 of a sine.


def is_steps(samples: Samples, detrended: Detrended, season: Season, j: int, shortest: int) -> bool:
    """Whether channel j's season is steps, whose levels hold for `shortest` ticks."""
    return (
        _is_square_or_staircase(detrended, season.period, j, shortest)
        or _is_known_steps(samples, season, j)
        or _adds_noise(samples, season, j)
    )


def at_one_phase(points: Ints, seasons: Sequence[Season], clock: Clock) -> Bools:
    """Which steps come, to within a tick, at the same phase in a third of some season's cycles."""
    result = np.zeros(points.size, dtype=bool)
    for period, _ in seasons:
        phases = phase_bins(clock.at(points), period, round(period))
        counts = np.bincount(phases, minlength=round(period))
        near = counts + np.roll(counts, 1) + np.roll(counts, -1)
        # Among steps at every phase, none is special.
        result |= near[phases] > max(clock.span / period / 3, 6 * points.size / period, 3)
    return result


def _is_square_or_staircase(samples: Detrended, period: float, j: int, shortest: int) -> bool:
    """Whether channel j's season is a staircase, or a square wave that holds `shortest` ticks.

    Less its trend, one step a cycle is a sawtooth, and a square wave is the difference of two.
    The best of those must explain nearly all of the profile, and as much as two harmonics do.
    """
    count = min(round(period), 4 * BLOCK)
    used = samples.kept[j] & np.isfinite(samples.values[j])
    phases, values = phase_bins(samples.ticks[used], period, count), samples.values[j, used]
    if period < shortest or not values.size:
        return False
    values = values - values.mean()
    sizes, totals = np.bincount(phases, minlength=count), np.bincount(phases, values, count)
    lags = np.subtract.outer(np.arange(count), np.arange(count)) % count
    sawtooth = (sizes @ lags / values.size - lags) / count  # One column for each phase of the step.
    gram, products = sawtooth.T * sizes @ sawtooth, totals @ sawtooth
    norms, rise = gram.diagonal(), samples.rises[j]

    # The sum of squares that each shape explains. A staircase's steps must add up to its rise.
    apart = np.minimum(lags, lags.T) + 0.5 >= shortest * count / period
    differences = np.abs(norms + norms[:, None] - 2 * gram) + 1e-9
    square = (apart * np.subtract.outer(products, products) ** 2 / differences).max()
    staircase = 1.25 * (2 * rise * products - rise**2 * norms).max()
    smooth = 2 * np.square(np.abs(fft.rfft(totals)[1:3])).sum() / values.size
    total, free = (totals**2 / np.maximum(sizes, 1)).sum(), np.count_nonzero(sizes)
    noise = (values @ values - total) / max(values.size - free, 1) * (free + 2 * np.sqrt(2 * free))
    abrupt = max(square, staircase)
    return bool(abrupt > 0.95 * smooth and total - noise - abrupt < SQUARE * total)


def _is_known_steps(samples: Samples, season: Season, j: int) -> bool:
    """Whether steps that were found up and down in most cycles leave next to nothing of it."""
    stepless, period = samples.stepless, season.period
    if stepless is None or stepless.points.size < 1.5 * samples.clock.span / period:
        return False
    left = fit_profile(replace(samples, residual=stepless).detrended(period), period)
    return bool(left[j].var() < 2 * SQUARE * season.profile[j].var())


def _adds_noise(samples: Samples, season: Season, j: int) -> bool:
    """Whether adjacent samples differ more without the season, by three standard errors.

    It is then steps that recur, but not at one phase.
    """
    cleaned, clock = samples.cleaned, samples.clock
    rows = scatter(clock.n - 1, MOST_SAMPLES)
    rows = rows[cleaned.kept[j, rows] & cleaned.kept[j, rows + 1]]
    moves = (cleaned.x[j, rows + 1] - cleaned.x[j, rows]) / cleaned.frames[j].unit
    seasonal = (season.at(clock.at(rows + 1)) - season.at(clock.at(rows)))[j]
    scale = cleaned.scale[j, rows]
    growth = np.log(np.hypot(moves - seasonal, scale) / np.hypot(moves, scale))
    return bool(growth.sum() > 3 * np.linalg.norm(growth))
