"""Recognise repeated runs: groups of rows that share their luck, and so count as one sample.

Rows come in groups if they have one time or one label, or form a batch between long waits. Such
groups are samples if the signal moves more across their borders than inside them. Both moves are
taken between the medians of half groups, so that coarse time stamps on any signal show neither.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc

from .._arrays import TINY, Bools, Floats, Ints, group_medians, scatter, steps, with_ends
from .._input import Clock, Signal
from .gate import GATE
from .scale import half_normal

FEWEST_GROUPS = 10  # Fewer may be as many real levels, such as those of a few versions.
MOST_TESTED = 512
CHANCE, HINT = 1e-3, 0.2  # That groups which are merely coarse are taken for runs, or hint at it.
PAUSE = 8  # A wait between batches is so many times as long as one inside them.


class Runs(NamedTuple):
    """Groups of consecutive rows, by their `edges`: 0, the first row of each later one, and n."""

    edges: Ints

    @property
    def size(self) -> float:
        """The usual number of rows in one."""
        return float(np.median(steps(self.edges)))

    def medians(self, x: Floats) -> Floats:
        """Each group's median in each channel of `x`, shape (d, n); NaN if it has no value."""
        return np.array([_medians(row, self.edges) for row in x])

    def on_first_rows(self, x: Floats) -> Floats:
        """Those medians on the first row of each group, and NaN on the others."""
        result = np.full(x.shape, np.nan)
        result[:, self.edges[:-1]] = self.medians(x)
        return result

    def clock(self, signal: Signal) -> Clock:
        """The clock of the rows, which ticks once for each group."""
        own = signal.only(self.edges[:-1]).clock()
        ticks = own.at(np.arange(own.n)).repeat(steps(self.edges))
        return Clock(ticks.size, ticks, own.schedule)

    def within(self, x: Floats) -> tuple[Floats, Bools]:
        """The noise scale of each channel inside the groups, and the outliers there."""
        sizes = steps(self.edges)
        with np.errstate(invalid="ignore", over="ignore"):
            off = np.abs(x - self.medians(x).repeat(sizes, axis=1))
            inner = np.delete(np.abs(steps(x)), self.edges[1:-1] - 1, axis=1)
        scale = _medians(inner.ravel(), np.arange(len(x) + 1) * inner.shape[1])
        scale = np.nan_to_num(scale[:, None]) / half_normal(0.5) / np.sqrt(2)
        return scale, (off > GATE * scale) & (scale > 0)


def repeated_runs(signal: Signal) -> Runs | None:
    """The largest groups that are runs, if there are any."""
    for edges, timed in sorted(groupings(signal), key=lambda each: each[0].size):
        if edges.size > FEWEST_GROUPS and _chance(signal, edges, timed) < CHANCE:
            return Runs(edges)
    return None


def may_be_runs(signal: Signal) -> bool:
    """Whether a young signal may yet be runs: it has too few groups, or they hint at it."""
    return any(
        edges.size <= 4
        or (edges.size <= 2 * FEWEST_GROUPS and _chance(signal, edges, timed) < HINT)
        for edges, timed in groupings(signal)
    )


def _chance(signal: Signal, edges: Ints, timed: bool) -> float:
    """That groups which share nothing differ so much in some channel."""
    return len(signal.values.T) * min(_of_channel(x, edges, timed) for x in signal.values.T)


def groupings(signal: Signal) -> Iterator[tuple[Ints, bool]]:
    """The edges of each way in which most rows have company, and whether time passes in a group."""
    if (index := signal.index) is None or (n := len(index)) < 4:
        return
    labels = [index if signal.order is None else signal.order, *(signal.notes or {}).values()]
    borders = [(_turns(each), False) for each in labels]
    if signal.order is not None and (between := _between_batches(steps(signal.order * 1.0))).any():
        borders.append((between, True))
    for border, timed in borders:
        if 0 < 3 * np.count_nonzero(border) < 2 * n:
            yield with_ends(np.flatnonzero(border) + 1, n), timed


