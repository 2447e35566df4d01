"""A plain estimate of the drift between known steps, for their sizes, positions and the report.

A channel drifts if its Allan variance grows with the width more than that of AR(1) noise can, or
if its segments share a slope. Its steps are then measured between windows of the width that
measures them best, less the local slope, and its drift is the running mean of what they leave.
"""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from .._arrays import (
    NARROWEST,
    SAMPLE,
    TINY,
    Bools,
    Floats,
    Ints,
    Sums,
    pieces,
    quantiles,
    split_gain,
    steps,
    with_ends,
)
from .._clean import GATE, CleanSignal
from .._input import Clock
from .differences import FLANK, PLACES, Differences, WindowSample
from .residual import Residual
from .running_mean import running_mean
from .transitions import span_of_all, transitions

MISFIT = 12.0  # The deviance from AR(1) noise that shows drift.


class Jumps(NamedTuple):
    """Steps in the units of the cleaned signal, shape (d, steps).

    Attributes:
        before: the level just before each.
        shift: its size.
        slope: the drift there, per unit of `Clock.elapsed`.
        gain: its squared size over its variance.
    """

    before: Floats
    shift: Floats
    slope: Floats
    gain: Floats


@dataclass(frozen=True, eq=False)
class Drift:
    """How to measure a step in each channel of a signal.

    Attributes:
        cleaned: the signal.
        clock: the time of each sample.
        moving: the channels that drift.
        width: the length of the windows that measure a step best; n for a channel that is flat.
        slope: the usual slope, for a step whose segments are too short to show their own.
        variance: the Allan variance at that width, around the local slope.
        allan: that at every width, around the usual slope; shape (d, widths).
    """

    cleaned: CleanSignal
    clock: Clock
    moving: Bools
    width: Ints
    slope: Floats
    variance: Floats
    allan: Floats
    _latest: dict[bytes, tuple[Jumps, Ints]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, cleaned: CleanSignal, clock: Clock, window_sample: WindowSample, points: Ints
    ) -> "Drift | None":
        """Measure the windows that hold none of `points`; None if no channel drifts."""
        widths, least = window_sample.widths, cleaned.variance[:, None] / 2
        share, share_of_threes, slopes, *variances = window_sample.measure(
            lambda part: _between_steps(part, points)
        )
        count = np.minimum(share * clock.n / widths, min(clock.n, PLACES)) / 2  # Independent pairs.
        whole, allan, around_bends = np.maximum(variances, least)
        enough = share_of_threes * clock.n > 2 * 3 * widths
        variance = np.where(enough, np.minimum(allan, around_bends), allan)
        long_run = np.where(count >= 4, allan, least).max(axis=1)
        evidence = _misfit(whole, variance, count, widths), _tilt(cleaned.sums, points) / long_run
        moving = np.maximum(*evidence) > MISFIT + 2 * math.log(len(whole))
        if not moving.any():
            return None
        each, best = np.arange(moving.size), _best_width(variance, count, share, widths)
        width = np.where(moving, widths[best], clock.n)
        slope = slopes[each, best] * moving
        return cls(cleaned, clock, moving, width, slope, variance[each, best], allan)

    def jumps(self, points: Ints) -> Jumps:
        """The steps of a whole segmentation, between windows that stop at their neighbours.

        The windows leave out the samples that a slow step takes.
        """
        return self._jumps_and_spans(points)[0]

    def transitions(self, points: Ints) -> Ints:
        """Where each channel's shifts start and end, shape (d, 2, changes)."""
        return self._jumps_and_spans(points)[1]

    def _jumps_and_spans(self, points: Ints) -> tuple[Jumps, Ints]:
        """Those of the latest segmentation are kept, for its levels and its intervals ask alike."""
        if (known := self._latest.get(points.tobytes())) is None:
            self._latest.clear()
            known = self._latest[points.tobytes()] = self._with_slow_spans(points)
        return known

    def _with_slow_spans(self, points: Ints) -> tuple[Jumps, Ints]:
        abrupt = self._measured(points, np.array([points, points]))
        spans = transitions(self.cleaned, points, self.slope, self.allan)
        if (spans == points).all():
            return abrupt, spans
        # What a step takes adds to it, or leaves it much as it was. A swing of the drift need not.
        slow = self._measured(points, span_of_all(spans))
        more = slow.shift - 0.8 * abrupt.shift
        adds = (more * slow.shift / self.variance[:, None]).sum(axis=0) > 0
        adds &= (np.sign(slow.shift * abrupt.shift) * abrupt.gain).sum(axis=0) > -(GATE**2)
        return Jumps(*np.where(adds, slow, abrupt)), np.where(adds, spans, points)

    def _measured(self, points: Ints, slow: Ints) -> Jumps:
        limits = np.array([np.append(0, slow[1])[:-1], np.append(slow[0], self.clock.n)[1:]])
        parts = [slice(*piece) for piece in pieces(points.size, SAMPLE)] or [slice(0)]
        jumps = [self._between(points[part], slow[:, part], limits[:, part]) for part in parts]
        return Jumps(*np.concatenate(jumps, axis=2))

    def _between(self, points: Ints, slow: Ints, limits: Ints) -> Jumps:
        (first, last), (start, end) = slow, limits
        sums, width = self.cleaned.sums, self.width[:, None]
        stopped = np.maximum(sums.gap_around(first)[0], start)
        resumed = np.minimum(sums.gap_around(last)[1], end)
        gap = np.stack((stopped, resumed), axis=1)
        pairs = Differences.around(sums, self.clock, gap, width, limits)
        sloped = np.count_nonzero(pairs.precision, axis=1, keepdims=True) > 2
        slope = np.where(sloped, pairs.local_slope(), self.slope[:, None, None, None])
        z, precision = pairs.z(slope)[:, FLANK, 0], pairs.precision[:, FLANK, 0]
        slope, low = slope[:, 0, 0], np.maximum(stopped - width, start)
        mean = Residual.whole(sums).each_between(np.stack((low, stopped), axis=1))[1][:, 0]
        since = self.clock.centres(points - 1, points + 1) - self.clock.centres(low, stopped)
        return Jumps(
            mean + slope * since, z / (precision + TINY), slope, z * z / self.variance[:, None]
        )

    def residual(self, points: Ints) -> Residual:
        """The signal without the steps of a segmentation, or the samples that they take."""
        cleaned, (jumps, spans) = self.cleaned, self._jumps_and_spans(points)
        slow = span_of_all(spans)
        sums = cleaned.without(*slow).sums if (slow != points).any() else cleaned.sums
        return Residual.whole(sums).without(points, jumps.shift)

    def curves(self, points: Ints) -> Floats:
        """The drift between these steps, shape (d, n), centred on zero."""
        residual, result = self.residual(points), np.zeros(self.cleaned.x.shape)
        for j in self.moving.nonzero()[0].tolist():
            running_mean(residual.channel(j), self.clock, int(self.width[j]), out=result[j])
        result -= result.mean(axis=1, keepdims=True)
        return result


