"""Cut a signal into blocks that overlap enough to agree with their neighbours."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Ints, peak_margin
from .._clean import HALO
from .._search import Options

WIDEST = 8192  # The largest half-width in a block when `width` is None.
BLOCK_VALUES = 1 << 22  # Values per block, before overlap: a few hundred MB at its peak.
CELL = 1024  # Blocks report per cell of this many rows: how many were observed, and their level.


class Block(NamedTuple):
    """The rows [low, high) are read, to answer for [start, end)."""

    low: int
    start: int
    end: int
    high: int


def overlap(options: Options, longest_period: float) -> int:
    """The observed rows that a block needs on each side."""
    w = options.width // 2 if options.width else WIDEST
    reach = max(peak_margin(options.lam, w), options.min_size + options.jump, options.max_burst)
    # A peak depends on the rivals of its rivals (for plateaus), each through its two windows.
    need = 2 * reach + w + (0 if options.literal else 4 * HALO)
    return max(need + need // 4, int(3 * longest_period))


def borders(signal: Any, halo: int) -> list[int]:
    """The array's own chunk borders, with small chunks joined and large ones split."""
    n, channels = signal.shape[0], int(np.prod(signal.shape[1:]))
    most = max(BLOCK_VALUES // channels, 8 * halo)
    least = min(max(2 * halo, n // 4096), most // 2)
    edges = [0]
    for border in np.cumsum(signal.chunks[0]).tolist():
        start = edges[-1]
        if border > start and (border == n or min(border - start, n - border) >= least):
            count = -(-(border - start) // most)
            edges += [start + (border - start) * k // count for k in range(1, count + 1)]
    return edges


def blocks(edges: list[int], halo: int, jump: int, counts: list[Ints] | None = None) -> list[Block]:
    """One block per chunk, widened by `halo` rows: observed ones, given their `counts` per cell."""
    chunks = list(zip(edges, edges[1:], strict=False))
    cells = np.concatenate([*(np.arange(start, end, CELL) for start, end in chunks), edges[-1:]])
    seen = cells if counts is None else np.concatenate([[0], *counts]).cumsum()
    result = []
    for start, end in chunks:
        before, after = seen[cells.searchsorted([start, end])]
        low = cells[max(int(seen.searchsorted(before - halo, side="right")) - 1, 0)]
        high = cells[min(int(seen.searchsorted(after + halo)), cells.size - 1)]
        if after == before:  # A chunk without data needs no context.
            low, high = start, end
        result.append(Block(int(low) // jump * jump, start, end, int(high)))
    return result
