"""From a file's table to one that is fit to search: numbers, roles, and rows in order."""

import re
import unicodedata
from argparse import Namespace
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import Layout
from . import cells
from .files import need

_FOOTER = r"(?i)\s*(#|(grand |sub)?total\b|sum$|average$|mean$|summe$|gesamt$|source\b|note\b)"
# Colour codes, and marks of no width. The joiners stay, for they belong to words and emoji.
_UNSEEN = re.compile("\x1b\\[[\\d;]*m|[\0\u200b\u200e\u200f\ufeff]")
_SERIAL = 20_000, 80_000  # A spreadsheet's numbers for the days from 1954 to 2119.


class Data(NamedTuple):
    """A table, the earliest row first.

    Attributes:
        table: the rows.
        layout: what its columns are for. Its `times` are in the same order.
        moments: the times as numbers or dates that can be compared, or None.
        controls: the names of the columns that are controls, and so no values.
        shown: those of the columns that tell a change's row.
    """

    table: Any
    layout: Layout
    moments: Any
    controls: list[str]
    shown: list[str]

    def roles(self) -> str:
        """What was taken for what."""
        layout = self.layout
        roles = {"time": layout.time, "keys": layout.keys, "labels": self.shown}
        roles |= {"values": layout.values} | ({"controls": self.controls} if self.controls else {})
        return "; ".join(f"{role}: {_listed(names)}" for role, names in roles.items())


def _listed(names: Any) -> str:
    return ", ".join(names[:6]) + f" and {len(names) - 6} more" * (len(names) > 6) or "none"


def prepare(table: Any, args: Namespace, remarks: list[str]) -> Data:
    """Apply the flags, and find what they leave open."""
    sep, table = table.attrs.get("sep"), _without_clutter(table, remarks)
    time = _named(table, "--time", args.time and [args.time])
    by, values, labels, controls = (
        _named(table, f"--{flag}", getattr(args, flag))
        for flag in ("by", "values", "labels", "controls")
    )
    controls = controls or []
    numbers = [*(values or ()), *controls]
    texts = [*(by or ()), *(labels or ())]
    table = _converted(table, numbers, texts, sep, args, remarks)
    # What the user calls values or labels is no time and no key.
    aside = [name for name in (*numbers, *(labels or ())) if name not in (time or ())]
    visible = table.drop(columns=[name for name in aside if name not in (by or ())])
    layout = Layout.of(
        visible.assign(**{" ": 0.0}) if numbers else visible, by, time=time and time[0]
    )
    found = [name for name in layout.values if name != " "]
    layout = replace(layout, values=tuple(values or found))
    if not layout.values:
        raise ValueError(
            f"No column of numbers is left to search, among {list(table)}: name one with --values, "
            "or check --sep and --decimal."
        )
    if time and layout.times is None:  # Such as a commit: the rows are in order as they stand.
        layout = replace(layout, time=(), labels=(*time, *layout.labels))
    varying = [name for name in (*layout.labels, *layout.others) if _varies(table[name])]
    return _in_order(Data(table, layout, None, controls, labels or varying), args, remarks)


def _varies(column: Any) -> bool:
    return bool(column.iloc[0] != column.iloc[-1] or column.nunique() > 1)


def _named(table: Any, flag: str, names: list[str] | None) -> list[str] | None:
    """The columns that a flag names, one by one or with commas between them."""
    if names is None:
        return None
    parts = [part for name in names for part in ([name] if name in table else name.split(","))]
    loose = {name.lower(): name for name in table}
    for part in parts:
        if part not in table and part.strip().lower() not in loose:
            raise ValueError(f"{flag} {part!r} is no column: use one of {list(table)[:20]}.")
    return list(dict.fromkeys(p if p in table else loose[p.strip().lower()] for p in parts))


def _is_text(column: Any) -> bool:
    return column.dtype.kind in "OUT" and not hasattr(column, "cat")


def _without_clutter(table: Any, remarks: list[str]) -> Any:
    """Without empty rows and columns, headers that come again, comments, and totals at the end."""
    names, seen = [" ".join(str(name).split()) for name in table], dict[str, int]()
    for j, name in enumerate(names):
        seen[name] = seen.get(name, 0) + 1
        names[j] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    table, filled = table.set_axis(names, axis=1), table.notna().to_numpy()
    keep, first = filled.any(axis=1), table.iloc[:, 0]
    if first.dtype.kind == "O" and len(table):
        keep &= (first != names[0]).to_numpy(dtype=bool, na_value=True)
        rows = np.flatnonzero(filled.sum(axis=1) == 1)
        keep[rows] &= ~first.iloc[rows].astype(str).str.startswith("#").to_numpy(dtype=bool)
        for row in np.flatnonzero(keep)[:-5:-1]:
            if re.match(_FOOTER, text := str(first.iloc[row])) and (first == text).sum() == 1:
                keep[row] = False
                remarks.append(f"the row {text[:20]!r} is left out")
    if not keep.any():
        raise ValueError("The file has no rows of data.")
    return (
        table
        if keep.all() and filled.any(axis=0).all()
        else table.loc[keep, filled[keep].any(axis=0)]
    )


