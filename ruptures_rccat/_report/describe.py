"""Put a measurement into the records and tables of a report."""

from typing import Any

import numpy as np

from .._arrays import PIECE, Floats, Ints, group_medians, scatter, steps, with_ends
from .._display import Table
from .._effects import FEWEST, Effects, measure_effects
from .._input import Signal
from .._measure import Measurement, Shifts
from .._search import CatoniScan, FittedSearch, least_gain
from .episodes import with_episodes
from .plot import ControlsPart, PlotData
from .report import Report
from .rows import Change, Control, Effect, Segment, durations


def describe(fitted: FittedSearch, measured: Measurement, threshold: float | None = None) -> Report:
    """The report on a measurement, where `threshold` is the search's own b, if it has one."""
    explained, widest = fitted.explained, measured.widest
    signal = explained.signal if explained else fitted.signal
    edges, whole = with_ends(measured.changes.at, len(signal.values)), measured.background
    part = ControlsPart(explained.part, explained.product) if explained else None
    if part:
        levels = np.nan_to_num(measured.level).repeat(steps(edges), axis=1)
        whole = part.added_to(levels + whole) - levels
    background, outliers, missing = whole.T, measured.outliers.T, np.isnan(signal.values)
    outliers.flags.writeable = background.flags.writeable = False
    counts = (np.add.reduceat(mask, edges[:-1], dtype=np.int64).T for mask in (outliers, missing))
    typical = typical_levels(measured.level, whole, edges)
    segments = _segments(signal, edges, measured.level, measured.scale, *counts, typical)
    changes, episodes = with_episodes(_changes(signal, measured.changes), segments, measured.drift)
    effects = measure_effects(fitted) if fitted.known.size else None
    plot_data = PlotData(
        signal,
        lambda: (fitted.inds(), fitted.score(widest)),  # Wider windows would bury its peaks.
        _line_on_score(fitted, threshold),
        measured.drift is not None,
        measured.changes.transitions,
        part if part and part.values.any() else None,
        _remarks(fitted) + _remarks_on(effects),
        _seasons(measured),
        fitted.settings.options.group_runs,
        effects and np.array([effects.expected, effects.band]),
    )
    return Report(
        changes,
        segments,
        outliers[:, 0] if signal.flat else outliers,
        float(outliers.sum() / (missing.size - missing.sum())),
        plot_data,
        background[:, 0] if signal.flat else background,
        measured.periods,
        measured.pending and _changes(signal, measured.pending)[0],
        episodes,
        changes._with_rows(_controls(fitted), Control),
        changes._with_rows(_effects(signal, fitted.known, effects) if effects else [], Effect),
    )


