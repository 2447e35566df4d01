"""The third stage: the type of each column. Text that spells no numbers or dates stays text."""

import re
import unicodedata
from typing import Any

import numpy as np

from .._arrays import scatter
from .._input import as_dates, bad_setting, holds_dates, part_named, times_of
from .files import TEXT
from .numbers import are_numbers, as_numbers, decimal_marks, is_missing
from .options import Account, Options, need

SAMPLED = 500
# Colour codes, and marks of no width. The joiners stay, for they belong to words and emoji.
_UNSEEN = re.compile("\x1b\\[[\\d;]*m|[\0\u200b\u200e\u200f\ufeff]")
_SERIAL = 20_000, 80_000  # A spreadsheet's numbers for the days from 1954 to 2119.


def typed(table: Any, options: Options, account: Account) -> dict[str, Any]:
    """Each column by its name; without those that are empty, or hold lists."""
    numbers, texts = {*(options.values or ()), *(options.controls or ())}, {*(options.by or ())}
    columns, samples = dict[str, Any](), dict[str, list[str]]()
    for name, column in table.items():
        if column.dtype.kind in "biufMm":
            columns[name] = column
        elif not isinstance(next(iter(column.dropna().iloc[:1]), ""), list | dict | np.ndarray):
            columns[name] = column = column.astype(TEXT).fillna("")
            cells = column[column != ""]
            sample = cells.iloc[scatter(len(cells), SAMPLED)].tolist()
            samples[name] = [cell for cell in sample if not is_missing(cell)]
    spelled = {
        name: cells
        for name, cells in samples.items()
        if name not in {*texts, *(options.labels or ())} and are_numbers(cells)
        if name in numbers or not _are_codes(columns[name], cells)
    }
    for name in numbers & set(samples) - set(spelled):
        if samples[name]:
            cause = f"Column {name!r} holds {samples[name][0]!r}, and no numbers"
            raise bad_setting(cause, "values", "name another with {}")
        spelled[name] = []
    marks = {name: decimal_marks(cells) for name, cells in spelled.items()}
    plain = {mark for mark in marks.values() if len(mark) == 1}
    for name, cells in spelled.items():
        mark = options.decimal or _mark(
            name, cells, marks[name], plain, table.attrs.get("sep"), account
        )
        columns[name] = need("pandas").Series(as_numbers(columns[name], mark, account), table.index)
    for name, column in list(columns.items()):
        if name in samples and name not in spelled:
            columns[name] = _dates(column, options.dayfirst) if name not in texts else None
            columns[name] = as_text(column) if columns[name] is None else columns[name]
        elif column.dtype.kind in "iuf" and name not in numbers:
            columns[name] = _whole(column, name)
    filled = (k for k, column in columns.items() if samples.get(k, True) and column.notna().any())
    kept = {*filled, *numbers, *texts, *(options.labels or ()), options.time}
    return {name: column for name, column in columns.items() if name in kept}


def as_text(column: Any) -> Any:
    """Cells that look alike are made the same, so that they are one key. An empty one is None."""
    codes, cells = column.factorize()
    cells = [str(x).removesuffix(".0" * isinstance(x, float)) for x in cells.tolist()]
    tidy = (" ".join(_UNSEEN.sub("", unicodedata.normalize("NFC", x)).split()) for x in cells)
    texts = np.array([*(cell or None for cell in tidy), None], dtype=object)[codes]
    return need("pandas").Series(texts, column.index, dtype=object)


def _are_codes(column: Any, cells: list[str]) -> bool:
    """Whether a number would lose what the text says: the zeros of 007, or that of version 3.10."""
    if any(re.fullmatch(r"0\d+", cell) for cell in cells):
        return not part_named(column.name)
    if not all(re.fullmatch(r"\d+\.(0|[1-9]\d*)", cell) for cell in cells):
        return False
    distinct = list(dict.fromkeys(cells))
    versions = [tuple(map(int, cell.split("."))) for cell in distinct]
    orderly = versions in (sorted(versions), sorted(versions)[::-1]) or 8 * len(distinct) < len(
        cells
    )
    collide = len(set(map(float, distinct))) < len(distinct)
    return orderly and (collide or bool(re.search("(?i)version|release", column.name)))


def _mark(
    name: str, cells: list[str], own: str, others: set[str], sep: Any, account: Account
) -> str:
    """The decimal mark: by the column's own numbers, or the other columns, or the separator."""
    if len(own) < 2 or len(others) == 1:
        return own if len(own) == 1 else min(others) if len(others) == 1 else "."
    example = next(cell for cell in cells if re.search("[.,]", cell))
    if "," in example and sep not in (",", ";"):
        cause = f"In column {name!r}, the comma of {example!r} may mark decimals or part thousands"
        raise bad_setting(cause, "decimal", "give the {} mark, as , or .")
    mark = "," if sep == ";" and "," in example else "."
    if sep == ";" or "," in example:
        account.remarks.append(f"the decimal mark of {example} is taken to be {mark!r}")
    return mark


def _dates(column: Any, dayfirst: bool | None) -> Any:
    """A column of dates as such; None for another, or if day and month could be swapped."""
    pandas, arrow = need("pandas"), need("pyarrow")
    if "version" in column.name.lower() or not holds_dates(column.iloc[scatter(len(column), 16)]):
        return None
    try:  # Programs write ISO dates.
        return pandas.Series(
            np.array(arrow.array(column).cast(arrow.timestamp("us"))), column.index
        )
    except arrow.ArrowInvalid:
        index = pandas.Index(as_text(column), dtype=object)
    times = times_of(index, dayfirst)
    return (
        None
        if not times or times.ambiguous
        else pandas.Series(as_dates(index, times), column.index)
    )


def _whole(column: Any, name: str) -> Any:
    """Whole numbers as integers, which label rows as they were written; serial dates as dates."""
    if (
        re.search("(?i)^(date|datum|day|time|stamp)", name)
        and _SERIAL[0] < column.min() <= column.max() < _SERIAL[1]
    ):
        turns = np.sign(np.diff(column.dropna()))
        if 8 * min((turns < 0).sum(), (turns > 0).sum()) < np.count_nonzero(turns):
            return need("pandas").to_datetime((column - 25_569) * 86_400, unit="s").dt.round("s")
    x = column.to_numpy(float, na_value=np.nan)
    whole = not (x[:SAMPLED] != x[:SAMPLED].round()).any() and (x == x.round()).all()
    return column.astype(np.int64) if whole and np.abs(x).max(initial=0) < 2**63 else column
