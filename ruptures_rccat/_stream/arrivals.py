"""Read what one call of `Monitor.update` brings, and hold it to the layout of the stream so far."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from .._extras import require
from .._input import (
    Columns,
    Signal,
    as_labels,
    checks,
    is_date,
    library,
    names_time,
    read_table,
    take_apart,
    timestamp_of,
)

HOUR = 3600
_ORIGIN, _SECOND = np.datetime64(0, "s"), np.timedelta64(1, "s")


class StreamLayout(NamedTuple):
    """What all the samples of a stream share.

    Attributes:
        channels: their number.
        flat: whether a sample is a number, and not a row.
        names: those of the channels, if they have any.
        times: their kind: "no times", "numbers for times", "naive times" or "times with a zone".
    """

    channels: int
    flat: bool
    names: tuple[Any, ...] | None
    times: str


class Arrivals(NamedTuple):
    """Some samples.

    Attributes:
        layout: that of the stream.
        rows: the values of each.
        labels: its label, or None.
        local: the seconds that its local clock showed, or NaN.
        latest: the time of the latest sample so far, as a number and as it was given.
    """

    layout: StreamLayout | None
    rows: list[list[float]]
    labels: list[Any]
    local: list[float]
    latest: tuple[float, Any]


def read_arrivals(
    values: Any, times: Any, layout: StreamLayout | None, latest: tuple[float, Any]
) -> Arrivals:
    """Check one sample or many against the stream's `layout` and its `latest` time."""
    if layout is not None and (usual := _one_number(values, times, layout, latest)):
        return usual
    parts = _take_apart(values, times, layout)
    if not (n := len(parts.columns) and len(parts.columns[0])):
        if parts.index is not None and len(parts.index):
            raise ValueError("The samples have labels but no column of values: give at least one.")
        return Arrivals(layout, [], [], [], latest)
    channels = () if layout is None or layout.flat else layout.names or ()
    signal = read_table(parts, time=_time(parts, layout), channels=channels).signal
    signal = replace(
        signal, index=_own_labels(signal.index) if times is None else _read_times(times, n)
    )
    index, kind, unknown = signal.index, kind_of_times(signal), np.full(n, np.nan)
    own = StreamLayout(signal.values.shape[1], signal.flat, signal.names, kind)
    layout = layout or own
    rows = signal.values[:, _channel_order(own, layout)]
    if kind != layout.times and (index is None or not index.isna().all()):
        raise ValueError(
            f"These samples have {kind}, but the stream has {layout.times}: "
            "give all samples the same kind, in their index or as times=."
        )
    labels = [None] * n if index is None else list(index)
    if index is None and latest[1] is not None:
        checks.warn(
            f"These samples have no time, but the stream has reached {latest[1]}: they are taken "
            "as the latest, and labelled by their positions. Give their times as times=."
        )
    local = unknown if signal.times is None else signal.times.local
    latest = (
        latest if signal.order is None else _in_order(_seconds(signal, latest[0]), labels, latest)
    )
    return Arrivals(layout, rows.tolist(), labels, local.tolist(), latest)


def _one_number(
    value: Any, time: Any, layout: StreamLayout, latest: tuple[float, Any]
) -> Arrivals | None:
    """The usual call, read cheaply: one number, with or without a time. None for any other."""
    number = isinstance(value, float | np.integer) or (type(value) is int and abs(value) < 1e300)
    if layout.channels > 1 or not number:
        return None
    if time is None and layout.times == "no times" and latest[1] is None:
        return Arrivals(layout, [[float(value)]], [None], [math.nan], latest)
    if (stamp := timestamp_of(time)) is None:
        return None
    offset, label = stamp.utcoffset(), time if isinstance(time, str) else stamp
    instant = float((stamp.asm8 - _ORIGIN) / _SECOND)
    if layout.times != ("naive times" if offset is None else "times with a zone"):
        return None
    local = instant + offset.total_seconds() if offset else instant
    return Arrivals(
        layout, [[float(value)]], [label], [local], _in_order([instant], [label], latest)
    )


def _time(parts: Columns, layout: StreamLayout | None) -> Any:
    """The time column. The stream's channels settle it, for a few rows say little."""
    if layout is None or not layout.names or not parts.names or parts.flat:
        return None
    extra = [name for name in parts.names if name not in layout.names]
    alone = len(parts.names) == layout.channels + 1 and len(extra) == 1
    return extra[0] if alone and names_time(extra[0]) else None


def _seconds(signal: Signal, latest: float) -> list[float]:
    """Its `order`, in units that do not depend on how its times are stored."""
    order = signal.order if signal.times is None else signal.times.utc
    if signal.times and signal.times.repeats:  # The stream has had this hour once already.
        reached = np.fmax.accumulate(order + HOUR * (order < latest))
        order = order + HOUR * (order < reached)
    result: list[float] = np.asarray(order, dtype=float).tolist()
    return result


