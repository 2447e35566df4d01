"""The `controls` setting: read other series, and put them on a signal's rows."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._arrays import TINY, Floats, steps, winsorize
from .._extras import require
from . import checks
from .containers import library
from .reader import read_signal
from .signals import Signal

FEWEST_SHARED = 3  # Rows that have both a control and the signal.


class Controls(NamedTuple):
    """Controls on a signal's rows: their values, of shape (controls, n), and their names."""

    values: Floats
    names: tuple[Any, ...]


def column_names(controls: Any) -> list[Any] | None:
    """The names of the table's own columns, if that is what `controls` is."""
    if isinstance(controls, str):
        return [controls]
    listed = isinstance(controls, list | tuple) or type(controls).__name__ == "Index"
    return list(controls) if listed and all(isinstance(c, str) for c in controls) else None


def take_controls(signal: Signal, names: list[Any]) -> tuple[Signal, Signal]:
    """A table without these columns, and those columns."""
    own = list(signal.names or ())
    for name in names:
        if name not in own:
            have = f"use one of {own[:20]}" if own[1:] else "give a table, or the series itself"
            raise ValueError(f"controls={name!r} is no column of numbers in the signal: {have}.")
    parts = [[j for j, name in enumerate(own) if (name in names) == k] for k in (False, True)]
    if not parts[0]:
        raise ValueError(f"controls={names} leaves no column for the signal: name fewer.")
    rest, taken = (signal.channels(part, False, tuple(own[j] for j in part)) for part in parts)
    return rest, taken


def read_controls(controls: Any) -> list[Signal]:
    """One table, or several series that each have their own rows."""
    if isinstance(controls, Mapping):
        items = list(controls.items())
    elif isinstance(controls, list | tuple) and any(map(library, controls)):
        items = [(getattr(item, "name", None) or i, item) for i, item in enumerate(controls)]
    else:
        return [_read(controls)]
    signals = [(name, _read(item)) for name, item in items]
    return [
        s.channels(slice(None), s.flat, (name,)) if s.values.shape[1] == 1 else s
        for name, s in signals
    ]


def _read(controls: Any) -> Signal:
    try:
        return read_signal(controls)
    except (TypeError, ValueError) as error:
        raise type(error)(f"The controls cannot be read. {error}") from None


def align(tables: list[Signal], signal: Signal) -> Controls | None:
    """Match rows by time or label where both sides have one, and else by position."""
    rows, names = [], list[Any]()
    for table in tables:
        own, first = list(_on_rows(table, signal)), len(names)
        names += table.names or range(first, first + len(own))
        shared = np.isfinite(own) & np.isfinite(signal.values).any(axis=1)
        if shared.sum(axis=1).max() < min(FEWEST_SHARED, len(signal.values)):
            spans = (
                f"{s.index[0]} to {s.index[-1]}" for s in (table, signal) if s.index is not None
            )
            reason = " against ".join(spans) or "no row has both"
            raise ValueError(
                f"The controls do not overlap the signal ({reason}): "
                "give controls for the same times or labels, or bare arrays to match by position."
            )
        rows += own
    for name, row in zip(names, rows, strict=True):
        if any(_is_copy(row, channel) for channel in signal.values.T):
            raise ValueError(
                f"The control {name!r} is the signal itself, and would explain every change: "
                "leave it out of controls."
            )
    return Controls(np.array(rows), tuple(names)) if rows else None


def _is_copy(control: Floats, channel: Floats) -> bool:
    """Whether they are the same, or differ in their units alone and are no mere switch."""
    both = np.isfinite(control) & np.isfinite(channel)
    a, b = control[both] / 4, channel[both] / 4
    if a.size < FEWEST_SHARED or not (np.ptp(a) and np.ptp(b)):
        return False
    if np.array_equal(a, b):
        return True
    a, b = ((x - x[0]) / np.ptp(x) for x in (a, b))
    return bool(min(np.abs(a - b).max(), np.abs(a + b).max()) < 1e-9 and np.unique(a).size > 8)


