"""Recognise readings that were forward-filled or interpolated to a finer grid."""

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints, scatter, steps, with_ends
from .._input import checks

FEWEST_READINGS = 30  # With fewer, evenly spaced moves are taken for noise-free steps.
LONGEST_HOLD = 25  # Likewise uneven ones, unless some come this close together.
FEW_SIZES = 4  # Set points keep to so few values or steps; readings do not.


def original_readings(x: Floats) -> tuple[Floats, float]:
    """`x`, of shape (d, n), with NaN for all copies; and the least samples per reading."""
    n = x.shape[1]
    if n < 2 * FEWEST_READINGS:
        return x, 1.0
    at = scatter(n - 2, 64)
    with np.errstate(invalid="ignore", over="ignore"):
        before, here, after = (x.take(at + k, axis=1) for k in range(3))
        copies = (here == before) | _straight(before, here, after)
        result, strides = x, np.ones(len(x))
        for j in (4 * copies.sum(axis=1) > at.size).nonzero()[0]:
            moves = 1 + (np.abs(steps(x[j])) > 0).nonzero()[0]
            if (rows := _grid(x[j], moves)) is None:
                rows = _refreshes(x[j], moves)
            if rows is None:
                bends = ~_straight(x[j, :-2], x[j, 1:-1], x[j, 2:]) & ~np.isnan(steps(steps(x[j])))
                rows = _grid(x[j], 1 + bends.nonzero()[0])
            if rows is not None:
                result = x.copy() if result is x else result
                result[j], strides[j] = np.nan, np.median(steps(rows))
                result[j, rows] = x[j, rows]
    return result, float(strides.min())


def may_be_held(x: Floats) -> bool:
    """Whether a young signal, shape (d, n), may yet turn out to be copies of a few readings.

    It holds each value about equally long, has not held its last for longer, and has moved too
    seldom for `original_readings` to tell. After one move only, the hold must be half as short.
    """
    moves = 1 + np.flatnonzero(((x[:, 1:] > x[:, :-1]) | (x[:, 1:] < x[:, :-1])).any(axis=0))
    if not 0 < moves.size <= FEWEST_READINGS:
        return False
    *holds, last = steps(with_ends(moves, x.shape[1])).tolist()
    whole = holds[1:] or holds  # The first may have been cut short.
    longest = LONGEST_HOLD if moves.size > 1 else LONGEST_HOLD // 2
    even: bool = 1 < min(whole) <= longest and max(holds) <= 2 * min(whole)
    return even and last <= max(holds)


def _straight(before: Floats, here: Floats, after: Floats) -> Bools:
    rounding = 1e-14 * np.abs(here) + 1e-7 * np.abs(after - before)
    result: Bools = np.abs(before - 2 * here + after) <= rounding
    return result


def _distinct_sizes(x: Floats, moves: Ints) -> int:
    sizes = np.abs(steps(x[moves]))
    return int(np.unique((sizes / np.nanmax(sizes + TINY)).round(6)).size)


def _grid(x: Floats, moves: Ints) -> Ints | None:
    """The rows of the readings, if the `moves` are regular in time but not in size."""
    if moves.size < FEWEST_READINGS:
        return None
    gaps = steps(moves)
    usual = int(np.sort(gaps)[gaps.size // 4])
    varied = _distinct_sizes(x, moves) > FEW_SIZES
    if usual < 2 or not (varied or np.mean(gaps > usual) > 0.1):
        return None
    phase = int(np.bincount(moves % usual).argmax())
    if np.mean(gaps == usual) > 1 / 3 and np.mean(moves % usual == phase) > 0.9:
        return np.union1d(np.append(0, moves), np.arange(phase, x.size, usual))
    # Months on a grid of days, or any ratio that is not whole.
    nearly = np.abs(gaps - usual) <= max(1, usual / 10)
    return np.append(0, moves) if varied and nearly.mean() > 0.9 else None


def _refreshes(x: Floats, moves: Ints) -> Ints | None:
    """The rows of the readings, if a gauge is refreshed after waits that differ at most twofold.

    A longer wait holds readings that repeat, which a third of them may. Set points wait more
    unevenly, or keep to a few values or steps.
    """
    if moves.size < 2 * FEWEST_READINGS // 3 - 1:
        return None
    waits = steps(moves)
    short = np.sort(waits)[waits.size // 10]
    single = (waits >= 0.75 * short) & (waits <= 2 * short)
    varied = min(np.unique(x[moves]).size, _distinct_sizes(x, moves))
    if not 2 <= short <= LONGEST_HOLD or single.mean() < 2 / 3 or varied <= FEW_SIZES:
        return None
    edges = with_ends(moves, x.size)
    counts = np.where(steps(edges) > 2 * short, np.rint(steps(edges) / waits[single].mean()), 1)
    places = np.append(0, counts.cumsum())
    return np.interp(np.arange(places[-1]), places, edges).astype(np.int64)


def warn_if_held(x: Floats) -> None:
    """Warn of copies of readings in `x`, shape (d, n), which a cost alone takes as they stand."""
    if (copied := original_readings(x))[0] is not x:
        checks.warn(
            "The signal repeats or interpolates its readings, and this search would cut it at each "
            f"new one: keep the readings alone (about one row in {max(copied[1], 2):.0f}), or use "
            "RobustWindow(), which allows for that."
        )
