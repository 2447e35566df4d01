"""Drop the least likely candidates in rounds, and judge the rest again without them."""

from collections.abc import Callable

import numpy as np

from .._arrays import Floats, Ints, Singles, pieces, with_ends
from .features import REACH, Surroundings, features
from .network import CONTEXT, Weights, log_odds, summaries
from .overview import Overview, Segmentation

BARS = (-2.5, -1.5, -0.7, 0.0, 0.0)  # Each round's bar, in log-odds from the final one.
HOPELESS = 2.0  # This far under the bar, a candidate goes whatever its neighbours score.
BATCH = 256  # The features of so many candidates fit in the cache.
STALE = 1 / 8  # With this share of many candidates gone, the figures on all of them have moved.


class Scorer:
    """Scores ever fewer of some candidates, each given the others that are left.

    Where few of many have gone, only those beside them are described again.
    """

    def __init__(self, weights: Weights, overview: Overview, points: Ints) -> None:
        self.weights, self.overview, self.points = weights, overview, points
        self.known = Surroundings.of(overview, points) if points.size <= BATCH else None
        self.summaries: Singles = np.empty((points.size, weights["candidate.bias"].size), "f4")
        self.alive = np.arange(points.size)
        self.described = np.inf  # How many there were when all were last described.

    def __call__(self, points: Ints) -> Floats:
        """The log-odds that each of `points` is a step."""
        alive, edges = self.points.searchsorted(points), with_ends(points, self.overview.clock.n)
        segments, stale = Segmentation.of(self.overview, edges), self._stale(alive)
        for start, end in pieces(stale.size, BATCH):
            places = stale[start:end]
            seen = features(self.overview, segments, places, self.known)
            self.summaries[alive[places]] = summaries(self.weights, seen)
        self.alive, result = alive, np.empty(alive.size)
        for start, end in pieces(alive.size, BATCH // 2):
            low = max(start - CONTEXT, 0)
            odds = log_odds(self.weights, self.summaries[alive[low : end + CONTEXT]])
            result[start:end] = odds[start - low : end - low]
        return result

    def _stale(self, alive: Ints) -> Ints:
        """The places in `alive` whose summaries are out of date."""
        if alive.size <= max(BATCH, (1 - STALE) * self.described):
            self.described = alive.size
            return np.arange(alive.size)
        gone = alive.searchsorted(np.setdiff1d(self.alive, alive, assume_unique=True))
        return np.unique((gone[:, None] + np.arange(-REACH, REACH)).clip(0, alive.size - 1))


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
