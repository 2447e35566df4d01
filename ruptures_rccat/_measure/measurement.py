"""Measure a segmentation: its levels, intervals, significance and background."""

from statistics import median
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints, steps, with_ends
from .._input import Selection
from .._search import FittedSearch, Model, following
from .background import Background, KnownSeasons
from .choice import Choice
from .levels import Levels, measure_levels
from .pending import pending_run, run_uncertainty
from .regression import Z95
from .shifts import Shifts, measure_shifts

SIDEBAND = 0.01  # Two periods within this share of each other are one season whose size varies.


class Measurement(NamedTuple):
    """All that is said of a segmentation, in the signal's positions and units.

    Attributes:
        changes: its changes.
        pending: one more that is too young to confirm, or None.
        level: each segment's level less the background, shape (d, segments).
        scale: the standard deviation of its inliers, likewise.
        background: the drift plus the seasons, shape (d, n).
        drift: the drift alone; None if there is none.
        periods: the lengths of the seasons, in samples.
        outliers: shape (d, n).
        widest: the widest window that fits in a usual segment.
    """

    changes: Shifts
    pending: Shifts | None
    level: Floats
    scale: Floats
    background: Floats
    drift: Floats | None
    periods: tuple[float, ...]
    outliers: Bools
    widest: int


def measure(fitted: FittedSearch, choice: Choice, known: KnownSeasons | None = None) -> Measurement:
    """Measure some changes. The result depends on these arguments alone.

    Args:
        fitted: the search, whose default cleaning is measured whatever found the changes.
        choice: the changes.
        known: seasons that were taken out of every row of the signal before the search.
    """
    (model, selection), index = fitted.measured, choice.points
    known = known and known._replace(values=known.values[:, selection.where])
    points, model = selection.own(index), following(model, selection.own(choice.among))

    measured: dict[bytes, Levels] = {}

    def levels_between(positions: Ints) -> Levels:
        if (key := positions.tobytes()) not in measured:
            measured[key] = measure_levels(model, selection.own(positions), known)
        return measured[key]

    levels, changes = levels_between(index), measure_shifts(fitted, model, choice, levels_between)
    pending = _pending(selection, levels_between(choice.among), selection.own(choice.among))
    background, drift = _on_all_rows(fitted, model, levels.background, index)
    scale = levels.scale
    outliers = _outliers(fitted.signal.values.T, selection, model.cleaned.x, levels.inliers)
    if fitted.runs:
        within, spikes = fitted.runs.within(fitted.signal.values.T)
        scale, outliers = np.hypot(scale, within), outliers | spikes
    return Measurement(
        changes,
        pending,
        levels.level,
        scale,
        background,
        drift,
        _periods(model, fitted.runs.size if fitted.runs else model.clock.stride),
        outliers,
        int(median(steps(with_ends(points, model.clock.n)).tolist())) // 2 + 1,
    )


def _on_all_rows(
    fitted: FittedSearch, model: Model, own: Background, index: Ints
) -> tuple[Floats, Floats | None]:
    """The background and the drift, also at the rows that the model lacks."""
    selection, drift = fitted.measured[1], own.drift
    result, everywhere = np.zeros(fitted.signal.values.shape[::-1]), np.arange(fitted.clock.n)
    if selection.rows is None and own.seasons is not None:
        result += own.seasons
    elif model.seasons:
        taken = everywhere
        if model.clock.stride > 1:  # A copy has the season of the moment when it was read.
            read = selection.in_signal(np.maximum(selection.own(everywhere + 1) - 1, 0))
            x = fitted.signal.values
            taken = np.where((x == x[read]).all(axis=1), read, everywhere)
        for season in model.seasons:
            result += season.at(fitted.clock.at(taken) / model.clock.stride)
        points = selection.in_signal(model.amplitudes.points)
        result *= model.amplitudes._replace(points=points).at(everywhere)
        result *= own.seasonal.repeat(steps(with_ends(index, everywhere.size)), axis=1)
    if drift is not None and (rows := selection.rows) is not None:
        # The copies of a reading, and the rows of a gap, belong to the segment before a change.
        last, points = rows.searchsorted(index - 1, "right") - 1, index - 1
        extra = (last >= 0) & (rows[last] < points)
        rows = np.insert(rows, last[extra] + 1, points[extra])
        drift = np.insert(drift, last[extra] + 1, drift[:, last[extra]], axis=1)
        drift = np.array([np.interp(everywhere, rows, row) for row in drift])
    return result if drift is None else np.add(result, drift, out=result), drift


def _periods(model: Model, rows_per_tick: float) -> tuple[float, ...]:
    """The seasons' lengths in samples. Of those that only beat together, the roundest."""
    clock, result = model.clock, list[float]()
    lengths = (season.period for season in model.seasons)
    for period in sorted(lengths, key=lambda p: (p not in clock.calendar, p != round(p))):
        beats = (abs(1 / period - 1 / other) for other in result)
        if model.settings.periods or all(b > max(SIDEBAND / period, 2 / clock.span) for b in beats):
            result.append(period)
    return tuple(sorted(period * rows_per_tick for period in result))


def _pending(selection: Selection, levels: Levels, points: Ints) -> Shifts | None:
    if (run := pending_run(levels, points)) is None:
        return None
    at, before, shift = selection.in_signal(np.array([run.start])), run.before, run.shift
    doubt = run_uncertainty(levels.scale[:, -1:], levels.inliers.shape[1] - run.start)
    figures = before[:, None], shift[:, None], doubt / Z95, doubt, np.r_[run.gain]
    return Shifts(at, at, at, *figures, np.r_[run.chance], np.tile(at, (1, 2, 1)), at < 0)


def _outliers(values: Floats, selection: Selection, searched: Floats, inliers: Bools) -> Bools:
    """The rejected samples among all rows. The copies of a reading share its fate."""
    (outliers, read), missing = np.zeros((2, *values.shape), dtype=bool), np.isnan(values)
    read[:, selection.where] = ~np.isnan(searched)
    outliers[:, selection.where] = ~inliers
    if (~read & ~missing).any():
        last = np.maximum.accumulate(np.arange(read.shape[1]) * read, axis=1)
        outliers = np.take_along_axis(outliers, last, axis=1)
    result: Bools = outliers & ~missing
    return result
