"""Refine: move each change to the median of its posterior position."""

import numpy as np

from .._arrays import (
    BLOCK,
    SAMPLE,
    Ints,
    Singles,
    nearest,
    pieces,
    quantiles,
    running,
    runs,
    steps,
    with_ends,
)
from .._background import FITTED, Breaks, Drift
from .._clean import BURST, CleanSignal
from .noise import Noise
from .posterior import CERTAIN, SLACK, position_quantiles
from .settings import Bounds

SHARES = [1e-4, 0.5, 1 - 1e-4]  # Of the posterior: the first possible position, the best, the last.
BETTER = 4.0  # The F ratio from which one pair of lines fits better than another.
EXACT = 2  # A clear jump between two lines is placed to within so many samples.
YOUNGER = 4.0  # The further gain, in noise variances, that shows a step to be younger.


def refine(
    cleaned: CleanSignal,
    points: Ints,
    bounds: Bounds,
    noise: Noise | None = None,
    drift: Drift | None = None,
    reach: int | None = None,
) -> Ints:
    """Move each change less than halfway to its neighbours, and no further than `reach`."""
    if not points.size:
        return points
    if cleaned.has_rare_events:
        points = _best_splits(cleaned, points, bounds)
    low, high = _room(points, bounds)
    if reach is not None:
        low, high = np.maximum(low, points - reach), np.minimum(high, points + reach)
    if noise is None:
        noise = Noise.white(cleaned.variance)
    first, middle, last = position_quantiles(cleaned, points, low, high, SHARES, noise, drift)
    middle = _onto_breaks(cleaned, middle, low, high)
    if reach is None and (far := np.abs(middle - points) > EXACT).any():
        middle[far] = _back_to_breaks(cleaned, points[far], middle[far]).clip(low[far], high[far])
    moved = off_still_runs(cleaned, _onto_rests(cleaned, middle, first, last), low, high)
    return _out_of_gaps(cleaned, np.where(moved < 0, points, moved), bounds)


def _best_splits(cleaned: CleanSignal, points: Ints, bounds: Bounds) -> Ints:
    """Move each change to where it gains most, less than halfway to its neighbours.

    Among rare events the scan peaks at some chance cluster, maybe far from the change. The
    posterior would then start from two wrong levels.
    """
    edges = with_ends(points, cleaned.sums.n)
    return np.array(list(map(cleaned.sums.best_split, edges, edges[2:], *_room(points, bounds))))


