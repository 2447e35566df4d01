"""Measure steps on a drifting background, between windows that stop at the neighbouring steps.

A step's gain is its squared size over the variance that the Allan variance gives to that size.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._arrays import NARROWEST, TINY, Floats, Ints, split_gain, with_ends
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
        variance: the variance of that size; infinite if a window is empty.
    """

    before: Floats
    shift: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class JumpMeter:
    """Measures steps at or near some candidates. Arrays have shape (d, candidates).

    Attributes:
        signal: the cleaned signal, with all its steps.
        clock: the time of each sample.
        drift: its Allan variances.
        points: the candidates; there is at least one.
        slopes: the drift per sample.
        loudness: the factor by which the Allan variance is larger nearby.
        abrupt: the gain of the narrowest windows against the moves nearby, signed as the shift.
    """

    signal: Residual
    clock: Clock
    drift: Drift
    points: Ints
    slopes: Floats
    loudness: Floats
    abrupt: Floats

    @classmethod
    def of(cls, residual: Residual, clock: Clock, drift: Drift, points: Ints) -> "JumpMeter":
        """Look around each of `points`, in a signal that has its likely steps taken out."""
        width, signal = drift.width[:, None], residual.with_steps()
        nearby = Nearby.of(residual, points, width)
        slopes = np.broadcast_to(drift.slope[:, None], (width.size, points.size))
        if drift.local.any():
            slopes = np.where(drift.local[:, None], nearby.median() / width, slopes)
        local = nearby.squares(slopes * width).sum(axis=1)
        local /= np.count_nonzero(nearby.weights, axis=1) + TINY
        loudness = np.maximum(local / drift.variance_at(width) / LOUD, 1)

        # The three largest moves within 16 samples may be other steps: the fourth is the measure.
        close = Nearby.of(signal, points, np.array([[NARROWEST // 2]]))
        usual = close.median()
        moves = np.maximum(np.sort(close.squares(usual), axis=1)[:, -4], signal.variance[:, None])
        weight, mean = signal.between(points + np.array([[-NARROWEST], [0], [NARROWEST]]))
        shift = mean[:, 1] - mean[:, 0] - 2 * usual
        abrupt = split_gain(weight[:, 0], weight[:, 1], shift) / moves * np.sign(shift) / ABRUPT
        abrupt *= clock.skipped(points - NARROWEST, points, points + NARROWEST) < NARROWEST
        return cls(signal, clock, drift, points, slopes, loudness, abrupt)

    def evenly_loud(self) -> "JumpMeter":
        """Without the local variances, which steps that are not yet known would inflate."""
        return replace(self, loudness=np.ones_like(self.loudness))

    def jumps(self, points: Ints) -> Jumps:
        """The steps of a whole segmentation."""
        edges = with_ends(points, self.clock.n)
        return self._between(edges[:-2], points, edges[2:])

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
        _, shift, variance = self._between(start, at, end)
        # A step lasts and a burst does not: far wider windows, if precise, may lower its size.
        _, lasting, doubt = self._between(start, at, end, LASTING)
        way, size = np.sign(shift), np.abs(shift)
        share = 2 / (2 + np.minimum(doubt, 1e150) / np.minimum(variance, 1e150))
        size -= share * np.maximum(size - lasting * way, 0)
        size = np.maximum(size - np.maximum(self._tilt(start, at, end) * way, 0), 0)
        which = self._nearest(at)
        abrupt = self.abrupt.take(which, axis=1) * way * (self.points[which] == at)
        brief = min(BRIEF, self.clock.n / 32) / np.maximum(np.minimum(at - start, end - at), 1)
        brief = np.multiply.outer(self.drift.moving, brief)
        gain = np.maximum(size * size / variance / (1 + brief**2), abrupt / (1 + brief)).sum(axis=0)
        return gain[..., : edges.shape[-1] - 2], gain[..., edges.shape[-1] - 2 :]

    @cached_property
    def _borders(self) -> Ints:
        return (self.points[1:] + self.points[:-1]) // 2

    def _nearest(self, points: Ints) -> Ints:
        return self._borders.searchsorted(points)

    def _windows(self, start: Ints, at: Ints, end: Ints, times: int = 1) -> tuple[Ints, Ints]:
        width = times * self.drift.width.reshape(-1, *[1] * at.ndim)
        return np.minimum(at - start, width), np.minimum(end - at, width)

    def _tilt(self, start: Ints, at: Ints, end: Ints) -> Floats:
        """The shift that slopes inside the two windows explain, if it is three standard errors."""
        left, right = self._windows(start, at, end)
        edges = at + np.stack((-left, -(left // 2), 0 * left, right // 2, right), axis=1)
        weight, mean = self.signal.each_between(edges)
        tilt = mean[:, 1] - mean[:, 0] + mean[:, 3] - mean[:, 2]
        tilt -= self.slopes_at(at) * (left + right) / 2
        errors = 1 / (weight + 1e-100)
        variance = self.drift.variance_at(left // 2) * (errors[:, 0] + errors[:, 1])
        variance += self.drift.variance_at(right // 2) * (errors[:, 2] + errors[:, 3])
        result: Floats = tilt * (tilt * tilt > 9 * variance)
        result[~self.drift.moving] = 0
        return result

    def _between(self, start: Ints, at: Ints, end: Ints, times: int = 1) -> Jumps:
        drift, (left, right) = self.drift, self._windows(start, at, end, times)
        edges = at + np.stack((-left, 0 * left, right), axis=1)
        weight, mean = self.signal.each_between(edges)
        skipped = self.clock.skipped(edges[:, 0], edges[:, 1], edges[:, 2])
        # A channel that resumes after a gap, or outliers, is compared with where it left off.
        for j in (drift.moving & (weight == 0).reshape(len(weight), -1).any(axis=1)).nonzero()[0]:
            totals, width = self.signal.sums.weight[j], times * drift.width[j]
            back = np.maximum(totals.searchsorted(totals[at]), start)
            on = np.minimum(totals.searchsorted(totals[at], "right") - 1, end)
            window = np.array(
                [np.maximum(back - width, start), back, on, np.minimum(on + width, end)]
            )
            weight[j], mean[j] = (part[0, ::2] for part in self.signal.channel(j).between(window))
            skipped[j] += on - back

        seen = weight.min(axis=1) > 0
        weight += 1e-100
        variance = drift.variance_at(left) / weight[:, 0] + drift.variance_at(right) / weight[:, 1]
        if skipped.any():  # The drift went on unseen: a random walk's variance, at this length.
            skipped[~drift.moving] = 0
            wander = np.maximum(drift.variance_at(skipped) - drift.variance_at(0 * skipped), 0)
            variance += 3 * wander / np.maximum(skipped, 1) * (left + right) / weight.sum(axis=1)
        slope = self.slopes_at(at)
        shift = (mean[:, 1] - mean[:, 0] - slope * ((left + right) / 2 + skipped)) * seen
        variance = np.where(seen, variance, np.inf) * self.loudness.take(self._nearest(at), axis=1)
        return Jumps(mean[:, 0] + slope * left / 2, shift, variance)
