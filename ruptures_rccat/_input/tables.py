"""Read a table of many series: its keys, its times and its values."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats, Ints, with_ends
from .._extras import require
from .containers import Columns, as_column, as_labels, decoded, is_dated, library, table_columns
from .labels import times_of
from .signals import Signal, from_columns


class Rows(NamedTuple):
    """All the rows of a table as one signal; its key columns; and numbers to sort the rows by."""

    whole: Signal
    keys: list[Any]
    when: Floats | None


def read_table(table: Any, by: list[Any], time: Any) -> Rows:
    """Every column that is neither a key nor the time is a channel."""
    index = None
    if library(table) == "pandas":
        wanted = [name for name in (*by, time) if name is not None and name not in table.columns]
        levels = [name for name in table.index.names if name in wanted]
        table = table.reset_index(levels) if levels else table
        index = table.index
    names, columns = table_columns(table)
    for role, name in [*(("by", name) for name in by), *[("time", time)] * (time is not None)]:
        if name not in names:
            raise ValueError(f"{role}={name!r} is no column of the table: use one of {names[:20]}.")
    if len(named := dict(zip(names, columns, strict=True))) < len(names):
        twice = next(name for name in named if names.count(name) > 1)
        raise ValueError(
            f"The name {twice!r} is ambiguous: rename one of the columns that have it."
        )
    if time in by:
        raise ValueError(f"{time!r} is both a key and the time: leave it out of by.")
    keys = [named.pop(name) for name in by]
    time = _time_column(named, index) if time is None else time
    if time is not None:
        index = as_labels(named.pop(time), time)
    if not named:
        raise ValueError(f"The table has no column of values, beside {names}: add one.")
    parts = Columns(list(map(as_column, named.values())), len(named) == 1, index, tuple(named))
    if len(table):
        whole = from_columns(parts, may_be_void=True)
    else:
        whole = Signal(np.empty((0, len(named))), parts.flat, index, parts.names)
    return Rows(whole, keys, _sort_key(index, time))


def groups(columns: list[Any]) -> tuple[list[Any], list[Ints]]:
    """The distinct keys in these columns, sorted, and the rows of each. A missing one is None."""
    codes = np.array(list(map(_codes, columns)))
    if not codes.size:
        return [], []
    order = np.lexsort(codes)
    edges = with_ends(np.flatnonzero(np.diff(codes[:, order]).any(axis=0)) + 1, order.size)
    cells = [_cells(column, order[edges[:-1]]) for column in columns]
    keys = cells[0] if len(cells) == 1 else list(zip(*cells, strict=True))
    members = dict(zip(keys, np.split(order, edges[1:-1]), strict=True))
    return (keys := sorted_keys(keys)), [members[key] for key in keys]


def sorted_keys(keys: list[Any]) -> list[Any]:
    """In order, even if they mix kinds: numbers, then each other type, then None."""

    def rank(key: Any) -> tuple[Any, ...]:
        if isinstance(key, tuple):
            return "tuple", *map(rank, key)
        kind = "" if isinstance(key, int | float) else "~" if key is None else type(key).__name__
        return kind, repr(key) if key is None or key.__lt__(key) is NotImplemented else key

    return sorted(keys, key=rank)


def time_order(when: Floats | None, rows: Ints) -> Ints:
    """The places of these rows, the earliest first. One without a time follows the one before."""
    if when is None:
        return np.arange(rows.size)
    own = when[rows]
    if (unknown := own != own).any():
        own = np.append(-np.inf, own)[np.maximum.accumulate(np.arange(1, own.size + 1) * ~unknown)]
    return own.argsort(kind="stable")


def _time_column(columns: dict[Any, Any], index: Any) -> Any:
    """The one column of dates, if there is any and the index holds none."""
    dated = [name for name, column in columns.items() if is_dated(column)]
    if len(dated) + (index is not None and index.dtype.kind == "M") > 1:
        raise ValueError(
            f"The time is ambiguous, for {dated} {'hold' if dated[1:] else 'and the index hold'} "
            "dates: name one as time, and drop the others."
        )
    return dated[0] if dated else None


def _sort_key(index: Any, time: Any) -> Any:
    """Numbers in the order of the labels, if those are times or numbers with a name."""
    if index is None or not len(index):
        return None
    if index.dtype.kind in "iuf":
        if time is None and index.name is None:
            return None
        return np.asarray(index, dtype=float if getattr(index, "hasnans", False) else None)
    if getattr(index, "asi8", None) is not None and not index.hasnans:
        return index.asi8  # Seconds as floats would lose the nanoseconds.
    codes, distinct = index.factorize() if hasattr(index, "factorize") else (..., index)
    times = times_of(distinct) if len(distinct) else None
    if times is not None and not times.ambiguous:
        return times.utc if codes is ... else np.append(times.utc, np.nan)[codes]
    if time is None:
        return None
    raise ValueError(
        f"time={time!r} holds labels such as {index[0]!r}, whose order is ambiguous: make them "
        "numbers, or parse them with pandas.to_datetime(dates, dayfirst=...)."
    )


def _codes(column: Any) -> Any:
    """A number for each row, which is the same where the cells are."""
    if library(column) == "pandas":
        return column.factorize()[0]
    if library(column) == "polars":
        column = column.fill_nan(None) if column.dtype.is_float() else column
        return column.to_physical().rank("dense").fill_null(0).to_numpy()
    compute, column = require("pyarrow.compute", "many"), decoded(column)
    ranks = np.asarray(compute.rank(column, tiebreaker="dense"), dtype=np.int64)
    return ranks * ~np.asarray(compute.is_null(column, nan_is_null=True))


def _cells(column: Any, rows: Ints) -> list[Any]:
    if library(column) == "pandas":
        column = column.iloc[rows]
        return [
            None if gone else cell
            for cell, gone in zip(column.tolist(), column.isna(), strict=True)
        ]
    cells = column[rows].to_list() if library(column) == "polars" else column.take(rows).to_pylist()
    return [cell if cell == cell else None for cell in cells]
