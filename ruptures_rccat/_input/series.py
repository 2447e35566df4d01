"""Take a container of many series apart into their keys and their signals."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .advice import Advice
from .checks import warn
from .containers import (
    as_labels,
    in_memory,
    is_table,
    library,
    take_apart,
    time_dimension,
    without_bounds,
)
from .controls import take_controls
from .dates import holds_dates
from .keys import groups, sorted_keys
from .reader import KeyedRows, place_of, read_signal, read_table
from .roles import all_rows, roles_of
from .signals import Signal


class KeyedSeries(NamedTuple):
    """Many series.

    Attributes:
        names: those of the key columns. With more than one, each key is a tuple.
        keys: one for each series.
        signals: each series, made when it is asked for; or the reason why it cannot be read.
        example: a signal with their channels and their kind of labels, if there is any.
    """

    names: tuple[Any, ...]
    keys: list[Any]
    signals: Iterable[Signal | str]
    example: Signal | None


def split(data: Any, by: Any, time: Any, controls: Sequence[Any] = ()) -> KeyedSeries:
    """The series in any form that `report_each` takes. Each gets a wide table's `controls`."""
    if isinstance(data, KeyedSeries):
        return data
    if roles_of(data) and time is None:
        return series_read(data, None if by is None else read_by(by), controls)
    data, by = in_memory(data), read_by(by)
    if library(data) == "xarray":
        return _from_xarray(without_bounds(data), by, time)
    if by and library(data) == "pandas" and not is_table(data):
        data = data.to_frame()
    if is_table(data):
        return _from_long(data, by, time) if by else _from_wide(data, time, controls)
    if by:
        raise TypeError(
            f"by={by[0]!r} names a key column, but a {type(data).__name__} has none: "
            "leave it out, or give a table."
        )
    if isinstance(data, Mapping):
        return _from_signals(list(data), list(data.values()), time)
    if isinstance(data, list | tuple):
        return _from_signals(list(range(len(data))), list(data), time)
    if not hasattr(data, "shape"):
        raise TypeError(
            f"A {type(data).__name__} is no container of series: give a table (with by, if it is "
            "long), an array, an xarray object, a mapping or a list."
        )
    check_wide(data.shape, time)
    whole = read_signal(data, may_be_void=True)
    return _by_column(("key",), list(range(whole.values.shape[1])), whole)


def series_read(
    table: Any, by: Any, controls: Sequence[Any], channels: bool = False
) -> KeyedSeries:
    """Of a table that `read` made: each column of values for each key, or all as `channels`."""
    roles = roles_of(table)
    keys = roles["keys"] if by is None else by
    whole = all_rows(table, keys := [table.columns[place_of((*table,), "by", k)] for k in keys])
    names = list(whole.names or ())
    values = list((take_controls(whole, list(controls))[0] if controls else whole).names or ())
    columns = {", ".join(values): values} if channels else {name: [name] for name in values}
    named, signals = not keys or len(columns) > 1, dict[Any, Signal]()
    owners, members = groups([table[name] for name in keys]) if keys else ([()], [None])
    for owner, rows in zip(owners, members, strict=True):
        part = whole if rows is None and not whole.unordered else whole.in_order(rows)
        for column, own in columns.items():
            key, own = (
                (*([owner] if len(keys) == 1 else owner), *[column] * named),
                [*own, *controls],
            )
            places = slice(None) if own == names else list(map(names.index, own))
            signal = part.channels(places, len(own) == 1, (*own,))
            if unit := roles["units"].get(column):
                cells = np.full(len(signal.values), unit, dtype=object)
                signal = replace(
                    signal, notes={"unit": as_labels(cells, "unit")} | (signal.notes or {})
                )
            signals[key if len(key) > 1 else key[0]] = signal
    order = sorted_keys(list(signals)) if keys else list(signals)
    name = next(name for name in ("column", "column_name", "column ") if name not in table)
    every = [signals[key] for key in order]
    return KeyedSeries((*keys, *[name] * named), order, every, next(iter(every), None))


