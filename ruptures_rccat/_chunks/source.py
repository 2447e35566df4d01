"""Open any signal as a Dask array, without loading what is not in memory already."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats, scatter
from .._extras import require
from .._input import (
    Signal,
    check_filled,
    check_shape,
    clock_labels,
    library,
    read_signal,
    time_dimension,
)


class LazySignal(NamedTuple):
    """A Dask array of shape (n,) or (n, d); if `timed`, its last column is the local clock."""

    array: Any
    timed: bool = False
    names: tuple[Any, ...] | None = None

    @property
    def channels(self) -> int:
        """The number of channels."""
        return int(np.prod(self.array.shape[1:])) - self.timed


def as_signal(block: Any, timed: bool) -> Signal:
    """One block of a `LazySignal`."""
    if not timed:
        return read_signal(block, may_be_void=True)
    values = read_signal(block[:, :-1], may_be_void=True).values
    return Signal(values, False, clock_labels(block[:, -1]))


def open_signal(signal: Any) -> LazySignal:
    """Check a signal's shape and type, and wrap it."""
    da, kind = require("dask.array", "dask"), library(signal)
    if kind.startswith("dask") and not isinstance(signal, da.Array):
        return _from_partitions(signal.to_delayed())
    if kind == "xarray" and getattr(signal, "chunks", None) and hasattr(signal, "dtype"):
        return _from_lazy_xarray(signal)
    if kind in ("pandas", "polars", "pyarrow", "xarray") or not hasattr(signal, "shape"):
        data = read_signal(signal)
        data.warn_if_misread()
        timed = data.clock().schedule is not None
        return LazySignal(da.from_array(_stacked(data, timed), name=False), timed, data.names)
    if not isinstance(signal, da.Array):
        shared = isinstance(signal, np.memmap) and signal.filename and signal.mode != "c"
        # name=False spares Dask from hashing all the data.
        signal = da.from_array(_Mapped(signal) if shared else signal, chunks="auto", name=False)
    check_shape(signal.shape)
    if np.isnan(signal.shape).any():
        raise ValueError("The signal's chunk sizes are unknown: call compute_chunk_sizes() first.")
    read_signal(np.ones((min(signal.shape[0], 1), *signal.shape[1:]), dtype=signal.dtype))
    shape = signal.shape[0], int(np.prod(signal.shape[1:]))
    Signal(np.broadcast_to(0.0, shape), False).warn_if_misread()
    return LazySignal(signal)


def _stacked(data: Signal, timed: bool) -> Floats:
    return np.column_stack((data.values, data.times.local)) if timed and data.times else data.values


def _from_lazy_xarray(signal: Any) -> LazySignal:
    da, (dim, times) = require("dask.array", "dask"), time_dimension(signal)
    array = open_signal(signal.transpose(dim, ...).data).array
    index = signal[times].to_index() if times else signal.indexes.get(dim)
    labels = Signal(np.broadcast_to(0.0, (len(array), 1)), True, index)
    labels.warn_if_unordered()
    if labels.times is None or labels.clock().schedule is None:
        return LazySignal(array)
    clock = da.from_array(labels.times.local[:, None], chunks=(array.chunks[0], 1), name=False)
    return LazySignal(da.concatenate((array.reshape(len(array), -1), clock), axis=1), True)


def _from_partitions(partitions: list[Any]) -> LazySignal:
    """A Dask frame or series. One pass finds its lengths, and whether its times are in order."""
    dask, da = require("dask", "dask"), require("dask.array", "dask")
    facts = dask.compute(*map(dask.delayed(_outline), partitions))
    parts = [(part, *fact) for part, fact in zip(partitions, facts, strict=True) if fact]
    check_filled(len(parts))
    first: Signal = parts[0][2]
    labels = [part[2].index for part in parts]
    index = labels[0].append(labels[1:]) if first.times else None
    outline = Signal(np.vstack([part[2].values for part in parts]), False, index, first.names)
    outline.warn_if_misread()
    timed = outline.clock().schedule is not None
    read, columns = dask.delayed(_values), first.values.shape[1] + timed
    blocks = [da.from_delayed(read(part, timed), (n, columns), float) for part, n, _ in parts]
    return LazySignal(da.concatenate(blocks), timed, first.names)


def _outline(partition: Any) -> tuple[int, Signal] | None:
    """A partition's length, and its first rows, its last, and any whose time is amiss."""
    if not (n := len(partition)):
        return None
    data = read_signal(partition, may_be_void=True)
    amiss = (~(np.diff(data.times.utc) >= 0)).nonzero()[0][:1] if data.times else np.arange(0)
    rows = np.unique(np.r_[: min(n, 64), amiss, amiss + 1, n - 1])
    return n, Signal(data.values[rows], False, data.index[rows], data.names)


def _values(partition: Any, timed: bool) -> Floats:
    return _stacked(read_signal(partition, may_be_void=True), timed)


class _Mapped:
    """A memory map that each task opens for itself. Dask would copy a `np.memmap` whole."""

    def __init__(self, array: Any) -> None:
        whole = array
        while isinstance(whole.base, np.memmap):
            whole = whole.base
        self.path = str(whole.filename)
        self.offset = whole.offset + array.ctypes.data - whole.ctypes.data
        self.shape, self.dtype, self.strides = array.shape, array.dtype, array.strides
        self.ndim, self.stamp = array.ndim, self._stamp()
        if self.stamp is None or self.stamp[1] < whole.offset + whole.nbytes or _unlinked(whole):
            raise self._replaced()
        rows = scatter(len(array), 1024) if array.ndim else ()
        if np.asarray(array[rows]).tobytes() != self[rows].tobytes():
            raise self._replaced()

    def __getitem__(self, key: Any) -> Any:
        if self._stamp() != self.stamp:
            raise self._replaced()
        file = np.memmap(self.path, mode="r")
        return np.ndarray(self.shape, self.dtype, file, self.offset, self.strides)[key].copy()

    def _stamp(self) -> tuple[int, int] | None:
        try:
            status = os.stat(self.path)
        except OSError:
            return None
        return status.st_ino, status.st_size

    def _replaced(self) -> ValueError:
        return ValueError(
            f"The file {self.path} was replaced or removed after it was mapped, or a worker "
            "cannot see it: open the memory map again, from a place that all workers share."
        )


def _unlinked(array: Any) -> bool:
    """Whether the system says that the mapped file has lost its name. Only Linux can."""
    maps = Path("/proc/self/maps")
    for line in maps.read_text(errors="replace").splitlines() if maps.exists() else ():
        start, end = (int(address, 16) for address in line.split()[0].split("-"))
        if start <= array.ctypes.data < end:
            return line.endswith("(deleted)")
    return False
