"""The size of the seasons in each segment: none while a shop is shut, thrice when traffic triples.

The model is x = level + amplitude × seasons. An amplitude is the slope of the signal's moves
against the seasons' moves, between pairs of samples in one segment, so that neither the level nor a
slow drift has a say. It stays at 1 unless the segment clearly shows another.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import (
    BLOCK,
    SAMPLE,
    Bools,
    Floats,
    Ints,
    clear_of,
    golden,
    pieces,
    quantiles,
    runs,
    with_ends,
)
from .._clean import OFF, CleanSignal
from .._input import Clock
from .profile import Season

VARIATION = 0.25  # One cycle of a real season differs from the next by about this share.
LEAST = 0.1  # An amplitude nearer to 1 than this is not worth cleaning the signal again.
IDLE_CYCLES = 3  # A season that skips fewer may only be having its weekend.
MOST_WINDOWS = 128  # In which an idle stretch is sought.
BATCHES = 8  # Consecutive batches of pairs, whose disagreement gives the standard error.


class Amplitudes(NamedTuple):
    """The factor on each channel's seasons between `points`, of shape (d, points + 1)."""

    points: Ints
    factors: Floats

    def at(self, rows: Ints) -> Floats:
        """The factors at these samples."""
        return self.factors.take(self.points.searchsorted(rows, "right"), axis=1)

    def near(self, other: "Amplitudes") -> bool:
        """Whether they change at the same samples, to about the same factors."""
        return np.array_equal(self.points, other.points) and bool(
            (np.abs(self.factors - other.factors) < LEAST).all()
        )


STEADY = Amplitudes(np.empty(0, dtype=np.int64), np.ones((1, 1)))


def fit_amplitudes(
    cleaned: CleanSignal, seasons: Sequence[Season], clock: Clock, points: Ints
) -> Amplitudes:
    """Fit an amplitude between each two `points`."""
    points = np.unique(points[(points > 0) & (points < clock.n)])
    if not points.size:
        return STEADY
    edges = with_ends(points, clock.n)
    factors, clear, still = _slopes(cleaned, seasons, clock, edges[:-1], edges[1:])
    factors = np.where(clear | still, factors, 1)
    turns = (factors[:, 1:] != factors[:, :-1]).any(axis=0)
    return Amplitudes(points[turns], factors[:, np.append(True, turns)])


def relocated(
    cleaned: CleanSignal, seasons: Sequence[Season], clock: Clock, amplitudes: Amplitudes
) -> Amplitudes:
    """Move each change of amplitude to where it fits best, within a cycle.

    It was placed as a step beside seasons of one size, which may be most of a cycle off. The loss
    is robust, and each side has the level of its nearest two cycles.
    """
    points, factors = amplitudes
    edges, cycle = with_ends(points, clock.n), int(seasons[0].samples(clock)) + 1
    units = cleaned.units * np.sqrt(1 + LEAST**2 * _variance(cleaned, seasons))
    for i, point in enumerate(points.tolist()):
        start, end = max(edges[i], point - 2 * cycle), min(edges[i + 2], point + 2 * cycle)
        rows, split = np.arange(start, end), point - start
        season = _seasons_at(seasons, clock, rows)
        left, right = (
            _deviations(cleaned.raw[:, rows], factors[:, [i + k]] * season, units, own)
            for k, own in enumerate((slice(split), slice(split, None)))
        )
        losses = np.append(0, (left - right).cumsum())
        low, high = (split + 1) // 2, (split + rows.size) // 2
        if losses[best := low + int(losses[low : high + 1].argmin())] < losses[split] - OFF:
            edges[i + 1] = start + best
    return Amplitudes(edges[1:-1], factors)


