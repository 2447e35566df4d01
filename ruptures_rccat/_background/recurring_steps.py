"""Tell a season from steps that recur, which are left to be found as changes."""

from dataclasses import replace

import numpy as np
from scipy import fft

from .._arrays import BLOCK, nearest, steps
from .._input import Clock
from .profile import Detrended, Season, fit_profile, phase_bins
from .residual import Residual
from .timed_signal import TimedSignal

FLAT = 0.015  # Away from its edges, two levels leave less than this share of a square wave.
# Steps explain a season if they leave this share of it. Two levels leave 0.19 of a sine.
LEFT = 0.07


def is_steps(
    samples: TimedSignal, detrended: Detrended, season: Season, j: int, shortest: int
) -> bool:
    """Whether channel j's season is steps, whose levels hold for `shortest` ticks."""
    square = _is_square_or_staircase(detrended, season.period, j, shortest)
    return square or _is_known_steps(samples, season, j)


def steps_recur(residual: Residual, period: float, clock: Clock, slack: float) -> bool:
    """Whether most of the steps that it lacks come again, within `slack` ticks, a period later."""
    if residual.points.size < 2:
        return False
    ticks, shifts = clock.at(residual.points), steps(residual.heights)
    later = nearest(residual.points, clock.rows(ticks + period))
    again = np.abs(ticks[later] - ticks - period) <= min(slack, period / 2)
    return bool((shifts * shifts[:, later])[:, again].sum() > np.square(shifts).sum() / 2)


def _at_one_phase(stepless: Residual, j: int, period: float, clock: Clock) -> bool:
    """Whether nearly all of channel j's squared shifts come at one phase, or at the next."""
    phases = phase_bins(clock.at(stepless.points), period, round(period))
    totals = np.bincount(phases, np.square(steps(stepless.heights[j])), round(period))
    return bool((totals + np.roll(totals, 1)).max() > 0.85 * totals.sum())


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
    heights = apart * np.subtract.outer(products, products) / differences
    up, down = divmod(int((heights**2 * differences).argmax()), count)
    square = heights[up, down] ** 2 * differences[up, down]
    staircase = 1.25 * (2 * rise * products - rise**2 * norms).max()
    smooth = 2 * np.square(np.abs(fft.rfft(totals)[1:3])).sum() / values.size
    total, free = (totals**2 / np.maximum(sizes, 1)).sum(), np.count_nonzero(sizes)
    noise = (values @ values - total) / max(values.size - free, 1) * (free + 2 * np.sqrt(2 * free))
    if staircase > square:
        return bool(staircase > 0.95 * smooth and total - noise - staircase < LEFT * total)
    # Its edges may be blurred, but a wave on top of its levels makes it a season.
    levels = heights[up, down] * (sawtooth[:, up] - sawtooth[:, down])
    misfits = np.square(totals - sizes * levels) / np.maximum(sizes, 1)
    inner = np.minimum(*np.minimum(lags + 1, count - lags)[:, [up, down]].T) > max(count / 32, 1)
    return bool(square > 0.95 * smooth and misfits[inner].sum() - noise < FLAT * total)


def _is_known_steps(samples: TimedSignal, season: Season, j: int) -> bool:
    """Whether the steps that were found leave next to nothing of its main wave.

    One step a cycle, always at the same phase, is the edge of a season and does not count.
    """
    stepless, period, clock = samples.stepless, season.period, samples.clock
    if stepless is None or _at_one_phase(stepless, j, period, clock):
        return False
    left = fit_profile(replace(samples, residual=stepless).detrended(period), period)
    before, after = np.square(np.abs(fft.rfft([season.profile[j], left[j]])))
    return bool(after[before.argmax()] < 2 * LEFT * before.max())
