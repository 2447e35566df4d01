"""Turn one column into floats, with NaN for missing and durations in seconds."""

import re
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from .dates import is_date

_KINDS = {"c": "complex numbers", "M": "dates"}
_CONVERT = 'convert it, as pandas.to_numeric(column, errors="coerce") does'
_KEYS = " For a table of many series use report_each, and name it as by= or time=."
_SECOND = np.timedelta64(1, "s")


def as_numbers(column: Any, where: str) -> Any:
    """The values of a NumPy array or pandas Series; `where` names it in an error."""
    kind, plain = column.dtype.kind, isinstance(column, np.ndarray)
    if column.ndim > 1:
        raise _not_numbers(where, "arrays")
    if kind == "m" and isinstance(column.dtype, np.dtype):
        column, kind = column / _SECOND, "f"
    if kind in "biuf":
        if isinstance(column, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(column), np.nan, column.data)
        return column if plain else column.to_numpy(dtype=float, na_value=np.nan)
    if kind in _KINDS:
        raise _not_numbers(where, _KINDS[kind])
    numbers = [_as_number(value) for value in column]
    if None in numbers:
        bad = [(i, v) for i, (v, x) in enumerate(zip(column, numbers, strict=True)) if x is None]
        raise _bad_cell(where, bad)
    return numbers


def _as_number(value: object) -> float | None:
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, np.timedelta64):
        return float(value / _SECOND)
    if isinstance(value, Real | Decimal | np.bool_):
        return float(value)
    absent = value is None or value is np.ma.masked
    return np.nan if absent or type(value).__name__ in ("NAType", "NaTType") else None


def _bad_cell(where: str, cells: list[tuple[int, Any]]) -> TypeError:
    """Blame the cell that made a column text: the first that does not read as a number."""
    row, value = next((cell for cell in cells if not _reads_as_number(cell[1])), cells[0])
    keys = _KEYS * (where.startswith("Column") and len(cells) > 1)
    if not isinstance(value, str | bytes):
        return _not_numbers(where, f"{type(value).__name__} values ({value!r} in row {row})", keys)
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    what = f"text ({text!r} in row {row})"
    if re.fullmatch(r"\s*[-+]?[\d., ]*,\d+(\.\d+)?([eE][-+]?\d+)?\s*", text):
        advice = 'read the file with decimal="," (or thousands=",", if that is what it means)'
    elif mark := re.search(r"[;\t|]", text):
        advice = f"read the file with sep={mark[0]!r}, and with skiprows if it has a title"
    elif is_date(text):
        advice = "if it is the time axis, parse it as dates, or else drop it"
    elif row < 5 < len(cells) and _reads_as_number(cells[-1][1]):
        advice = f"if it is a header or a unit, read the file with skiprows; or else {_CONVERT}"
    else:
        advice = f"{_CONVERT}, or drop it"
    return TypeError(f"{where} holds {what}, not real numbers: {advice}.{keys}")


def _reads_as_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True


def _not_numbers(where: str, what: str, more: str = "") -> TypeError:
    return TypeError(
        f"{where} holds {what}, not real numbers: convert it, drop it, "
        f"or, if it is the time axis, make it the index.{more}"
    )