def with_idle_stretches(
    cleaned: CleanSignal, seasons: Sequence[Season], clock: Clock, points: Ints
) -> Ints:
    """`points`, with one segment for each stretch of cycles in which a channel has no season.

    The judge cannot find those: with the seasons taken out, they look like a season upside down.
    """
    n, cycle = clock.n, seasons[0].samples(clock)
    stride = max(round(cycle / 2), n // MOST_WINDOWS, 2)
    starts = np.arange(0, n - 2 * stride + 1, stride)
    if starts.size <= 2 * IDLE_CYCLES:
        return points
    for each in _slopes(cleaned, seasons, clock, starts, starts + 2 * stride)[0]:
        idle, shown = each < 2 * LEAST, (each > 1 / 2) & (each < 4)
        if shown.sum() < 3 / 4 * (~idle).sum():  # It is no season in the other cycles either.
            continue
        edges = np.array(runs(idle)) * stride + np.array([[0], [stride]])
        edges = edges[:, edges[1] - edges[0] >= IDLE_CYCLES * max(cycle, stride)]
        if edges.size:
            factors, clear, _ = _slopes(cleaned, seasons, clock, *edges)
            edges = edges[:, (clear & (factors < LEAST)).any(axis=0)].T.ravel()
            # A step within a cycle of an edge is that edge, and would leave a sliver beside it.
            outside = (edges.searchsorted(points) % 2 == 0) & clear_of(points, edges, int(cycle))
            points = np.union1d(points[outside], edges)
    return points


def _deviations(x: Floats, season: Floats, units: Floats, own: slice) -> Floats:
    """The log of each sample's distance from the level and the season of its `own` side."""
    with np.errstate(over="ignore", invalid="ignore"):
        left = (x - season) / units
        left -= quantiles(left[:, own], np.isfinite(left[:, own]), [0.5])[0]
    result: Floats = np.log1p(np.abs(np.nan_to_num(left, posinf=0, neginf=0))).sum(axis=0)
    return result


def _seasons_at(seasons: Sequence[Season], clock: Clock, rows: Ints) -> Floats:
    result: Floats = np.sum([season.at(clock.at(rows)) for season in seasons], axis=0)
    return result


def _variance(cleaned: CleanSignal, seasons: Sequence[Season]) -> Floats:
    """That of the seasons in units of the frame, shape (d, 1)."""
    result: Floats = np.sum([(s.profile / cleaned.units).var(axis=1) for s in seasons], axis=0)
    return result[:, None]


def _slopes(
    cleaned: CleanSignal, seasons: Sequence[Season], clock: Clock, starts: Ints, ends: Ints
) -> tuple[Floats, Bools, Bools]:
    """Each stretch's amplitude, whether it is clearly not 1, and whether the stretch is still."""
    count = min(max(SAMPLE // starts.size // BATCHES, BLOCK // BATCHES), BLOCK) * BATCHES
    parts = pieces(starts.size, max(8 * SAMPLE // count // len(cleaned.raw), 1))  # Bounds memory.
    found = [_batch(cleaned, seasons, clock, starts[a:b], ends[a:b], count) for a, b in parts]
    factors, error, still = (np.hstack(part) for part in zip(*found, strict=True))
    errors = OFF + math.log(factors.size) / 2  # Among many, chance takes some further.
    return factors, np.abs(factors - 1) > np.maximum(errors * error, LEAST), still


def _batch(
    cleaned: CleanSignal,
    seasons: Sequence[Season],
    clock: Clock,
    starts: Ints,
    ends: Ints,
    count: int,
) -> tuple[Floats, Floats, Bools]:
    """The amplitudes, their standard errors and the still stretches, from `count` pairs in each."""
    lengths, units = (ends - starts)[:, None], cleaned.units[..., None]
    period = max(season.samples(clock) for season in seasons)
    lag = (np.minimum(period, lengths) * (0.2 + 0.5 * golden(count)) + 0.5).astype(np.int64)
    lag = np.minimum(np.maximum(lag, 1), lengths - 1)
    first = starts[:, None] + (lengths - lag) * np.arange(count) // count
    rows = np.array([first, first + lag])
    season = _seasons_at(seasons, clock, rows)
    with np.errstate(over="ignore", invalid="ignore"):
        moves = (cleaned.raw[:, rows[1]] - cleaned.raw[:, rows[0]]) / units
        seen = np.abs(moves) < 1e100
    moves, expected = np.where(seen, moves, 0), seen * (season[:, 1] - season[:, 0]) / units
    expected *= np.abs(expected) > 1e-100
    weight = np.square(expected)
    information = weight.sum(axis=2) + 1e-100

    # A weighted median of the ratios, and then least squares on the pairs that are near it.
    ratios = moves / (expected + (expected == 0))
    order = ratios.argsort(axis=2)
    below = np.take_along_axis(weight, order, 2).cumsum(axis=2) < information[..., None] / 2
    middle = np.minimum(below.sum(axis=2, keepdims=True), count - 1)
    pilot = np.take_along_axis(ratios, np.take_along_axis(order, middle, 2), 2)
    left = moves - pilot * expected
    spread = np.sort(np.abs(left))[..., [2 * count // 3]]
    expected *= np.abs(left) <= OFF * spread
    pulls, information = expected * left, np.square(expected).sum(axis=2) + 1e-100
    factors = np.maximum(pilot[..., 0] + pulls.sum(axis=2) / information, 0)

    noise = np.maximum(spread[..., 0], cleaned.scale[:, first[:, count // 2]])
    by_batch = pulls.reshape(*factors.shape, BATCHES, -1).sum(axis=3) / information[..., None]
    sampling = noise**2 * np.maximum(count / lengths[:, 0], 1) / information
    # Where the seasons hardly move, wander would pass for any amplitude.
    swing = 2 * _variance(cleaned, seasons)
    cycles = np.maximum(lengths[:, 0] / seasons[0].samples(clock), 1)
    variation = (VARIATION / cycles) ** 2 * swing * count / information
    error = np.sqrt(np.maximum(BATCHES * by_batch.var(axis=2), sampling) + variation)
    still = (np.count_nonzero(moves, axis=2) < seen.sum(axis=2) / 4) & (factors < LEAST)
    return factors * ~still, error, still