def _between_steps(sample: WindowSample, points: Ints) -> Floats:
    """Six figures of shape (d, widths), on the windows that hold none of `points`.

    They are the share of such pairs and of such threes; the slope; and the mean square of first
    differences, of those around the slope, and of second differences.
    """
    pairs, away = sample.pairs, sample.away(points)
    slopes = pairs.first().slope(away[:, :1], axis=3) if points.size else sample.slope
    z, shares = pairs.z(slopes), away.sum(axis=3).swapaxes(0, 1) / away.shape[3]
    kinds = np.array([pairs.first().z()[:, 0], z[:, 0], (z[:, 0] - z[:, 1]) * math.sqrt(0.5)])
    used = np.array([away[:, 0], away[:, 0], away[:, 1]])
    return np.array([*shares, slopes[:, 0, :, 0], *_mean_square(kinds, used)])


def _best_width(variance: Floats, count: Floats, share: Floats, widths: Ints) -> Ints:
    """Per channel, the place of the width at which a step has the least error."""
    # Few pairs understate a variance, and a width is of no use if most of its windows hold steps.
    error = np.maximum.accumulate(variance, axis=1) / widths * (1 + 3 / np.maximum(count, 0.5))
    error[((count < 2) | (share < 1 / 4)) & (widths > 2)] = np.inf
    error[:, widths < min(2, widths[-1])] = np.inf
    result: Ints = error.argmin(axis=1)
    return result


def _mean_square(z: Floats, used: Bools) -> Floats:
    """Along the last axis, with a limit on the few that lie on the slope of a slow step."""
    sizes = np.abs(z)
    limit = GATE * quantiles(sizes, used, [0.5])[0]
    result: Floats = np.square(np.minimum(sizes, limit) * used).sum(-1) / (used.sum(-1) + TINY)
    return result


def _misfit(whole: Floats, variance: Floats, count: Floats, widths: Ints) -> Floats:
    """Per channel, the deviance by which the `whole` Allan variances exceed those of AR(1) noise.

    That is fitted to the `variance` around the slope at the narrowest widths, plus a half.
    """
    shapes = _allan_variances_of_ar1(tuple(widths.tolist()))
    share = (count + TINY) * (widths <= NARROWEST)
    share = (share / share.sum(axis=1, keepdims=True))[:, None]
    fitted = shapes * (share * variance[:, None] / shapes).sum(axis=2, keepdims=True)
    best = (share * np.log(fitted)).sum(axis=2).argmin(axis=1)
    ratio = np.maximum(whole / fitted[np.arange(best.size), best] / 1.5, 1)
    result: Floats = (count * (ratio - 1 - np.log(ratio))).sum(axis=1)
    return result


@cache
def _allan_variances_of_ar1(widths: tuple[int, ...]) -> Floats:
    """At these widths, with a row for each of several correlations."""
    rho, w = 1 - 0.8 ** np.arange(10)[:, None], np.array(widths)  # Up to 0.87: more is wander.
    result: Floats = (1 + rho) / (1 - rho) - rho * (1 - rho**w) * (3 - rho**w) / (1 - rho) ** 2 / w
    return result


def _tilt(sums: Sums, points: Ints) -> Floats:
    """Per channel, the gain of one slope for all segments, from the outer quarters of each.

    It is 0 unless both halves of the segments show some of it: a step that was missed is no slope.
    """
    edges = with_ends(points, sums.n)
    lengths = steps(edges)
    weight, mean = sums.between(edges[:-1, None] + lengths[:, None] * np.arange(5) // 4)
    earlier, later = [0, 0, 2], [3, 1, 3]  # The quarters of the whole, and of each half.
    lever = lengths[:, None] * np.subtract(later, earlier) / 4
    pull = split_gain(weight[..., earlier], weight[..., later], 1.0) * lever
    information = (pull * lever).sum(axis=1) + TINY
    slope, *halves = ((pull * (mean[..., later] - mean[..., earlier])).sum(axis=1) / information).T
    result: Floats = slope**2 * information[:, 0] * (halves * slope > slope**2 / 3).all(axis=0)
    return result
