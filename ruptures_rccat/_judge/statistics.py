"""What a whole signal usually does, at each width: the yardsticks for all its candidates."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .._arrays import SAMPLE, TINY, Floats, Ints, quantiles, scatter
from .._background import Differences, Season, WindowSample
from .._clean import CleanSignal, half_normal, tick
from .._input import Clock
from .texture import Filter, Ranks
from .wander import Stepless

# Wider than 512, every other octave is enough.
WIDTHS = 2 ** np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 13, 15, 17])
# A long signal with many candidates is judged as stretches that hold about this many,
PER_STRETCH = 16
# but each has at least the first of these lengths, and at most the second.
SHORTEST_STRETCH, LONGEST_STRETCH = 8192, 10**6
LARGEST = 1e30  # In noise scales. Fill values are cut off here, so that nothing overflows.


class SignalStatistics(NamedTuple):
    """A cleaned signal, and its window differences in standard errors of white noise.

    Attributes:
        cleaned: the signal.
        clock: the time of each sample.
        stretch: the length that the judge takes the signal to have.
        window_sample: the differences.
        noise: the noise scale of the cleaned values, shape (d, 1, 1).
        spread: the Allan deviation around the slope, from the median; shape (d, widths, 1).
        tail: the same, from the upper decile. It is larger where wander comes in bursts.
        bend: the same, from second differences, which a smooth drift does not raise.
        lopsidedness: from −1 to 1, how much further those reach upwards than downwards.
        trend: the slope's part in a difference.
        scale: the usual local noise scale, shape (d, 1).
        extent: how far the level ranges, likewise.
        sizes: the size of each of their first differences, scaled to have a mean of 1 in
            white noise; shape (d, widths, places).
        moves: each channel's narrowest differences as a unit vector, for their correlation.
        sample: some of the raw values, as `in_frame` gives them, in order.
        tick: the unit in which each channel is read, or 0; shape (d, 1).
        swing: the standard deviation of the seasons that were taken out, likewise.
        periods: theirs in ticks, in the order in which they were found.
        rejected: the share of outliers, shape (d, 1).
        filter: what it has passed through.
        ranks: those of its samples.
        raw_ranks: the same with their seasons.
    """

    cleaned: CleanSignal
    clock: Clock
    stretch: int
    window_sample: WindowSample
    noise: Floats
    spread: Floats
    tail: Floats
    bend: Floats
    lopsidedness: Floats
    trend: Floats
    scale: Floats
    extent: Floats
    sizes: Floats
    moves: Floats
    sample: Floats
    tick: Floats
    swing: Floats
    periods: tuple[float, ...]
    rejected: Floats
    filter: Filter
    ranks: Ranks
    raw_ranks: Ranks

    @classmethod
    def of(
        cls, cleaned: CleanSignal, clock: Clock, candidates: int, seasons: Sequence[Season]
    ) -> "SignalStatistics":
        """Measure a signal of at least two samples, from which these seasons were taken out."""
        sums, noise = cleaned.sums, np.sqrt(cleaned.variance)[:, None, None]
        stretch = min(
            max(PER_STRETCH * sums.n // (candidates + 1), SHORTEST_STRETCH), LONGEST_STRETCH, sums.n
        )
        window_sample = WindowSample.of(
            sums, clock, WIDTHS[: WIDTHS.searchsorted(stretch // 2, "right")]
        )
        first = window_sample.pairs.first()
        spread, tail, low, under, over, high = window_sample.measure(_quantiles) / noise
        trend = window_sample.slope * (first.apart * first.precision).sum(axis=3, keepdims=True)
        weight, levels = sums.between(np.arange(65) * sums.n // 64)
        bottom, top = quantiles(levels, weight > 0, [0.05, 0.95])
        rows, units = scatter(sums.n, SAMPLE), cleaned.units
        scales, rejected = cleaned.scale[:, rows], ~cleaned.kept[:, rows]
        swing = sum(((s.profile / units).var(axis=1, keepdims=True) for s in seasons), 0 * units)
        narrowest = Differences(*(part[:, 0, 0] for part in first))
        moves = narrowest.z(window_sample.slope[:, 0, 0]) / noise[:, 0]
        moves = np.minimum(np.maximum(moves, -tail[:, 0]), tail[:, 0])
        ranks = Ranks.of(cleaned.x[:, rows], rows)
        middle = slice(max(sums.n - SAMPLE, 0) // 2, (sums.n + SAMPLE) // 2)
        return cls(
            cleaned,
            clock,
            stretch,
            window_sample,
            noise,
            spread / half_normal(0.5),
            tail / half_normal(0.9),
            (over - under) / (2 * half_normal(0.5)),
            (high + low) / (np.abs(high) + np.abs(low) + 1),
            trend[:, 0] / (moves.shape[1] * noise),
            np.sort(scales)[:, [scales.shape[1] // 2]].astype(float),
            top - bottom,
            np.abs(first.z()[:, 0]) * (math.sqrt(math.pi / 2) / noise),
            moves / np.sqrt(np.square(moves).sum(axis=1, keepdims=True) + TINY),
            np.sort(in_frame(cleaned, cleaned.raw[:, scatter(sums.n, SAMPLE // 16)])),
            np.minimum([[tick(row)] for row in cleaned.raw] / units, LARGEST),
            np.sqrt(swing),
            tuple(season.period for season in seasons),
            (rejected & ~np.isnan(cleaned.x[:, rows])).mean(axis=1, keepdims=True),
            Filter.of(in_frame(cleaned, cleaned.x[:, middle])),
            ranks,
            Ranks.of(cleaned.raw[:, rows], rows) if seasons else ranks,
        )


def _quantiles(sample: WindowSample) -> Floats:
    """Two of the sizes of first differences around the slope, and four of second differences."""
    z = sample.pairs.z(sample.slope)
    sizes = quantiles(np.abs(z[:, 0]), sample.filled[:, 0], [0.5, 0.9])
    humps = (z[:, 0] - z[:, 1]) / math.sqrt(3)
    return np.array([*sizes, *quantiles(humps, sample.filled[:, 1], [0.05, 0.25, 0.75, 0.95])])


def in_frame(cleaned: CleanSignal, x: Floats) -> Floats:
    """Samples of shape (d, ...), over each channel's unit."""
    with np.errstate(over="ignore"):
        values = x / cleaned.units.reshape(-1, *[1] * (x.ndim - 1))
    return np.maximum(np.minimum(values, LARGEST), -LARGEST)


