"""Find the samples that a slow shift takes, so that they count as neither its levels nor drift.

Blocks of 1, 1, 2, 4, … 32 samples lead away from the change on each side. The shift goes on for as
long as their medians move its way by more than windows of that width usually do.
"""

import math

import numpy as np

from .._arrays import PIECE, Floats, Ints, pieces, quantiles, steps, with_ends
from .._clean import GATE, CleanSignal

_EDGES = np.array([0, 1, 2, 4, 8, 16, 32, 64])
_SAMPLES = _EDGES[:-1, None] + steps(_EDGES)[:, None] * np.arange(16) // 16
_WAYS = np.array([[[-1]], [[1]]])
SLOW = 4.0  # The CUSUM of those moves, less one standard error each, that shows a slow shift.


def slow_spans(cleaned: CleanSignal, points: Ints, slope: Floats, allan: Floats) -> Ints:
    """Where each shift starts and ends, shape (2, changes): both at its point, if it is abrupt.

    Args:
        cleaned: the signal.
        points: the changes.
        slope: its usual slope, shape (d,).
        allan: its Allan variance around that slope at widths 1, 2, 4, …, shape (d, widths).
    """
    edges = with_ends(points, cleaned.sums.n)
    parts = pieces(points.size, max(PIECE // _SAMPLES.size // len(slope), 1))  # To bound memory.
    spans = [_spans(cleaned, edges[a : b + 2], slope, allan) for a, b in parts]
    return np.hstack(spans) if spans else np.array([points, points])


def _spans(cleaned: CleanSignal, edges: Ints, slope: Floats, allan: Floats) -> Ints:
    points, lengths, widths = edges[1:-1], steps(edges), steps(_EDGES)[:-1]
    room = np.array([lengths[:-1], lengths[1:]])[..., None]
    # Arrays have shape (d, sides, changes, blocks).
    rows = (points[:, None] - (_WAYS < 0))[..., None] + _WAYS[..., None] * _SAMPLES
    x = cleaned.x.take(rows, axis=1, mode="clip")
    seen = np.isfinite(x)
    scale = cleaned.scale.take(rows[..., 0], axis=1, mode="clip").min(axis=3, keepdims=True)
    usual = np.sqrt(2 * allan.take(np.log2(widths).astype(int), axis=1, mode="clip") / widths)
    with np.errstate(over="ignore", invalid="ignore"):
        medians = np.where(seen.any(axis=4), quantiles(x, seen, [0.5])[0][..., 0], np.nan)
        medians /= cleaned.units[..., None, None]
        way = np.sign(np.nan_to_num(medians[:, 1, :, :4] - medians[:, 0, :, :4])).sum(axis=2)
        moves = _WAYS * steps(medians) - slope[:, None, None, None] * steps(_SAMPLES.mean(axis=1))
        z = np.sign(way)[:, None, :, None] * moves / (scale * usual[:, None, None])
    totals = (np.nan_to_num(z).clip(-GATE, GATE) * (_EDGES[2:] <= room) - 1).cumsum(axis=3)
    evidence = totals.max(axis=3).clip(0)
    clearest, each = evidence.sum(axis=1).argmax(axis=0), np.arange(points.size)
    evidence, totals = evidence[clearest, :, each].T, totals[clearest, :, each]
    slow = (evidence > 0) & (evidence.sum(axis=0) > SLOW + math.log(len(x)))
    # The median of the next block may still have a part of the shift before it.
    extents = np.minimum(_EDGES[1 + totals.argmax(axis=2).T] * 3 // 2, 2 * room[..., 0] // 5)
    result: Ints = points + _WAYS[:, 0] * extents * slow
    return result
