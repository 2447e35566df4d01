"""The posterior of a change's position, given the levels before and after it.

The prior is flat. The likelihood of the raw samples is a Student t that is bounded at the gate,
after whitening as AR(1). For a faint shift it is Gaussian on the cleaned values instead.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import PIECE, Bools, Floats, Ints, Sums, last_seen, spans, steps, with_ends
from .._background import Drift
from .._clean import GATE, CleanSignal
from .noise import Noise

CERTAIN = 100.0  # A gain of this many noise variances is beyond any doubt.
DEGREES, SIZE = 4.0, 1.25  # A Student t this wide does well on Gaussian, skewed and t(3) noise.
SKEW_OFFSET = 0.12  # Its best centre is this many widths from the mean, per unit of skewness.
FAINT = 0.6  # Under this many noise scales, any error in that centre would outweigh the shift.
SHARPEN = 1.8  # Being wide, it understates the evidence: this brings intervals to about 95%.
SLACK = 12  # This many samples beside a change may happen to fit the wrong level.
# Whitening gains nothing below the first, and is brittle above the second.
LEAST_CORRELATION, MOST_CORRELATION = 0.2, 0.8


class _Steps(NamedTuple):
    """Changes in the units of the cleaned signal. The other arrays have shape (d, changes).

    Attributes:
        points: where they stand so far.
        level: the level before each.
        shift: its size.
        slope: the drift there, per unit of `Clock.elapsed`.
    """

    points: Ints
    level: Floats
    shift: Floats
    slope: Floats


class _Student(NamedTuple):
    """The Student t on either side of each change, in the signal's units; shape (d, changes).

    Attributes:
        before: its centre before the change.
        after: its centre after it.
        width: its scale.
        faint: where the shift is too small for it.
    """

    before: Floats
    after: Floats
    width: Floats
    faint: Bools


class _Stretches(NamedTuple):
    """A batch of changes: the rows where each may be, end to end, and how many those are."""

    batch: slice
    rows: Ints
    sizes: Ints

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """From a value for every change, the one for each of the rows."""
        return values[self.batch].repeat(self.sizes)


def position_quantiles(
    cleaned: CleanSignal,
    points: Ints,
    low: Ints,
    high: Ints,
    quantiles: list[float],
    noise: Noise,
    drift: Drift | None,
    calibrated: bool = False,
) -> Ints:
    """Quantiles of each change's position in [low, high].

    A `drift` gives the local levels and slopes.

    If `calibrated`, the likelihood is discounted for wander and for channels that share their
    noise. That matters for an interval; the median is better without.
    """
    changes = _steps(cleaned, points, drift)
    near, far = _plausible(cleaned.sums, points, changes.shift**2 / noise.long_run[:, None], drift)
    low, high = np.maximum(low, near), np.minimum(high, far)
    student = _student(cleaned, changes, low, high, noise)
    if drift is not None:  # The loss for faint shifts knows no slope.
        student.faint[drift.moving] = False
    rho = np.minimum(noise.autocorrelation, MOST_CORRELATION)
    rho *= rho > LEAST_CORRELATION
    exponent, shared = np.full(rho.size, (DEGREES + 1) / 2), 1.0
    if calibrated:
        exponent *= SHARPEN / np.maximum(noise.long_run / noise.variance * (1 - rho) / (1 + rho), 1)
        shared = noise.sharing

    result = np.empty((len(quantiles), points.size), dtype=np.int64)
    for batch in _batches(sizes := high - low + 1):
        at = _Stretches(batch, spans(low[batch], high[batch] + 1), sizes[batch])
        total = np.zeros(at.rows.size)
        for j, faint in enumerate(student.faint):
            fit: Floats | float = 0.0
            if not faint[batch].all():
                ramp = 0.0 if drift is None else _ramp(drift, changes, j, at)
                fit = exponent[j] * _student_fit(cleaned, student, j, at, ramp, rho[j])
            if faint[batch].any():
                gaussian = _gaussian_fit(cleaned.sums, changes, j, at) / noise.long_run[j]
                fit = np.where(at.spread(faint), gaussian, fit)
            total += fit
        result[:, batch] = at.rows[_quantile_places(total / shared, at.sizes, quantiles)]
    return result


def _steps(cleaned: CleanSignal, points: Ints, drift: Drift | None) -> _Steps:
    if drift is None:
        weight, mean = cleaned.sums.between(with_ends(points, cleaned.sums.n))
        mean = last_seen(mean, weight > 0)
        return _Steps(points, mean[:, :-1], steps(mean), np.zeros((len(mean), points.size)))
    level, shift, slope, gains = drift.jumps(points)
    # A channel that only wanders there would pull the change to its own largest move.
    return _Steps(points, level, shift * (gains >= gains.max(axis=0) / 4), slope)


def _plausible(
    sums: Sums, points: Ints, gain_per_weight: Floats, drift: Drift | None
) -> tuple[Ints, Ints]:
    """How far each way a change could be: as far as it takes to gather a `CERTAIN` gain."""
    need = CERTAIN / (gain_per_weight.sum(axis=0) + 1e-12) + 1e-9
    clearest, (near, far) = gain_per_weight.argmax(axis=0), np.empty((2, points.size), np.int64)
    for j in set(clearest.tolist()):
        totals, own = sums.weight[j], clearest == j
        here = totals[points[own]]
        near[own], far[own] = totals.searchsorted([here - need[own], here + need[own]])
    near, far = np.minimum(near, points) - SLACK, np.maximum(far, points) + SLACK
    if drift is None:
        return near, far
    reach = max(int(drift.width.max()), SLACK)  # The levels hold no further than this.
    return np.maximum(near, points - reach), np.minimum(far, points + reach)


def _student(
    cleaned: CleanSignal, changes: _Steps, low: Ints, high: Ints, noise: Noise
) -> _Student:
    points, level, shift, _ = changes
    # Noise often changes size with the level. Skewed noise has its bulk off its mean.
    deviation, unit = np.sqrt(noise.variance)[:, None], SIZE * cleaned.units
    left, right = (cleaned.scale.take(end, axis=1) * deviation for end in (low - 1, high))
    scale = np.maximum(np.sqrt(left * right), np.maximum(left, right) / 2)
    offset = SKEW_OFFSET * unit * np.minimum(np.maximum(noise.skewness, -2), 2)[:, None]
    edges = with_ends(points, cleaned.sums.n)
    middles = (edges[:-1] + edges[1:]) // 2
    before = cleaned.restore(level, middles[:-1])
    after = cleaned.restore(level + shift, middles[1:])
    # Beside a large step, what counts is which level a sample is nearer to.
    width = np.maximum(unit * scale, np.abs(after - before) / GATE)
    before -= offset * left
    after = np.where(shift == 0, before, after - offset * right)
    return _Student(before, after, width, np.abs(shift) < FAINT * scale)


def _ramp(drift: Drift, changes: _Steps, j: int, at: _Stretches) -> Floats:
    """How far channel j has drifted from each change to the sample before each row."""
    points = changes.points[at.batch]
    start = drift.clock.centres(points - 1, points + 1).repeat(at.sizes)
    slope = at.spread(changes.slope[j]) * drift.cleaned.frames[j].unit
    result: Floats = slope * (drift.clock.elapsed(at.rows - 1) - start)
    return result


def _gaussian_fit(sums: Sums, changes: _Steps, j: int, at: _Stretches) -> Floats:
    """As `_student_fit`, on the cleaned values and for noise of variance 1."""
    level, shift = at.spread(changes.level[j]), at.spread(changes.shift[j])
    result: Floats = shift * (
        (level + shift / 2) * sums.weight[j, at.rows] - sums.total[j, at.rows]
    )
    return result


def _student_fit(
    cleaned: CleanSignal,
    student: _Student,
    j: int,
    at: _Stretches,
    ramp: Floats | float,
    rho: float,
) -> Floats:
    """The log-likelihood of a change at each row, up to a factor and a constant per stretch."""
    x, rows, width = cleaned.x[j], at.rows, at.spread(student.width[j])
    before, after = at.spread(student.before[j]) + ramp, at.spread(student.after[j]) + ramp
    gate = GATE if cleaned.gates[j] == GATE else cleaned.gates[j] / SIZE

    def residuals(values: Floats, centre: Floats) -> Floats:
        with np.errstate(over="ignore"):
            z: Floats = (values - centre) / width
        return np.maximum(np.minimum(z, gate, out=z), -gate, out=z)

    previous = x[rows - 1]
    left, right = residuals(previous, before), residuals(previous, after)
    if not rho:
        return _log_ratio(left, right).cumsum()
    # Score the innovations. That of the first sample after the change has a past before it.
    inlier_left, inlier_right = np.abs(left) < gate, np.abs(right) < gate
    past_left = np.where(inlier_left, rho * left, 0)
    past_right = np.where(inlier_right, rho * right, 0)
    first, factor = residuals(x[rows], after), (1 - rho**2) ** -0.5
    at_change = _log_ratio((first - past_left) * factor, (first - past_right) * factor)
    at_change[~(np.abs(first) < gate)] = 0
    left[1:] -= past_left[:-1]
    right[1:] -= past_right[:-1]
    factors = factor * (inlier_left | inlier_right)
    result: Floats = _log_ratio(left * factors, right * factors).cumsum() + at_change
    return result


def _log_ratio(left: Floats, right: Floats) -> Floats:
    """How much better `left` is as a residual than `right`; 0 where either is missing."""
    ratio: Floats = np.log((DEGREES + right * right) / (DEGREES + left * left))
    ratio[np.isnan(ratio)] = 0
    return ratio


def _quantile_places(log_mass: Floats, sizes: Ints, quantiles: list[float]) -> Ints:
    """The place of each quantile in each of the consecutive distributions of these sizes."""
    starts = sizes.cumsum() - sizes
    log_mass -= np.maximum.reduceat(log_mass, starts).repeat(sizes)
    mass = np.exp(np.maximum(log_mass, -CERTAIN / 2))
    mass /= np.add.reduceat(mass, starts).repeat(sizes)
    targets = np.add.outer(quantiles, np.arange(sizes.size) - 1e-6)  # The offset settles ties.
    result: Ints = mass.cumsum().searchsorted(targets)
    return result


def _batches(sizes: Ints) -> Iterator[slice]:
    """Consecutive groups of changes whose windows add up to a cache-sized array."""
    ends = sizes.cumsum()
    start = 0
    while start < sizes.size:
        end = max(int(ends.searchsorted(ends[start] + PIECE // 2)), start + 1)
        yield slice(start, end)
        start = end
