"""How sure each change of a given segmentation is, and where it may be."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints, steps, with_ends
from .._input import DEFAULT_LEVEL, Rule
from .catoni import CatoniScan
from .fitted import Fitted
from .levels import Levels
from .model import Model
from .noise import Noise, residual_noise
from .posterior import position_quantiles
from .significance import false_alarm, flat_tries, least_gain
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
    search, (model, rows) = fitted.search, fitted.measured
    n, points = model.clock.n, index if rows is None else rows.searchsorted(index)
    noise = residual_noise(levels.cleaned.sums, points, model.cleaned.variance)
    own = isinstance(search, CatoniScan) and search.model is model

    # A p-value belongs to the best position, before refinement and `jump` moved it.
    best, best_noise = points, noise
    if own and np.array_equal(fitted.changes(Rule("level", DEFAULT_LEVEL)), index):
        assert isinstance(search, CatoniScan)
        automatic = search.automatic(DEFAULT_LEVEL)
        if automatic.noise and automatic.points.size == points.size:
            best, best_noise = automatic.points, automatic.noise
    elif fitted.jump > 1:
        best = _quantiles(model, points, noise, [0.5], fitted.jump // 2)[0]
    p_values, least = _p_values(model, best, best_noise)

    low, high = _quantiles(model, points, noise, [0.025, 0.975], n)
    if points.size and n > 1:
        first, last = transition_spans(levels.cleaned, points, noise.long_run)
        low, high = np.minimum(low, first.clip(1)), np.maximum(high, last)
    if rows is not None:  # An interval that reaches a gap spans all of it.
        low, high = rows[low - 1] + 1, rows.take(high, mode="clip")
    line = None
    if isinstance(search, CatoniScan) and threshold is not None:
        line = "threshold", search.gain_of(threshold)
    elif own:
        line = "automatic threshold", least
    return Evidence(
        low,
        high,
        search.gains(index if fitted.rows is None else fitted.rows.searchsorted(index)),
        p_values,
        line,
    )


def _p_values(model: Model, points: Ints, noise: Noise) -> tuple[Floats, float]:
    """Each change's p-value under the rule that was selected, and the score that it asks for."""
    edges, drifting = with_ends(points, model.clock.n), model.drifting
    tries = drifting.tries if drifting else flat_tries(model.clock.n, points.size)
    noise = drifting.noise if drifting else noise
    pen = least_gain(DEFAULT_LEVEL, tries, noise)
    if drifting is None:
        variances = noise.variance_by_length(pen)(np.maximum(steps(edges), 1))
        gains = model.cleaned.sums.gains(edges, variances).sum(axis=0)
    else:
        gains = drifting.estimator.gains(edges)[0]
        # A slow shift is as sure as the steepest part of it.
        parts = drifting.changes(DEFAULT_LEVEL, model.settings.bounds.gap)
        steepest = drifting.estimator.gains(with_ends(parts, model.clock.n))[0]
        whole = np.isin(points, parts)
        gains[whole] = np.maximum(gains[whole], steepest[parts.searchsorted(points[whole])])
    chances = np.array(list(map(false_alarm(tries, noise), gains.tolist())))
    return chances, pen * float(np.median(noise.long_run))


def _quantiles(
    model: Model, points: Ints, noise: Noise, quantiles: list[float], reach: int
) -> Ints:
    """Quantiles of each change's position, between its neighbours and within `reach`."""
    n = model.clock.n
    points = points.clip(1, max(n - 1, 1))
    if not points.size or n == 1:
        return np.tile(points, (len(quantiles), 1))
    edges = with_ends(points, n)
    first = np.clip(edges[:-2] + 1, points - reach, points)
    last = np.clip(edges[2:] - 1, points, points + reach)
    result = position_quantiles(
        model.cleaned, points, first, last, quantiles, noise, model.estimator, calibrated=True
    )
    if len(quantiles) > 1 and len(model.cleaned.x) > 1:
        # The channel that shifts most says nothing during a gap of its own.
        for i, j in enumerate(model.cleaned.sums.gains(edges).argmax(axis=0)):
            silent = np.isnan(model.cleaned.x[j, edges[i] : points[i]])[::-1]
            result[0, i] = min(result[0, i], points[i] - int(np.append(silent, False).argmin()))
    return result
