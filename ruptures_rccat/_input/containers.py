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
    source = library(data)
    if source.startswith("dask"):
        return take_apart(data.compute())
    if source == "xarray":
        return take_apart(_from_xarray(data))
    if source == "pandas" and hasattr(data, "columns"):
        columns = [column for _, column in data.items()]
        frame = Columns(columns, False, data.index, tuple(data.columns))
        return frame if data.index.dtype.kind == "M" else _with_time_labels(frame, {})
    if source == "pandas" and hasattr(data, "iloc"):
        return Columns([data], True, data.index, None if data.name is None else (data.name,))
    if source == "polars":
        data = data.collect() if hasattr(data, "collect") else data
        if not hasattr(data, "columns"):
            return Columns([data.to_numpy()], True, None, (data.name,) if data.name else None)
        zones = {c.name: getattr(c.dtype, "time_zone", None) for c in data}
        frame = Columns([c.to_numpy() for c in data], False, None, tuple(data.columns))
        return _with_time_labels(frame, zones)
    if source == "pyarrow":
        if not hasattr(data, "columns"):
            return Columns([_from_arrow(data)], True)
        zones = {field.name: getattr(field.type, "tz", None) for field in data.schema}
        frame = Columns(list(map(_from_arrow, data.columns)), False, None, tuple(data.schema.names))
        return _with_time_labels(frame, zones)
    array = _as_array(data)
    return Columns([array] if array.ndim == 1 else list(array.T), array.ndim == 1)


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


def _from_arrow(column: Any) -> Any:
    if hasattr(column.type, "index_type"):  # A dictionary's nulls would be read as values.
        column = column.cast(column.type.value_type)
    return np.asarray(column)


def _with_time_labels(frame: Columns, zones: dict[str, str | None]) -> Columns:
    columns, _, _, names = frame
    timed = [j for j, column in enumerate(columns) if column.dtype.kind == "M"]
    if len(timed) != 1 or len(columns) == 1 or names is None:
        return frame
    (j,) = timed
    index = columns[j]
    if find_spec("pandas"):
        index = require("pandas", "pandas").DatetimeIndex(index, name=names[j])
        if zone := zones.get(names[j]):
            index = index.tz_localize("UTC").tz_convert(zone)
    return Columns(columns[:j] + columns[j + 1 :], False, index, names[:j] + names[j + 1 :])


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
