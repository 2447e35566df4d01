"""Validate a signal: turn whatever the user brings into float64, with NaN for missing."""

import sys
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from .._arrays import Floats, Ints
from .checks import warn

_TIMES = {"date", "datetime", "datetime64", "period", "timedelta", "timedelta64"}
_KINDS = {"c": "complex numbers", "M": "dates", "m": "durations", "S": "text", "U": "text"}


@dataclass(frozen=True, eq=False)
class Signal:
    """A private copy of the user's signal.

    Attributes:
        values: shape (n, d), NaN where missing.
        flat: whether the input had shape (n,).
        index: the pandas index, if there was one.
        names: the pandas column names, if there were any.
    """

    values: Floats
    flat: bool
    index: Any = None
    names: tuple[Any, ...] | None = None

    def warn_if_unordered(self) -> None:
        """Warn if the index holds times that are not in order."""
        timed = self.index is not None and self.index.inferred_type in _TIMES
        if timed and not self.index.dropna().is_monotonic_increasing:
            warn(
                "The time index is not in order, and samples are taken as they stand: "
                "sort it first, with signal.sort_index()."
            )

    def observed(self) -> tuple[Floats, Ints | None]:
        """The rows that hold a value, as (d, m), and their positions (None if all do)."""
        missing = np.isnan(self.values)
        if not missing.any() or (present := ~missing.all(axis=1)).all():
            return self.values.T, None
        rows = np.flatnonzero(present)
        return self.values.T[:, rows], rows

    def complete(self) -> tuple[Floats, Ints | None]:
        """A copy of the finite rows in the input's shape, and their positions (None if all)."""
        rows = np.flatnonzero(np.isfinite(self.values).all(axis=1))
        if not rows.size:
            raise ValueError(
                "Every row has a missing value, and this cost needs whole rows: "
                "drop the empty channels, or use the Catoni cost."
            )
        values = self.values[rows, 0] if self.flat else self.values[rows]
        return values, None if rows.size == len(self.values) else rows


def read_signal(data: object, may_be_void: bool = False) -> Signal:
    """Check and copy a signal of shape (n,) or (n, d); a chunk of one `may_be_void` of values."""
    pandas = sys.modules.get("pandas")
    index = names = None
    if pandas is not None and isinstance(data, pandas.DataFrame):
        index, names, flat = data.index, tuple(data.columns), False
        columns = [column for _, column in data.items()]
    elif pandas is not None and isinstance(data, pandas.Series):
        index, names, flat = data.index, None if data.name is None else (data.name,), True
        columns = [data]
    else:
        array = _as_array(data)
        flat = array.ndim == 1
        columns = [array] if flat else list(array.T)
    if not columns or not len(columns[0]):
        raise ValueError("The signal is empty: give at least one sample and one channel.")

    values = np.empty((len(columns), len(columns[0])))
    for j, column in enumerate(columns):
        where = f"Column {names[j]!r}" if names else "The signal" if flat else f"Column {j}"
        values[j] = _as_numbers(column, where)
    check_finite(may_be_void or bool(np.isfinite(values[0, 0]) or np.isfinite(values).any()))
    return Signal(values.T, flat, index, names)


def check_finite(found: bool) -> None:
    """Raise unless a finite value was found."""
    if not found:
        raise ValueError(
            "Every sample of the signal is missing or infinite: check how it was loaded."
        )


def check_shape(shape: tuple[int, ...]) -> None:
    """Raise unless the shape is (n,) or (n, d)."""
    if len(shape) not in (1, 2):
        raise ValueError(
            f"The signal has {len(shape)} dimensions (shape {shape}): "
            "give an array of shape (n_samples,) or (n_samples, n_features)."
        )


def check_length(n: int, width: int | None, min_size: int = 1) -> None:
    """Raise if the signal is shorter than the window or than one segment."""
    for name, size, default in (("width", width or 0, 0), ("min_size", min_size, 2)):
        if size > max(n, default):
            raise ValueError(
                f"The signal has {n} samples, fewer than {name}={size}: "
                f"use a smaller {name}, or leave it out."
            )


def _as_array(data: object) -> Any:
    try:
        array = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    except ValueError as error:
        raise ValueError(
            "The rows of the signal differ in length: pad the short ones with NaN."
        ) from error
    if array.dtype.kind in "US" and isinstance(data, list | tuple):
        array = np.asarray(data, dtype=object)  # One text cell must not turn the rest to text.
    check_shape(array.shape)
    return array


def _as_numbers(column: Any, where: str) -> Any:
    kind = column.dtype.kind
    if kind in "biuf":
        if isinstance(column, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(column), np.nan, column.data)
        if isinstance(column, np.ndarray):
            return column
        return column.to_numpy(dtype=float, na_value=np.nan)
    if kind == "O":
        return [_as_number(value, where) for value in column]
    raise _not_numbers(where, _KINDS.get(kind, f"values of type {column.dtype}"))


def _as_number(value: object, where: str) -> float:
    if isinstance(value, Real | Decimal | np.bool_):
        return float(value)
    if value is None or value is np.ma.masked or type(value).__name__ == "NAType":
        return np.nan
    what = "text" if isinstance(value, str | bytes) else f"{type(value).__name__} values"
    raise _not_numbers(where, f"{what} ({value!r})")


def _not_numbers(where: str, what: str) -> TypeError:
    return TypeError(
        f"{where} holds {what}, not real numbers: convert it (pandas.to_numeric), "
        "drop it, or, if it is the time axis, make it the index."
    )