def _room(points: Ints, bounds: Bounds) -> tuple[Ints, Ints]:
    """The first and the last position that each change may move to."""
    free = steps(points) - bounds.gap
    low = np.concatenate(([bounds.first], points[1:] - free // 2))
    return low, np.concatenate((points[:-1] + (free - free // 2), [bounds.last]))


def off_still_runs(cleaned: CleanSignal, points: Ints, low: Ints | int, high: Ints | int) -> Ints:
    """Nothing changes while the raw signal stands still: move such points to an end of their run.

    A run is longer than a burst. The end is the nearer in [low, high], or −1 if neither is.
    """
    x, n = cleaned.raw, cleaned.sums.n
    if not (inside := (x[:, points - 1] == x[:, points]).all(axis=0)).any():
        return points
    around = x.take(points + np.arange(-BURST, BURST)[:, None], axis=1, mode="clip")
    same = (around[:, 1:] == around[:, :-1]).all(axis=0)
    if not (inside := inside & running(np.logical_and, same, BURST).any(axis=0)).any():
        return points
    edges = with_ends((x[:, 1:] != x[:, :-1]).any(axis=0).nonzero()[0] + 1, n)
    after = edges.searchsorted(points)
    start, end = edges[after - 1], edges[after]
    back = (start >= low) & ((points - start < end - points) | (end > high))
    return np.where(inside, np.where(back, start, np.where(end <= high, end, -1)), points)


def off_bursts(cleaned: CleanSignal, points: Ints, bounds: Bounds) -> Ints:
    """Move a change that stands among outliers to their edge, so that they join the nearer level.

    Outliers that lie between the two levels are the shift itself, and keep it in their middle.
    """
    if not (inside := ~(cleaned.kept[:, points - 1] | cleaned.kept[:, points])).any():
        return points
    edges, x, result = with_ends(points, cleaned.sums.n), cleaned.x, points.copy()
    j, start, end = cleaned.sums.clearest_gaps(edges)
    # Half the room is this change's own, for its neighbour may move too.
    room = (2 * (points - start) <= steps(edges)[:-1] - bounds.gap) & (start >= bounds.first)
    room &= (2 * (end - points) <= steps(edges)[1:] - bounds.gap) & (end <= bounds.last)
    (own,) = (inside[j, np.arange(j.size)] & room & (end - start <= 2 * BURST)).nonzero()
    before, after = x[j[own], start[own] - 1], x[j[own], end[own]]
    here = x[j[own], [points[own] - 1, points[own]]]
    above, below = (
        (here > np.maximum(before, after)).all(0),
        (here < np.minimum(before, after)).all(0),
    )
    beyond, later = above | below, above == (after > before)
    result[own[beyond]] = np.where(later, start[own], end[own])[beyond]
    return result


def is_too_young(cleaned: CleanSignal, points: Ints, burst: int) -> bool:
    """Whether only the last `burst` samples, or fewer, have left the level at the last change.

    Cleaning damps them, so that they and the samples before them pass for one lower step.
    """
    x, n, point = cleaned.x, cleaned.sums.n, int(points[-1])
    if not burst < n - point <= 3 * burst:
        return False
    start = max(point - 2 * burst, points[-2] if points.size > 1 else 0)
    with np.errstate(over="ignore", invalid="ignore"):
        (level,) = quantiles(x[:, start:point], np.isfinite(x[:, start:point]), [0.5])
        z = np.nan_to_num((x[:, point:] - level) / (cleaned.units * cleaned.scale[:, [start]]))
    limit = np.minimum(np.sort(np.abs(z))[:, [-2]], 1e100)  # One spike is no step.
    totals = z.clip(-limit, limit)[:, ::-1].cumsum(axis=1)
    gains = (totals**2 / np.arange(1, n - point + 1)).sum(axis=0)
    return bool(gains[:burst].max() > max(gains[burst:].max(), gains[-1] + YOUNGER))


def _onto_breaks(cleaned: CleanSignal, points: Ints, low: Ints, high: Ints) -> Ints:
    """Move each point to a jump nearby, if its samples lie on two lines that part there.

    The posterior knows one slope for both sides, and strays up the steeper one if they differ.
    """
    fit = _clear_breaks(cleaned, points, cleaned.scale[:, points])
    moved = points + fit.offset * (fit.over_the_point > BETTER**2)
    return np.where((moved >= low) & (moved <= high), moved, points)


def _back_to_breaks(cleaned: CleanSignal, points: Ints, moved: Ints) -> Ints:
    """The `moved` points; but one that has strayed from a clear jump near its start goes there."""
    # A steep slope inflates the local noise scale, so the other side's may suit the lines better.
    for offset in 0, -FITTED, FITTED:
        fit = _clear_breaks(cleaned, points, cleaned.scale.take(points + offset, 1, mode="clip"))
        strayed = (np.abs(fit.jump) > BETTER) & (np.abs(moved - points - fit.offset) > EXACT)
        moved = np.where(strayed, points + fit.offset, moved)
    return moved


def _clear_breaks(cleaned: CleanSignal, points: Ints, scale: Singles) -> Breaks:
    """Those near each point, in the channel that jumps most; all 0 unless the lines fit well."""
    if points.size > SAMPLE:  # Each point takes over a hundred numbers, so this bounds memory.
        parts = (
            _clear_breaks(cleaned, points[a:b], scale[:, a:b])
            for a, b in pieces(points.size, SAMPLE)
        )
        return Breaks._make(map(np.concatenate, zip(*parts, strict=True)))
    rows = points + np.arange(-FITTED, FITTED)[:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        x = cleaned.x.take(rows, axis=1, mode="clip") / (scale * cleaned.units)[:, None]
        fit = Breaks.of(x)
    clear = (fit.over_a_bend > BETTER) & (fit.variance < 2) & np.isfinite(x).all(axis=1)
    clear &= (rows[0] >= 0) & (rows[-1] < cleaned.sums.n)
    cells = np.nan_to_num(np.abs(fit.jump)).argmax(axis=0), np.arange(points.size)
    return Breaks._make(np.where(clear, part, 0)[cells] for part in fit)


def _onto_rests(cleaned: CleanSignal, points: Ints, first: Ints, last: Ints) -> Ints:
    """Move each point to where a long still run starts or ends nearby, if that is in [first, last].

    The likelihood knows no ties, and would leave noisy samples on the side that has no noise.
    """
    x = cleaned.raw
    around = x.take(points + SLACK * np.array([-2, -1, 1, 2])[:, None], axis=1, mode="clip")
    if not (around[:, ::2] == around[:, 1::2]).all(axis=0).any():
        return points
    starts, ends = runs((x[:, 1:] == x[:, :-1]).all(axis=0))
    if not (edges := np.c_[starts, ends + 1][ends - starts >= BLOCK].ravel()).size:
        return points
    edge = edges[nearest(edges, points)]
    return np.where((edge >= first) & (edge <= last) & (abs(edge - points) <= SLACK), edge, points)


def _out_of_gaps(cleaned: CleanSignal, points: Ints, bounds: Bounds) -> Ints:
    """Move a change to where the channel that shifts most resumes, if no other one places it."""
    if not (inside := np.isnan(cleaned.x[:, points])).any():
        return points
    edges, result = with_ends(points, cleaned.sums.n), points.copy()
    clearest, _, resumed = cleaned.sums.clearest_gaps(edges)
    seen = (cleaned.sums.gains(edges, cleaned.variance[:, None]) * ~inside).max(axis=0) > CERTAIN
    for i in (inside[clearest, np.arange(points.size)] & ~seen).nonzero()[0][::-1]:
        if resumed[i] <= (bounds.last if i + 1 == points.size else result[i + 1] - bounds.gap):
            result[i] = resumed[i]
    return result
