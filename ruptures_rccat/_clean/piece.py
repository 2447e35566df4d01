"""Clean one piece of a channel: its level, its scale, its outliers, and then its plateaus."""

from typing import NamedTuple

import numpy as np

from .._arrays import SAMPLE, Bools, Floats, Ints, scatter, soft_truncate, steps, with_ends
from .excursions import bursts, chance_limits, excursions, spikes
from .gate import GATE, lowered_gate
from .plateaus import find_plateaus
from .running_median import BURST, Local
from .scale import local_scale, resolution, rough_scale, rounding, usual_scale
from .stuck import stuck_readings

ALPHA = 4.0  # α in noise scales. Less would let the running median's own noise into y.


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


class Piece(NamedTuple):
    """A cleaned piece: values, noise scales, inliers and outliers; its usual scale and its gate."""

    y: Floats
    scale: Floats
    kept: Bools
    rejected: Bools
    usual: float
    gate: float


def clean_piece(x: Floats, recipe: Recipe, odds: float, usual: float) -> Piece:
    """Clean finite samples.

    Args:
        x: the samples.
        recipe: how to clean them.
        odds: the length of the signal, over the chance of error that is allowed.
        usual: the usual scale of the piece before, or 0.
    """
    piece = _without_outliers(x, recipe, odds, usual)
    y, scale, kept = piece.y, piece.scale, piece.kept
    burst = max(recipe.burst, recipe.shortest_inside - 1)
    if plateaus := find_plateaus(x, y, scale, kept, piece.rejected, burst, odds):
        rows, level, own, dropouts = plateaus
        # Without any noise, a plateau's height must still be far beyond the gate.
        own = np.where(own > 0, own, np.abs(level - y[kept.argmax()]) / (2 * GATE) ** 2)
        y[rows] = level + soft_truncate(x[rows] - level, recipe.alpha or ALPHA * own)
        kept[rows], kept[dropouts], scale[rows] = True, False, own
    return piece


def _without_outliers(x: Floats, recipe: Recipe, odds: float, usual: float) -> Piece:
    n, given = x.size, recipe.scale
    live = ~stuck_readings(x, odds)
    whole = Local.of(x if live.all() else x[live])
    least = resolution(whole.distance, whole.level)
    if not least:
        y = np.full(n, whole.level[0])
        kept = np.abs(x - y) <= 2 * rounding(y)
        return Piece(y, np.zeros(n), kept, ~kept, usual, GATE)

    # Drop the excursions, which may be dense enough to capture the running median.
    # Rounding errs by up to half the resolution. A hair more, so that no count ties with a limit.
    floor, gate = least / 2 * (1 + 1e-6), GATE
    if given:
        rough = np.full(whole.x.size, given)
    else:
        sample = np.sort(whole.distance[scatter(whole.x.size, SAMPLE)])
        usual = usual_scale(sample, floor, usual)
        rough = rough_scale(whole.x, whole.distance, usual)
        gate = lowered_gate(sample, usual, least)
    left = _inliers(whole, rough if gate == GATE else rough * (gate / GATE), recipe, odds)

    # Measure level and scale without them, and judge the other samples by those.
    values, level, distance = whole
    if left.size < values.size:
        (values, level, distance), rough = Local.of(values[left]), rough[left]
    scale = rough if given else local_scale(np.minimum(distance, GATE * rough), floor)
    residual, rows = values - level, left if whole.x is x else live.nonzero()[0][left]
    limit = GATE * scale if gate == GATE else np.minimum(GATE * scale, gate * rough)
    y, kept = np.zeros(n), np.zeros(n, dtype=bool)
    kept[rows] = (np.abs(residual) <= limit) & ~bursts(residual, scale)
    y[rows] = level + soft_truncate(residual, recipe.alpha or ALPHA * scale)
    scale = _fill(scale, rows, n)
    kept &= ~spikes(x, level, scale)
    if recipe.shortest > BURST + 1:  # A rejected excursion goes whole, even where noise dips back.
        kept &= np.convolve(kept, np.ones(7), "full")[3:-3] > 1
    return Piece(y, scale, kept, live & ~kept, usual, gate)


def _inliers(local: Local, scale: Floats, recipe: Recipe, odds: float) -> Ints:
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
