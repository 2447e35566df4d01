"""Clean one channel around its local level, in pieces that fit in the cache."""

from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, TINY, Bools, Floats, Ints, pieces, soft_truncate, steps, with_ends
from .excursions import HALO, bursts, chance_limits, excursions, spikes
from .gate import GATE, lowered_gate
from .plateaus import find_plateaus
from .running_median import BURST, Local
from .scale import local_scale, resolution, rough_scale, rounding, usual_scale
from .stuck import stuck_readings

ALPHA = 4.0  # α in noise scales. Less would let the running median's own noise into y.
SCALE_RANGE = 1e4  # Scales may differ this much before their weights get lost in a prefix sum.


class Recipe(NamedTuple):
    """How to clean one channel. What is None is estimated."""

    center: float | None = None
    scale: float | None = None
    alpha: float | None = None
    eta: float = 0.0
    delta: float = 0.01
    burst: int = BURST  # An excursion this short is an outlier, whatever it looks like.
    shortest: int = 0  # Gross excursions shorter than this are outliers.
    shortest_inside: int = 0  # Likewise, away from the ends of the signal.
    n_whole: int = 0  # The length of the whole signal, if this is one chunk of it.


def around_local_level(x: Floats, recipe: Recipe, y: Floats, size: Floats, kept: Bools) -> float:
    """Fill in the cleaned values, the scales (0 if unknown) and the kept; return the usual gate."""
    usable = (x < 1 / TINY) & (x > -1 / TINY)  # Beyond that, differences may overflow.
    rows = None if usable.all() else usable.nonzero()[0]
    n = x.size if rows is None else rows.size
    if n < x.size:
        y[:] = size[:] = 0
    odds = max(n, recipe.n_whole) / recipe.delta
    halo, usual, gates = max(HALO, 4 * recipe.shortest), 0.0, []
    for start, end in pieces(n, max(2 * PIECE, 4 * halo)):
        low, high = max(start - halo, 0), min(end + halo, n)
        values = x[low:high] if rows is None else x[rows[low:high]]
        where = slice(start, end) if rows is None else rows[start:end]
        core = slice(start - low, end - low)
        piece = _clean_piece(values, recipe, odds, usual)
        _add_plateaus(values, piece, recipe, odds)
        y[where], size[where], kept[where] = piece.y[core], piece.scale[core], piece.kept[core]
        usual = piece.usual
        gates.append(piece.gate)
    return sorted(gates)[len(gates) // 2] if gates else GATE


class _Piece(NamedTuple):
    """A cleaned piece: values, noise scales, inliers and outliers; its usual scale and its gate."""

    y: Floats
    scale: Floats
    kept: Bools
    rejected: Bools
    usual: float
    gate: float


def _clean_piece(x: Floats, recipe: Recipe, odds: float, usual: float) -> _Piece:
    """Clean a piece, given the `usual` scale of the one before."""
    n, given = x.size, recipe.scale
    live = ~stuck_readings(x, odds)
    rows = live.nonzero()[0]
    whole = Local.of(x if rows.size == n else x[rows])
    least = resolution(whole.distance, whole.level)
    if not least:
        y = np.full(n, whole.level[0])
        kept = np.abs(x - y) <= 2 * rounding(y)
        return _Piece(y, np.zeros(n), kept, ~kept, usual, GATE)

    # Drop the excursions, which may be dense enough to capture the running median.
    floor, gate = least / 2, GATE  # Rounding errs by up to half the resolution.
    if given:
        rough = np.full(rows.size, given)
    else:
        usual = usual_scale(whole.distance, floor, usual)
        rough = rough_scale(whole.x, whole.distance, usual)
        gate = lowered_gate(whole.distance, usual, least)
    left = _survivors(whole, rough if gate == GATE else rough * (gate / GATE), recipe, odds)

    # Measure level and scale without them, and judge the other samples by those.
    values, level, distance = whole
    if left.size < rows.size:
        (values, level, distance), rough = Local.of(values[left]), rough[left]
    scale = rough if given else local_scale(np.minimum(distance, GATE * rough), floor)
    residual, rows = values - level, rows[left]
    limit = GATE * scale if gate == GATE else np.minimum(GATE * scale, gate * rough)
    y, kept = np.zeros(n), np.zeros(n, dtype=bool)
    kept[rows] = (np.abs(residual) <= limit) & ~bursts(residual, scale)
    y[rows] = level + soft_truncate(residual, recipe.alpha or ALPHA * scale)
    scale = _fill(scale, rows, n)
    kept &= ~spikes(x, level, scale)
    return _Piece(y, scale, kept, live & ~kept, usual, gate)


def _add_plateaus(x: Floats, piece: _Piece, recipe: Recipe, odds: float) -> None:
    y, scale, kept, rejected, *_ = piece
    burst = max(recipe.burst, recipe.shortest_inside - 1)
    if found := find_plateaus(x, y, scale, kept, rejected, burst, odds):
        rows, level, own = found
        own = np.where(own > 0, own, np.abs(level - y[kept.argmax()]) / (2 * GATE) ** 2)
        y[rows] = level + soft_truncate(x[rows] - level, recipe.alpha or ALPHA * own)
        kept[rows], scale[rows] = True, own


def _survivors(local: Local, scale: Floats, recipe: Recipe, odds: float) -> Ints:
    """The samples that are no gross outliers; all, if none would be left."""
    limits = chance_limits(local.distance > GATE * scale, odds, recipe.eta)
    limits = limits._replace(
        run=max(limits.run, recipe.shortest_inside), end_run=max(limits.run, recipe.shortest)
    )
    gone = excursions(local.x, scale, limits)
    return np.arange(gone.size) if gone.all() else (~gone).nonzero()[0]


def _fill(scale: Floats, rows: Ints, n: int) -> Floats:
    """Spread a piecewise constant scale, known at `rows`, over all n samples."""
    turns = (scale[1:] != scale[:-1]).nonzero()[0] + 1
    return np.append(scale[0], scale[turns]).repeat(steps(with_ends(rows[turns], n)))


def settle_scale(size: Floats, kept: Bools) -> float:
    """Give samples of unknown scale the last one known, bound its range, and return the least.

    A minority that is louder than the range allows is garbage, and is no longer kept.
    """
    top = float(size.max())
    if not top:
        size[:] = 1.0
        return 1.0
    sample = size[:: size.size // 1024 + 1]
    if top > SCALE_RANGE * sample.min() and sample.any():
        garbage = size > SCALE_RANGE * np.quantile(sample[sample > 0], 0.75)
        kept[garbage], size[garbage] = False, 0
        top = float(size.max())
    last = float(size[(size > 0).argmax()])
    for start, end in pieces(size.size):
        part = size[start:end]
        if not part.all():
            known = np.maximum.accumulate(np.arange(1, part.size + 1) * (part > 0))
            part[:] = np.concatenate(([last], part))[known]
        last = float(part[-1])
        np.maximum(part, top / SCALE_RANGE, out=part)
    return float(size.min())
