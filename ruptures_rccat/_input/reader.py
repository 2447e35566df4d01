"""The one reader: any container goes in, and its values, times, names and keys come out.

Every entry point reads through `read_table`, so that they agree on which column is the time.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from .containers import Columns, as_column, as_labels, take_apart
from .dates import holds_dates
from .labels import is_epoch_time, names_time
from .numbers import as_numbers
from .signals import Signal, check_filled

NO_COLUMN = object()  # As `time`: every column is a channel.


class KeyedRows(NamedTuple):
    """All the rows of a container as one signal, and its key columns in their own form."""

    signal: Signal
    keys: list[Any]


def read_signal(data: object, may_be_void: bool = False) -> Signal:
    """Check and copy a signal of shape (n,) or (n, d); a chunk of one `may_be_void` of values."""
    signal = read_table(take_apart(data)).signal
    check_filled(signal.values.size)
    if not may_be_void:
        signal.check_not_void()
    return signal


def read_table(parts: Columns, by: tuple[Any, ...] = (), time: Any = None) -> KeyedRows:
    """Every column that is neither a key nor the time is a channel.

    Args:
        parts: the container, taken apart.
        by: the names of the key columns.
        time: that of the time column. By default it is found, and without one the index serves.
    """
    columns, flat, index, names = parts
    keys = []
    if names is not None and not flat:
        places = [_place(names, "by", name) for name in by]
        keys, left = [columns[j] for j in places], [j for j in range(len(names)) if j not in places]
        if (at := _time_place(parts, left, time)) is not None:
            index = as_labels(columns[at], names[at])
            left.remove(at)
        if not left and (by or at is not None):
            raise ValueError(f"The table has no column of values, beside {list(names)}: add one.")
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
    return KeyedRows(Signal(values.T, flat, index, names), keys)


def _place(names: tuple[Any, ...], role: str, name: Any) -> int:
    if name in names:
        return names.index(name)
    advice = f"use one of {list(names[:20])}"
    if mark := re.search(r"[;\t|]", "".join(map(str, names[:3]))):
        advice += f", or read the file with sep={mark[0]!r}"
    raise ValueError(f"{role}={name!r} is no column of the table: {advice}.")


def _time_place(parts: Columns, left: list[int], time: Any) -> int | None:
    """Which of the columns that are `left` is the time.

    It is the one that is named, or else the only one of dates, or of text that spells dates, or of
    seconds since 1970 that is named for time. An index of dates is the time already.
    """
    columns, _, index, names = parts
    assert names is not None
    if time is not None and time is not NO_COLUMN:
        if (at := _place(names, "time", time)) not in left:
            raise ValueError(f"{time!r} is both a key and the time: leave it out of by.")
        return at
    if time is NO_COLUMN or len(columns) < 2:
        return None
    kinds = {j: as_column(columns[j][:0]).dtype.kind for j in left}
    dated = [j for j in left if kinds[j] == "M"]
    dated = dated or [j for j in left if kinds[j] in "OUT" and holds_dates(as_column(columns[j]))]
    indexed = index is not None and index.dtype.kind == "M"
    if len(dated) + indexed > 1:
        raise ValueError(
            f"The time is ambiguous, for {[names[j] for j in dated]} "
            f"{'hold' if dated[1:] else 'and the index hold'} dates: keep one of them, "
            "or name it as time and drop the others."
        )
    if not dated and not indexed:
        named = (j for j in left if kinds[j] in "iuf" and names_time(names[j]))
        dated = [j for j in named if is_epoch_time(as_numbers(as_column(columns[j]), ""))]
    return dated[0] if len(dated) == 1 else None