def _counts_rows(index: Any) -> bool:
    return index is None or (
        type(index).__name__ == "RangeIndex"
        and (index.start, index.step, index.name) == (0, 1, None)
    )


def _on_rows(table: Signal, signal: Signal) -> Floats:
    n, own, other = len(signal.values), table.index, signal.index
    alike = len(table.values) == n
    if alike and (_counts_rows(own) or _counts_rows(other) or np.array_equal(own, other)):
        return table.values.T
    if table.times and signal.times and not (table.times.ambiguous or signal.times.ambiguous):
        # Times without a zone are on the other side's local clock.
        zoned = table.times.zoned == signal.times.zoned
        zoned |= own.dtype.kind in "iuf" or other.dtype.kind in "iuf"
        at, to = (each.utc if zoned else each.local for each in (table.times, signal.times))
        return np.array([_resampled(at, row, to, signal.values[:, 0]) for row in table.values.T])
    if own is not None and other is not None and bool(table.times) == bool(signal.times):
        if table.order is not None and signal.order is not None:
            at, to = table.order * 1.0, signal.order * 1.0
            return np.array(
                [_resampled(at, row, to, signal.values[:, 0]) for row in table.values.T]
            )
        if not (_counts_rows(own) and _counts_rows(other)):
            frame = require("pandas", "pandas").DataFrame(table.values, own)
            levels = list(range(frame.index.nlevels))
            result: Floats = frame.groupby(level=levels).median().reindex(other).to_numpy().T
            return result
    if not alike:
        advice = ", so transpose them" * (table.values.shape[1] == n)
        raise ValueError(
            f"The controls have {len(table.values)} rows and the signal has {n}{advice}: give as "
            "many, or give both of them times or labels to be matched by."
        )
    return table.values.T


def _resampled(at: Floats, values: Floats, to: Floats, signal: Floats) -> Floats:
    """A control at other times.

    A time may stand for its instant, or for the period that it starts, as a day's does. Of those
    two readings, this takes the one that moves more as the signal does.
    """
    seen = np.isfinite(at) & np.isfinite(values)
    at, places = np.unique(at[seen], return_inverse=True)
    if at.size < 2 or (moments := np.unique(to[np.isfinite(to)])).size < 2:
        return np.full(to.size, np.nan)
    values = np.bincount(places, values[seen]) / np.bincount(places)
    own, other = np.median(steps(at)), np.median(steps(moments))
    last = (at.searchsorted(to + own / 1000, "right") - 1).clip(0)
    since, wait = to - at[last], np.append(steps(at), np.inf)[last]
    near = np.minimum(np.abs(since), wait - since) <= min(own, other) / 2
    covered = near | ((since > 0) & ((wait < 1.5 * own) | (since < own * 0.999)))
    instant = np.where(covered, np.interp(to, at, values), np.nan)
    if own > other / 1.5:
        period = np.where(covered, values[last], np.nan)
    else:
        start, end = at.searchsorted([to - own / 2, to + other - own / 2])
        totals = np.append(0, (values - values[0]).cumsum())
        means = values[0] + (totals[end] - totals[start]) / np.maximum(end - start, 1)
        period = np.where(end > start, means, np.nan)
    return max(period, instant, key=lambda control: _likeness(control, signal))


def _likeness(control: Floats, signal: Floats) -> float:
    """The size of the correlation of their moves, with a limit on the signal's spikes."""
    both = np.isfinite(control) & np.isfinite(signal)
    a, b = steps(control[both]), steps(signal[both])
    if (smooth := np.count_nonzero(a) > a.size / 2) or not a.size:
        a = winsorize(a)
    b = winsorize(b) if smooth else b
    return float(abs(a @ b) / (np.linalg.norm(a) * np.linalg.norm(b) + TINY))


def warn_if_lacking(share: float) -> None:
    """Warn if the controls are missing for much of a signal."""
    if share > 1 / 4:
        checks.warn(
            f"The controls are missing for {share:.0%} of the signal. There, only the changes that "
            "show without them are found: give controls that cover it all."
        )
