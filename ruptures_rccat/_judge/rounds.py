"""Drop the least likely candidates in rounds, and judge the rest again without them."""

import math
from collections.abc import Callable

import numpy as np

from .._arrays import Floats, Ints, Singles, pieces, with_ends
from .features import NEIGHBOURS, Surroundings, features
from .network import CONTEXT, Weights, log_odds, summaries
from .statistics import Segmentation, SignalStatistics

BARS = (-2.5, -1.5, -0.7, 0.0, 0.0)  # Each round's bar, in log-odds from the final one.
HOPELESS = 2.0  # This far under the bar, a candidate goes whatever its neighbours score.
BATCH = 256  # The features of so many candidates in one channel fit in the cache.
STALE = 1 / 8  # With this share of many candidates gone, the figures on all of them have moved.
SPARE_BYTES = 1 << 23  # Summaries may take so much memory, or twice as much as the signal.


class Scorer:
    """Scores ever fewer of some candidates, each given the others that are left.

    It keeps their summaries, if memory allows. Where few of many candidates have gone, only those
    beside them are then described again: the others keep their figures on the whole signal.
    """

    def __init__(self, weights: Weights, statistics: SignalStatistics, points: Ints) -> None:
        self._weights, self._statistics, self._points = weights, statistics, points
        self._known = Surroundings.of(statistics, points) if points.size <= BATCH else None
        shape = points.size, weights["candidate.bias"].size
        fits = 4 * math.prod(shape) <= max(2 * statistics.cleaned.x.nbytes, SPARE_BYTES)
        self._summaries = np.empty(shape, np.float32) if fits else None
        self._alive = np.arange(points.size)
        self._described = math.inf  # How many there were when all were last described.

    def __call__(self, points: Ints) -> Floats:
        """The log-odds that each of `points` is a step."""
        segments = Segmentation.of(self._statistics, with_ends(points, self._statistics.clock.n))
        alive, kept = self._points.searchsorted(points), self._summaries
        if kept is not None:
            stale = self._stale(alive)
            for start, end in pieces(stale.size, max(BATCH // len(segments.shift), 4 * CONTEXT)):
                kept[alive[stale[start:end]]] = self._describe(segments, stale[start:end])
        self._alive, result = alive, np.empty(alive.size)
        for start, end in pieces(alive.size, BATCH):
            places = np.arange(max(start - CONTEXT, 0), min(end + CONTEXT, alive.size))
            own = self._describe(segments, places) if kept is None else kept[alive[places]]
            result[start:end] = log_odds(self._weights, own)[start - places[0] : end - places[0]]
        return result

    def _describe(self, segments: Segmentation, places: Ints) -> Singles:
        return summaries(self._weights, features(self._statistics, segments, places, self._known))

    def _stale(self, alive: Ints) -> Ints:
        """The places in `alive` whose summaries are out of date."""
        if alive.size <= max(BATCH, (1 - STALE) * self._described):
            self._described = alive.size
            return np.arange(alive.size)
        gone = alive.searchsorted(np.setdiff1d(self._alive, alive, assume_unique=True))
        return np.unique(
            (gone[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS)).clip(0, alive.size - 1)
        )


def eliminate(score: Callable[[Ints], Floats], points: Ints, bar: float) -> Floats:
    """Each candidate's last score: under `bar` for all that were dropped.

    Candidates that share one step each look doubtful, so of two neighbours only the lower goes.
    """
    result, alive = score(points), np.arange(points.size)
    for offset in BARS:
        own = result[alive]
        if own.min() >= bar + offset:
            continue
        padded = np.concatenate(([np.inf], own, [np.inf]))
        lowest = (own <= padded[:-2]) & (own < padded[2:])
        alive = alive[own >= bar + offset - HOPELESS * ~lowest]
        if not alive.size:
            break
        result[alive] = score(points[alive])
    return result
