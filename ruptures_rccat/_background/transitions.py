"""A transition is the samples that a slow shift takes: they are neither its two levels nor drift.

It is measured here alone, for the size, the interval, the duration and the correction of a change.
The raw samples are read, for those of a steep transition are rejected as outliers.

1. Blocks of 1, 1, 2, 4, … 64 samples lead away from the change on each side. The shift goes on for
   as long as their medians move its way by more than the drift, and than windows of that width
   usually do. The next block holds the level that it has reached.
2. A CUSUM of each sample's shortfall from that level tells where exactly it arrives.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, Floats, Ints, pieces, quantiles, steps, with_ends
from .._clean import BURST, GATE, OFF, CleanSignal

SLOW = 4.0  # The CUSUM of the blocks' moves, less one standard error each, that shows a slow shift.
MIDWAY = 4.5  # So does a shortfall of this many standard errors, on both sides or in one sample.
ARRIVED = 0.75  # A sample within this many standard errors of its level has reached it.
LEVEL_BLOCK = 3  # The first block that is long enough to show a level.
OUTER_BLOCK = 5  # The first that is long enough to show the drift's slope.
_EDGES = np.array([0, 1, 2, 4, 8, 16, 32, 64, 128])
_SAMPLES = _EDGES[:-1, None] + steps(_EDGES)[:, None] * np.arange(16) // 16
_CENTRES = _SAMPLES.mean(axis=1)
_SIDES = np.array([-1, 1])[:, None, None]


class _Approach(NamedTuple):
    """How each channel nears its level on each side of each change; shape (d, 2, changes).

    Attributes:
        way: 1 where the values rise on the way out from the change, and −1 where they fall.
        evidence: the CUSUM of the blocks' moves.
        block: the block that holds the level.
        level: that level, carried back to the change, in the signal's units.
        slope: the drift per sample on the way out, likewise.
        error: the standard error of one sample's distance from that line.
    """

    way: Floats
    evidence: Floats
    block: Ints
    level: Floats
    slope: Floats
    error: Floats


def transitions(cleaned: CleanSignal, points: Ints, slope: Floats, allan: Floats) -> Ints:
    """Where each channel's shifts start and end, shape (d, 2, changes): at the point, if abrupt.

    Args:
        cleaned: the signal.
        points: the changes.
        slope: its usual slope, shape (d,).
        allan: its Allan variance around that slope at widths 1, 2, 4, …, shape (d, widths).
    """
    edges, result = with_ends(points, cleaned.sums.n), np.empty((len(slope), 2, points.size), int)
    for a, b in pieces(points.size, max(PIECE // _SAMPLES.size // len(slope), 1)):  # Bounds memory.
        lengths = steps(edges[a : b + 2])
        room = np.array([lengths[:-1], lengths[1:]])
        with np.errstate(over="ignore", invalid="ignore"):
            approach = _approach(cleaned, points[a:b], room, slope, allan)
            extents = _extents(cleaned, points[a:b], room, approach)
        result[..., a:b] = points[a:b] + _SIDES[:, 0] * extents
    return result


def span_of_all(spans: Ints) -> Ints:
    """From the first channel's start to the last one's end, shape (2, changes)."""
    return np.array([spans[:, 0].min(axis=0), spans[:, 1].max(axis=0)])


def _outwards(points: Ints, offsets: Ints) -> Ints:
    """The rows at these distances from each change, shape (2, changes, offsets)."""
    result: Ints = points[:, None] - (_SIDES < 0) + _SIDES * offsets
    return result


def _approach(
    cleaned: CleanSignal, points: Ints, room: Ints, slope: Floats, allan: Floats
) -> _Approach:
    """Arrays have shape (d, 2, changes, blocks), and are in units of the frame."""
    last = np.maximum(_EDGES.searchsorted(room, "right") - 2, 0)[None, ..., None]  # That fits.
    count, units = max(int(last.max()) + 1, 2), cleaned.units[..., None, None]
    rows = _outwards(points, _SAMPLES[:count].ravel()).reshape(2, -1, count, 16)
    x = cleaned.x.take(rows, axis=1, mode="clip")
    seen, centres, widths = np.isfinite(x), _CENTRES[:count], steps(_EDGES)[:count]
    medians = np.where(seen.any(axis=4), quantiles(x, seen, [0.5])[0][..., 0], np.nan) / units
    medians = np.where(np.arange(count) <= last, medians, np.nan)
    scale = cleaned.scale.take(rows[..., 0], axis=1, mode="clip")  # A transition's own is larger.
    scale = np.where(np.arange(count) <= last, scale, np.inf).min(axis=3, keepdims=True)
    variance = 2 * allan.take(np.log2(widths).astype(int), axis=1, mode="clip") / widths
    usual = scale * np.sqrt(variance)[:, None, None]
    # The near blocks vote on the shift's way, by their widths: the first may be an outlier.
    votes = np.nan_to_num(np.sign(medians[:, 1] - medians[:, 0]) * widths)[..., : LEVEL_BLOCK + 2]
    way = np.sign(votes.sum(axis=2))[:, None, :, None] * _SIDES

    # The drift goes the shift's way as fast as it usually does, or as it does in the last blocks.
    rates = way * steps(medians) / steps(centres)
    outer = np.where(
        last >= OUTER_BLOCK, np.take_along_axis(rates, np.maximum(last - 1, 0), 3), -np.inf
    )
    drift = np.fmax(way * _SIDES * slope[:, None, None, None], outer)
    z = np.nan_to_num((rates - drift) * steps(centres) / usual[..., :-1]).clip(-GATE, GATE)
    totals = (z - 1).cumsum(axis=3)
    evidence = totals.max(axis=3).clip(0)
    block = np.minimum(
        np.maximum((totals.argmax(axis=3) + 2) * (evidence > 0), LEVEL_BLOCK), last[..., 0]
    )
    level, error = (np.take_along_axis(a, block[..., None], 3) for a in (medians, usual))
    error = np.hypot(error, usual[..., :1] / math.sqrt(2))
    level -= way * drift * centres[block][..., None]
    # In noise with several modes, the noise scale is that of one mode, but the samples show all.
    own = np.take_along_axis(x, block[..., None, None], 3)[..., 0, :]
    off = np.abs(own / units - level - way * drift * _SAMPLES[block])
    spread = quantiles(off, np.isfinite(own), [0.5])[0]
    error = np.where(spread > OFF * error, spread, error)
    level, drift, error = ((a * units)[..., 0] for a in (level, way * drift, error))
    return _Approach(way[..., 0], evidence, block, level, drift, error)


def _extents(cleaned: CleanSignal, points: Ints, room: Ints, approach: _Approach) -> Ints:
    """The samples on each side that have not reached their level, shape (d, 2, changes)."""
    way, evidence, block, level, slope, error = (part[..., None] for part in approach)
    reach = np.minimum(_CENTRES[block] + 1, (room[..., None] - 1) // 2)
    offsets = np.arange(max(int(reach.max()), BURST + 2))
    x = cleaned.x.take(_outwards(points, offsets), axis=1, mode="clip")
    x = way * (x - level - slope * offsets)  # Now each side rises to zero.
    size = way[:, 1:] * (level[:, 1:] - level[:, :1])
    between = (x < GATE * error) & (-x < size + OFF * error) & (offsets < reach)
    totals = (np.where(between, np.minimum(-x / error, GATE), 0) - ARRIVED).cumsum(axis=3)
    extents = (totals.argmax(axis=3) + 1) * (totals.max(axis=3) > 1)

    # Where the two samples at the change have nearly all of the move, the rest is drift.
    x[np.abs(x + size / 2) > 1.5 * size] = np.nan  # An outlier shows neither.
    jump = np.nan_to_num(size[:, 0, :, 0] + x[..., 0].sum(axis=1))
    rest = np.sort(np.nan_to_num(x[..., 1 : BURST + 2] - x[..., :1]))[..., -2].max(axis=1)
    slow = evidence.sum(axis=(1, 3)) > SLOW + math.log(len(x))
    slow |= (totals.max(axis=3) > MIDWAY).all(axis=1)
    slow &= rest + error.min(axis=(1, 3)) > jump / 3
    midway = (between & (-x > MIDWAY * error))[..., 0].any(axis=1) & (rest > jump / 6)
    clear = (size > OFF * error).any(axis=(1, 3))
    result: Ints = extents * ((slow | midway) & clear)[:, None]
    return result
