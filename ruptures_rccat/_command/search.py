"""Take a table apart into its series, and search them."""

import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .. import Reports, RobustWindow
from .._gate import COMMENT, is_line
from .._input import (
    KeyedSeries,
    Signal,
    Timeline,
    as_labels,
    groups,
    labelling,
    read_signal,
    sorted_keys,
)
from .cells import with_year_first
from .files import need
from .table import Data


def series_in(data: Data, channels: bool) -> KeyedSeries:
    """Each column of values is a series, or one for each key, unless they are channels."""
    table, layout = data.table, data.layout
    keys, values = list(layout.keys), list(layout.values)
    notes = {name: as_labels(table[name], name) for name in (*layout.labels, *data.shown)}
    index = layout.times
    if index is None:
        index = notes.get(labelling({name: notes[name] for name in layout.labels}))
    names = (*values, *data.controls)
    whole = read_signal(table[list(names)].reset_index(drop=True), may_be_void=True)
    whole = Signal(whole.values, False, index, names, notes or None)
    owners, members = groups([table[name] for name in keys]) if keys else ([()], [None])
    columns = {", ".join(values): values} if channels else {name: [name] for name in values}
    named, signals = not keys or len(columns) > 1, dict[Any, Signal]()
    for owner, rows in zip(owners, members, strict=True):
        part = whole if rows is None else whole.only(rows)
        for column, own in columns.items():
            key = (*(owner if len(keys) != 1 else [owner]), *[column] * named)
            own = [*own, *data.controls]
            places = slice(None) if len(own) == len(names) else list(map(names.index, own))
            signals[key if len(key) > 1 else key[0]] = part.channels(places, not own[1:], (*own,))
    order = sorted_keys(list(signals)) if keys else list(signals)
    name = next(name for name in ("column", "column_name", "column ") if name not in table)
    every = [signals[key] for key in order]
    return KeyedSeries((*keys, *[name] * named), order, every, every[0])


def search(data: Data, args: Namespace) -> Reports:
    """The reports of all the series."""
    many, period = series_in(data, args.channels), args.period or "auto"
    if period in (["none"], ["None"], ["auto"]):
        period = "auto" if period == ["auto"] else None
    if args.jobs != 1:
        need("joblib")
    known = [year_first(text, data, args.dayfirst) for text in listed(args.known)]
    reports = RobustWindow(period=period).report_each(
        many,
        known=_known(many, known) if known else None,
        controls=data.controls or None,
        common=args.common,
        n_jobs=args.jobs,
        level=args.level,
        min_shift=args.min_shift.get("*") if len(args.min_shift) == 1 else None,
    )
    if not reports:
        raise ValueError(next(iter(reports.errors.values())))
    return reports


def listed(words: list[str]) -> list[str]:
    """The items of a flag: parted by spaces or commas, or in files, one a line, with # comments."""
    result = []
    for word in words:
        if len(word) < 256 and Path(word).is_file():
            lines = Path(word).read_text("utf-8-sig").splitlines()
            result += [COMMENT.sub(r"\1", line) for line in lines]
        elif re.search(r"\.(txt|csv|lst)$", word):
            raise ValueError(f"There is no file {word!r}: make it, even if it is empty.")
        else:
            whole = is_line(word) or re.search(r"(?i)[a-z]{3}.*, ", word)
            result += [word] if whole else word.split(",")
    return [item.strip() for item in result if item.strip()]


def year_first(text: str, data: Data, dayfirst: bool | None) -> str:
    """A date such as 01/02/2024 is read as the flags say, or else as the file's own dates are."""
    if not re.match(r"\d\d?\D\d\d?\D\d\d", text) or data.layout.times is None:
        return text
    if dayfirst is not None:
        return str(with_year_first(need("pandas").Series([text], name="date"), dayfirst)[0])
    (rows,) = (data.table[data.layout.time[0]].astype(str) == text).to_numpy().nonzero()
    return str(data.layout.times[rows[0]]).removesuffix(" 00:00:00") if rows.size else text


def _known(many: KeyedSeries, texts: list[str]) -> dict[Any, list[Any]]:
    """For each series, the known changes that it covers, as `report_each` takes them."""
    signals = [signal for signal in many.signals if isinstance(signal, Signal)]
    timeline, result = Timeline(signals), {key: list[Any]() for key in many.keys}
    for text in texts:
        if (moment := timeline.moment(text)) is None:
            raise ValueError(
                f"--known {text!r} is no time and no label of a row: check its spelling."
            )
        rows = np.array([timeline.rows(i, moment)[0] for i in range(len(signals))])
        if not (inside := (rows > 0) & (rows < [len(s.values) for s in signals])).any():
            raise ValueError(f"--known {text!r} is outside the data, or leaves no row before it.")
        for i in np.flatnonzero(inside):
            index, at = signals[i].index, int(rows[i])
            numbered = index is not None and index.dtype.kind in "iu"
            result[many.keys[i]].append(index[at] if numbered else at)
    return result
