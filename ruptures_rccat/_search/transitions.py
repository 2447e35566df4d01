"""A shift that takes some time to settle is one change."""

from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints, Sums, explained, runs, split_gain, steps, with_ends
from .._clean import GATE, CleanSignal

LONGEST = 48  # The most samples that a shift may take to settle, on each side of its middle.
SURE = 4.5  # The z-score, or CUSUM, that shows a slope where there might be a plateau.


class _Links(NamedTuple):
    """For each segment between two changes: does it belong to one transition with them?

    Attributes:
        same_way: the two changes go the same way.
        overshoot: they do not, and the smaller gives back under half of the larger.
        slope: how far its halves differ, in the way of the smaller change, past a quarter of
            that change. On a ramp they differ by half of it, and on a plateau by nothing.
        sure: that difference is beyond doubt.
        weaker: the place of the smaller change.
    """

    same_way: Bools
    overshoot: Bools
    slope: Floats
    sure: Bools
    weaker: Ints


def merge_transitions(sums: Sums, points: Ints, variance: Floats) -> Ints:
    """Drop each change that only continues another, across a short segment that slopes."""
    while points.size > 1 and (steps(points) <= LONGEST).any():
        links, gone = _links(sums, points, variance), np.zeros(points.size, dtype=bool)
        short = steps(points) <= LONGEST
        sloping = short & (links.same_way | links.overshoot) & (links.slope > 0)
        gone[links.weaker[sloping & links.sure]] = True
        # A cluster of changes that stands alone needs no such proof.
        edges, (first, last) = with_ends(points, sums.n), runs(short)
        around = np.minimum(points[first] - edges[first], edges[last + 2] - points[last])
        alone = around > 2 * (points[last] - points[first])
        for a, b in zip(first[alone].tolist(), last[alone].tolist(), strict=True):
            if links.same_way[a:b].all() and _is_ramp(sums, points[a : b + 1], variance):
                splits = np.array([[edges[a], k, edges[b + 2]] for k in points[a : b + 1]])
                gone[a : b + 1] = True
                gone[a + sums.gains(splits).sum(axis=0).argmax()] = False
            else:
                gone[links.weaker[a:b][(sloping & ~links.same_way)[a:b]]] = True
        if not gone.any():
            break
        points = points[~gone]
    return points


def _is_ramp(sums: Sums, points: Ints, variance: Floats) -> bool:
    """Whether one smooth rise fits around these changes as well as they do."""
    span = int(points[-1] - points[0])
    if span > 2 * LONGEST:
        return False
    rows = np.arange(points[0] - 2 * span, points[-1] + 2 * span + 1)
    near = Sums(sums.weight[:, rows], sums.total[:, rows])
    weight, y = near.between(np.arange(rows.size))
    centred = weight * (y - near.between(np.array([0, near.n]))[1])
    # Straight ramps, and the exponential settling of a sensor with some lag.
    reach, at = np.linspace(0, span, 5)[:, None, None], rows[1:] - 0.5
    start, end = points[0] - reach, points[-1] + reach[:, 0]
    since = np.maximum(at - points[0] + np.array([0, 1, 2, 3, 5, 8])[:, None, None], 0)
    settling = -np.expm1(-since / (span * np.geomspace(0.1, 1.5, 10)[:, None]))
    ramps = np.vstack([*((at - start) / (end - start)).clip(0, 1), *settling])
    spread = np.square(ramps) @ weight.T - np.square(ramps @ weight.T) / (weight.sum(axis=1) + TINY)
    ramp = (np.square(ramps @ centred.T) / (spread + 1e-12) / variance).sum(axis=1).max()
    stepped = (explained(near, points - rows[0]) / variance).sum()
    return bool(stepped < ramp + (2 * SURE + variance.size) * (points.size - 1))


def _links(sums: Sums, points: Ints, variance: Floats) -> _Links:
    edges, start, end = with_ends(points, sums.n), points[:-1], points[1:]
    totals = sums.weight[0] if len(sums.weight) == 1 else sums.weight.sum(axis=0)
    middle = totals.searchsorted((totals[start] + totals[end]) / 2).clip(start, end - 1)
    before, after = np.maximum(edges[:-3], 2 * start - end), np.minimum(edges[3:], 2 * end - start)
    weight, mean = sums.between(np.array([before, start, middle, end, after]).T)
    mean /= np.sqrt(variance)[:, None, None]
    level, seen = (mean[..., 1] + mean[..., 2]) / 2, weight.min(axis=2) > 0
    first, second = (level - mean[..., 0]) * seen, (mean[..., 3] - level) * seen
    later = np.square(second).sum(axis=0) < np.square(first).sum(axis=0)
    small, large = np.where(later, second, first), np.where(later, first, second)
    size = np.linalg.norm(small, axis=0) + TINY
    way = small / size
    tilt = (way * (mean[..., 2] - mean[..., 1])).sum(axis=0)
    error = np.sqrt(
        (way * way / (split_gain(weight[..., 1], weight[..., 2], 1) + TINY)).sum(axis=0)
    )
    return _Links(
        (small * large).sum(axis=0) > 0,
        2 * size < np.linalg.norm(large, axis=0),
        tilt - size / 4,
        tilt > SURE * error,
        np.arange(start.size) + later,
    )


def transition_spans(cleaned: CleanSignal, points: Ints, variance: Floats) -> tuple[Ints, Ints]:
    """Where the signal leaves one level and where it reaches the next, by a CUSUM each way.

    It reads the raw samples, for those of a steep transition are rejected as outliers.
    """
    edges, each = with_ends(points, cleaned.sums.n), np.arange(points.size)
    j = cleaned.sums.gains(edges, variance[:, None]).argmax(axis=0)
    levels = cleaned.restore(cleaned.sums.between(edges)[1], (edges[:-1] + edges[1:]) // 2)
    noise = np.sqrt(variance[j]) * cleaned.units[j, 0]
    ends, offsets = [], np.arange(LONGEST)[:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        for side, way in enumerate((-1, 1)):
            own, other = levels[j, each + side], levels[j, each + 1 - side]
            rows = (points + way * offsets + side - 1).clip(0, cleaned.sums.n - 1)
            unit = noise * cleaned.scale[j, rows[-1]]
            # How far each sample still is from its level, if it lies between the two.
            short, size = (
                (cleaned.x[j, rows] - own) * np.sign(other - own) / unit,
                np.abs(other - own) / unit,
            )
            between = (short > -GATE) & (short < size) & (offsets < steps(edges)[each + side] // 2)
            total = (np.where(between, np.minimum(short, 3), 0) - 0.5).cumsum(axis=0)
            ends.append(points + way * (total.argmax(axis=0) + 1) * (total.max(axis=0) > SURE))
    return ends[0], ends[1]
