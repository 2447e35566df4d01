"""Group the rows of a long table by their keys."""

from typing import Any

import numpy as np

from .._arrays import Ints, with_ends
from .._extras import require
from .containers import library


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


def large_group(columns: list[Any], n: int) -> Ints:
    """Of n rows, those that have the commonest value of each key in turn."""
    rows = np.arange(n)
    for codes in map(_codes, columns if n else ()):
        own = np.asarray(codes, dtype=np.int64)[rows] + 1
        rows = rows[own == np.bincount(own).argmax()]
    return rows


def distinct_cells(column: Any) -> tuple[Ints, list[Any]]:
    """The place of each row's cell among the distinct ones, and those. A missing one is None."""
    if isinstance(column, np.ndarray):
        places = {cell: i for i, cell in enumerate(dict.fromkeys(column.tolist()))}
        return np.array([places[cell] for cell in column.tolist()]), list(places)
    codes = np.asarray(_codes(column), dtype=np.int64) + 1
    rows = np.zeros(codes.max() + 1, dtype=np.int64)
    rows[codes] = np.arange(codes.size)
    used = np.bincount(codes) > 0
    return (used.cumsum() - 1)[codes], _cells(column, rows[used])


def _codes(column: Any) -> Any:
    """A number for each row, which is the same where the cells are."""
    if library(column) == "pandas":
        return column.factorize()[0]
    if library(column) == "polars":
        column = column.fill_nan(None) if column.dtype.is_float() else column
        return column.to_physical().rank("dense").fill_null(0).to_numpy()
    compute = require("pyarrow.compute", "many")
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