def _take_apart(values: Any, times: Any, layout: StreamLayout | None) -> Columns:
    """A flat sequence is many samples, unless the stream or a single time shows it to be a row."""
    if isinstance(values, Mapping):
        return Columns(list(map(_one_cell, values.values())), False, None, tuple(values))
    if _is_single(values):
        return take_apart([values[()] if isinstance(values, np.ndarray) else values])
    if library(values) == "xarray" and not values.dims:  # Its time is a scalar coordinate.
        dated = [name for name, each in values.coords.items() if each.dtype.kind == "M"]
        values = values.expand_dims(dated[0] if dated else "sample")
    parts = take_apart(values)
    if not parts.flat or not len(cells := parts.columns[0]):
        return parts
    labels = () if parts.index is None else tuple(parts.index[:1])
    named = bool(labels) and isinstance(labels[0], str) and not is_date(labels[0])
    if layout is not None:
        row = layout.channels > 1 or (named and set(layout.names or [None]) <= set(parts.index))
    else:  # A row of a frame has the names of the columns as its index, and its label as its name.
        name = getattr(values, "name", None)
        stamped = named and (
            is_date(name) if isinstance(name, str) else not isinstance(name, tuple | None)
        )
        row = stamped or (times is not None and _is_single(times) and len(cells) > 1)
    if not row:
        return parts
    label = parts.names and require("pandas", "pandas").Index(parts.names[:1])
    named = named or (
        layout is not None and parts.index is not None and tuple(parts.index) == layout.names
    )
    columns = list(np.asanyarray(cells)[:, None])
    columns = [_one_cell(column[0]) if column.dtype == object else column for column in columns]
    return Columns(columns, False, label if named else None, tuple(parts.index) if named else None)


def _one_cell(cell: Any) -> Any:
    """A column of one row. A number is one, so that seconds since 1970 can be told."""
    number = isinstance(cell, float | np.integer) or (type(cell) is int and abs(cell) < 2**63)
    return np.array([cell], None if number else object)


def _is_single(item: Any) -> bool:
    if isinstance(item, np.ndarray):
        return not item.ndim
    sized = hasattr(item, "__len__") or hasattr(item, "collect")
    return isinstance(item, str | bytes) or not sized


def _own_labels(index: Any) -> Any:
    """The default index of a new pandas object says nothing: the stream counts for itself."""
    if type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1):
        return None
    return index if index is None else require("pandas", "pandas").Index(index)


def _read_times(times: Any, n: int) -> Any:
    pandas = require("pandas", "pandas")
    if library(times) in ("polars", "pyarrow") and not _is_single(times):
        index = as_labels(times, None)
    else:
        index = pandas.Index([times] if _is_single(times) else times)
    if len(index) != n:
        raise ValueError(f"There are {n} samples but {len(index)} times: give one time for each.")
    if index.dtype.kind not in "iuf" and not index.isna().all():
        dated = isinstance(index[0], date | timedelta | pandas.Period) or index.dtype.kind in "Mm"
        if not dated and not any(is_date(str(label)) for label in index):
            raise ValueError(f"times must be dates, durations or numbers, got {index[0]!r}.")
    return index.rename("time") if index.dtype.kind in "iuf" else index  # Named numbers are times.


def kind_of_times(signal: Signal) -> str:
    """As `StreamLayout.times` names it."""
    index, times = signal.index, signal.times
    if times is None:
        return "no times"
    if times.ambiguous:
        raise ValueError(
            f"The day and the month are ambiguous in dates such as {index[-1]!r}: "
            "parse them with pandas.to_datetime(dates, dayfirst=...)."
        )
    if index.dtype.kind in "iuf":
        return "numbers for times"
    return "times with a zone" if times.zoned else "naive times"


def _channel_order(own: StreamLayout, layout: StreamLayout) -> list[int] | slice:
    if own.channels != layout.channels:
        raise ValueError(
            f"These samples have {own.channels} channels, but the stream has {layout.channels}: "
            f"give rows of {layout.channels}, as an array of shape (n_samples, {layout.channels})."
        )
    if own.flat or layout.flat or not own.names or not layout.names or own.names == layout.names:
        return slice(None)
    if set(own.names) != set(layout.names):
        raise ValueError(
            f"These samples have the columns {list(own.names)}, but the stream has "
            f"{list(layout.names)}: give the same columns."
        )
    return [own.names.index(name) for name in layout.names]


def _in_order(
    order: list[float], labels: list[Any], latest: tuple[float, Any]
) -> tuple[float, Any]:
    for instant, label in zip(order, labels, strict=True):
        if instant + math.ulp(instant) < latest[0]:  # One time may round in two ways.
            raise ValueError(
                f"The sample at {label} is late, for the stream has reached {latest[1]}. "
                "Nothing was added: sort the samples by time, and drop those that are late."
            )
        if instant >= latest[0]:  # It may be NaN.
            latest = instant, label
    return latest
