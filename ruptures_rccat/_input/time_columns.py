"""Find the columns of a table that hold its time, and make labels of them."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from .._extras import require
from . import calendar
from .advice import bad_setting
from .containers import Columns, as_column, as_labels, kind_of, sample_of
from .dates import holds_dates
from .keys import distinct_cells
from .labels import times_of
from .numbers import as_numbers

_CLOCK = "hour", "minute", "second"


class TimeColumns(NamedTuple):
    """The labels of the rows, and the places of the columns that they were made from."""

    index: Any
    places: list[int]


def find_time(parts: Columns, left: list[int], named: int | None, count: int) -> TimeColumns:
    """The time among the columns that are `left`; without any, the table's own index.

    It is the column that is `named`, or else the only one of dates, or an index of dates. Failing
    those it is a date in parts, or numbers that stand for dates. A time of day is added to a date.
    One of the `count` columns that may hold values is always left to them.
    """
    columns, _, index, names = parts
    assert names is not None
    pieces = _pieces(parts, left)
    pieces = pieces if len(pieces) < count else {}
    at = _only_dates(parts, left) if named is None else named
    if at is None and not _is_dated(index) and not ("year" in pieces and len(pieces) > 1):
        at = _only_numbers(parts, left) if count > 1 else None
    if (
        at in (None, pieces.get("year"))
        and "year" in pieces
        and not (at is None and _is_dated(index))
    ):
        found = _in_parts(parts, pieces)
    elif at is None:
        found = TimeColumns(index, [])
    else:
        dates = _digits(columns[at], names[at])
        found = TimeColumns(as_labels(columns[at] if dates is None else dates, names[at]), [at])
    if not _is_dated(found.index) or count - len(found.places) < 2:
        return found
    return _with_time_of_day(parts, [j for j in left if j not in found.places], found, pieces)


def _is_dated(index: Any) -> bool:
    return index is not None and (
        index.dtype.kind == "M" or (index.dtype.kind in "OUT" and holds_dates(index))
    )


def _numbers(column: Any) -> Floats:
    return np.asarray(as_numbers(as_column(column), ""), dtype=float)


def _only_dates(parts: Columns, left: list[int]) -> int | None:
    columns, _, index, names = parts
    dated = [j for j in left if kind_of(columns[j]) == "M"]
    dated = dated or [j for j in left if kind_of(columns[j]) == "O" and _spells_dates(parts, j)]
    if len(dated) + (index is not None and index.dtype.kind == "M") > 1:
        which = f"{[(names or ())[j] for j in dated]}{'' if dated[1:] else ' and the index'}"
        cause = f"The time is ambiguous, for {which} hold dates"
        raise bad_setting(cause, "time", "keep one of them, or name it as {}")
    return dated[0] if dated else None


def _spells_dates(parts: Columns, j: int) -> bool:
    """A version such as 1.2.10 looks like a date, but for its column's name."""
    name = str((parts.names or ())[j]).lower()
    return "version" not in name and holds_dates(sample_of(parts.columns[j]))


def _only_numbers(parts: Columns, left: list[int]) -> int | None:
    """The one column that is named for time and holds dates as digits, or seconds since 1970."""
    columns, names, dated = parts.columns, parts.names or (), []
    for j in (j for j in left if calendar.names_time(names[j]) or str(names[j]).lower() == "month"):
        numeric = kind_of(columns[j]) == "f"
        if _digits(columns[j], names[j]) is not None or (
            numeric and calendar.is_epoch_time(_numbers(columns[j]), names[j])
        ):
            dated.append(j)
    return dated[0] if len(dated) == 1 else None


def _digits(column: Any, name: Any) -> Any:
    """The dates of a column such as 20240131, as numbers or as text; or else None."""
    shortest = 6 if "date" in str(name).lower() or "month" in str(name).lower() else 8
    if kind_of(column) == "f":
        return calendar.from_digits(_numbers(column), shortest)
    if kind_of(column) != "O" or not all(str(cell).isdigit() for cell in sample_of(column)):
        return None
    cells = (float(cell) if str(cell).isdigit() else np.nan for cell in as_column(column))
    return calendar.from_digits(np.fromiter(cells, float), shortest)


def _pieces(parts: Columns, left: list[int]) -> dict[str, int]:
    """The columns that are called after a part of a date, and hold such."""
    result: dict[str, int] = {}
    for j in left:
        part, column = calendar.part_named((parts.names or ())[j]), parts.columns[j]
        if part and kind_of(column) == "f" and calendar.is_part(part, _numbers(column)):
            result.setdefault(part, j)
    return result


def _leading(pieces: dict[str, int], chain: tuple[str, ...]) -> dict[str, int]:
    """The parts of a chain up to the first that is lacking: "min" alone is a minimum."""
    count = next((i for i, part in enumerate(chain) if part not in pieces), len(chain))
    return {part: pieces[part] for part in chain[:count]}


def _in_parts(parts: Columns, pieces: dict[str, int]) -> TimeColumns:
    days = ("day of year",) if "day of year" in pieces and "day" not in pieces else ("month", "day")
    used = _leading(pieces, ("year", *days, *_CLOCK))
    if len(used) == 1:
        at = used["year"]
        return TimeColumns(as_labels(parts.columns[at], (parts.names or ())[at]), [at])
    dates = calendar.from_parts({part: _numbers(parts.columns[j]) for part, j in used.items()})
    return TimeColumns(as_labels(dates, "date"), list(used.values()))


def _with_time_of_day(
    parts: Columns, left: list[int], found: TimeColumns, pieces: dict[str, int]
) -> TimeColumns:
    """Add a column such as 14:30, or one of hours, to whole days. Drop parts that repeat a date."""
    columns, index = parts.columns, found.index
    clocks = [j for j in left if kind_of(columns[j]) == "O" and _tells_the_time(columns[j])]
    pieces = {part: j for part, j in pieces.items() if j in left}
    if not (clocks or pieces) or (times := times_of(index)) is None:
        return found
    hours = _leading(pieces, _CLOCK)
    places = [*found.places, *(j for part, j in pieces.items() if part not in _CLOCK)]
    if not (clocks or hours) or np.nanmax(times.local % 86_400, initial=0) > 0:
        return TimeColumns(index, [*places, *hours.values()])
    if clocks:
        codes, cells = distinct_cells(columns[clocks[0]])
        seconds = np.array([calendar.time_of_day(cell or "0:00") for cell in cells])[codes]
    else:
        seconds = calendar.seconds_in({part: _numbers(columns[j]) for part, j in hours.items()})
    name, places = getattr(index, "name", None), places + (clocks[:1] or list(hours.values()))
    if times.ambiguous:  # As text, which gives the warning.
        clock = (f"{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:02.0f}" for s in seconds)
        texts = [f"{day} {time}" for day, time in zip(index, clock, strict=True)]
        return TimeColumns(require("pandas", "pandas").Index(texts, name=name), places)
    dates = calendar.plus_seconds(np.datetime64(0, "s"), times.local + seconds)
    return TimeColumns(as_labels(dates, name), places)


def _tells_the_time(column: Any) -> bool:
    seconds = np.array(list(map(calendar.time_of_day, sample_of(column))))
    return bool(2 * (seconds <= 86_400).sum() > seconds.size)
