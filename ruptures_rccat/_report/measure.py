"""Measure a given segmentation: its levels, intervals, significance and background."""

from typing import Any

import numpy as np

from .._arrays import Bools, Floats, Ints, steps, with_ends
from .._clean import CleanSignal
from .._input import Selection, Signal
from .._search import (
    Evidence,
    FittedSearch,
    Levels,
    assess,
    following,
    measure_levels,
    pending_run,
    with_own_jumps,
)
from .episodes import with_episodes
from .plot import PlotData
from .report import Report
from .rows import Change, Segment, durations
from .table import Table


def describe(fitted: FittedSearch, bkps: list[int], threshold: float | None) -> Report:
    """The report on `bkps`, where `threshold` is the search's own b, if it has one."""
    signal, (model, selection) = fitted.signal, fitted.measured
    edges = np.array([0, *bkps])
    index = edges[1:-1]
    points = selection.own(index)
    # A change that was left out still ends a level: for the jump beside it, and for `pending`.
    given, _, sums = fitted.left_out(points)
    model = following(model, given)
    levels = finer = measure_levels(model, points)
    if given.size > points.size:
        finer = measure_levels(model, given)
        levels = with_own_jumps(levels, finer, ~np.isin(points, sums), given.searchsorted(points))
    evidence = assess(fitted, model, index, levels, threshold)

    missing, background = np.isnan(signal.values), fitted.background(model, levels.drift).T
    outliers = _outliers(model.cleaned, selection, missing)
    outliers.flags.writeable = background.flags.writeable = False
    # Wider windows would bury the peaks of the score.
    widest = int(np.median(steps(with_ends(points, model.clock.n)))) // 2 + 1
    drifts = levels.drift is not None
    segments = _segments(signal, edges, levels, outliers, missing)
    changes = _changes(signal, index, levels.before, levels.shift, evidence)
    changes, episodes = with_episodes(changes, segments)
    plot_data = PlotData(
        signal,
        lambda: (fitted.inds(), fitted.score(widest)),
        evidence.threshold,
        drifts,
        evidence.transitions,
    )
    return Report(
        changes,
        segments,
        outliers[:, 0] if signal.flat else outliers,
        float(outliers.sum() / (missing.size - missing.sum())),
        plot_data,
        background[:, 0] if signal.flat else background,
        tuple(sorted(season.period * model.clock.stride for season in model.seasons)),
        _pending(signal, selection, finer, given),
        episodes,
    )


def _changes(
    signal: Signal, index: Ints, before: Floats, shift: Floats, evidence: Evidence
) -> Table[Change]:
    after = before + shift
    columns = (
        index.tolist(),
        _labels(signal, index),
        np.minimum(evidence.low, index).tolist(),
        np.maximum(evidence.high, index).tolist(),
        *(_per_channel(signal, values) for values in (before, after, after - before)),
        evidence.gains.tolist(),
        evidence.p_values.tolist(),
        durations(evidence.transitions),
    )
    return Table.of(list(map(Change, *columns)), Change, _channels(signal), signal.index)


def _segments(
    signal: Signal, edges: Ints, levels: Levels, outliers: Bools, missing: Bools
) -> Table[Segment]:
    starts, ends = edges[:-1], edges[1:]
    counts = (np.add.reduceat(mask, starts, dtype=np.int64).T for mask in (outliers, missing))
    columns = (
        starts.tolist(),
        ends.tolist(),
        _labels(signal, starts),
        _labels(signal, ends - 1),
        *(_per_channel(signal, values) for values in (levels.level, levels.scale, *counts)),
    )
    return Table.of(list(map(Segment, *columns)), Segment, _channels(signal), signal.index)


def _pending(signal: Signal, selection: Selection, levels: Levels, points: Ints) -> Change | None:
    if (run := pending_run(levels, points)) is None:
        return None
    at = selection.in_signal(np.array([run.start]))
    evidence = Evidence(
        at, at, np.array([run.gain]), np.array([run.chance]), np.tile(at, (1, 2, 1)), None
    )
    return _changes(signal, at, run.before[:, None], run.shift[:, None], evidence)[0]


def _channels(signal: Signal) -> tuple[Any, ...] | None:
    """What each channel is called in a table's columns; None where the field's name is enough."""
    d = signal.values.shape[1]
    return None if signal.flat else signal.names or (tuple(range(d)) if d > 1 else (None,))


def _per_channel(signal: Signal, values: Any) -> Any:
    """From shape (d, records), a number for each record, or a read-only row."""
    values = np.array(values.T)
    values.flags.writeable = False
    return values[:, 0].tolist() if signal.flat else values


def _labels(signal: Signal, positions: Ints) -> list[Any]:
    return list(positions.tolist() if signal.index is None else signal.index[positions])


def _outliers(cleaned: CleanSignal, selection: Selection, missing: Bools) -> Bools:
    """The rejected samples, in the signal's shape. The copies of a reading share its fate."""
    outliers, read = np.zeros((2, *missing.shape), dtype=bool)
    read[selection.where] = ~np.isnan(cleaned.x.T)
    outliers[selection.where] = ~cleaned.kept.T
    if (~read & ~missing).any():
        last = np.maximum.accumulate(np.arange(len(read))[:, None] * read)
        outliers = np.take_along_axis(outliers, last, axis=0)
    result: Bools = outliers & ~missing
    return result
