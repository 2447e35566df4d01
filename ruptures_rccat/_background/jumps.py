"""Measure steps on a drifting background, between windows that stop at the neighbouring steps.

A step's size is the difference of the two windows' means, less what the slope explains. Its gain
is its squared size over the variance that the Allan variance gives to that difference.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._arrays import NARROWEST, TINY, Floats, Ints, in_batches, split_gain, with_ends
from .._input import Clock
from .allan import Nearby
from .drift import Drift
from .residual import Residual

BRIEF = 60  # Wander comes in bursts: a step beside a segment this short needs twice the gain.
LASTING = 24  # Windows this many times wider tell whether a step lasts.
LOUD = 1.3  # A local Allan variance replaces the usual one once it is this many times larger.
ABRUPT = 5.0  # A jump counts on its own, whatever the drift, at this many times the usual gain.


class Jumps(NamedTuple):
    """Steps in the units of the cleaned signal, shape (d, ...).

    Attributes:
        before: the level just before each.
        shift: its size.
        variance: the variance of that size; next to infinite if a window is empty.
    """

    before: Floats
    shift: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class JumpEstimator:
    """Measures steps at or near some candidates. Arrays have shape (d, candidates).

    Attributes:
        signal: the cleaned signal, with all its steps.
        clock: the time of each sample.
        drift: its Allan variances.
        points: the candidates; there is at least one.
        slopes: the drift per sample.
        inflation: the factor by which the Allan variance is larger nearby.
        abrupt: the gain of the narrowest windows against the moves nearby, signed as the shift.
    """

    signal: Residual
    clock: Clock
    drift: Drift
    points: Ints
    slopes: Floats
    inflation: Floats
    abrupt: Floats

    @classmethod
    def of(cls, residual: Residual, clock: Clock, drift: Drift, points: Ints) -> "JumpEstimator":
        """Look around each of `points`, in a signal that has its likely steps taken out."""
        width, signal = drift.width[:, None], residual.with_steps()

        def measure(at: Ints) -> Floats:
            nearby = Nearby.of(residual, at, width)
            slopes = np.broadcast_to(drift.slope[:, None], (width.size, at.size))
            if drift.local.any():
                slopes = np.where(drift.local[:, None], nearby.median() / width, slopes)
            local = nearby.squares(slopes * width).sum(axis=1)
            local /= np.count_nonzero(nearby.weights, axis=1) + TINY
            inflation = np.maximum(local / drift.variance_at(width) / LOUD, 1)
            unbroken = clock.skipped(at - NARROWEST, at, at + NARROWEST) < NARROWEST
            return np.array([slopes, inflation, _abrupt_gains(signal, at) * unbroken])

        return cls(signal, clock, drift, points, *in_batches(measure, points))

    def homoscedastic(self) -> "JumpEstimator":
        """Without the local variances, which steps that are not yet known would inflate."""
        return replace(self, inflation=np.ones_like(self.inflation))

    def jumps(self, points: Ints) -> Jumps:
        """The steps of a whole segmentation."""
        edges = with_ends(points, self.clock.n)
        return Jumps(*in_batches(self._jumps, edges[:-2], points, edges[2:]))

    def residual(self, points: Ints) -> Residual:
        """The signal without the steps of a segmentation."""
        return self.signal.without(points, self.jumps(points).shift)

    def slopes_at(self, points: Ints) -> Floats:
        """The drift per sample at the nearest candidates."""
        return self.slopes.take(self._nearest(points), axis=1)

    def gains(self, edges: Ints) -> tuple[Floats, Floats]:
        """The `Gains` of a segmentation."""
        start = np.concatenate((edges[..., :-2], edges[..., :-3]), axis=-1)
        at = np.concatenate((edges[..., 1:-1], edges[..., 2:-1]), axis=-1)
        end = np.concatenate((edges[..., 2:], edges[..., 3:]), axis=-1)
        gain = in_batches(self._gains, start.ravel(), at.ravel(), end.ravel()).reshape(at.shape)
        return gain[..., : edges.shape[-1] - 2], gain[..., edges.shape[-1] - 2 :]

    @cached_property
    def _borders(self) -> Ints:
        return (self.points[1:] + self.points[:-1]) // 2

    def _nearest(self, points: Ints) -> Ints:
        return self._borders.searchsorted(points)

    def _jumps(self, start: Ints, at: Ints, end: Ints) -> Floats:
        """The fields of `Jumps`, given the steps at `start` and `end`."""
        which, width = self._nearest(at), self.drift.width[:, None]
        slope = self.slopes.take(which, axis=1)
        before, shift, variance = self._compare(start, at + 0 * width, end, width, slope)
        return np.array([before, shift, variance * self.inflation.take(which, axis=1)])

    def _gains(self, start: Ints, at: Ints, end: Ints) -> Floats:
        """The gain of each step, given the steps at `start` and `end`."""
        which, width = self._nearest(at), self.drift.width[:, None]
        low, high = np.maximum(at - width, start), np.minimum(at + width, end)
        # Four pairs of windows: across the step, far wider across it, and the halves of each side.
        first, middle, last = np.empty((3, len(width), 4, at.size), dtype=np.int64)
        first[:], middle[:], last[:] = start, at, end
        first[:, 2], middle[:, 2], last[:, 2] = low, (low + at + 1) // 2, at
        first[:, 3], middle[:, 3], last[:, 3] = at, (at + high) // 2, high
        widths = width[:, None] * np.array([[1], [LASTING], [1], [1]])
        pairs = self._compare(first, middle, last, widths, self.slopes.take(which, axis=1)[:, None])
        shift, wide, left, right = pairs.shift.swapaxes(0, 1)
        variance, wide_variance, left_variance, right_variance = pairs.variance.swapaxes(0, 1)

        # A step lasts and a burst does not: the wider windows, if precise, may lower its size.
        way, size = np.sign(shift), np.abs(shift)
        size -= 2 / (2 + wide_variance / variance) * np.maximum(size - wide * way, 0)
        # A slope inside the windows is no step, if it is three standard errors.
        tilt = (left + right) * way * self.drift.moving[:, None]
        size = np.maximum(size - tilt * (tilt > 3 * np.sqrt(left_variance + right_variance)), 0)

        brief = min(BRIEF, self.clock.n / 32) / np.maximum(np.minimum(at - start, end - at), 1)
        brief = brief * self.drift.moving[:, None]
        gain = size * size / variance / self.inflation.take(which, axis=1) / (1 + brief**2)
        abrupt = self.abrupt.take(which, axis=1) * way * (self.points[which] == at)
        result: Floats = np.maximum(gain, abrupt / (1 + brief)).sum(axis=0)
        return result

    def _compare(self, start: Ints, at: Ints, end: Ints, width: Ints, slope: Floats) -> Jumps:
        """Compare the windows on either side of `at`. Arrays have one row for each channel."""
        # Across a gap or outliers, a channel is compared with where it left off.
        edges = np.empty((len(at), 4, *at.shape[1:]), dtype=np.int64)
        low, stopped, resumed, high = edges.swapaxes(0, 1)
        for j, totals in enumerate(self.signal.sums.weight):
            stopped[j], resumed[j] = _gap_around(totals, at[j])
        np.maximum(stopped, start, out=stopped)
        np.minimum(resumed, end, out=resumed)
        np.maximum(stopped - width, start, out=low)
        np.minimum(resumed + width, end, out=high)
        weight, mean = self.signal.each_between(edges)
        weight += 1e-100

        left, right = stopped - low, high - resumed
        unseen = resumed - stopped + self.clock.skipped(low, at, high)
        unseen[~self.drift.moving] = 0
        # The drift went on unseen, as the random walk that has the Allan variance at that length.
        column = (-1, *[1] * (at.ndim - 1))
        length = np.maximum(unseen, self.drift.width.reshape(column))
        at_left, at_right, at_length = map(self.drift.variance_at, (left, right, length))
        rate = 3 * np.maximum(at_length - self.drift.variances[:, 0].reshape(column), 0) / length**2
        variance = at_left / weight[:, 0] + at_right / weight[:, 2]
        variance += rate * unseen * (left + right) / (weight[:, 0] + weight[:, 2])
        shift = mean[:, 2] - mean[:, 0] - slope * ((left + right) / 2 + unseen)
        shift *= np.minimum(weight[:, 0], weight[:, 2]) > 1e-100
        return Jumps(mean[:, 0] + slope * (left / 2 + at - stopped), shift, variance)


def _gap_around(totals: Floats, at: Ints) -> tuple[Ints, Ints]:
    """The start and the end of the weightless samples around each position, from prefix sums."""
    here, start, end = totals[at], at.copy(), at.copy()
    gap = (totals.take(at - 1, mode="clip") == here) | (totals.take(at + 1, mode="clip") == here)
    here = here[gap]  # Searching a long signal is slow.
    start[gap], end[gap] = totals.searchsorted(here), totals.searchsorted(here, "right") - 1
    return start, end


def _abrupt_gains(signal: Residual, points: Ints) -> Floats:
    """The gain of the narrowest windows, against the moves within 16 samples."""
    nearby = Nearby.of(signal, points, np.array([[NARROWEST // 2]]))
    usual = nearby.median()
    # The three largest moves may be other steps: the fourth is the measure.
    variance = np.maximum(np.sort(nearby.squares(usual), axis=1)[:, -4], signal.variance[:, None])
    weight, mean = signal.between(points + np.array([[-NARROWEST], [0], [NARROWEST]]))
    shift = mean[:, 1] - mean[:, 0] - 2 * usual
    result: Floats = split_gain(weight[:, 0], weight[:, 1], shift) / variance * np.sign(shift)
    return result / ABRUPT
