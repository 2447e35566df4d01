"""Where each change of a segmentation may be, and which samples it takes."""

import numpy as np

from .._arrays import Ints, with_ends
from .._background import span_of_all
from .._input import Selection
from .._search import Model, Noise, position_quantiles


def transitions_in_signal(model: Model, selection: Selection, index: Ints) -> Ints:
    """`Model.transitions`, for positions in the signal and as such."""
    rows, points = selection.rows, selection.own(index)
    spans = model.transitions(points)
    return (
        spans if rows is None else np.where(spans == points, index, rows.take(spans, mode="clip"))
    )


def intervals(
    model: Model, selection: Selection, index: Ints, noise: Noise, transitions: Ints
) -> tuple[Ints, Ints]:
    """The ends of each change's 95% interval, which covers its transition and any gap at it."""
    low, high = _quantiles(model, selection.own(index), noise)
    if (rows := selection.rows) is not None:
        low, high = selection.after(low - 1), rows.take(high, mode="clip")
    first, last = span_of_all(transitions)
    return np.min([low, first.clip(1), index], axis=0), np.max([high, last, index], axis=0)


def _quantiles(model: Model, points: Ints, noise: Noise) -> Ints:
    """The 2.5% and the 97.5% point of each change's position, between its neighbours."""
    n = model.clock.n
    if not points.size or n == 1:
        return np.ones((2, points.size), dtype=np.int64)
    edges = with_ends(points := points.clip(1, n - 1), n)
    first, last = np.minimum(edges[:-2] + 1, points), np.maximum(edges[2:] - 1, points)
    result = position_quantiles(
        model.cleaned, points, first, last, [0.025, 0.975], noise, model.drift, calibrated=True
    )
    if len(model.cleaned.x) > 1:
        # The channel that shifts most says nothing during a gap of its own.
        _, stopped, _ = model.cleaned.sums.clearest_gaps(edges)
        result[0] = np.minimum(result[0], np.maximum(stopped, np.maximum(edges[:-2], 1)))
    return result
