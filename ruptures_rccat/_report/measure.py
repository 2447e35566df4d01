"""Report: measure the levels, intervals and significance of a given segmentation."""

from typing import Any

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints, soft_truncate, steps, with_ends
from .._clean import ALPHA, GATE, CleanSignal, Recipe, clean
from .._input import DEFAULT_LEVEL
from .._search import (
    CatoniScan,
    Fitted,
    Noise,
    false_alarm,
    least_gain,
    position_quantiles,
    residual_noise,
)
from .plot import Backdrop
from .records import Change, Report, Segment
from .table import Table

PILOT = 63  # Samples whose median is a segment's first level; one ψ step then uses them all.


def describe(fitted: Fitted, bkps: list[int], threshold: float | None) -> Report:
    """The report on `bkps`, where `threshold` is the search's own b, if it has one."""
    signal, search = fitted.signal, fitted.search
    own = search.cleaned if isinstance(search, CatoniScan) else None
    x, rows = signal.observed() if own is None else (own.x, fitted.rows)
    # Whatever found the changes, they are measured on the default cleaning.
    cleaned = own if own is not None and own.self_scaled else clean(x, [Recipe()] * len(x))
    edges = np.array([0, *bkps])
    cuts = edges if rows is None else rows.searchsorted(edges)
    points = cuts[1:-1]

    noise = residual_noise(cleaned.sums, points, cleaned.variance)
    pen = least_gain(DEFAULT_LEVEL, cleaned.sums.n, noise, points.size)
    low, high = _intervals(cleaned, points, noise, rows)
    measured = [_levels(cleaned, j, cuts) for j in range(len(x))]
    level, scale = (np.array(part).T for part in zip(*measured, strict=True))
    missing = np.isnan(signal.values)
    outliers = np.zeros(missing.shape, dtype=bool)
    outliers[slice(None) if rows is None else rows] = ~cleaned.kept.T
    outliers &= ~missing

    def per_channel(values: Any) -> Any:
        values.flags.writeable = False
        return values[:, 0].tolist() if signal.flat else values

    def labels(positions: Ints) -> list[Any]:
        return list(positions.tolist() if signal.index is None else signal.index[positions])

    index = edges[1:-1]
    change_columns = (
        index.tolist(),
        labels(index),
        np.minimum(low, index).tolist(),
        np.maximum(high, index).tolist(),
        *map(per_channel, (level[:-1], level[1:], level[1:] - level[:-1])),
        search.gains(index if fitted.rows is None else fitted.rows.searchsorted(index)).tolist(),
        _p_values(cleaned, cuts, noise, pen),
    )
    counts = (np.add.reduceat(mask, edges[:-1], dtype=np.int64) for mask in (outliers, missing))
    segment_columns = (
        edges[:-1].tolist(),
        bkps,
        labels(edges[:-1]),
        labels(edges[1:] - 1),
        *map(per_channel, (level, scale, *counts)),
    )
    unnamed = tuple(range(len(x))) if len(x) > 1 else (None,)
    channels = None if signal.flat else signal.names or unnamed
    outliers.flags.writeable = False
    bar = None
    if isinstance(search, CatoniScan) and threshold is not None:
        bar = "threshold", search.gain_of(threshold)
    elif cleaned is own:
        bar = "automatic threshold", pen * float(np.median(noise.long_run))
    return Report(
        Table.of(list(map(Change, *change_columns)), Change, channels, signal.index),
        Table.of(list(map(Segment, *segment_columns)), Segment, channels, signal.index),
        outliers[:, 0] if signal.flat else outliers,
        float(outliers.sum() / (missing.size - missing.sum())),
        Backdrop(fitted, bar),
    )


def _p_values(cleaned: CleanSignal, edges: Ints, noise: Noise, pen: float) -> list[float]:
    gains = cleaned.sums.gains(edges, noise.spread(pen)(np.maximum(steps(edges), 1))).sum(axis=0)
    return list(map(false_alarm(cleaned.sums.n, noise, gains.size), gains.tolist()))


def _intervals(
    cleaned: CleanSignal, points: Ints, noise: Noise, rows: Ints | None
) -> tuple[Ints, Ints]:
    """95% intervals as positions in the signal; one that reaches a gap spans all of it."""
    n = cleaned.sums.n
    low = high = points = points.clip(1, max(n - 1, 1))
    if points.size and n > 1:
        edges = with_ends(points, n)
        first, last = np.minimum(edges[:-2] + 1, points), np.maximum(edges[2:] - 1, points)
        low, high = position_quantiles(cleaned, points, first, last, [0.025, 0.975], noise, True)
    return (low, high) if rows is None else (rows[low - 1] + 1, rows.take(high, mode="clip"))


def _levels(cleaned: CleanSignal, j: int, edges: Ints) -> tuple[Floats, Floats]:
    """One channel's level and noise scale per segment, robust to a misplaced edge too."""
    x = cleaned.x[j]
    # A segment that was rejected whole is measured on its outliers.
    bare = steps(cleaned.sums.weight[j, edges]) == 0
    used: Bools = cleaned.kept[j] | bare.repeat(steps(edges))
    rows = (used & np.isfinite(x)).nonzero()[0]
    starts = rows.searchsorted(edges)
    sizes = steps(starts)
    level, scale = np.full((2, sizes.size), np.nan)
    filled = sizes > 0
    if not filled.any():
        return level, scale
    starts, sizes, x = starts[:-1][filled], sizes[filled], x[rows]

    sample = x[starts[:, None] + (sizes[:, None] * (np.arange(PILOT) + 0.5) / PILOT).astype(int)]
    pilot = np.median(sample, axis=1)
    spread = 1.4826 * np.median(np.abs(sample - pilot[:, None]), axis=1)
    local = np.maximum.reduceat(cleaned.scale[j, rows], starts) * np.float64(cleaned.frames[j].unit)
    unit = np.maximum(spread, np.where(spread > 0, local, 2 * local))  # Counts have long tails.
    with np.errstate(over="ignore"):
        z = (x - pilot.repeat(sizes)) / unit.repeat(sizes)
    near = np.abs(z) <= GATE
    z = np.where(near, z, 0)
    count = np.add.reduceat(near, starts, dtype=np.int64) + TINY
    step = np.add.reduceat(soft_truncate(z, 2 * ALPHA), starts) / count
    square = np.add.reduceat(z * z, starts) / count
    level[filled] = pilot + unit * step
    scale[filled] = unit * np.sqrt(np.maximum(square - step**2, 0))
    return level, scale