def typical_levels(level: Floats, background: Floats, edges: Ints) -> Floats:
    """The median of each segment's fit, from levels (d, segments) and a background (d, n)."""
    if not background.any():
        return level
    rows = np.sort(np.append(scatter(background.shape[1], PIECE), (edges[:-1] + edges[1:]) // 2))
    rows = rows[np.append(True, steps(rows) > 0)]
    sizes = steps(rows.searchsorted(edges))
    medians = (group_medians(row[rows], sizes) if row.any() else 0 * sizes for row in background)
    result: Floats = level + np.array(list(medians))
    return result


def per_channel(signal: Signal, values: Any) -> Any:
    """From shape (d, records), a number for each record, or a read-only row."""
    values = np.array(values.T)
    values.flags.writeable = False
    return values[:, 0].tolist() if signal.flat else values


def _seasons(measured: Measurement) -> Floats | None:
    if not measured.periods:
        return None
    return measured.background if measured.drift is None else measured.background - measured.drift


def _changes(signal: Signal, shifts: Shifts) -> Table[Change]:
    if not shifts.at.size:
        return Table.of([], Change, _channels(signal), signal.index)
    before, after = shifts.before, shifts.before + shifts.shift
    columns = (
        shifts.at.tolist(),
        _labels(signal, shifts.at),
        shifts.low.tolist(),
        shifts.high.tolist(),
        *(per_channel(signal, values) for values in (before, after, after - before)),
        shifts.gain.tolist(),
        shifts.p_value.tolist(),
        durations(shifts.transitions),
        [True] * shifts.at.size,
        per_channel(signal, shifts.uncertainty),
        shifts.known.tolist(),
    )
    return Table.of(list(map(Change, *columns)), Change, _channels(signal), signal.index)


def _segments(signal: Signal, edges: Ints, *figures: Floats | Ints) -> Table[Segment]:
    starts, ends = edges[:-1], edges[1:]
    labels = _labels(signal, np.append(starts, ends - 1))
    columns = (
        starts.tolist(),
        ends.tolist(),
        labels[: starts.size],
        labels[starts.size :],
        *(per_channel(signal, values) for values in figures),
    )
    return Table.of(list(map(Segment, *columns)), Segment, _channels(signal), signal.index)


def _controls(fitted: FittedSearch) -> list[Control]:
    if (explained := fitted.explained) is None:
        return []
    coefficients = per_channel(explained.signal, explained.coefficients + 0.0)
    return list(map(Control, explained.controls.names, coefficients))


def _effects(signal: Signal, known: Ints, effects: Effects) -> list[Effect]:
    counts, mean = steps(np.append(known, len(signal.values))), effects.mean
    positive = effects.usual > np.where(np.isinf(effects.uncertainty), 0, effects.uncertainty)
    percent = 100 * mean / np.where(positive, effects.usual, np.nan)
    tests = np.maximum(np.isfinite(mean).sum(axis=0), 1)
    p_values = np.minimum(effects.p_value.min(axis=0) * tests, 1)  # Bonferroni's.
    figures = (per_channel(signal, x) for x in (mean, effects.uncertainty, percent, mean * counts))
    columns = known.tolist(), _labels(signal, known), counts.tolist(), *figures, p_values.tolist()
    return list(map(Effect, *columns))


def _remarks_on(effects: Effects | None) -> tuple[str, ...]:
    result = []
    if effects and (count := int(effects.past.max())) < FEWEST:
        result.append(
            f"Only {count} sample{'s' * (count != 1)} came before the known date, and an effect "
            f"needs {FEWEST} for an interval."
        )
    if effects and (count := int(effects.spikes.sum())):
        result.append(f"The effects leave out {count} spike{'s' * (count > 1)}.")
    return tuple(result)


def _remarks(fitted: FittedSearch) -> tuple[str, ...]:
    """Sentences on what was done with the rows."""
    result = []
    if runs := fitted.runs:
        result.append(
            f"The rows come in {runs.edges.size - 1} groups of about {runs.size:.0f} runs that "
            "share their noise, so each group counts as one sample."
        )
    if fitted.explained and (count := fitted.explained.lacking.any(axis=0).sum()):
        result.append(
            f"Controls are missing in {count} samples, where only a change that shows without "
            "them is found."
        )
    return tuple(result)


def _line_on_score(fitted: FittedSearch, threshold: float | None) -> tuple[str, float] | None:
    """The name and the height of what the score must reach, if there is such a thing."""
    if not isinstance(search := fitted.search, CatoniScan):
        return None
    if threshold is not None:
        return "threshold", search.gain_of(threshold)
    default = search.model is fitted.measured[0]
    return ("least gain of a candidate", least_gain(search.model.cleaned)) if default else None


def _channels(signal: Signal) -> tuple[Any, ...] | None:
    """What each channel is called in a table's columns; None where the field's name is enough."""
    d = signal.values.shape[1]
    return None if signal.flat else signal.names or (tuple(range(d)) if d > 1 else (None,))


def _labels(signal: Signal, positions: Ints) -> list[Any]:
    return list(positions.tolist() if signal.index is None else signal.index.take(positions))