def _converted(
    table: Any, numbers: list[str], texts: list[str], sep: Any, args: Namespace, remarks: list[str]
) -> Any:
    """With numbers for the text that spells them, and with other text stripped."""
    pandas, columns = need("pandas"), dict(table.items())
    spelled = [k for k, c in columns.items() if _is_text(c) and k not in texts]
    for name in spelled:
        if isinstance(columns[name].dropna().iloc[0], list | dict):
            columns[name] = columns[name].map(str, na_action="ignore")
    spelled = [name for name in spelled if cells.holds_numbers(columns[name])]
    for name in numbers:
        if name not in spelled and columns[name].dtype.kind not in "biufm":
            example = columns[name].dropna().iloc[0]
            raise ValueError(f"Column {name!r} holds {example!r}, and no numbers: name another.")
    marks = {name: cells.decimal_marks(columns[name]) for name in spelled}
    plain = {mark for mark in marks.values() if len(mark) == 1}
    plain |= {"." for c in columns.values() if c.dtype.kind == "f" and (c.iloc[:999] % 1 > 0).any()}
    for name in spelled:
        mark = args.decimal or _decimal_mark(columns[name], marks[name], plain, sep, remarks)
        columns[name] = pandas.Series(cells.as_numbers(columns[name], mark, remarks), table.index)
    for name, column in columns.items():
        if _is_text(column):
            columns[name] = _as_text(column, args.dayfirst)
        elif column.dtype.kind in "iuf" and _holds_serial_dates(column, name):
            columns[name] = pandas.to_datetime((column - 25_569) * 86_400, unit="s").dt.round("s")
    return pandas.DataFrame(columns, copy=False)


def _holds_serial_dates(column: Any, name: str) -> bool:
    if not re.search("(?i)^(date|datum|day|time|stamp)", name):
        return False
    if not _SERIAL[0] < column.min() <= column.max() < _SERIAL[1]:
        return False
    turns = np.sign(np.diff(column.dropna()))
    return bool(8 * min((turns < 0).sum(), (turns > 0).sum()) < np.count_nonzero(turns))


def _as_text(column: Any, dayfirst: bool | None) -> Any:
    """Cells that look alike are made the same, so that they are one key."""
    sample = column.iloc[:: max(len(column) // 5000, 1)].dropna().tolist()
    if not any(isinstance(cell, str) for cell in sample):  # Dates of Parquet, for one.
        return column
    if 2 * len(set(sample)) < len(sample) or any(cell != _tidy(cell) for cell in sample):
        codes, distinct = column.factorize()
        if (tidy := list(map(_tidy, distinct))) != list(distinct):
            texts = np.array([*tidy, None], dtype=object)[codes]
            column = type(column)(texts, column.index, name=column.name)
    return column if dayfirst is None else cells.with_year_first(column, dayfirst)


def _tidy(cell: Any) -> str | None:
    text = _UNSEEN.sub("", unicodedata.normalize("NFC", str(cell)))
    return " ".join(text.split()) or None


def _decimal_mark(column: Any, marks: str, others: set[str], sep: Any, remarks: list[str]) -> str:
    """By the column's own numbers, or else by the other columns, or else by the separator."""
    if marks != ".,":
        return marks[:1] or "."
    if len(others) == 1:
        return next(iter(others))
    example = next(cell for cell in map(str, column.dropna()) if re.search("[.,]", cell))
    if "," in example and sep not in (",", ";"):
        raise ValueError(
            f"In column {column.name!r}, the comma of {example!r} may mark decimals or part "
            "thousands: give --decimal , or --decimal ."
        )
    mark = "," if sep == ";" and "," in example else "."
    if sep == ";" or "," in example:
        remarks.append(f"the decimal mark of {example} is taken to be {mark!r} (--decimal)")
    return mark


def _in_order(data: Data, args: Namespace, remarks: list[str]) -> Data:
    """Sorted by time, without the rows that have none."""
    times, rows = data.layout.times, np.arange(len(data.table))
    if times is None:
        return data._replace(table=data.table.iloc[::-1]) if args.newest_first else data
    text = times.dtype.kind not in "iufMm"
    moments = need("pandas").to_datetime(times, utc=True, format="ISO8601") if text else times
    if moments.is_monotonic_increasing and not args.newest_first:
        return data._replace(moments=moments)
    if len(lacking := rows[moments.isna()]):
        example = str(data.table[data.layout.time[0]].iloc[lacking[0]])
        if 4 * len(lacking) > len(rows):
            raise ValueError(
                f"{len(lacking)} of {len(rows)} rows have no time that can be read, such as "
                f"{example!r}: mend them, or name another column with --time."
            )
        remarks.append(f"{len(lacking)} rows without a time, such as {example!r}, are left out")
        rows = rows[~moments.isna()]
    order = np.asarray(getattr(moments, "asi8", moments))
    moves = np.diff(order[rows])
    if args.newest_first or (moves < 0).sum() > (moves > 0).sum():
        rows = rows[::-1]  # Rows that have one time are then backwards too.
    rows = rows[order[rows].argsort(kind="stable")]
    layout = replace(data.layout, times=times[rows])
    return data._replace(table=data.table.iloc[rows], layout=layout, moments=moments[rows])
