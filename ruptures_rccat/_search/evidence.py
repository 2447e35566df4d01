"""How sure each change of a given segmentation is, and where it may be."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints, with_ends
from .candidates import least_gain
from .catoni import CatoniScan
from .fitted import Fitted
from .levels import Levels
from .model import Model
from .noise import Noise, residual_noise
from .posterior import position_quantiles
from .transitions import transition_spans


class Evidence(NamedTuple):
    """Per change, a 95% interval in the signal's positions, a gain and a p-value.

    `threshold` names and gives the height that the score must reach, if there is one.
    """

    low: Ints
    high: Ints
    gains: Floats
    p_values: Floats
    threshold: tuple[str, float] | None


def assess(fitted: Fitted, index: Ints, levels: Levels, threshold: float | None) -> Evidence:
    """Assess the changes at these positions; `threshold` is the search's own b, if it has one."""
    search, (model, selection) = fitted.search, fitted.measured
    n, points = model.clock.n, selection.own(index)
    noise = residual_noise(levels.cleaned.sums, points, model.cleaned.variance)
    low, high = _interval(model, points, noise)
    if points.size and n > 1:
        first, last = transition_spans(levels.cleaned, points, noise.long_run)
        low, high = np.minimum(low, first.clip(1)), np.maximum(high, last)
    if (rows := selection.rows) is not None:  # An interval that reaches a gap spans all of it.
        low, high = rows[low - 1] + 1, rows.take(high, mode="clip")
    line = None
    if isinstance(search, CatoniScan) and threshold is not None:
        line = "threshold", search.gain_of(threshold)
    elif isinstance(search, CatoniScan) and search.model is model:
        line = "least gain of a candidate", least_gain(model.cleaned)
    gains = search.gains(fitted.selection.own(index))
    return Evidence(low, high, gains, fitted.p_values(index), line)


def _interval(model: Model, points: Ints, noise: Noise) -> Ints:
    """The 2.5% and the 97.5% point of each change's position, between its neighbours."""
    n = model.clock.n
    points = points.clip(1, max(n - 1, 1))
    if not points.size or n == 1:
        return np.tile(points, (2, 1))
    edges = with_ends(points, n)
    first, last = np.minimum(edges[:-2] + 1, points), np.maximum(edges[2:] - 1, points)
    result = position_quantiles(
        model.cleaned, points, first, last, [0.025, 0.975], noise, model.drift, calibrated=True
    )
    if len(model.cleaned.x) > 1:
        # The channel that shifts most says nothing during a gap of its own.
        _, stopped, _ = model.cleaned.sums.clearest_gaps(edges)
        result[0] = np.minimum(result[0], np.maximum(stopped, np.maximum(edges[:-2], 1)))
    return result
