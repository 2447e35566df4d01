"""How sure each change of a given segmentation is, and where it may be."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints, with_ends
from .._background import span_of_all
from .candidates import least_gain
from .catoni import CatoniScan
from .fitted import FittedSearch
from .levels import Levels
from .model import Model
from .noise import Noise, residual_noise
from .posterior import position_quantiles


class Evidence(NamedTuple):
    """Per change, a 95% interval in the signal's positions, a gain and a p-value.

    `transitions` has the start and the end of each channel's, of shape (d, 2, changes).
    `threshold` names and gives the height that the score must reach, if there is one.
    """

    low: Ints
    high: Ints
    gains: Floats
    p_values: Floats
    transitions: Ints
    threshold: tuple[str, float] | None


def assess(
    fitted: FittedSearch, model: Model, index: Ints, levels: Levels, threshold: float | None
) -> Evidence:
    """Assess the changes at these positions on a measured model; `threshold` is the search's b."""
    search, selection = fitted.search, fitted.measured[1]
    points = selection.own(index)
    noise = residual_noise(levels.cleaned.sums, points, model.cleaned.variance)
    low, high = _interval(model, points, noise)
    if (rows := selection.rows) is not None:  # An interval that reaches a gap spans all of it.
        low, high = rows[low - 1] + 1, rows.take(high, mode="clip")
    first, last = span_of_all(spans := fitted.transitions(model, index))
    low, high = np.minimum(low, first.clip(1)), np.maximum(high, last)
    line = None
    if isinstance(search, CatoniScan) and threshold is not None:
        line = "threshold", search.gain_of(threshold)
    elif isinstance(search, CatoniScan) and search.model is fitted.measured[0]:
        line = "least gain of a candidate", least_gain(model.cleaned)
    gains = search.gains(fitted.selection.own(index))
    return Evidence(low, high, gains, fitted.p_values(index), spans, line)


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
