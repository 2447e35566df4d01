"""The judge's whole answer: the network's scores, and their significance."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._input import DEFAULT_LEVEL
from .network import Weights, shipped
from .rounds import Scorer, eliminate
from .significance import NullScores, extrapolated
from .statistics import SignalStatistics


class Verdict(NamedTuple):
    """Candidates, the log-odds that each is a step, and what a signal without steps would score.

    No `level` has a part in it, so that a lower one keeps a subset.
    """

    points: Ints
    scores: Floats
    null: NullScores

    @property
    def p_values(self) -> Floats:
        """The chance that a signal without steps has a candidate that is as clear."""
        return self.null.chance(self.scores)


def judge(statistics: SignalStatistics, points: Ints, weights: Weights | None = None) -> Verdict:
    """Score each candidate, among those others that are likely to be steps.

    `weights` are those of a network in training.
    """
    own = weights or shipped()
    bar = NullScores.of(own, statistics.stretch, statistics.cleaned.channels).bar(DEFAULT_LEVEL)
    odds = eliminate(Scorer(own, statistics, points), points, bar)
    return _verdict(own, statistics, points, odds)


def judge_as_given(statistics: SignalStatistics, points: Ints) -> Verdict:
    """Score each change of a segmentation, among all its others."""
    odds = Scorer(shipped(), statistics, points)(points)
    return _verdict(shipped(), statistics, points, odds)


def _verdict(weights: Weights, statistics: SignalStatistics, points: Ints, odds: Floats) -> Verdict:
    """Share a step's prior odds among the stretches, unless each is known to hold steps."""
    n, channels = statistics.clock.n, statistics.cleaned.channels
    odds = extrapolated(statistics, points, odds, weights)
    null, whole = NullScores.of(weights, n, channels), n / statistics.stretch
    bar, stretches, sure = null.bar(DEFAULT_LEVEL), whole, 0
    # Each sure step takes up a stretch, which may make more of them sure.
    while (count := int(np.count_nonzero(odds - math.log(stretches) > bar))) > sure:
        sure, stretches = count, max(whole / count, 1)
    if sure and whole > 1:
        null = NullScores.of(weights, round(stretches * statistics.stretch), channels)
    return Verdict(points, odds - math.log(stretches), null)
