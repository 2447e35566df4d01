"""Find the stretches of time in which more series change than chance allows: a scan statistic.

By chance, each series would have its changes anywhere in its span. A window of each width starts
at every change, and counts the changes that are placed well enough to lie in it. The surest
windows are taken out, and the scan is repeated on what is left.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, xlogy

from .._arrays import TINY, Bools, Floats, Ints, steps
from .._input import DEFAULT_LEVEL
from .moves import Moves

NARROW = 3  # The widths 1, 2 and 4 have a quarter of the level each, and the others share the rest.
LONGEST = 1 / 8  # The widest window, as a share of a usual series.
FLANK = 16  # The samples on each side that show the local rate, or four widths if that is more.
VALLEY = 8.0  # The log-likelihood ratio of a lull that parts two events.
DAY = 86_400


class Cluster(NamedTuple):
    """Some changes, the first and the last place of their window, and its p-value."""

    members: Ints
    start: float
    end: float
    p_value: float


class _Free(NamedTuple):
    """The changes that are in no cluster yet, in the order of the middles of their intervals.

    Attributes:
        members: their numbers.
        at: those middles.
        doubt: the lengths of the intervals.
        weight: what each counts for.
        knots: where the number of series at work changes.
        expected: the weight that chance puts before each knot.
        phases: their times of day, in order.
    """

    members: Ints
    at: Floats
    doubt: Floats
    weight: Floats
    knots: Floats
    expected: Floats
    phases: Floats

    @classmethod
    def of(cls, moves: Moves, free: Bools) -> "_Free":
        middles = (moves.low + 1 + moves.high) / 2
        members = np.flatnonzero(free)[middles[free].argsort(kind="stable")]
        rates, ends = rates_of(moves, free), (moves.spans + [[0], [1]]).ravel()
        knots, slopes = np.sort(ends), np.append(rates, -rates)[ends.argsort()].cumsum()
        expected = np.append(0, (slopes[:-1] * steps(knots)).cumsum())
        doubt, phases = (moves.high - moves.low)[members], np.sort(moves.seconds[members] % DAY)
        return cls(members, middles[members], doubt, moves.weight[members], knots, expected, phases)

    def mean(self, start: Floats | float, width: float) -> Floats:
        """The weight that chance puts in a window."""
        before, after = np.interp(np.add.outer([0, width], start), self.knots, self.expected)
        result: Floats = np.maximum(after - before, 1e-9)
        return result


def rates_of(moves: Moves, which: Bools) -> Floats:
    """How many of these changes each series has for each sample."""
    counts = np.bincount(moves.series, moves.weight * which, moves.spans.shape[1])
    result: Floats = counts / (moves.spans[1] - moves.spans[0] + 1)
    return result


def find_clusters(moves: Moves) -> list[Cluster]:
    """All the clusters. No change is in two."""
    free, result = moves.weight > 0, list[Cluster]()
    longest = max(LONGEST * np.median(moves.spans[1] - moves.spans[0]), 2 ** (NARROW - 1))
    widths = 2.0 ** np.arange(int(math.log2(longest)) + 1)
    while free.sum() > 1:
        left, count = _Free.of(moves, free), len(result)
        touched = np.zeros(left.at.size, dtype=bool)
        windows = np.hstack([_windows(moves, left, width, widths.size) for width in widths])
        for _, start, width, p_value in windows.T[windows[0].argsort()[::-1]].tolist():
            first, last = left.at.searchsorted([start, start + width - 1e-6])
            if not touched[first:last].any():
                start, end = _extent(left, start, width, touched)
                inside = slice(*left.at.searchsorted([min(start, end), end + 1e-6]))
                touched[inside] = True
                result += _parts(moves, left, inside, p_value)
        for cluster in result[count:]:
            free[cluster.members] = False
        if len(result) == count:
            break
    return result


def _windows(moves: Moves, left: _Free, width: float, widths: int) -> Floats:
    """The best of the significant windows: rows of log-likelihood ratios, starts, widths and p."""
    series = moves.series[left.members]
    order = np.argsort(series, kind="stable")
    again = np.zeros(series.size, dtype=bool)  # A series counts once in a window.
    again[order[1:]] = (steps(series[order]) == 0) & (steps(left.at[order]) < width)
    totals = np.append(0, (left.weight * (~again & (left.doubt <= 1.5 * width + 1))).cumsum())
    every, starts = np.append(0, left.weight.cumsum()), np.unique(left.at)

    def count(start: Floats, end: Floats, sums: Floats = every) -> Floats:
        result: Floats = (
            sums[left.at.searchsorted(end - 1e-6)] - sums[left.at.searchsorted(start - 1e-6)]
        )
        return result

    counts, mean = count(starts, starts + width, totals), left.mean(starts, width)
    starts, counts, mean = (a[counts > np.maximum(mean, 1.999)] for a in (starts, counts, mean))
    flank, ends = max(FLANK, 4 * width), starts + width
    local = np.maximum(count(starts - flank, starts), count(ends, ends + flank))
    # A rate from few changes is taken at its lower end, for it only guards against a busy spell.
    mean = np.maximum(mean, (local - np.sqrt(local)) * width / flank)
    mean = np.maximum(mean, _at_that_hour(moves, left, starts, ends))
    share = 1 / (NARROW + 1) / (1 if width < 2**NARROW else widths - NARROW)
    trials = (left.knots[-1] - left.knots[0]) / width * np.minimum(2 * width - 1, counts) / share
    total, whole = round(every[-1]), (counts + 1e-6).astype(np.int64)
    p_values = trials * bdtrc(whole - 1, total, np.minimum(mean / max(total, 1), 1))
    ratios = np.where(p_values <= DEFAULT_LEVEL, xlogy(counts, counts / mean) - counts + mean, 0)
    # Of windows that start within one width, the best.
    order = np.lexsort((-ratios, starts // width))
    best = order[(np.diff((starts // width)[order], prepend=-np.inf) > 0) & (ratios[order] > 0)]
    return np.array([ratios, starts, width + 0 * starts, p_values])[:, best]


def _at_that_hour(moves: Moves, left: _Free, starts: Floats, ends: Floats) -> Floats:
    """The mean count of each window's time of day on the other days; 0 without a few of those."""
    if moves.days < 3 or np.ptp(moves.spans) < 2 * moves.days:  # Days of one sample have no hours.
        return 0 * starts
    first, last = left.at.searchsorted([starts, ends - 1e-6])
    seconds = moves.seconds[left.members]
    early, late = np.sort([seconds[first], seconds[last - 1]], axis=0)
    days = np.concatenate((left.phases, left.phases + DAY))
    others = days.searchsorted(early % DAY + late - early, "right") - days.searchsorted(early % DAY)
    others = np.maximum(others - (last - first), 0) * left.weight.mean()
    result: Floats = others / (moves.days - 1) * (late - early < DAY / 2)
    return result


