"""A shift that takes some time to settle is one change."""

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints, Sums, runs, spans, split_gain, steps, with_ends

LONGEST = 48  # The most samples that a shift may take to settle, on each side of its middle.
TILT = 0.25  # Halves of a segment differ by half a step on a ramp, and by nothing on a plateau.
SURE = 4.5  # Standard errors by which they must differ, where short segments are the rule.


def merge_transitions(sums: Sums, points: Ints, variance: Floats) -> Ints:
    """Drop each change that only continues a larger one, across a short segment that slopes."""
    totals = sums.weight[0] if len(sums.weight) == 1 else sums.weight.sum(axis=0)
    while points.size > 1:
        edges = with_ends(points, sums.n)
        lengths = steps(edges)
        (inner,) = ((lengths[1:-1] <= LONGEST) & (lengths[1:-1] > 1)).nonzero()
        if not inner.size:
            break
        start, end = points[inner], points[inner + 1]
        middle = totals.searchsorted((totals[start] + totals[end]) / 2).clip(start + 1, end - 1)
        before, after = (
            np.maximum(edges[inner], 2 * start - end),
            np.minimum(edges[inner + 3], 2 * end - start),
        )
        weight, mean = sums.between(np.stack((before, start, middle, end, after), axis=1))
        mean /= np.sqrt(variance)[:, None, None]
        level = (mean[..., 1] + mean[..., 2]) / 2
        seen = weight.min(axis=2) > 0
        first, second = (level - mean[..., 0]) * seen, (mean[..., 3] - level) * seen
        later = np.square(second).sum(axis=0) < np.square(first).sum(axis=0)
        small, large = np.where(later, second, first), np.where(later, first, second)
        size = np.square(small).sum(axis=0)
        tilt = (small * (mean[..., 2] - mean[..., 1])).sum(axis=0)
        error = np.sqrt(
            (small * small / (split_gain(weight[..., 1], weight[..., 2], 1) + TINY)).sum(axis=0)
        )
        # The same way as the larger one, or an overshoot that gives back under half of it.
        follows = ((small * large).sum(axis=0) > 0) | (4 * size < np.square(large).sum(axis=0))
        sloping = (tilt > TILT * size) & ((tilt > SURE * error) | _isolated(lengths)[inner + 1])
        weaker = (inner + later)[follows & sloping]
        if not weaker.size:
            break
        points = np.delete(points, weaker)
    return points


def transition_spans(sums: Sums, points: Ints, variance: Floats) -> tuple[Ints, Ints]:
    """Where the signal leaves one level and where it reaches the next, by a CUSUM each way."""
    edges = with_ends(points, sums.n)
    _, levels = sums.between(edges)
    shift = steps(levels)
    j, each = sums.gains(edges, variance[:, None]).argmax(axis=0), np.arange(points.size)
    shift, ends = shift[j, each], []
    for way, level, room in (
        (-1, levels[j, each], steps(edges)[:-1]),
        (1, levels[j, each + 1], steps(edges)[1:]),
    ):
        rows = points + way * np.minimum(np.arange(LONGEST + 1)[:, None], room // 2)
        weight, total = (way * (p[j, rows] - p[j, points]) for p in (sums.weight, sums.total))
        noise = np.sqrt(variance[j] * np.abs(rows[-1] - points) / (weight[-1] + TINY))
        allowance = np.maximum(noise / 2, np.abs(shift) / 50)
        short = way * np.sign(shift) * (level * weight - total) - allowance * weight
        sure = short.max(axis=0) * allowance > 3 * variance[j]
        ends.append(np.where(sure, rows[short.argmax(axis=0), each], points))
    return ends[0], ends[1]


def _isolated(lengths: Ints) -> Bools:
    """The segments in a run of short ones that has far longer segments on both sides."""
    starts, ends = runs(lengths <= LONGEST // 2)
    totals, padded = np.append(0, lengths.cumsum()), np.r_[0, lengths, 0]
    alone = np.minimum(padded[starts], padded[ends + 1]) > 2 * (totals[ends] - totals[starts])
    result = np.zeros(lengths.size, dtype=bool)
    result[spans(starts[alone], ends[alone])] = True
    return result
