"""The shape of one season: the mean at each phase, less the harmonics that noise could give."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import bdtrc

from .._arrays import BLOCK, TINY, Bools, Floats, Ints, neighbours, steps, winsorize
from .._input import DEFAULT_LEVEL, Clock
from .edges import sharp_edges

FINE = 1 << 14  # A period that is no whole number is read off a grid of up to so many phases.
GROUPS = 4  # Cycles are dealt into this many groups, whose disagreement measures the noise.
SHRINKAGE = 2.5  # A harmonic is dropped unless it has this many times the power of the noise.
SINGLE = 512  # The harmonics that are kept or dropped one by one.


class Detrended(NamedTuple):
    """Samples less the mean of the cycle around each, over the amplitude of the seasons there.

    Attributes:
        ticks: their times.
        values: the cleaned values, or the raw ones where they were rejected.
        kept: the samples that are neither rejected nor missing.
        rises: how far that mean moves in a cycle, on average, per channel.
    """

    ticks: Floats
    values: Floats
    kept: Bools
    rises: Floats


class Season(NamedTuple):
    """A period in ticks, and one cycle of each channel at evenly spaced phases, shape (d, m)."""

    period: float
    profile: Floats

    def samples(self, clock: Clock) -> float:
        """How many samples a cycle has, on average."""
        return self.period * clock.n / clock.span

    def at(self, ticks: Floats) -> Floats:
        """The season at these times."""
        return self.profile.take(phase_bins(ticks, self.period, self.profile.shape[1]), axis=1)


def fit_profile(samples: Detrended, period: float) -> Floats:
    """Each channel's season, in the units of `samples`, with at least 1.5 of them at a phase."""
    coarse = max(min(round(period), 2 * samples.ticks.size // 3), 2)
    fine = min(max(FINE // coarse, 2), 16) * fft.next_fast_len(coarse, real=True)
    fine = coarse if coarse == period else fine
    phases = phase_bins(samples.ticks, period, coarse)
    group = np.append(0, steps((samples.ticks / period).astype(np.int64)) > 0).cumsum() % GROUPS
    cell = group * fine + phase_bins(samples.ticks, period, fine)
    profile = np.zeros((len(samples.values), fine))
    for j, (values, kept) in enumerate(zip(samples.values, samples.kept, strict=True)):
        values, used = _with_regular_outliers(values, kept, phases, coarse)
        # Equal weight for each phase, so that gaps and a broken last cycle bend nothing.
        counts = np.bincount(phases[used])
        weight, cells = 1 / max(int(np.count_nonzero(counts)), 1) / counts[phases[used]], cell[used]
        edges = sharp_edges(values[used], phases[used], group[used], coarse, fine)
        values = values[used] - edges[cells % fine]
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
        noise, power = _pooled(noise), _pooled(power)
        # Noise is never so far above a harmonic that their ratio matters.
        harmonics[1:] *= 1 - np.square(np.minimum(SHRINKAGE * noise, power) / power)
        profile[j] = fft.irfft(harmonics, fine) + edges
    return profile


def phase_bins(ticks: Floats, period: float, count: int) -> Ints:
    """The nearest of `count` evenly spaced phases, for each time."""
    phases: Ints = (ticks * (count / period) + 0.5).astype(np.int64)
    return phases - phases // count * count  # Several times faster than %.


def _pooled(power: Floats) -> Floats:
    """Harmonics past the first `SINGLE` are judged in blocks, for chance would pass many."""
    if power.size <= SINGLE:
        return power
    starts = np.arange(SINGLE, power.size, BLOCK)
    sizes = steps(np.append(starts, power.size))
    return np.append(power[:SINGLE], (np.add.reduceat(power, starts) / sizes).repeat(sizes))


def _with_regular_outliers(
    values: Floats, kept: Bools, phases: Ints, count: int
) -> tuple[Floats, Bools]:
    """The values to use. Where a phase is rejected far more often than chance, that is a weekend.

    The samples that were rejected there count as their median.
    """
    seen = np.isfinite(values)
    gone = seen & ~kept
    rejected, sizes = (np.bincount(phases[mask], minlength=count) for mask in (gone, seen))
    # Among many phases of few samples each, chance fills some with outliers.
    rate = max(np.sort(rejected)[count // 2] * count, rejected.sum() / 2) / max(sizes.sum(), 1)
    often = bdtrc(rejected - 1, sizes, min(rate, 1)) * count < DEFAULT_LEVEL**2
    regular = (often & (rejected > sizes / 4))[phases] & gone
    if regular.any():
        values, own = values.copy(), phases[regular]
        ordered = values[regular][np.lexsort((values[regular], own))]
        values[regular] = ordered[np.sort(own).searchsorted(own) + rejected[own] // 2]
    return values, kept & seen | regular
