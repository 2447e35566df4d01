"""Signals larger than memory: the same search, on overlapping chunks of a Dask array."""

from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Floats, Ints, peak_margin
from ._clean import HALO
from ._cost import CostCatoni
from ._extras import require
from ._input import (
    DEFAULT_LEVEL,
    Rule,
    check_finite,
    check_length,
    check_shape,
    read_rule,
    read_signal,
)
from ._search import CatoniScan, strongest
from ._window import RobustWindow

__all__ = ["predict"]

WIDEST = 8192  # The largest half-width when `width` is None.
LARGEST = 1 << 22  # Values per task, before overlap: a few hundred MB at its peak.
CELL = 1024  # Observed rows are counted per cell, so that overlaps can reach across gaps.


class _Task(NamedTuple):
    """The rows [low, high) are read, to answer for [start, end)."""

    low: int
    start: int
    end: int
    high: int


class _Mapped:
    """A memory map that each task opens for itself. Dask would copy a `np.memmap` whole."""

    def __init__(self, array: Any) -> None:
        whole = array
        while isinstance(whole.base, np.memmap):
            whole = whole.base
        self.path, self.offset = (
            whole.filename,
            whole.offset + array.ctypes.data - whole.ctypes.data,
        )
        self.shape, self.dtype, self.strides = array.shape, array.dtype, array.strides
        self.ndim = array.ndim

    def __getitem__(self, key: Any) -> Any:
        file = np.memmap(self.path, mode="r")
        return np.ndarray(self.shape, self.dtype, file, self.offset, self.strides)[key].copy()


def predict(
    algo: RobustWindow,
    signal: Any,
    n_bkps: int | None = None,
    pen: float | None = None,
    *,
    threshold: float | None = None,
    level: float = DEFAULT_LEVEL,
) -> list[int]:
    """Find the changes of a Dask array, on whichever Dask scheduler is active.

    The array is read twice, to count its missing samples and to scan it, and only the changes
    come back. With `width=None` the widest scan has 8192 samples on each side.

    Args:
        algo: the settings, with the Catoni cost. It need not be fitted, and is not changed.
        signal: a Dask array of shape (n,) or (n, d), or anything that `dask.array.from_array`
            takes: a Zarr or HDF5 array, a memory map.
        n_bkps: as in `RobustWindow.predict`.
        pen: likewise.
        threshold: likewise.
        level: likewise. It holds for the whole signal.

    Returns:
        The sorted ends of the segments; the last is the number of samples.
    """
    dask, da = require("dask", "dask"), require("dask.array", "dask")
    if not isinstance(algo, RobustWindow) or not isinstance(algo.cost, CostCatoni):
        raise TypeError(f"algo must be a RobustWindow with the Catoni cost, got {algo!r}.")
    rule = read_rule(n_bkps, pen, None, threshold, level, algo.threshold)
    if not isinstance(signal, da.Array):
        shared = isinstance(signal, np.memmap) and signal.filename and signal.mode != "c"
        # name=False spares Dask from hashing all the data.
        signal = da.from_array(_Mapped(signal) if shared else signal, chunks="auto", name=False)
    check_shape(signal.shape)
    if np.isnan(signal.shape).any():
        raise ValueError("The signal's chunk sizes are unknown: call compute_chunk_sizes() first.")
    n = signal.shape[0]
    read_signal(np.ones((min(n, 1), *signal.shape[1:]), dtype=signal.dtype))
    check_length(n, algo.width, algo.min_size)

    halo = _halo(algo)
    edges = _edges(signal, halo)
    cores = [signal[start:end] for start, end in zip(edges, edges[1:], strict=False)]
    counts, finite = zip(*dask.compute(*map(dask.delayed(_count), cores)), strict=True)
    check_finite(any(finite))
    tasks = _tasks(edges, counts, halo, algo.jump)
    if rule.name == "level":
        rule = Rule("level", rule.value / len(tasks))

    settings = algo._unfitted()
    scan = dask.delayed(_scan)
    jobs = [scan(settings, signal[t.low : t.high], t.low, rule, n) for t in tasks]
    points, gains = _stitch(tasks, dask.compute(*jobs), halo)
    if rule.name == "n_bkps":
        points = strongest(points, gains, rule, lambda _: 0.0)
    return [*points[np.diff(points, prepend=0) >= algo.min_size].tolist(), n]