def _extent(left: _Free, start: float, width: float, touched: Bools) -> tuple[float, float]:
    """The stretch around a window that is likelier at the window's rate than at that of chance."""
    first, inside, beyond, last = left.at.searchsorted(
        start + width * np.array([-1, 0, 1, 2]) - 1e-6
    )
    taken = touched[first:last].nonzero()[0] + first
    first, last = (
        taken[taken < inside].max(initial=first - 1) + 1,
        taken[taken >= beyond].min(initial=last),
    )
    usual = float(left.mean(start, width)) / width
    rate = max(left.weight[inside:beyond].sum() / width, 1.01 * usual)
    at, cost = left.at[first:last], (rate - usual) / math.log(rate / usual)
    after = left.weight[first:last].cumsum() - cost * at
    before = after - left.weight[first:last]
    end = int((after - np.minimum.accumulate(before)).argmax())
    begin = int(before[: end + 1].argmin())
    # It is no shorter than the window, less what lies outside of both.
    if left.weight[first:last][begin : end + 1].sum() < max(2, rate * width * 3 / 4):
        return float(left.at[inside]), float(left.at[beyond - 1])
    return float(at[begin]), float(at[end])


def _parts(moves: Moves, left: _Free, inside: slice, p_value: float) -> list[Cluster]:
    """The changes of a stretch as one cluster, or as two wherever a lull parts them."""
    at = left.at[inside]
    if (lull := _lull(at, float(np.median(left.doubt[inside])) if at.size > 3 else 0)) is not None:
        first, last = inside.start + at.searchsorted(lull)
        sides = slice(inside.start, first), slice(last, inside.stop)
        return [part for side in sides for part in _parts(moves, left, side, p_value)]
    members = left.members[inside]
    several = at.size and np.ptp(moves.series[members])
    return [Cluster(members, at[0], at[-1], p_value)] if several else []


def _lull(at: Floats, doubt: float) -> Floats | None:
    """The start and the end of a stretch with far fewer changes than both of its sides have."""
    if at.size < 4 or (span := at[-1] - at[0]) < 2.5:
        return None
    edges = np.linspace(at[0] - 0.5, at[-1] + 0.5, min(round(span) + 1, 48) + 1)
    totals, (i, j) = at.searchsorted(edges), np.triu_indices(edges.size - 2, 1)
    cuts = np.array([0 * i, i + 1, j + 1, 0 * i + edges.size - 1])
    counts, lengths = np.diff(totals[cuts], axis=0), np.diff(edges[cuts], axis=0)
    rates = counts / lengths
    ratio = xlogy(counts, rates + TINY).sum(axis=0) - at.size * math.log(at.size / (span + 1))
    lull = (4 * rates[1] < rates[::2].min(axis=0)) & (counts[::2].min(axis=0) > 1)
    ratio *= lull & (lengths[1] >= max(1.9, doubt))
    return edges[cuts[1:3, ratio.argmax()]] if ratio.max() > VALLEY else None
