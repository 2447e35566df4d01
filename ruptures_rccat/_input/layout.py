"""Say what each column of a table is for, and guess the keys that the user did not name."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Ints, steps
from .._extras import require
from .advice import bad_setting
from .containers import Columns, is_table, kind_of, take_apart
from .keys import distinct_cells, large_group
from .labels import as_dates
from .notes import is_note, names_runs
from .reader import place_of
from .series import read_by
from .signals import Signal
from .time_columns import TimeColumns, find_time

_NUMBERED = r"([_ ]?(id|no|nr|num|number))?"
_COUNTER = re.compile(
    r"(?i)(unnamed: 0|#|index|id|n|no|row|step|sample|iteration|epoch|t|time|day|week|build|run|rev"
    rf"|revision|commit|version|release|pr|rep|repeat|trial){_NUMBERED}"
)
_IDENTIFIER = re.compile(rf"(?i)(host|station|sensor|device|node|site|series){_NUMBERED}|.*[_ ]id")
_REMARK = re.compile(r"(?i)author|message|subject|comment|note|remark|status|flag|unit|weekday")
# These start again in each run, or are no numbers: 1.10 follows 1.9.
_REPEAT = re.compile("(?i)rep|trial|iteration|round|version|release")
FEWEST_ROWS = 3  # Of a usual value of a key.


@dataclass(frozen=True, eq=False)
class Layout:
    """What the columns of a table are for. `Layout.of` makes one.

    Attributes:
        time: the names of the columns that hold the time, or parts of it.
        keys: of those that tell the series apart.
        labels: of those that name each row or run, such as a commit.
        values: of those that hold numbers.
        others: of the rest, such as comments. Drop them before a search.
        times: the time of each row as a pandas Index, or None. Dates that were text or numbers are
            parsed. Those with several offsets from UTC are ISO text, which keeps each row's clock.
    """

    time: tuple[Any, ...]
    keys: tuple[Any, ...]
    labels: tuple[Any, ...]
    values: tuple[Any, ...]
    others: tuple[Any, ...]
    times: Any

    @classmethod
    def of(cls, table: Any, by: Any = None, *, time: Any = None) -> "Layout":
        """Read a pandas, polars or pyarrow table as `report_each` does.

        Args:
            table: the table.
            by: the key columns. By default they are guessed: text whose values take turns.
            time: the column of the time. By default it is found; failing dates, a column that
                numbers the rows or the runs serves.

        Returns:
            The layout.
        """
        if not is_table(table):
            raise TypeError(f"A {type(table).__name__} has no columns: give a table.")
        parts = take_apart(table, (*read_by(by), time))
        columns, names = parts.columns, parts.names or ()
        keys = [place_of(names, "by", name) for name in read_by(by)]
        left = [j for j in range(len(names)) if j not in keys]
        found = _time(parts, left, None if time is None else place_of(names, "time", time))
        rows = Signal(np.empty((len(table), 0)), False, found.index)
        left = [j for j in left if j not in found.places]
        values = [j for j in left if kind_of(columns[j]) in "bfm"]
        values = [j for j in values if not _numbers_things(parts, j)] or values
        rest = [j for j in left if j not in values]
        if by is None:
            keys = _guessed_keys(parts, rest, rows)
            keys += _keys_by_content(parts, [*rest, *values * (len(values) > 1)], keys, rows)
            values = [j for j in values if j not in keys]
        series = _in_order(large_group([columns[j] for j in keys], len(table)), rows)
        rest, timed = [j for j in rest if j not in keys], rows.order is not None
        labels = [j for j in rest if is_note(columns[j], names[j], series, timed)]
        roles = found.places, keys, labels, values, [j for j in rest if j not in labels]
        a, b, c, d, e = (tuple(names[j] for j in places) for places in roles)
        return cls(a, b, c, d, e, _parsed(rows))


def _time(parts: Columns, left: list[int], named: int | None) -> TimeColumns:
    if named is not None and named not in left:
        raise ValueError(f"{(parts.names or ())[named]!r} is both a key and the time: choose one.")
    found = find_time(parts, left, named, len(left))
    if found.places or Signal(np.empty((0, 0)), False, found.index).order is not None:
        return found
    for j in (j for j in left if _counts(parts, j) and len(left) > 1):
        return find_time(parts, left, j, len(left))
    return found


def _counts(parts: Columns, j: int) -> bool:
    """Whether a column is named as counters are, and rises or holds every number in its range."""
    name = str((parts.names or ())[j])
    if kind_of(parts.columns[j]) != "f" or not _COUNTER.fullmatch(name) or _REPEAT.match(name):
        return False
    moves = steps(x := np.asarray(parts.columns[j], dtype=float))
    up, down = np.count_nonzero(moves > 0), np.count_nonzero(moves < 0)
    if 8 * min(up, down) < max(up, down):
        return True
    distinct, counts = np.unique(x, return_counts=True)
    return bool(distinct.size > 8 and (steps(distinct) == 1).all() and np.ptp(counts) <= 1)


def _numbers_things(parts: Columns, j: int) -> bool:
    """Whether a column of numbers holds names and no measurements. Its own name only breaks a tie.

    Names are whole numbers that grow with the rows, like those of pull requests, or recur evenly.
    """
    name = str((parts.names or ())[j])
    if not (_COUNTER.fullmatch(name) or _IDENTIFIER.fullmatch(name)):
        return False
    x = np.asarray(parts.columns[j], dtype=float)
    if _counts(parts, j) or not (x := x[np.isfinite(x)]).size or (x % 1).any():
        return _counts(parts, j)
    distinct, counts = np.unique(x, return_counts=True)
    growth = np.abs(distinct.searchsorted(x) / distinct.size - np.linspace(0, 1, x.size)).mean()
    return bool(
        growth < 0.06 or (2 * counts.min() >= counts.max() > 2) or name.lower().endswith("id")
    )


def _in_order(members: Ints, rows: Signal) -> Ints:
    return members if rows.order is None else members[rows.order[members].argsort(kind="stable")]


def _guessed_keys(parts: Columns, rest: list[int], rows: Signal) -> list[int]:
    columns, names, n = parts.columns, parts.names or (), len(rows.values)
    runs = [
        j for j in rest if names_runs(columns[j], names[j]) or _COUNTER.fullmatch(str(names[j]))
    ]
    rest = [j for j in rest if j not in runs and not _REMARK.search(str(names[j]))]
    if not (rest := [j for j in rest if kind_of(columns[j]) != "M"]):
        return []
    order, result = _in_order(np.arange(n), rows), []
    waits = np.empty(0) if rows.order is None else steps(rows.order[order] * 1.0)
    repeats = 3 * np.count_nonzero(waits == 0) > n
    regular = bool(waits.size) and not repeats and np.mean(waits == np.median(waits)) > 1 / 2
    commits = [distinct_cells(columns[j])[0] for j in runs if kind_of(columns[j]) == "O"]
    for j in rest:
        codes, cells = distinct_cells(columns[j])
        turns = np.count_nonzero(steps(codes[order]))
        if not 1 < len(cells) <= n / FEWEST_ROWS or any(_follows(codes, c) for c in commits):
            continue
        # Rows at regular times are one series, unless several take turns.
        if turns > 0.95 * n if regular else rows.order is None or turns > 1.25 * len(cells):
            result.append(j)
    return result


def _keys_by_content(parts: Columns, places: list[int], keys: list[int], rows: Signal) -> list[int]:
    """Whatever they are called: the columns whose values each come as often in nearly every run."""
    columns, names, result = parts.columns, parts.names or (), list[int]()
    commits = [j for j in places if j not in keys and names_runs(columns[j], names[j])]
    if rows.order is None and not commits or rows.order is not None and (rows.waits > 0).all():
        return []
    when = distinct_cells(columns[commits[0]])[0] if rows.order is None else rows.order
    runs = when = np.unique(when, return_inverse=True)[1]
    for j in (*keys, *(j for j in places if j not in keys)):
        codes, cells = distinct_cells(columns[j])
        _, finer, sizes = np.unique(
            runs * len(cells) + codes, return_inverse=True, return_counts=True
        )
        met = np.bincount(np.unique(when * len(cells) + codes) % len(cells))
        even = np.mean(sizes == np.median(sizes)) > 0.9 and np.median(met) > max(when.max() / 2, 2)
        repeats = _REPEAT.match(str(names[j])) or re.match("(?i)run|seed|sample", str(names[j]))
        if j in keys or (even and sizes.size > 1.5 * (runs.max() + 1) and not repeats):
            runs, result = finer, result + [j] * (j not in keys)
    return result


def _follows(codes: Ints, others: Ints) -> bool:
    """Whether rows that agree in the others agree in these too, as a commit has one author."""
    each = np.zeros(others.max() + 1, dtype=codes.dtype)
    each[others] = codes
    return bool((each[others] == codes).all())


def _parsed(rows: Signal) -> Any:
    if rows.order is None and rows.times is None:
        return None
    pandas = require("pandas", "pandas")
    index, times = pandas.Index(rows.index), rows.times
    if times is None or index.dtype.kind in "Mm":
        return index
    if times.ambiguous:
        cause = f"The day and the month are ambiguous in dates such as {index[-1]!r}"
        raise bad_setting(cause, "dayfirst", "give {}", "Both read and pandas.to_datetime take it.")
    return as_dates(index, times)
