"""The shape of one season: the mean at each phase, less the harmonics that noise could give."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import bdtrc

from .._arrays import TINY, Bools, Floats, Ints, neighbours, steps, winsorize
from .._input import DEFAULT_LEVEL
from .samples import Detrended

MOST_PHASES = 1024  # A longer season is resolved no finer.
GROUPS = 4  # Cycles are dealt into this many groups, whose disagreement measures the noise.
SHRINKAGE = 2.5  # A harmonic is dropped unless it has this many times the power of the noise.


class Season(NamedTuple):
    """A period in ticks, and one cycle of each channel at evenly spaced phases, shape (d, m)."""

    period: float
    profile: Floats

    def at(self, ticks: Floats) -> Floats:
        """The season at these times."""
        return self.profile.take(phase_bins(ticks, self.period, self.profile.shape[1]), axis=1)


def fit_profile(samples: Detrended, period: float) -> Floats:
    """Each channel's season, in the units of `samples`."""
    coarse = min(round(period), MOST_PHASES)
    fine = coarse if coarse == period else 16 * fft.next_fast_len(coarse, real=True)
    phases = phase_bins(samples.ticks, period, coarse)
    group = np.append(0, steps((samples.ticks / period).astype(np.int64)) > 0).cumsum() % GROUPS
    cell = group * fine + phase_bins(samples.ticks, period, fine)
    profile = np.zeros((len(samples.values), fine))
    for j, (values, kept) in enumerate(zip(samples.values, samples.kept, strict=True)):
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


def phase_bins(ticks: Floats, period: float, count: int) -> Ints:
    """The nearest of `count` evenly spaced phases, for each time."""
    phases: Ints = (ticks * (count / period) + 0.5).astype(np.int64)
    return phases - phases // count * count  # Several times faster than %.


def _with_regular_outliers(
    values: Floats, kept: Bools, phases: Ints, count: int
) -> tuple[Floats, Bools]:
    """The values to use. A phase that is rejected in most cycles takes its median: a weekend."""
    seen = np.isfinite(values)
    rejected = np.bincount(phases[seen & ~kept], minlength=count)
    sizes = np.bincount(phases[seen], minlength=count)
    # Among many phases of few samples each, chance fills some with outliers.
    chance = bdtrc(rejected - 1, sizes, rejected.sum() / max(sizes.sum(), 1)) * count
    mostly = rejected > sizes / 2 + np.sqrt(sizes) / 2
    regular = (mostly & (chance < DEFAULT_LEVEL))[phases] & seen
    if regular.any():
        values, own = values.copy(), phases[regular]
        ordered = values[regular][np.lexsort((values[regular], own))]
        values[regular] = ordered[np.sort(own).searchsorted(own) + sizes[own] // 2]
    return values, kept & seen | regular