class Segmentation(NamedTuple):
    """What depends on which candidates are left.

    Attributes:
        edges: 0, the candidates, and n.
        weight: of each segment, shape (d, candidates + 1).
        shift: between the means of whole segments, shape (d, candidates + 2); 0 at the ends.
        largest: the size of the largest, shape (d, 1).
        calm: the Allan deviation where the windows hold no candidate, shape (d, widths, 1).
        calm_share: the share of such windows.
        record: the largest difference among them.
        stepless: gives the signal without these steps. That is worked out once, if at all.
    """

    edges: Ints
    weight: Floats
    shift: Floats
    largest: Floats
    calm: Floats
    calm_share: Floats
    record: Floats
    stepless: Callable[[], Stepless]

    @classmethod
    def of(cls, statistics: SignalStatistics, edges: Ints) -> "Segmentation":
        """Measure the segments between `edges`."""
        sums = statistics.cleaned.sums
        shift = np.zeros((len(sums.weight), edges.size))
        weight, shift[:, 1:-1] = sums.shifts(edges)
        away = statistics.window_sample.away(edges[1:-1])[:, 0]
        count = away.sum(axis=2, keepdims=True)
        sizes = statistics.sizes * away
        calm = (sizes.sum(axis=2, keepdims=True) + np.minimum(statistics.spread, 1)) / (count + 1)
        largest = np.abs(shift).max(axis=1, keepdims=True)
        record = np.maximum(sizes.max(axis=2, keepdims=True), calm)
        stepless = cache(partial(Stepless.of, statistics.cleaned, edges))
        return cls(edges, weight, shift, largest, calm, count / away.shape[2], record, stepless)
