"""Recognise readings that were forward-filled or interpolated to a finer, regular grid."""

import numpy as np

from .._arrays import Bools, Floats, Ints, scatter, steps

FEWEST = 30  # With fewer, evenly spaced moves are taken for noise-free steps.


def original_readings(x: Floats) -> tuple[Floats, float]:
    """`x`, of shape (d, n), with NaN for all copies; and the least samples per reading."""
    n = x.shape[1]
    if n < 2 * FEWEST:
        return x, 1.0
    at = scatter(n - 2, 64)
    with np.errstate(invalid="ignore", over="ignore"):
        before, here, after = (x.take(at + k, axis=1) for k in range(3))
        copies = (here == before) | _straight(before, here, after)
        result, strides = x, np.ones(len(x))
        for j in (4 * copies.sum(axis=1) > at.size).nonzero()[0]:
            rows = _grid(x[j], 1 + (np.abs(steps(x[j])) > 0).nonzero()[0])
            if rows is None:
                bends = ~_straight(x[j, :-2], x[j, 1:-1], x[j, 2:]) & ~np.isnan(steps(steps(x[j])))
                rows = _grid(x[j], 1 + bends.nonzero()[0])
            if rows is not None:
                result = x.copy() if result is x else result
                result[j], strides[j] = np.nan, np.median(steps(rows))
                result[j, rows] = x[j, rows]
    return result, float(strides.min())


def _straight(before: Floats, here: Floats, after: Floats) -> Bools:
    rounding = 1e-14 * np.abs(here) + 1e-7 * np.abs(after - before)
    result: Bools = np.abs(before - 2 * here + after) <= rounding
    return result


def _grid(x: Floats, moves: Ints) -> Ints | None:
    """The rows of the readings, if the `moves` are regular in time but not in size."""
    if moves.size < FEWEST:
        return None
    gaps = steps(moves)
    usual = int(np.sort(gaps)[gaps.size // 4])
    sizes = np.abs(steps(x[moves]))
    varied = np.unique((sizes / np.nanmax(sizes + 1e-300)).round(6)).size > 4
    if usual < 2 or not (varied or np.mean(gaps > usual) > 0.1):
        return None
    phase = int(np.bincount(moves % usual).argmax())
    if np.mean(gaps == usual) > 1 / 3 and np.mean(moves % usual == phase) > 0.9:
        return np.union1d(np.append(0, moves), np.arange(phase, x.size, usual))
    # Months on a grid of days, or any ratio that is not whole.
    nearly = np.abs(gaps - usual) <= max(1, usual / 10)
    return np.append(0, moves) if varied and nearly.mean() > 0.9 else None
