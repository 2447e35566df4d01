"""The stages of reading, in order."""

import os
from pathlib import Path
from typing import Any

from .._input import checks
from .body import body_of
from .files import Grid, content_of
from .histories import from_document, from_folder
from .options import Account, Options
from .table import with_roles


def read(
    path: str | os.PathLike[str],
    *,
    time: str | None = None,
    by: Any = None,
    values: Any = None,
    labels: Any = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_rows: int | None = None,
    sheet: str | None = None,
    dayfirst: bool | None = None,
    newest_first: bool = False,
) -> Any:
    """Read a file as the command does. It needs the `cli` extra.

    Args:
        path: CSV or its kin, Excel, Parquet or JSON, packed or not; github-action-benchmark's
            `data.js`; or a folder of asv's or pytest-benchmark's results.
        time: the column of the time. This and all the others are found by default.
        by: the key columns, which tell the series apart.
        values: the columns of numbers to search.
        labels: the columns that name each row, such as the commit.
        sep: the character that parts the cells.
        decimal: the decimal mark, "." or ",".
        encoding: that of the text, if it is not UTF-8, UTF-16 or Windows-1252.
        skip_rows: the number of lines above the header.
        sheet: the name of a sheet in a workbook.
        dayfirst: whether 01/02/2024 is in February.
        newest_first: whether rows that have no time run backwards.

    Returns:
        A pandas DataFrame in the order of time, which is its index. `report_each` and `fit` take
        it as it is. Its `attrs["account"]` says what was taken for what, and what was left out.
    """
    by, values, labels = ([x] if isinstance(x, str) else x for x in (by, values, labels))
    form = sep, decimal, encoding, skip_rows, sheet, dayfirst, newest_first
    table = read_with(os.fspath(path), Options(time, by, values, labels, *form), said := Account())
    if said.losses:
        checks.warn(f"Not all of {path} is data. {'; '.join(said.losses)}.")
    return table


def read_with(path: str, options: Options, account: Account) -> Any:
    """The table in a file or a folder, or with `-` on standard input."""
    if Path(path).is_dir():
        return with_roles(from_folder(Path(path), account), options, account)
    content = content_of(path, options, account)
    if isinstance(content, Grid):
        return with_roles(
            body_of(content, options.skip_rows is not None, account), options, account
        )
    table = from_document(content) if isinstance(content, list) else content
    return with_roles(table, options, account)
