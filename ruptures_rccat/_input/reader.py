"""The one reader: any container goes in, and its values, times, names and keys come out.

Every entry point reads through `read_table`, so that they agree on which column is the time.
"""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .containers import Columns, as_column, as_labels, kind_of, sample_of, take_apart
from .dates import holds_dates
from .keys import large_group
from .labels import times_of
from .notes import is_note, labelling
from .numbers import as_numbers
from .roles import all_rows, roles_of
from .signals import Signal, check_filled
from .time_columns import find_time


class KeyedRows(NamedTuple):
    """All the rows of a container as one signal, and its key columns in their own form."""

    signal: Signal
    keys: list[Any]


def read_signal(data: Any, may_be_void: bool = False, time: Any = None) -> Signal:
    """Check and copy a signal of shape (n,) or (n, d); a chunk of one `may_be_void` of values."""
    if (roles := roles_of(data)) and time is None:
        if roles["keys"] and (count := len(data.groupby(roles["keys"], dropna=False))) > 1:
            raise ValueError(
                f"The table holds {count} series, by {roles['keys']}: use report_each, or pick the "
                "rows of one."
            )
        return all_rows(data, roles["keys"])
    parts = take_apart(data, () if time is None else (time,))
    if time is not None and (parts.flat or parts.names is None):
        if getattr(parts.index, "name", None) != time:
            raise ValueError(
                f"time={time!r} names a column, but a {type(data).__name__} has none: leave it "
                "out, or give a table."
            )
        time = None
    signal = read_table(parts, time=time).signal
    check_filled(signal.values.size)
    if not may_be_void:
        signal.check_not_void()
    return signal


def read_table(
    parts: Columns, by: tuple[Any, ...] = (), time: Any = None, channels: tuple[Any, ...] = ()
) -> KeyedRows:
    """Every column is a channel, unless it is a key, the time, or text that names the rows.

    Args:
        parts: the container, taken apart.
        by: the names of the key columns.
        time: that of the time column. By default it is found, and without one the index serves.
        channels: those of columns that are known to be no time.
    """
    columns, flat, index, names = parts
    keys, rows = [], Signal(np.empty((0, 0)), flat, index)
    if names and not flat:
        places = [place_of(names, "by", name) for name in by]
        keys, left = [columns[j] for j in places], [j for j in range(len(names)) if j not in places]
        rows, left = _labelled_rows(parts, left, keys, time, channels)
        columns, names = [columns[j] for j in left], tuple(names[j] for j in left)
    if not columns and index is not None and len(index):
        raise ValueError(
            "The table is empty: it has labels but no column of values. If it comes from a file, "
            "read that with the right sep, and with skiprows if it has a title."
        )
    values = np.empty((len(columns), len(columns[0]) if columns else 0))
    for j, column in enumerate(columns if values.size else ()):
        where = f"Column {names[j]!r}" if names else "The signal" if flat else f"Column {j}"
        values[j] = as_numbers(as_column(column), where)
    signal = Signal(values.T, flat, rows.index, names, rows.notes)
    if "times" in vars(rows):
        vars(signal)["times"] = rows.times
    return KeyedRows(signal, keys)


def _labelled_rows(
    parts: Columns, left: list[int], keys: list[Any], time: Any, channels: tuple[Any, ...]
) -> tuple[Signal, list[int]]:
    """The labels and the notes, as a signal without values; and the columns then `left`."""
    columns, _, index, names = parts
    assert names is not None
    named = None if time is None else place_of(names, "time", time)
    if named is not None and named not in left:
        raise ValueError(f"{time!r} is both a key and the time: leave it out of by.")
    if len(columns) > 1 or named is not None:
        index, used = find_time(
            parts, [j for j in left if names[j] not in channels], named, len(left)
        )
        left = [j for j in left if j not in used]
    if not left:
        raise ValueError(f"The table has no column of values, beside {list(names)}: add one.")
    rows = Signal(np.empty((0, 0)), False, index)
    if not (texts := _notes(parts, left, keys, rows, named is not None)):
        return rows, left
    notes = {names[j]: as_labels(columns[j], names[j]) for j in texts}
    if _has_labels(index) or (name := labelling(notes)) is None:
        labelled = replace(rows, notes=notes)
        vars(labelled)["times"] = rows.times
    else:
        labelled = replace(rows, index=notes[name], notes=notes)
    return labelled, [j for j in left if j not in texts]


def place_of(names: tuple[Any, ...], role: str, name: Any) -> int:
    """The place of the column that an argument names."""
    if name in names:
        return names.index(name)
    advice = f"use one of {list(names[:20])}"
    if mark := re.search(r"[;\t|]", "".join(map(str, names[:3]))):
        advice += f", or read the file with sep={mark[0]!r}"
    raise ValueError(f"{role}={name!r} is no column of the table: {advice}.")


def _notes(
    parts: Columns, left: list[int], keys: list[Any], rows: Signal, dated: bool
) -> list[int]:
    """The places of the columns that are no channels. Beside a named time, dates are none."""
    texts = [j for j in left if kind_of(parts.columns[j]) in "OM"]
    if not texts or len(left) == 1:
        return []
    series = large_group(keys, len(parts.columns[0]))
    if timed := rows.order is not None:
        series = series[rows.order[series].argsort(kind="stable")]
    found = [
        j
        for j in texts
        if (
            dated and (kind_of(column := parts.columns[j]) == "M" or holds_dates(sample_of(column)))
        )
        or is_note(parts.columns[j], (parts.names or ())[j], series, timed)
    ]
    return found if len(found) < len(left) else []


def _has_labels(index: Any) -> bool:
    """Whether an index does more than count the rows."""
    counts = index is None or (index.dtype.kind in "iu" and getattr(index, "name", None) is None)
    return not counts or times_of(index) is not None
