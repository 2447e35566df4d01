"""Cut a Dask collection of many series into parts that each hold whole series."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, islice, product
from typing import Any, NamedTuple

import numpy as np

from .._arrays import SAMPLE, pieces
from .._extras import require
from .._input import (
    KeyedSeries,
    check_wide,
    library,
    read_by,
    sorted_keys,
    split,
    without_bounds,
    xarray_dimensions,
    xarray_keys,
)
from .jobs import jobs_of
from .run import SERIES_PER_TASK, Outcome, Search, search_all

_ORDER = "__rccat_row__"  # A shuffle keeps no order, so each row takes its number along.


class SeriesParts(NamedTuple):
    """Many series in parts.

    Attributes:
        outline: has the names of their keys, and an example.
        read: makes the series of a part from its arguments, on the worker that searches them.
        parts: the arguments of each, in which a lazy collection stands for its values.
        in_order: joins the outcomes of the parts, in the order that the keys have in memory.
    """

    outline: KeyedSeries
    read: Callable[..., KeyedSeries]
    parts: list[tuple[Any, ...]]
    in_order: Callable[[Sequence[list[Outcome]]], list[Outcome]] = lambda lists: [*chain(*lists)]

    def search(self, search: Search) -> list[Outcome]:
        """Read and search each part in one task."""
        dask = require("dask", "dask")
        task = dask.delayed(partial(_read_and_search, self.read, search))
        return self.in_order(dask.compute(*(task(*part) for part in self.parts)))


def _read_and_search(read: Callable[..., KeyedSeries], search: Search, *part: Any) -> list[Outcome]:
    return search_all(search, jobs_of(read(*part)))


def in_parts(data: Any, by: Any, time: Any, controls: list[Any]) -> SeriesParts:
    """Check the data and cut it up, without reading what is lazy."""
    dask, by, source = require("dask", "dask"), read_by(by), library(data)
    if source == "xarray" and dask.is_dask_collection(data):
        return _from_xarray(without_bounds(data), by, time)
    if source.startswith("dask") and hasattr(data, "map_partitions"):
        return _from_long(data, by, time) if by else _from_wide(data, time, controls)
    if source.startswith("dask") and not by:
        return _from_array(data, time)
    many = split(data._meta if source.startswith("dask") else data, by, time, controls)
    signals = iter(many.signals)
    # Dask would look through a list of signals for its own collections, but not into a function.
    parts = [
        (partial(KeyedSeries, many.names, many.keys[a:b], list(islice(signals, b - a)), None),)
        for a, b in pieces(len(many.keys), SERIES_PER_TASK)
    ]
    return SeriesParts(many, lambda make: make(), parts)


def _from_long(frame: Any, by: list[Any], time: Any) -> SeriesParts:
    frame = frame if frame.ndim == 2 else frame.to_frame()
    outline = _outline(frame, by, time)
    numbered = frame.map_partitions(_numbered, meta=frame._meta.assign(**{_ORDER: np.int64(0)}))
    parts = [(part,) for part in numbered.shuffle(by).to_delayed()]
    return SeriesParts(
        outline, partial(_split_shuffled, by=by, time=time), parts, partial(_by_key, keys=None)
    )


def _outline(frame: Any, by: list[Any], time: Any, controls: Sequence[Any] = ()) -> KeyedSeries:
    """From the first rows. Dask's own example has the right columns, but made-up text for dates."""
    heads = (part.map_partitions(_head).compute() for part in frame.partitions)
    first = next(filter(len, heads), None) if frame.ndim == 2 else None
    many = split(frame._meta if first is None else first, by, time, controls)
    return many._replace(example=None) if first is None else many


def _head(partition: Any) -> Any:
    return partition.head(SAMPLE)


def _numbered(partition: Any, partition_info: dict[str, int] | None = None) -> Any:
    first = (partition_info or {}).get("number", 0) << 40
    return partition.assign(**{_ORDER: first + np.arange(len(partition))})


def _split_shuffled(partition: Any, by: list[Any], time: Any) -> KeyedSeries:
    return split(partition.sort_values(_ORDER, kind="stable").drop(columns=_ORDER), by, time)


def _from_wide(frame: Any, time: Any, controls: list[Any]) -> SeriesParts:
    """As many groups of columns as there are partitions, so that a part is about as large."""
    outline = _outline(frame, [], time, controls)
    times = list(frame.columns.difference(outline.keys, sort=False))
    size = -(-len(outline.keys) // frame.npartitions)
    groups = (frame[times + outline.keys[a:b]] for a, b in pieces(len(outline.keys), size))
    read = partial(split, by=None, time=time, controls=controls)
    return SeriesParts(outline, read, [(group,) for group in groups])


def _from_array(array: Any, time: Any) -> SeriesParts:
    check_wide(array.shape, time)
    if np.isnan(array.shape).any():
        raise ValueError("The array's chunk sizes are unknown: call compute_chunk_sizes() first.")
    outline = split(np.ones((1, 1), array.dtype), None, None)
    if array.numblocks[0] > 1:
        array = array.rechunk({0: -1, 1: "auto"})
    starts = np.cumsum([0, *array.chunks[1]]).tolist()
    return SeriesParts(
        outline, _split_columns, list(zip(array.to_delayed()[0], starts, strict=False))
    )


def _split_columns(block: Any, first: int) -> KeyedSeries:
    many = split(block, None, None)
    return many._replace(keys=[first + key for key in many.keys])


def _from_xarray(data: Any, by: list[Any], time: Any) -> SeriesParts:
    _, by = xarray_dimensions(data, by, time)
    data = data.assign_coords(
        {name: data[name].to_numpy() for name in by if name not in data.coords}
    )
    data = data.unify_chunks()
    if any(len(sizes) > 1 for name, sizes in data.chunksizes.items() if name not in by):
        data = data.chunk({name: "auto" if name in by else -1 for name in data.dims}).unify_chunks()
    outline = split(data.isel(dict.fromkeys(by, slice(1))), by, time)
    edges = [np.cumsum([0, *data.chunksizes.get(name, [data.sizes[name]])]) for name in by]
    blocks = product(*(map(slice, ends[:-1], ends[1:]) for ends in edges))
    parts = [(data.isel(dict(zip(by, block, strict=True))),) for block in blocks]
    keys = xarray_keys(data, by)
    return SeriesParts(
        outline, partial(split, by=by, time=time), parts, partial(_by_key, keys=keys)
    )


def _by_key(lists: Sequence[list[Outcome]], keys: list[Any] | None) -> list[Outcome]:
    outcomes = {outcome.key: outcome for outcome in chain(*lists)}
    return [outcomes[key] for key in keys or sorted_keys(list(outcomes))]
