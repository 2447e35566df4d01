"""Take any container apart into columns, their names, and the labels of the rows.

Each library is recognised by the type's module, so none is imported unless the caller has.
narwhals would cover polars and pyarrow, but not xarray, and they would need it installed.
"""

from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from .._extras import require


class Columns(NamedTuple):
    """A signal's channels as NumPy arrays or pandas Series, not yet checked."""

    columns: list[Any]
    flat: bool
    index: Any = None
    names: tuple[Any, ...] | None = None


def library(data: object) -> str:
    """The package that an object's class comes from, or a base class of it."""
    known = ("pandas", "polars", "pyarrow", "xarray", "dask", "dask_expr")
    packages = (kind.__module__.partition(".")[0] for kind in type(data).__mro__)
    return next((package for package in packages if package in known), "")


def take_apart(data: Any) -> Columns:
    """The columns of a signal. A frame's one time column becomes its labels."""
    data = in_memory(data)
    source = library(data)
    if source == "xarray":
        return take_apart(_from_xarray(data))
    if is_table(data):
        names, columns = table_columns(data)
        index = data.index if source == "pandas" else None
        timed = [j for j, column in enumerate(columns) if is_dated(column)]
        if len(timed) == 1 < len(columns) and (index is None or index.dtype.kind != "M"):
            index = as_labels(columns.pop(timed[0]), names.pop(timed[0]))
        return Columns(list(map(as_column, columns)), False, index, tuple(names))
    if source == "pandas" and hasattr(data, "iloc"):
        return Columns([data], True, data.index, None if data.name is None else (data.name,))
    if source in ("polars", "pyarrow"):
        name = getattr(data, "name", None)
        return Columns([as_column(data)], True, None, (name,) if name else None)
    array = _as_array(data)
    return Columns([array] if array.ndim == 1 else list(array.T), array.ndim == 1)


def in_memory(data: Any) -> Any:
    """A Dask collection or a lazy polars frame, computed; anything else as it is."""
    source = library(data)
    if source.startswith("dask"):
        return data.compute()
    return data.collect() if source == "polars" and hasattr(data, "collect") else data


def is_table(data: Any) -> bool:
    """Whether this is a frame of pandas, polars or pyarrow."""
    return library(data) in ("pandas", "polars", "pyarrow") and hasattr(type(data), "columns")


def table_columns(table: Any) -> tuple[list[Any], list[Any]]:
    """The names of a table's columns, and the columns in its library's own form."""
    if library(table) == "pandas":
        return list(table.columns), [column for _, column in table.items()]
    if library(table) == "polars":
        return list(table.columns), list(table)
    return list(table.schema.names), list(table.columns)


def as_column(column: Any) -> Any:
    """A column of any library as a NumPy array or a pandas Series."""
    source = library(column)
    if source == "pyarrow":
        return np.asarray(decoded(column))
    return column.to_numpy() if source == "polars" else column


def decoded(column: Any) -> Any:
    """A pyarrow column without its dictionary, whose nulls would be read as values."""
    return column.cast(column.type.value_type) if hasattr(column.type, "index_type") else column


def is_dated(column: Any) -> bool:
    """Whether a column's type is one of dates."""
    return bool(as_column(column if library(column) == "pandas" else column[:0]).dtype.kind == "M")


def as_labels(column: Any, name: Any) -> Any:
    """A column as a pandas Index, with its time zone; without pandas, as an array."""
    values, source = as_column(column), library(column)
    if not find_spec("pandas"):
        return values
    pandas = require("pandas", "pandas")
    index = (pandas.DatetimeIndex if values.dtype.kind == "M" else pandas.Index)(values, name=name)
    kind = column.type if source == "pyarrow" else column.dtype
    zone = getattr(kind, "tz" if source == "pyarrow" else "time_zone", None)
    return index.tz_localize("UTC").tz_convert(zone) if zone else index


def check_shape(shape: tuple[int, ...]) -> None:
    """Raise unless the shape is (n,) or (n, d)."""
    if len(shape) not in (1, 2):
        raise ValueError(
            f"The signal has {len(shape)} dimensions (shape {shape}): "
            "give an array of shape (n_samples,) or (n_samples, n_features)."
        )


def time_dimension(data: Any) -> tuple[Any, Any]:
    """An xarray object's dimension of samples, and its coordinate of times if it has one."""
    dated = {k: c.dims[0] for k, c in data.coords.items() if c.ndim == 1 and c.dtype.kind == "M"}
    named = [dim for dim in data.dims if str(dim).lower() in ("time", "date", "t")]
    # A dimension that is named for time, or labelled by times, beats one with a date on the side.
    dim = [*named, *(dim for dim in data.dims if dim in dated), *dated.values(), *data.dims][0]
    own = [name for name in (dim, *dated) if dated.get(name) == dim]
    return dim, own[0] if own else None


def _from_xarray(data: Any) -> Any:
    check_shape(tuple(data.sizes.values()))
    dim, times = time_dimension(data)
    if times not in (None, dim):
        data, dim = data.swap_dims({dim: times}), times
    data = data.reset_coords(drop=True)
    if not hasattr(data, "data_vars"):
        return data.to_series() if data.ndim == 1 else data.transpose(dim, ...).to_pandas()
    if len(data.sizes) > 1:
        raise ValueError(
            f"The Dataset has the dimensions {tuple(data.sizes)}: give one of its variables."
        )
    return data.to_dataframe()


def _as_array(data: Any) -> Any:
    if isinstance(data, list | tuple) and any(
        issubclass(kind, np.ma.MaskedArray | list | tuple) for kind in set(map(type, data))
    ):
        data = _unmasked(data)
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


def _unmasked(item: Any) -> Any:
    """Nested lists with None where a value was masked."""
    if isinstance(item, np.ma.MaskedArray):
        return item.tolist()
    return list(map(_unmasked, item)) if isinstance(item, list | tuple) else item