def _turns(labels: Any) -> Bools:
    """Where a label is not the one before it. Beside a missing one, pandas leaves that unknown."""
    turns = np.asarray(labels[1:] != labels[:-1])
    return turns if turns.dtype == bool else np.array([each is not False for each in turns])


def _between_batches(waits: Floats) -> Bools:
    """The waits that are far longer than the others, and that take up most of the time."""
    sample = np.sort(waits[scatter(waits.size, 8 * MOST_TESTED)])
    if not sample[0] >= 0 or not sample[-1] > 0:
        return np.zeros(0, dtype=bool)
    sample = sample[sample > 0]
    short, long = sample[sample.size // 4], sample[sample.cumsum().searchsorted(sample.sum() / 2)]
    if long <= PAUSE * short:
        return np.zeros(0, dtype=bool)
    border = max(np.sqrt(short * long), long / PAUSE)
    border = min(border, PAUSE * np.quantile(sample[sample <= border], 3 / 4))
    # Times that are merely irregular have waits of every length.
    near = np.count_nonzero((sample > border / 2) & (sample < 2 * border))
    result: Bools = (waits > border) & (4 * near < np.count_nonzero(sample > border))
    return result


def _of_channel(x: Floats, edges: Ints, timed: bool) -> float:
    """An F test of the moves across borders against those inside groups, with a limit on steps."""
    edges = edges[: MOST_TESTED + 1]
    x, cuts = x[: edges[-1]], np.c_[edges[:-1], (edges[:-1] + edges[1:] + 1) // 2].ravel()
    first, second = _medians(x, np.append(cuts, x.size)).reshape(-1, 2).T
    with np.errstate(invalid="ignore", over="ignore"):
        inside, across = _around_median(second - first), _around_median(first[1:] - second[:-1])
        if min(inside.size, across.size) < 2 or not (usual := np.median(across)) > 0:
            return 1.0
        limit = 3 * max(usual, np.median(inside))
        inner, outer = (np.square(np.minimum(z / limit, 1)).mean() for z in (inside, across))
        # A signal that wanders inside its batches has a course there, which a median would lose.
        rows = _around_median(np.delete(steps(x), edges[1:-1] - 1))
        wanders = timed and np.median(inside) > np.median(rows) * max(
            2 / (x.size / edges.size) ** 0.3, 1
        )
    return (
        1.0
        if wanders
        else float(fdtrc(across.size / 1.5, inside.size / 1.5, outer / (inner + TINY)))
    )


def _around_median(x: Floats) -> Floats:
    x = x[np.isfinite(x)]
    return np.abs(x - np.median(x)) if x.size else x


def _medians(x: Floats, edges: Ints) -> Floats:
    """Of the finite values between each two edges."""
    (rows,), result = np.isfinite(x).nonzero(), np.full(edges.size - 1, np.nan)
    sizes = steps(rows.searchsorted(edges))
    result[sizes > 0] = 2 * group_medians(x[rows] / 2, sizes[sizes > 0])
    return result


def evident_runs(signal: Signal) -> Runs | None:
    """The groups that are runs or, failing those, the rows that agree in their time and notes.

    The test for runs needs many groups, so in a young signal each batch is taken for one.
    """
    if (tested := repeated_runs(signal)) or not (ways := list(groupings(signal))):
        return tested
    young = [edges for edges, timed in ways if timed and edges.size <= FEWEST_GROUPS]
    border = _turns(signal.index if signal.order is None else signal.order)
    if young:
        border = np.isin(np.arange(1, border.size + 1), young[0])
    texts = [cells for cells in (signal.notes or {}).values() if cells.dtype.kind not in "iuf"]
    border = np.any([border, *map(_turns, texts)], axis=0)
    return None if border.all() else Runs(with_ends(np.flatnonzero(border) + 1, border.size + 1))