def read_by(by: Any) -> list[Any]:
    """The names of the key columns."""
    names = [] if by is None else [by] if np.isscalar(by) else by
    if not isinstance(names, Iterable) or hasattr(names, "iloc") or hasattr(names, "to_arrow"):
        raise TypeError(
            f"by must be a column's name or a list of names, got a {type(by).__name__}."
        )
    if len(set(names := list(names))) < len(names):
        raise ValueError(f"by={names} names a column twice: name each once.")
    return names


def check_wide(shape: tuple[int, ...], time: Any) -> None:
    """Raise unless an array holds a series in each column."""
    if time is not None:
        raise ValueError(f"time={time!r} names a column, but an array has none: leave it out.")
    if len(shape) != 2:
        raise ValueError(
            f"The data has the shape {shape}, not that of a series in each column: use fit for "
            "one series, and a list or an xarray object for series of several channels."
        )


def xarray_dimensions(data: Any, by: list[Any], time: Any) -> tuple[Any, list[Any]]:
    """The dimension of time, and those that tell the series apart."""
    along = [name for name, coordinate in data.coords.items() if coordinate.ndim == 1]
    for role, name in [("time", time), *(("by", name) for name in by)]:
        if name is not None and name not in [*data.dims, *(along if role == "time" else ())]:
            raise ValueError(f"{role}={name!r} is no dimension: use one of {list(data.dims)}.")
    if len(data.dims) < 2:
        raise ValueError("The data has one dimension, and so is one series: use fit.")
    dim = time_dimension(data)[0] if time is None else data[time].dims[0]
    by = by or [other for other in data.dims if other != dim]
    if dim in by or len(data.dims) - len(by) > 1 + (not hasattr(data, "data_vars")):
        raise ValueError(
            f"by={by} must name all of the dimensions {list(data.dims)} but {dim!r}, which is "
            "time, and at most one of a DataArray's, which holds the channels."
        )
    return dim, by


def xarray_keys(data: Any, by: list[Any]) -> list[Any]:
    """The key of each point of these dimensions, with the last varying fastest."""
    labels = [data[name].to_index().tolist() for name in by]
    return labels[0] if len(by) == 1 else list(product(*labels))


def _read(table: Any, by: list[Any], time: Any) -> KeyedRows:
    if not is_table(table := in_memory(table)):
        raise TypeError(f"time={time!r} names a column, but a {type(table).__name__} has none.")
    parts = take_apart(table, (*by, time))
    if len(set(names := parts.names or ())) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(
            f"The name {twice!r} is ambiguous: rename one of the columns that have it."
        )
    whole, keys = read_table(parts, tuple(by), time)
    return KeyedRows(whole.channels(slice(None), len(whole.names or ()) == 1, whole.names), keys)


def _in_order(whole: Signal, time: Any, members: Iterable[Any] = (None,)) -> Iterator[Signal]:
    """The series of these rows. A `time` that was asked for must be one."""
    if time is not None and len(whole.values) and whole.order is None:
        raise ValueError(
            f"time={time!r} holds labels such as {whole.index[0]!r}, whose order is ambiguous: "
            "make them numbers, or parse them with pandas.to_datetime(dates, dayfirst=...)."
        )
    yield from map(whole.in_order, members)


def _from_long(table: Any, by: list[Any], time: Any) -> KeyedSeries:
    whole, key_columns = _read(table, by, time)
    keys, members = groups(key_columns)
    example = whole.only(members[0] if members else np.arange(0))
    return KeyedSeries(tuple(by), keys, _in_order(whole, time, members), example)


