"""Scan: slide two adjacent windows along the signal, and list the peaks of their gain."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .helpers import PIECE, TINY, Bools, Floats, Ints, pieces, runs
from .peaks import local_maxima, peak_radius
from .sums import Sums, split_gain

NARROWEST = 4  # The first half-width, and the steps per half-width in the wider, strided scans.


class Peaks(NamedTuple):
    """Candidate changes in increasing order, and the window gain at each."""

    points: Ints
    scores: Floats


def window_gains(sums: Sums, w: int, start: int, end: int, stride: int = 1) -> Floats:
    """The gain of [k − w, k) against [k, k + w) for k = i·stride, i in [start, end).

    `stride` divides w. Windows are cut off at the ends of the signal.
    """
    lag = w // stride
    weight = _strided(sums.weight, start - lag, end + lag, stride)
    total = _strided(sums.total, start - lag, end + lag, stride)
    # No sample weighs more than 1. Where all weigh that, as the paper's do, the means can wait.
    if (weight[:, -1] - weight[:, 0]).min() < (weight.shape[1] - 1) * stride:
        return _weighted_gains(weight, total, lag)
    windows = total[:, lag:] - total[:, :-lag]
    gain = np.square(windows[:, lag:] - windows[:, :-lag])
    gain *= 1 / (2 * w)
    return _over_channels(gain)


def _weighted_gains(weight: Floats, total: Floats, lag: int) -> Floats:
    """The gains of adjacent windows that each span `lag` of these prefix sums."""
    weight = weight[:, lag:] - weight[:, :-lag]
    mean = total[:, lag:] - total[:, :-lag]
    mean /= weight + TINY
    shift = mean[:, lag:] - mean[:, :-lag]
    return _over_channels(split_gain(weight[:, :-lag], weight[:, lag:], shift))


def _over_channels(gain: Floats) -> Floats:
    result: Floats = gain[0] if len(gain) == 1 else gain.sum(axis=0)
    return result


def window_shifts(sums: Sums, w: int, points: Ints) -> tuple[Floats, Floats]:
    """Per channel, the right window's mean less the left's, and the gain.

    A left window with no weight moves back to where the channel last had some.
    """
    shifts, gains = np.zeros((2, len(sums.weight), points.size))
    for j, stopped in enumerate(sums.gap_around(points)[0]):
        back = np.where(stopped <= np.maximum(points - w, 0), stopped, points)
        edges = np.stack((back - w, back, points, points + w), axis=1).clip(0, sums.n)
        channel = Sums(sums.weight[j : j + 1], sums.total[j : j + 1])
        weight, mean = (part[0].T for part in channel.between(edges))
        shifts[j] = (mean[2] - mean[0]) * (np.minimum(weight[0], weight[2]) > 0)
        gains[j] = split_gain(weight[0], weight[2], shifts[j])
    return shifts, gains


def across_gaps(sums: Sums, kept: Bools, w: int, radius: int, last: int, peaks: Peaks) -> Peaks:
    """Add a peak where a channel resumes after a gap that no pair of windows spans.

    It replaces the lower peaks around the gap, and yields to a higher one.
    """
    points, scores = peaks
    starts, ends = (np.concatenate(part) for part in zip(*(runs(~k) for k in kept), strict=True))
    long = (ends - starts >= max(w, 2 * NARROWEST)) & (starts > radius) & (ends <= last)
    if not long.any():
        return peaks
    starts, ends = starts[long], ends[long]
    bridges = window_shifts(sums, w, ends)[1].sum(axis=0)
    alive, claimed, taken = np.ones(points.size, dtype=bool), np.zeros(sums.n, dtype=bool), []
    for i in np.argsort(-bridges, kind="stable"):
        near = [points.searchsorted([k - radius, k + radius + 1]) for k in (starts[i], ends[i])]
        rivals = np.concatenate([np.arange(a, b) for a, b in near])
        if bridges[i] > scores[rivals].max(initial=0) and not claimed[ends[i]]:
            alive[rivals] = False
            claimed[max(ends[i] - radius, 0) : ends[i] + radius + 1] = True
            taken.append(i)
    points, scores = np.append(points[alive], ends[taken]), np.append(scores[alive], bridges[taken])
    return Peaks(np.sort(points), scores[points.argsort()])


def scan_one(sums: Sums, w: int, radius: int, first: int, last: int, margin: int = 0) -> Peaks:
    """The peaks in [first, last] at one half-width, ignoring `margin` positions at each end."""
    return _scan(sums, w, 1, radius, first, last, margin, 0)


def scan_many(
    sums: Sums,
    lam: float,
    widest: int | None = None,
    least: float = 0,
    shortest: int = NARROWEST + 1,
) -> Peaks:
    """The λw-local maxima above `least` at all `half_widths`; narrower ones if `shortest` asks."""
    radius, found, short = peak_radius(lam, NARROWEST), [], []
    for w in half_widths(sums.n, widest):
        stride = w // NARROWEST
        if sums.n // stride > PIECE // 8:
            found.append(_scan(sums, w, stride, radius, 0, sums.n, 0, least))
        else:
            short.append(stride)
    for w in (1, 2) if shortest <= NARROWEST else ():
        found.append(_scan(sums, w, 1, peak_radius(lam, w), 0, sums.n, 0, least))
    if short:
        found.append(_scan_together(sums, short, min(radius, sums.n), least))
    points, scores = (np.concatenate(part) for part in zip(*found, strict=True))
    order = points.argsort(kind="stable")
    points, scores = points[order], scores[order]
    if not points.size:
        return Peaks(points, scores)
    starts = np.concatenate(([True], points[1:] > points[:-1])).nonzero()[0]
    return Peaks(points[starts], np.maximum.reduceat(scores, starts))


def half_widths(n: int, widest: int | None = None) -> Iterator[int]:
    """4, 8, 16, … up to n/2 or `widest`."""
    w, top = NARROWEST, max(NARROWEST, min(n // 2, widest or n))
    while w <= top:
        yield w
        w *= 2


def best_gains(sums: Sums, widths: list[int]) -> Floats:
    """At each position 0 … n, the largest window gain over the given half-widths."""
    best = np.zeros(sums.n + 1)
    if best.size * len(widths) < PIECE // 4:  # All widths at once, to save calls.
        edges = np.arange(best.size) + np.multiply.outer([-1, 0, 1], widths)[..., None]
        weight, total = (each.take(edges, 1, mode="clip") for each in (sums.weight, sums.total))
        _weighted_gains(weight, total, 1)[0].max(axis=0, out=best)
        return best
    for w in widths:
        stride = max(w // 1024, 1) if len(widths) > 1 else 1  # Finer than any plot shows.
        for start, end in pieces(sums.n // stride + 1, max(PIECE, 4 * w // stride)):
            gains = window_gains(sums, w, start, end, stride)
            part = best[start * stride : end * stride]
            np.maximum(part, gains.repeat(stride)[: part.size] if stride > 1 else gains, out=part)
    return best


def _scan_together(sums: Sums, strides: list[int], radius: int, least: float) -> Peaks:
    """Several strided scans as one, to save calls: end to end, with dead space between them."""
    pad = max(radius, NARROWEST)
    grid = np.concatenate([np.arange(-pad * s, sums.n + (pad + 1) * s, s) for s in strides])
    weight, total = (prefix.take(grid, axis=1, mode="clip") for prefix in (sums.weight, sums.total))
    gains, grid = _weighted_gains(weight, total, NARROWEST), grid[NARROWEST:-NARROWEST]
    gains[(grid <= 0) | (grid >= sums.n)] = 0
    found = local_maxima(gains, radius, least=least)
    return Peaks(grid[found], gains[found])


def _scan(
    sums: Sums, w: int, stride: int, radius: int, first: int, last: int, margin: int, least: float
) -> Peaks:
    count = sums.n // stride + 1
    halo = 2 * radius + 1  # Enough to know if the previous position on a plateau is a maximum.
    points, scores = [], []
    for start, end in pieces(count, max(PIECE, 4 * (halo + w // stride))):
        low, high = max(start - halo, 0), min(end + halo, count)
        gains = window_gains(sums, w, low, high, stride)
        if margin:
            gains[: max(margin - low, 0)] = 0
            gains[max(count - margin - low, 0) :] = 0
        found = local_maxima(gains, radius, first - low, min(last, end - 1) - low, least)
        found = found[found.searchsorted(start - low) :]
        points.append((found + low) * stride)
        scores.append(gains[found])
    return Peaks(np.concatenate(points), np.concatenate(scores))


def _strided(prefix: Floats, start: int, end: int, stride: int) -> Floats:
    if start >= 0 and (end - 1) * stride < prefix.shape[1]:
        return prefix[:, start * stride : end * stride : stride]
    return prefix.take(np.arange(start * stride, end * stride, stride), axis=1, mode="clip")
