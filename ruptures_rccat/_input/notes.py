"""Tell text that names each row or run, such as a commit, from a key that tells series apart."""

import re
from typing import Any

import numpy as np

from .._arrays import Ints
from .containers import kind_of, sample_of
from .keys import distinct_cells

_NAMES_A_RUN = re.compile(
    r"(?i)commit|hash|(^|[^a-z])(sha|rev|revision|version|release|build|tag|run|batch|unit)s?([^a-z]|$)"
)
_HASH_OR_VERSION = re.compile(r"[0-9a-f]{7,40}|v\d+(\.\d+)+.*|\d+\.\d\d?(\.\d+)+.*")
_NUMBER = re.compile(
    r"\s*[-+−<>(]?[$€£]?\s*\.?\d[\d.,'\s]*([eE][-+]?\d+)?\s*[%$€£µ°/)a-zA-Z]{0,4}\s*|.*[;\t|].*\d.*"
)


def is_note(column: Any, name: Any, rows: Ints, timed: bool) -> bool:
    """Whether a column is text that each row, or each run of rows, has to itself.

    Args:
        column: in its library's own form.
        name: its name.
        rows: those of one series, in the order of time if it is `timed`.
        timed: whether the table has a time. Without one, runs may be the series of a long table.
    """
    cells = sample_of(column) if kind_of(column) == "O" else []
    if not cells or not all(isinstance(cell, str) for cell in cells):
        return False
    plain = names_runs(column, name)
    if not plain and (
        len(column) < 2 or 2 * sum(map(bool, map(_NUMBER.fullmatch, cells))) >= len(cells)
    ):
        return False
    codes, distinct = distinct_cells(column)
    codes = codes[rows][np.array([cell is not None for cell in distinct])[codes[rows]]]
    runs, count = 1 + np.count_nonzero(np.diff(codes)), max(np.unique(codes).size, 1)
    # A commit may be run again, and a version rolled back.
    once = runs == count or (runs <= 1.25 * count + 2 * plain and (timed or plain))
    return bool(once and (timed or plain or count == 1 or 2 * count > codes.size))


def names_runs(column: Any, name: Any) -> bool:
    """Whether a column of text plainly holds commits, versions or the like."""
    cells = list(map(str, sample_of(column))) if kind_of(column) == "O" else []
    count = sum(bool(_HASH_OR_VERSION.fullmatch(cell)) and not cell.isdigit() for cell in cells)
    return bool(cells) and (2 * count > len(cells) or bool(_NAMES_A_RUN.search(str(name))))


def labelling(notes: dict[Any, Any]) -> Any:
    """The name of the note that tells the rows apart best; None if each says one thing."""
    counts = {name: len(set(cells.tolist())) for name, cells in notes.items()}
    names = [k for k, count in counts.items() if count > 1 or len(notes[k]) == 1]
    names = [name for name in names if "unit" not in str(name).lower()]
    return max(names, key=counts.__getitem__, default=None)