def _from_wide(table: Any, time: Any, controls: Sequence[Any]) -> KeyedSeries:
    levels = table.columns.names if library(table) == "pandas" else [None]
    unnamed = ["key"] if len(levels) == 1 else [f"key_{i}" for i in range(len(levels))]
    names = tuple(b if a is None else a for a, b in zip(levels, unnamed, strict=True))
    whole = _read(table, [], time).signal
    if not whole.names:
        raise ValueError("The table has no column of values: add one, or check how it was read.")
    if not controls:
        return _by_column(names, list(whole.names), whole, time)
    keys = list(take_controls(whole, list(controls))[0].names or ())
    ordered, places = next(_in_order(whole, time)), {name: j for j, name in enumerate(whole.names)}

    def series(key: Any) -> Signal:
        return ordered.channels([places[k] for k in (key, *controls)], False, (key, *controls))

    return KeyedSeries(names, keys, map(series, keys), series(keys[0]))


def _by_column(
    names: tuple[Any, ...], keys: list[Any], whole: Signal, time: Any = None
) -> KeyedSeries:
    def columns(wholes: Iterable[Signal]) -> Iterator[Signal]:
        for table in wholes:
            for j, key in enumerate(keys):
                yield table.channels(slice(j, j + 1), True, table.names and (key,))

    _warn_if_not_wide(whole, keys)
    ordered = [whole] if whole.index is None and time is None else _in_order(whole, time)
    return KeyedSeries(names, keys, columns(ordered), next(columns([whole]), None))


def _warn_if_not_wide(whole: Signal, keys: list[Any]) -> None:
    """Warn of series in rows, and of a long table whose keys are whole numbers."""
    n, d = whole.values.shape
    if holds_dates(keys) or (0 < n < 8 and d > 15):
        warn(
            f"The data has {n} rows and {d} columns, and each column is searched as a series: "
            "if the series are the rows, transpose it (data.T)."
        )
    for key, column in zip(whole.names or (), whole.values.T[:2], strict=False):
        counts = np.unique(column, return_counts=True)[1]
        if 2 < counts.size <= n / 8 and np.ptp(counts) == 0 and (column % 1 == 0).all():
            cause = f"Column {key!r} looks like a key, and is searched as a series"
            warn(Advice(cause, "by", "name it in {}"))


def _from_xarray(data: Any, by: list[Any], time: Any) -> KeyedSeries:
    dim, by = xarray_dimensions(data, by, time)
    if hasattr(data, "data_vars"):
        variables = [name for name in data.data_vars if dim in data[name].dims]
        data = data[variables].to_array("variable")
    channels = [other for other in data.dims if other != dim and other not in by]
    names = tuple(data[channels[0]].to_index()) if channels else data.name and (data.name,)
    if time is None:
        time = time_dimension(data)[1] or dim
    index = data[time].reset_coords(drop=True).to_index() if time in data.coords else None
    columns = data.transpose(*by, *channels, dim).to_numpy().reshape(-1, data.sizes[dim] or 1)
    d = len(names or [0])
    whole = Signal(read_signal(columns.T, may_be_void=True).values, d == 1, index, names or None)
    whole = whole if whole.order is None else whole.in_order()

    def series(j: int) -> Signal:
        return whole.channels(slice(j * d, (j + 1) * d), d == 1, whole.names)

    keys = xarray_keys(data, by)
    if len(set(keys)) < len(keys):
        raise ValueError(
            f"The coordinates of {by} repeat, so keys are ambiguous: drop or mend them."
        )
    return KeyedSeries(tuple(by), keys, map(series, range(len(keys))), series(0))


def _from_signals(keys: list[Any], items: list[Any], time: Any) -> KeyedSeries:
    if items and all(map(np.isscalar, items)):
        raise ValueError("The data holds numbers, not series: use fit for one series.")

    def in_order(item: Any) -> Signal:
        return next(_in_order(_read(item, [], time).signal, time))

    def read(item: Any) -> Signal | str:
        try:
            return read_signal(item) if time is None else in_order(item)
        except (TypeError, ValueError) as error:
            return str(error)

    if time is not None and items:
        in_order(items[0])  # A column that is missing raises at once.
    example = next((signal for signal in map(read, items) if isinstance(signal, Signal)), None)
    return KeyedSeries(("key",), keys, map(read, items), example)
