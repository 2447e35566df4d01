"""Measure a given segmentation: its levels, intervals, significance and background."""

from typing import Any

import numpy as np

from .._arrays import Bools, Floats, Ints, steps, with_ends
from .._input import Signal
from .._search import Fitted, assess, measure_levels, pending_run, with_own_jumps
from .plot import Backdrop
from .records import Change, Report, Segment
from .table import Table


def describe(fitted: Fitted, bkps: list[int], threshold: float | None) -> Report:
    """The report on `bkps`, where `threshold` is the search's own b, if it has one."""
    signal, (model, rows) = fitted.signal, fitted.measured
    edges = np.array([0, *bkps])
    index = edges[1:-1]
    points = index if rows is None else rows.searchsorted(index)
    levels = finer = measure_levels(model, points)
    # A change that was left out still ends a level: for the jump beside it, and for `pending`.
    given, _, sums = fitted.left_out(points)
    if given.size > points.size:
        finer = measure_levels(model, given)
        levels = with_own_jumps(levels, finer, ~np.isin(points, sums), given.searchsorted(points))
    evidence = assess(fitted, index, levels, threshold)
    missing = np.isnan(signal.values)
    outliers = _outliers(model.cleaned.x, model.cleaned.kept, rows, missing)

    def per_channel(values: Any) -> Any:
        values = np.array(values.T)
        values.flags.writeable = False
        return values[:, 0].tolist() if signal.flat else values

    def changes(
        at: Ints, low: Ints, high: Ints, before: Floats, shift: Floats, *rest: Floats
    ) -> list[Change]:
        after = before + shift
        columns = (
            at.tolist(),
            _labels(signal, at),
            np.minimum(low, at).tolist(),
            np.maximum(high, at).tolist(),
            *map(per_channel, (before, after, after - before)),
            *(part.tolist() for part in rest),
        )
        return list(map(Change, *columns))

    counts = (np.add.reduceat(mask, edges[:-1], dtype=np.int64).T for mask in (outliers, missing))
    segment_columns = (
        edges[:-1].tolist(),
        bkps,
        _labels(signal, edges[:-1]),
        _labels(signal, edges[1:] - 1),
        *map(per_channel, (levels.level, levels.scale, *counts)),
    )
    pending = None
    if run := pending_run(finer, given):
        at = np.array([run.start]) if rows is None else rows[[run.start]]
        (pending,) = changes(
            at,
            at,
            at,
            run.before[:, None],
            run.shift[:, None],
            np.array([run.gain]),
            np.array([run.chance]),
        )
    d = signal.values.shape[1]
    channels = None if signal.flat else signal.names or (tuple(range(d)) if d > 1 else (None,))
    curve = fitted.background(levels.drift).T
    outliers.flags.writeable = curve.flags.writeable = False
    # Wider windows would bury the peaks of the score.
    widest = int(np.median(steps(with_ends(points, model.clock.n)))) // 2 + 1
    found = changes(
        index,
        evidence.low,
        evidence.high,
        levels.before,
        levels.shift,
        evidence.gains,
        evidence.p_values,
    )
    return Report(
        Table.of(found, Change, channels, signal.index),
        Table.of(list(map(Segment, *segment_columns)), Segment, channels, signal.index),
        outliers[:, 0] if signal.flat else outliers,
        float(outliers.sum() / (missing.size - missing.sum())),
        Backdrop(
            signal,
            lambda: (fitted.inds(), fitted.score(widest)),
            evidence.threshold,
            levels.drift is not None,
        ),
        curve[:, 0] if signal.flat else curve,
        tuple(sorted(season.period * model.clock.stride for season in model.seasons)),
        pending,
    )


def _labels(signal: Signal, positions: Ints) -> list[Any]:
    return list(positions.tolist() if signal.index is None else signal.index[positions])


def _outliers(x: Floats, kept: Bools, rows: Ints | None, missing: Bools) -> Bools:
    """The rejected samples, in the signal's shape. The copies of a reading share its fate."""
    outliers, read = np.zeros((2, *missing.shape), dtype=bool)
    where = slice(None) if rows is None else rows
    read[where] = ~np.isnan(x.T)
    outliers[where] = ~kept.T
    if (~read & ~missing).any():
        last = np.maximum.accumulate(np.arange(len(read))[:, None] * read)
        outliers = np.take_along_axis(outliers, last, axis=0)
    result: Bools = outliers & ~missing
    return result
