"""Drop the least likely candidates in rounds, and judge the rest again without them."""

from collections.abc import Callable

import numpy as np

from .._arrays import PIECE, Floats, Ints, pieces, with_ends
from .features import Surroundings, features
from .network import CONTEXT, Weights, log_odds
from .overview import Overview, Segmentation

BARS = (-2.5, -1.5, -0.7, 0.0, 0.0)  # Each round's bar, in log-odds from the final one.
HOPELESS = 2.0  # This far under the bar, a candidate goes whatever its neighbours score.


def scores(
    weights: Weights, overview: Overview, points: Ints, known: Surroundings | None = None
) -> Floats:
    """The log-odds that each of `points` is a step, given the others."""
    edges, result = with_ends(points, overview.clock.n), np.empty(points.size)
    segments = Segmentation.of(overview, edges)
    cells = overview.spread.size * 4  # So many candidates at a time fit in the cache.
    for start, end in pieces(points.size, max(PIECE // cells, 8 * CONTEXT)):
        part = slice(max(start - CONTEXT, 0), min(end + CONTEXT, points.size))
        odds = log_odds(weights, features(overview, segments, edges, part, known))
        result[start:end] = odds[start - part.start : end - part.start]
    return result


def eliminate(score: Callable[[Ints], Floats], points: Ints, bar: float) -> Floats:
    """Each candidate's last score: under `bar` for all that were dropped.

    Candidates that share one step each look doubtful, so of two neighbours only the lower goes.
    """
    result, alive = score(points), np.arange(points.size)
    for offset in BARS:
        own = result[alive]
        padded = np.concatenate(([np.inf], own, [np.inf]))
        lowest = (own <= padded[:-2]) & (own < padded[2:])
        gone = own < bar + offset - HOPELESS * ~lowest
        alive = alive[~gone]
        if not alive.size:
            break
        if gone.any():
            result[alive] = score(points[alive])
    return result
