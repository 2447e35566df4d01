"""Find the bends of a track: as steps in its local slopes, and then by fitting lines.

Local slopes are the differences of block means. In a walk those have all the evidence, but in white
noise they lose most of it. A fitted line has all of it there, but finds one bend at a time.
"""

import math
from itertools import pairwise

import numpy as np

from .._arrays import BLOCK, SAMPLE, TINY, Floats, Ints, clear_of, scatter, steps, with_ends
from .._input import DEFAULT_LEVEL, Rule, Signal
from .._search import FittedSearch, Options, search
from .lines import best_bend
from .totals import Total
from .track import Track

LOOSEST = 0.5  # No bend with a higher p-value is kept.
FEWEST_CYCLES = 16
ROUNDS = 3  # Each segment may be split in so many, one after the other.
TOLERANCE = 3.0  # Shorter blocks are worth this many times the variance.
DIGITS = 36  # The binary digits of a value that its slope may rely on.
Bends = dict[int, float]  # The p-value at each position.


def search_slopes(track: Track, cuts: Ints, options: Options) -> tuple[FittedSearch | None, Ints]:
    """The search of the local slopes between steps, and the sample at which each slope starts."""
    size = _block_size(track)
    edges = np.arange(track.size // size + 1) * size
    slopes = local_slopes(track, edges)
    slopes[:, ~clear_of(np.arange(slopes.shape[1]) * size + size, cuts, size)] = np.nan
    starts = edges[:-2] + size // 2
    if np.isfinite(slopes).any(axis=0).sum() < 4:
        return None, starts
    plain = options._replace(periods=(), jump=1, min_size=max(options.min_size // size, 2))
    return search(Signal(slopes.T, False), plain)[0], starts


def search_rates(total: Total, options: Options) -> tuple[FittedSearch, Ints]:
    """The same for a running total. A season multiplies its rate, so whole cycles are compared."""
    options, edges = options._replace(jump=1, group_runs=False), np.arange(total.track.size)
    fitted, scan = search(total.rates(edges), options)
    if seasons := scan.model.seasons:
        cycle = seasons[0].period * scan.model.clock.stride
        if edges.size > FEWEST_CYCLES * cycle:
            edges = np.arange(0, edges.size - 1, cycle).round().astype(np.int64)
            fitted = search(total.rates(edges), options._replace(periods=None, min_size=2))[0]
    return fitted, edges[:-1]


def steps_of(slopes: FittedSearch | None, starts: Ints) -> Bends:
    """The steps of a search of local slopes."""
    if slopes is None or not (points := slopes.changes(Rule("level", LOOSEST))).size:
        return {}
    return dict(zip(starts[points].tolist(), slopes.p_values(points).tolist(), strict=True))


def with_faint_ones(track: Track, cuts: Ints, bends: Bends, least: int) -> Bends:
    """Place the sure bends exactly, and add those that lines show between them and the steps."""
    found = _placed(track, cuts, {k: p for k, p in bends.items() if p <= DEFAULT_LEVEL}, least)
    faint, tried = set[int](), dict[tuple[int, int], tuple[int, float] | None]()
    for _ in range(ROUNDS):
        segments = list(pairwise(_edges(track, cuts, found)))
        for start, end in (each for each in segments if each not in tried):
            bend = best_bend(track, start, end, start + least, end - least)
            tried[start, end] = bend and (bend.point, _in_whole(bend.p_value, track, start, end))
        new = {b[0]: b[1] for each in segments if (b := tried[each]) and b[1] <= DEFAULT_LEVEL}
        if not new:
            break
        found |= new
        faint |= set(new)
    if faint:
        found = _pruned(track, cuts, found, faint, least)
    # A bend in doubt is the best in its segment, so that no `level` moves another.
    doubtful = (tried.get(each) for each in pairwise(_edges(track, cuts, found)))
    return found | {b[0]: b[1] for b in doubtful if b and DEFAULT_LEVEL < b[1] <= LOOSEST}


def _pruned(track: Track, cuts: Ints, found: Bends, faint: set[int], least: int) -> Bends:
    """Test each faint bend between its neighbours, and drop the worst until all pass.

    One that is beside another bend must be sharper than a parabola, or a curve would be a chain.
    """
    found, passed = dict(found), dict[tuple[int, int], int]()
    while True:
        edges, failed = _edges(track, cuts, found), dict[int, float]()
        for i in range(1, len(edges) - 1):
            start, point, end = edges[i - 1 : i + 2]
            if point not in faint or passed.get((start, end)) == point:
                continue
            bend = best_bend(track, start, end, start + least, end - least)
            del found[point]
            edges[i], p_value = (bend.point, bend.p_value) if bend else (point, 1.0)
            found[edges[i]] = _in_whole(p_value, track, start, end)
            faint.add(edges[i])
            chained = start in found or end in found
            if bend and found[edges[i]] <= DEFAULT_LEVEL and (bend.sharp or not chained):
                passed[start, end] = edges[i]
            else:
                failed[i] = found[edges[i]]
        if not failed:
            return found
        for i, p_value in failed.items():  # Of two neighbours, only the worse goes.
            if p_value > failed.get(i - 1, -1) and p_value >= failed.get(i + 1, -1):
                del found[edges[i]]


def _placed(track: Track, cuts: Ints, bends: Bends, least: int) -> Bends:
    """Move each less than halfway to its neighbours."""
    edges, result = _edges(track, cuts, bends), dict[int, float]()
    for i in (i for i in range(1, len(edges) - 1) if edges[i] in bends):
        start, point, end = edges[i - 1 : i + 2]
        first, last = max((start + point) // 2, start + least), min((point + end) // 2, end - least)
        if bend := best_bend(track, start, end, first, last):
            edges[i], result[bend.point] = bend.point, bends[point]
    return result


def _edges(track: Track, cuts: Ints, bends: Bends) -> list[int]:
    result: list[int] = with_ends(np.union1d(cuts, np.array([*bends], int)), track.size).tolist()
    return result


def _in_whole(p_value: float, track: Track, start: int, end: int) -> float:
    """A segment has its share of the chance of a false change."""
    return min(p_value * track.size / (end - start), 1.0)


def local_slopes(track: Track, edges: Ints) -> Floats:
    """From each block to the next; NaN if either is empty."""
    count, time, mean = track.blocks(edges)
    seen = (count[:, 1:] > 0) & (count[:, :-1] > 0) & (steps(time) > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = steps(mean) / np.where(seen, steps(time), np.nan)
        # Exact lines would differ by their rounding errors, and those would be steps.
        unit = np.exp2(np.ceil(np.log2(np.abs(mean).max(axis=1, keepdims=True) + TINY)) - DIGITS)
        unit /= (track.time[edges[-1] - 1] - track.time[edges[0]]) / (edges.size - 1) + TINY
    result: Floats = (slopes / unit).round() * unit
    return result


def _block_size(track: Track) -> int:
    """About the least at which longer blocks would measure a slope no better.

    The variance of a slope, times the time that it takes, falls with the size in white noise. It
    is constant in a walk, and rises among bends and curves.
    """
    sizes, noises = 2 ** np.arange(max(int(math.log2(max(track.size / BLOCK, 1))), 0) + 1), []
    for size in sizes.tolist():
        count = min(track.size // size, SAMPLE // 4)
        start = (track.size - count * size) // 2
        turns = np.abs(steps(local_slopes(track, start + np.arange(count + 1) * size)))
        rows = (np.sort(row[row == row]) for row in turns[scatter(len(turns), 8)])
        typical = [np.minimum(row, row[row.size * 9 // 10]).mean() for row in rows if row.size]
        noises.append(size * np.mean(np.square(typical)) if typical else np.inf)
    return int(sizes[np.argmax(np.array(noises) <= TOLERANCE * min(noises))])
