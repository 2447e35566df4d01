"""Array types and the small array helpers that every stage shares."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

PIECE = 1 << 15  # Samples handled at a time: a few such arrays fit in a core's cache.
SAMPLE = 1 << 12  # Samples enough for a quantile of a whole signal.
BLOCK = 32  # Samples enough for a local one: a third are inliers even at 40% contamination.
TINY = 1e-300  # Added to a weight that may be zero, so that 0 / 0 is 0.
_BITS = np.array([byte.bit_count() for byte in range(256)])


def pieces(n: int, size: int = PIECE) -> Iterator[tuple[int, int]]:
    """Cut range(n) into near-equal (start, end) pieces of at most `size`."""
    count = -(-n // size)
    for i in range(count):
        yield n * i // count, n * (i + 1) // count


def steps(x: NDArray[Any]) -> NDArray[Any]:
    """Differences along the last axis, without the overhead of `np.diff`."""
    result: NDArray[Any] = x[..., 1:] - x[..., :-1]
    return result


def with_ends(points: Ints, n: int) -> Ints:
    """Segment edges: 0, the change points, and n."""
    edges = np.empty(points.size + 2, dtype=np.int64)
    edges[0], edges[1:-1], edges[-1] = 0, points, n
    return edges


def nearest(points: Ints, positions: Ints) -> Ints:
    """For each position, the place of the nearest of the sorted `points`."""
    result: Ints = ((points[1:] + points[:-1]) / 2).searchsorted(positions)
    return result


def clear_of(points: Ints, others: Ints, gap: float) -> Bools:
    """Which of `points` are at least `gap` from all of the sorted `others`."""
    result: Bools = others.searchsorted(points - gap, "right") == others.searchsorted(points + gap)
    return result


def runs(mask: Bools) -> tuple[Ints, Ints]:
    """Starts and ends of the runs of True."""
    padded = np.zeros(mask.size + 2, dtype=bool)
    padded[1:-1] = mask
    turns = (padded[1:] != padded[:-1]).nonzero()[0]
    return turns[::2], turns[1::2]


def spans(starts: Ints, ends: Ints) -> Ints:
    """The ranges [start, end), one after the other."""
    sizes = ends - starts
    result: Ints = np.arange(sizes.sum()) + (ends - sizes.cumsum()).repeat(sizes)
    return result


def running(combine: np.ufunc, x: NDArray[Any], size: int) -> NDArray[Any]:
    """The maximum, or the like, of every `size` adjacent values. Doubling beats SciPy's filters."""
    span = 1
    while span < size:
        step = min(span, size - span)
        x, span = combine(x[:-step], x[step:]), span + step
    return x


def last_seen(x: NDArray[Any], seen: Bools) -> NDArray[Any]:
    """Each row of `x`, with the last value that was `seen` (or else the first) where none was."""
    if seen.all():
        return x
    places = np.where(seen, np.arange(x.shape[1]), seen.argmax(axis=1)[:, None])
    return np.take_along_axis(x, np.maximum.accumulate(places, axis=1), axis=1)


def to_blocks(x: NDArray[Any], size: int) -> NDArray[Any]:
    """Rows of `size` consecutive samples; the last row reaches back to be full."""
    whole = x.size - x.size % size
    if whole < x.size:
        x = np.concatenate((x[:whole], x[-size:]))
    return x.reshape(-1, size)


def from_blocks(blocks: NDArray[Any], n: int) -> NDArray[Any]:
    """Undo `to_blocks`."""
    whole = n - n % blocks.shape[1]
    flat = blocks.ravel()
    return flat if whole == n else np.concatenate((flat[:whole], flat[whole - n :]))


def block_counts(mask: Bools) -> Ints:
    """The number of True in each whole block of 16."""
    counts = _BITS[np.packbits(mask[: mask.size // 16 * 16])]
    result: Ints = counts[::2] + counts[1::2]
    return result


def segment_means(x: Floats | Bools, edges: Ints, used: Bools | None = None) -> Floats:
    """The mean of each row's `used` values between each two edges; 0 where there are none."""
    (filled,) = steps(edges).nonzero()
    starts, result = edges[filled], np.zeros((len(x), edges.size - 1))
    counts = steps(edges)[filled] if used is None else np.add.reduceat(used, starts, 1, np.int64)
    totals = np.add.reduceat(x if used is None else np.where(used, x, 0), starts, 1, float)
    result[:, filled] = totals / np.maximum(counts, 1)
    return result


def group_medians(values: Floats, sizes: Ints) -> Floats:
    """The median of each of the consecutive groups of these sizes."""
    ordered = values[np.lexsort((values, np.arange(sizes.size).repeat(sizes)))]
    ends = sizes.cumsum()
    result: Floats = (ordered[ends - sizes // 2 - 1] + ordered[ends - (sizes + 1) // 2]) / 2
    return result


def quantiles(values: Floats, used: Bools, shares: list[float], axis: int = -1) -> list[Floats]:
    """Quantiles of the `used` values along an axis, which keeps a length of 1; 0 if none is."""
    ordered = np.ascontiguousarray(np.where(used, values, np.inf).swapaxes(axis, -1))
    ordered.sort()
    rows = ordered.reshape(-1, ordered.shape[-1])
    last = np.add.reduce(used.swapaxes(axis, -1), -1, np.int32).ravel() - 1
    if last.min(initial=0) < 0:
        rows[last < 0], last = 0, np.maximum(last, 0)
    at = np.multiply.outer(shares, last)
    whole = at.astype(np.int64)
    at -= whole
    whole += np.arange(0, rows.size, rows.shape[1])
    low, high = rows.take(whole), rows.take(whole + (at > 0))
    result = (low + (high - low) * at).reshape(len(shares), *ordered.shape[:-1], 1)
    return [part.swapaxes(axis, -1) for part in result]


def lag_one(z: Floats) -> Floats:
    """Each row's autocorrelation at lag 1, around zero; 0 for a row of zeros."""
    result: Floats = (z[:, 1:] * z[:, :-1]).sum(axis=1) / (np.square(z).sum(axis=1) + TINY)
    return result


def winsorize(x: Floats, least: float = 0.0) -> Floats:
    """Residuals cut off at four upper quartiles of their size, or at four times `least`."""
    if not x.size:
        return x
    sizes, quartile = np.abs(x), 3 * x.size // 4
    sizes.partition(quartile)
    limit = 4 * max(float(sizes[quartile]), least)
    return np.maximum(np.minimum(x, limit), -limit)


def neighbours(x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The previous and the next value of each element; the ends stand in for their own."""
    padded = np.concatenate((x[:1], x, x[-1:]))
    return padded[:-2], padded[2:]


@lru_cache(maxsize=1)
def _golden_piece() -> Floats:
    result: Floats = np.arange(PIECE, dtype=np.float64) * ((math.sqrt(5) - 1) / 2) % 1
    return result


def golden(count: int) -> Floats:
    """Fractions that differ evenly from their neighbours: the golden ratio's multiples, mod 1."""
    return _golden_piece()[:count] if count <= PIECE else np.resize(_golden_piece(), count)


@lru_cache(maxsize=8)
def _fractions(count: int) -> Floats:
    result: Floats = (np.arange(count) + np.arange(count) * golden(count) % 1) / count
    return result


def scatter(n: int, most: int) -> Ints:
    """All of range(n), or `most` of it: in order, but unevenly, so that no period is favoured."""
    return np.arange(n) if n <= most else (_fractions(most) * n).astype(np.int64)
