"""Propose periods: the peaks of a periodogram that the frequencies around them do not explain.

A long signal is never transformed whole. Short periods show in one stretch of it, and long ones
in the means of blocks.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from .._arrays import BLOCK, TINY, Floats, Ints
from .timed_signal import MOST_SAMPLES, TimedSignal

FEWEST_CYCLES = 3.7  # Four, give or take the resolution of the periodogram.
FALSE_SEASON = 0.01  # The chance of proposing a period for a signal that has none.
LOBE = 4  # The top of a lobe is at most so many times its geometric mean.
HIGHEST = 0.05  # The share of the frequencies that shows how high the lobes are.
PADDING = 4  # Points of the periodogram per independent frequency.


class Proposal(NamedTuple):
    """A period that a view suggests.

    Attributes:
        period: in ticks.
        start: the view's first tick.
        end: its last.
        size: the ticks in each of its blocks.
        channel: the one with the peak.
        variance: that of the peak.
    """

    period: float
    start: float
    end: float
    size: int
    channel: int
    variance: float


def proposals(samples: TimedSignal) -> Iterator[Proposal]:
    """Periods worth fitting. Each view has the periods that suit it."""
    size = int(-(-samples.clock.span // MOST_SAMPLES))
    longest = np.inf
    while True:
        start, values = samples.view(size)
        length = size * values.shape[1]
        shortest = 4 * size if size > 1 else 0
        noise = samples.cleaned.variance / size
        for cycles, j, variance in _peaks(values, length / longest, noise):
            if shortest <= length / cycles < longest:
                yield Proposal(length / cycles, start, start + length, size, j, variance)
        if size == 1:
            return
        size, longest = -(-size // 128), 1.1 * shortest


def _peaks(values: Floats, fewest: float, noise: Floats) -> Iterator[tuple[float, int, float]]:
    """The fundamentals of peaks of over `fewest` cycles: their cycles, channel and variance.

    A peak must also be higher than white `noise` of these variances would give, for exact
    values have no noise of their own.
    """
    n = values.shape[1]
    if n < 4 * FEWEST_CYCLES:
        return
    # Ends that differ would leak power into every frequency.
    edge, ramp = n // 32 + 1, np.arange(n) - (n - 1) / 2
    rise = (values[:, -edge:] - values[:, :edge]).sum(axis=1, keepdims=True) / edge
    values = values - values.sum(axis=1, keepdims=True) / n - rise / (n - edge) * ramp
    grid = _grid(n, len(values))
    spectrum, cycles, length = np.fft.rfft(values, grid.length), grid.cycles, grid.length
    power = spectrum.real**2 + spectrum.imag**2
    floor = _noise_floor(power.take(grid.whole, axis=1), grid.sides)
    ratio = power / floor.take(grid.nearest, axis=1)
    clear = (ratio > grid.threshold) & (power > n * np.log(n) * noise[:, None])
    if not clear.any():
        return
    share = (clear & (cycles >= fewest)) * power / (power.sum(axis=1, keepdims=True) + TINY)
    for _ in range(3):
        if not share.any():
            return
        j, at = np.unravel_index(share.argmax(), share.shape)
        peak = _vertex(power[j], int(at))
        order = _harmonic_order(power[j], ratio[j], peak, peak * n / length)
        fundamental = peak / order * n / length
        # Its harmonics, and what they leak into the frequencies around them, are explained.
        harmonic = np.maximum((cycles / fundamental).round(), 1) * fundamental
        for centre in (harmonic, cycles[[at]]):
            height = power.take((centre * length / n).round().astype(np.int64), axis=1, mode="clip")
            share[power * np.maximum(np.abs(cycles - centre) - 1, 0) ** 2 < height] = 0
        others = ratio[j, (np.abs(cycles - harmonic) > 1) & (cycles >= FEWEST_CYCLES)]
        if ratio[j, at] > grid.threshold[at] * _lumpiness(others):
            yield fundamental, int(j), 2 * float(power[j, at]) / n**2


def _lumpiness(ratios: Floats) -> float:
    """How much further than usual the powers of noise reach above their floor.

    A rolling mean leaves lobes that are too narrow for `_noise_floor` to follow.
    """
    high = np.sort(ratios)[int((1 - HIGHEST) * ratios.size)] if ratios.size else 0
    return float(np.clip(high / -np.log(HIGHEST), 1, LOBE))


class _Grid(NamedTuple):
    """The frequencies of a padded periodogram.

    Attributes:
        length: of the transform.
        cycles: each frequency, in cycles over the unpadded length.
        whole: the places of the whole numbers of cycles, which are independent.
        nearest: for each frequency, the nearest of those.
        sides: for each of those, where its slower and its faster neighbours start and end.
        threshold: the ratio to the noise that a peak must exceed.
    """

    length: int
    cycles: Floats
    whole: Ints
    nearest: Ints
    sides: Ints
    threshold: Floats


@lru_cache(maxsize=8)
def _grid(n: int, channels: int) -> _Grid:
    length, k = fft.next_fast_len(PADDING * n, real=True), np.arange(n // 2 + 1)
    cycles = np.arange(length // 2 + 1) * (n / length)
    nearest = np.minimum((cycles + 0.5).astype(np.int64), n // 2)
    reach = k.clip(BLOCK // 4, BLOCK)
    sides = np.clip([k - reach, k - 1, k + 2, k + reach + 1], 1, k.size)
    # The tail of an F ratio, against a chance that is shared evenly among the octaves.
    count = (sides[1] - sides[0] + sides[3] - sides[2])[nearest] * 6 / np.pi**2
    tries = 2 * channels * np.log(n) * np.maximum(cycles, 1) / FALSE_SEASON
    threshold = np.where(cycles < FEWEST_CYCLES, np.inf, count * np.expm1(np.log(tries) / count))
    return _Grid(length, cycles, (k * (length / n)).astype(np.int64), nearest, sides, threshold)


def _noise_floor(power: Floats, sides: Ints) -> Floats:
    """The noise under each frequency: a geometric mean, which other peaks hardly move."""
    logs = np.zeros((len(power), power.shape[1] + 1))
    np.log(power + TINY).cumsum(axis=1, out=logs[:, 1:])
    sums, counts = logs.take(sides[1::2], 1) - logs.take(sides[::2], 1), sides[1::2] - sides[::2]
    both = sums.sum(axis=1) / counts.sum(axis=0)
    # The spectrum of a step falls steeply: a peak must stand above the slower frequencies too.
    slower = sums[:, 0] / np.maximum(counts[0], 1) - 1
    result: Floats = np.exp(np.maximum(both, slower) + np.euler_gamma)
    return result


def _vertex(power: Floats, at: int) -> float:
    """The top of the parabola through a peak and its two neighbours."""
    if at == power.size - 1:
        return float(at)
    left, top, right = power[at - 1 : at + 2]
    return at + float(np.clip((right - left) / (4 * top - 2 * left - 2 * right + TINY), -1, 1))


def _harmonic_order(power: Floats, ratio: Floats, peak: float, cycles: float) -> int:
    """Which harmonic of its season a peak is: 1, unless a longer period explains far more."""
    best, most = 1, 0.0
    for order in range(1, min(int(cycles / FEWEST_CYCLES), 16) + 1):
        at = np.rint(np.arange(1, 3 * order + 1) * peak / order).astype(np.int64)
        at = at[at < power.size - 1]
        on_peak = power[at] > 0.7 * np.maximum(power[at - 1], power[at + 1])
        at = at[on_peak & (ratio[at] > -np.log(FALSE_SEASON / order))]
        # One more peak may be another season, which some long period always shares.
        explained = float(power[at].sum()) * (at.size > order / 3)
        if explained > 1.5 * most:
            best, most = order, explained
    return best
