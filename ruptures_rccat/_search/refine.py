"""Refine: place each change by the likelihood of the raw samples under its two levels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, Floats, Ints, Peaks, Sums, spans, steps, with_ends
from .._background import JumpMeter
from .._clean import GATE, CleanSignal
from .noise import Noise

DEGREES, SIZE = 4.0, 1.25  # A Student t this wide does well on Gaussian, skewed and t(3) noise.
SKEW_OFFSET = 0.12  # Its best centre is this many widths from the mean, per unit of skewness.
FAINT = 0.6  # Under this many noise scales, any error in that centre would outweigh the shift.
SHARPEN = 1.8  # Being wide, it understates the evidence: this brings intervals to about 95%.
EVIDENCE = 150.0  # A change cannot be further off than it takes to gather this gain,
SLACK = 12  # plus these samples, for a few that happen to fit the wrong level.
# Whitening gains nothing below the first, and is brittle above the second.
LEAST_CORRELATION, MOST_CORRELATION = 0.2, 0.8


class Room(NamedTuple):
    """Where changes may stand: in [first, last], at least `gap` apart."""

    first: int
    last: int
    gap: int

    def inside(self, margin: int, n: int) -> "Room":
        """The part that is at least `margin` from both ends of n samples."""
        return Room(max(self.first, margin), min(self.last, n - margin), self.gap)

    def holding(self, peaks: Peaks) -> Peaks:
        """The peaks that stand in it."""
        inside = slice(*peaks.points.searchsorted([self.first, self.last + 1]))
        return Peaks(peaks.points[inside], peaks.scores[inside])


def refine(
    cleaned: CleanSignal,
    points: Ints,
    room: Room,
    noise: Noise | None = None,
    meter: JumpMeter | None = None,
    reach: int | None = None,
) -> Ints:
    """Move each change to the median of its posterior, less than halfway to its neighbours."""
    if not points.size:
        return points
    free = steps(points) - room.gap
    low = np.concatenate(([room.first], points[1:] - free // 2))
    high = np.concatenate((points[:-1] + (free - free // 2), [room.last]))
    if reach is not None:
        low, high = np.maximum(low, points - reach), np.minimum(high, points + reach)
    if noise is None:
        noise = Noise.white(cleaned.variance, 1, cleaned.sums.n)
    result: Ints = position_quantiles(cleaned, points, low, high, [0.5], noise, meter)[0]
    return result if len(cleaned.x) == 1 else _after_gaps(cleaned, result, room)


def _after_gaps(cleaned: CleanSignal, points: Ints, room: Room) -> Ints:
    """Move a change that falls in a gap of the channel that shifts most to where it resumes."""
    edges = with_ends(points, cleaned.sums.n)
    clearest = cleaned.sums.gains(edges).argmax(axis=0)
    points = points.copy()
    for i in np.isnan(cleaned.x[clearest, points]).nonzero()[0][::-1]:
        last = room.last if i + 1 == points.size else points[i + 1] - room.gap
        seen = ~np.isnan(cleaned.x[clearest[i], points[i] : last + 1])
        points[i] += seen.argmax()
    return points


def position_quantiles(
    cleaned: CleanSignal,
    points: Ints,
    low: Ints,
    high: Ints,
    quantiles: list[float],
    noise: Noise,
    meter: JumpMeter | None,
    calibrated: bool = False,
) -> Ints:
    """Quantiles of each change's position, under a flat prior on [low, high].

    A `meter` gives the local levels and slopes where the background drifts.

    If `calibrated`, the likelihood is discounted for wander and for channels that share their
    noise. That matters for an interval; the median is better without.
    """
    sums = cleaned.sums
    edges = with_ends(points, sums.n)
    if meter is None:
        weight, mean = sums.between(edges)
        start, shift = mean[:, :-1], steps(mean) * (np.minimum(weight[:, 1:], weight[:, :-1]) > 0)
    else:
        start, shift, variance = meter.jumps(points)
        # A channel that only wanders there would pull the change to its own largest move.
        scores = shift * shift / variance
        shift = shift * (scores >= scores.max(axis=0) / 4)
        reach = max(int(meter.drift.width.max()), SLACK)
        low, high = np.maximum(low, points - reach), np.minimum(high, points + reach)
    near, far = _reach(sums, points, shift**2 / noise.long_run[:, None])
    low, high = np.maximum(low, near), np.minimum(high, far)

    # Noise often changes size with the level. Skewed noise has its bulk off its mean.
    deviation = np.sqrt(noise.variance)[:, None]
    left, right = (cleaned.scale.take(end, axis=1) * deviation for end in (low - 1, high))
    between = np.maximum(np.sqrt(left * right), np.maximum(left, right) / 2)
    faint = np.abs(shift) < FAINT * between
    unit = SIZE * cleaned.units
    offset = SKEW_OFFSET * unit * noise.skewness.clip(-2, 2)[:, None]
    middles = (edges[:-1] + edges[1:]) // 2
    levels = cleaned.restore(start, middles[:-1]), cleaned.restore(start + shift, middles[1:])
    # Beside a large step, what counts is which level a sample is nearer to.
    width = np.maximum(unit * between, np.abs(levels[1] - levels[0]) / GATE)
    model = np.array([levels[0] - offset * left, levels[1] - offset * right, width])
    model[1] = np.where(shift == 0, model[0], model[1])

    autocorrelation = np.minimum(noise.autocorrelation, MOST_CORRELATION) * (
        noise.autocorrelation > LEAST_CORRELATION
    )
    trust, sharing = np.full(autocorrelation.size, (DEGREES + 1) / 2), 1.0
    if calibrated:
        explained = (1 + autocorrelation) / (1 - autocorrelation)
        trust *= SHARPEN / np.maximum(noise.long_run / noise.variance / explained, 1)
        sharing = noise.spectrum @ noise.spectrum / noise.spectrum.sum()

    gates = np.where(cleaned.gates < GATE, cleaned.gates / SIZE, GATE)
    result = np.empty((len(quantiles), points.size), dtype=np.int64)
    for batch in _batches(high - low + 1):
        sizes = high[batch] - low[batch] + 1
        starts = sizes.cumsum() - sizes
        rows = spans(low[batch], high[batch] + 1)
        evidence = np.zeros(rows.size)
        for j, weak in enumerate(faint[:, batch]):
            fit: float | Floats = 0.0
            if not weak.all():
                before, after, scale = model[:, j, batch].repeat(sizes, axis=1)
                if meter is not None:
                    slope = meter.slopes_at(points[batch])[j] * cleaned.frames[j].unit
                    ramp = slope.repeat(sizes) * (rows - points[batch].repeat(sizes) - 0.5)
                    before, after = before + ramp, after + ramp
                fit = trust[j] * _fit(
                    cleaned.x[j], gates[j], rows, before, after, scale, autocorrelation[j]
                )
            if weak.any():  # Squared loss on the cleaned values, which the levels fit exactly.
                step = shift[j, batch]
                middle = (start[j, batch] + step / 2).repeat(sizes)
                excess = middle * sums.weight[j, rows] - sums.total[j, rows]
                excess *= (step / noise.long_run[j]).repeat(sizes)
                fit = np.where(weak.repeat(sizes), excess, fit)
            evidence += fit
        evidence /= sharing
        evidence -= np.maximum.reduceat(evidence, starts).repeat(sizes)
        mass = np.exp(np.maximum(evidence, -50))
        mass /= np.add.reduceat(mass, starts).repeat(sizes)
        mass.cumsum(out=mass)
        for i, quantile in enumerate(quantiles):  # The offset settles exact ties.
            result[i, batch] = rows[mass.searchsorted(np.arange(sizes.size) + (quantile - 1e-6))]
    return result


def _fit(
    x: Floats,
    gate: float,
    rows: Ints,
    before: Floats,
    after: Floats,
    scale: Floats,
    autocorrelation: float,
) -> Floats:
    """The log-likelihood of a change at each of `rows`, up to a factor and a constant per run."""
    previous = x[rows - 1]
    left, right = _bounded(previous, before, scale, gate), _bounded(previous, after, scale, gate)
    bonus = None
    if autocorrelation:  # Score what each residual adds to the last: a step then shows as one jolt.
        boost = (1 - autocorrelation**2) ** -0.5
        inlier_left, inlier_right = np.abs(left) < gate, np.abs(right) < gate
        usual_left = np.where(inlier_left, autocorrelation * left, 0)
        usual_right = np.where(inlier_right, autocorrelation * right, 0)
        first = _bounded(x[rows], after, scale, gate)
        bonus = _log_ratio((first - usual_left) * boost, (first - usual_right) * boost)
        bonus[~(np.abs(first) < gate)] = 0
        left[1:] -= usual_left[:-1]
        right[1:] -= usual_right[:-1]
        factor = boost * (inlier_left | inlier_right)
        left, right = left * factor, right * factor
    fit = _log_ratio(left, right).cumsum()
    return fit if bonus is None else fit + bonus


def _bounded(x: Floats, level: Floats, scale: Floats, gate: float) -> Floats:
    """Standardised residuals; all gross outliers are equally bad."""
    with np.errstate(over="ignore"):
        z: Floats = (x - level) / scale
    return np.maximum(np.minimum(z, gate, out=z), -gate, out=z)


def _log_ratio(left: Floats, right: Floats) -> Floats:
    """How much better `left` is as a residual than `right`; 0 where either is missing."""
    ratio: Floats = np.log((DEGREES + right * right) / (DEGREES + left * left))
    ratio[np.isnan(ratio)] = 0
    return ratio


def _reach(sums: Sums, points: Ints, strength: Floats) -> tuple[Ints, Ints]:
    """How far each way a change could be, given the gain per unit of weight in each channel."""
    need = EVIDENCE / (strength.sum(axis=0) + 1e-12) + 1e-9
    clearest = strength.argmax(axis=0)
    near, far = points.copy(), points.copy()
    for j, totals in enumerate(sums.weight):
        own = clearest == j
        here = totals[points[own]]
        near[own] = totals.searchsorted(here - need[own])
        far[own] = totals.searchsorted(here + need[own])
    return np.minimum(near, points) - SLACK, np.maximum(far, points) + SLACK


def _batches(sizes: Ints) -> Iterator[slice]:
    """Consecutive groups of changes whose windows add up to a cache-sized array."""
    ends = sizes.cumsum()
    start = 0
    while start < sizes.size:
        end = max(int(ends.searchsorted(ends[start] + PIECE // 2)), start + 1)
        yield slice(start, end)
        start = end