def _halo(algo: RobustWindow) -> int:
    """The observed rows that a chunk needs on each side to agree with its neighbour."""
    w = algo.width // 2 if algo.width else WIDEST
    reach = max(peak_margin(algo.lam, w), algo.min_size + algo.jump)
    # A peak depends on the rivals of its rivals (for plateaus), each through its two windows.
    need = 2 * reach + w + (0 if algo.cost.center is not None else 4 * HALO)
    return need + need // 4


def _edges(signal: Any, halo: int) -> list[int]:
    """The array's own chunk borders, with small chunks joined and large ones split."""
    n, channels = signal.shape[0], int(np.prod(signal.shape[1:]))
    most = max(LARGEST // channels, 8 * halo)
    least = min(max(2 * halo, n // 4096), most // 2)
    edges = [0]
    for border in np.cumsum(signal.chunks[0]).tolist():
        start = edges[-1]
        if border > start and (border == n or min(border - start, n - border) >= least):
            count = -(-(border - start) // most)
            edges += [start + (border - start) * k // count for k in range(1, count + 1)]
    return edges


def _count(block: Any) -> tuple[Ints, bool]:
    """The observed rows in each cell, and whether any value is finite."""
    values = read_signal(block, may_be_void=True).values
    present = ~np.isnan(values).all(axis=1)
    counts = np.add.reduceat(present, np.arange(0, present.size, CELL), dtype=np.int64)
    return counts, bool(np.isfinite(values).any())


def _tasks(edges: list[int], counts: tuple[Ints, ...], halo: int, jump: int) -> list[_Task]:
    """One task for each chunk that holds data, widened by `halo` observed rows."""
    cells = [np.arange(start, end, CELL) for start, end in zip(edges, edges[1:], strict=False)]
    borders = np.concatenate([*cells, edges[-1:]])
    seen = np.concatenate([[0], *counts]).cumsum()
    tasks = []
    for start, end in zip(edges, edges[1:], strict=False):
        before, after = seen[borders.searchsorted([start, end])]
        if after > before:
            low = borders[max(int(seen.searchsorted(before - halo, side="right")) - 1, 0)]
            high = borders[min(int(seen.searchsorted(after + halo)), borders.size - 1)]
            tasks.append(_Task(int(low) // jump * jump, start, end, int(high)))
    return tasks


def _scan(algo: RobustWindow, block: Any, offset: int, rule: Rule, n: int) -> tuple[Ints, Floats]:
    """The changes of one block; for `n_bkps`, its best candidates and their gains."""
    fitted = deepcopy(algo)._fit(read_signal(block, may_be_void=True), WIDEST, n)
    search = fitted.search
    if rule.name == "n_bkps" and isinstance(search, CatoniScan):
        points, gains = search.ranked(rule)
        # Candidates in the overlap must not crowd out the block's own.
        depth = np.minimum(points, search.cleaned.sums.n - points)
        own = np.sort(gains[depth > 2 * _halo(algo) + CELL + algo.jump])
        cut = own[-int(rule.value)] if own.size >= rule.value > 0 else 0
        best = gains > cut * (1 - 1e-6)
        points, gains = search.place(points[best]), gains[best]
    else:
        points = search.changes(rule)
        gains = np.zeros(points.size)
    return fitted.restore(points) + offset, gains


def _stitch(tasks: list[_Task], found: list[tuple[Ints, Floats]], halo: int) -> tuple[Ints, Floats]:
    """Join the blocks' answers, cutting near each border where neither block has a change.

    Two blocks may place one change a little differently. A cut right at the border could then
    report it twice or not at all.
    """
    cuts = [0]
    for task, (left, _), (right, _) in zip(tasks[1:], found, found[1:], strict=False):
        low, high = task.start - halo // 5, task.start + halo // 5
        marks = np.unique(np.concatenate((left, right, [low, high])).clip(low, high))
        widest = int(np.diff(marks).argmax())
        cuts.append(int(marks[widest] + marks[widest + 1] + 1) // 2)
    cuts.append(tasks[-1].high)
    parts = []
    for (points, gains), start, end in zip(found, cuts, cuts[1:], strict=False):
        own = (points >= start) & (points < end)
        parts.append((points[own], gains[own]))
    points, gains = (np.concatenate(column) for column in zip(*parts, strict=True))
    return points, gains
