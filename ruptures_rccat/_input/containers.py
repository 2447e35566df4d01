"""Take any container apart into columns, their names, and the labels of the rows.

Each library is recognised by the type's module, so none is imported unless the caller has.
narwhals would cover polars and pyarrow, but not xarray, and they would need it installed.
"""

import re
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from .._extras import require


class Columns(NamedTuple):
    """A container's columns, each in its library's own form, and not yet checked."""

    columns: list[Any]
    flat: bool
    index: Any = None
    names: tuple[Any, ...] | None = None


def library(data: object) -> str:
    """The package that an object's class comes from, or a base class of it."""
    known = ("pandas", "polars", "pyarrow", "xarray", "dask", "dask_expr")
    packages = (kind.__module__.partition(".")[0] for kind in type(data).__mro__)
    return next((package for package in packages if package in known), "")


def take_apart(data: Any, wanted: tuple[Any, ...] = ()) -> Columns:
    """The columns of any container. Levels of a pandas index that are `wanted` become columns."""
    data = in_memory(data)
    source = library(data)
    if source == "xarray":
        return take_apart(_from_xarray(data, wanted[-1] if wanted else None), wanted)
    if source == "pandas" and is_table(data):
        levels = [name for name in data.index.names if name in wanted and name not in data.columns]
        data = data.reset_index(levels) if any(name is not None for name in levels) else data
        return _indexed([column for _, column in data.items()], data.index, tuple(data))
    if is_table(data):
        if source == "polars":
            return _indexed(list(data), None, tuple(data.columns))
        return _indexed(list(map(_decoded, data.columns)), None, tuple(data.schema.names))
    if source == "pandas" and hasattr(data, "iloc"):
        return Columns([data], True, data.index, None if data.name is None else (data.name,))
    if source in ("polars", "pyarrow"):
        name = getattr(data, "name", None)
        if (values := as_column(data)).ndim > 1:  # Each of its cells is an array.
            return take_apart(values)
        return Columns([values], True, None, (name,) if name else None)
    array = _as_array(data)
    return Columns([array] if array.ndim == 1 else list(array.T), array.ndim == 1)


def _indexed(columns: list[Any], index: Any, names: tuple[Any, ...]) -> Columns:
    """A table, in which what pyarrow keeps of a pandas index is an index again."""
    left = [j for j, name in enumerate(names) if not str(name).startswith("__index_level_")]
    if len(left) == len(names) - 1:
        (at,) = set(range(len(names))) - set(left)
        index, columns = as_labels(columns[at], None), [columns[j] for j in left]
        names = tuple(names[j] for j in left)
    return Columns(columns, False, index, names)


def in_memory(data: Any) -> Any:
    """A Dask collection or a lazy polars frame, computed; anything else as it is."""
    source = library(data)
    if source.startswith("dask"):
        return data.compute()
    return data.collect() if source == "polars" and hasattr(data, "collect") else data


def is_table(data: Any) -> bool:
    """Whether this is a frame of pandas, polars or pyarrow."""
    return library(data) in ("pandas", "polars", "pyarrow") and hasattr(type(data), "columns")


def as_column(column: Any) -> Any:
    """A column of any library as a NumPy array or a pandas Series."""
    source = library(column)
    if source == "pyarrow":
        return np.asarray(_decoded(column))
    return column.to_numpy() if source == "polars" else column


def kind_of(column: Any) -> str:
    """What a column holds: "M" for dates, "f" for numbers, "O" for text or objects, or another."""
    kind: str = as_column(column[:0]).dtype.kind
    return "f" if kind in "iu" else "O" if kind in "UT" else kind


def sample_of(column: Any) -> list[Any]:
    """A few cells from all over a column, but for the empty ones."""
    stride = max(len(column) // 16, 1)
    cells = as_column(column.iloc[::stride] if library(column) == "pandas" else column[::stride])
    return [cell for cell in cells if str(cell) not in ("nan", "None", "<NA>", "NaT", "")]


def _decoded(column: Any) -> Any:
    """A pyarrow column as its kernels take it: no dictionary, which hides nulls, and no views."""
    if "view" in str(column.type):
        return require("pyarrow", "many").array(column.to_pylist())
    return column.cast(column.type.value_type) if hasattr(column.type, "index_type") else column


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


def without_bounds(data: Any) -> Any:
    """An xarray object without the variables that hold the bounds of its cells, as in NetCDF."""
    named = {coordinate.attrs.get("bounds") for coordinate in data.coords.values()}
    names = getattr(data, "variables", ())
    bounds = [k for k in names if k in named or re.search("(^|_)(bnds|bounds)$", str(k))]
    extra = {data[name].dims[-1] for name in bounds if data[name].ndim > 1}
    return data.drop_dims(extra) if extra else data


def _from_xarray(data: Any, time: Any) -> Any:
    data = without_bounds(data)
    check_shape(tuple(data.sizes.values()))
    dim, times = time_dimension(data)
    if time in data.dims or (time in data.coords and data[time].ndim == 1):
        dim, times = data[time].dims[0], time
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
