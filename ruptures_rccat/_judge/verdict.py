"""The judge's whole answer: the network's scores, the plain rule, and their significance."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._input import DEFAULT_LEVEL
from .network import Weights, shipped
from .overview import Overview
from .plain_jumps import with_plain_jumps
from .rounds import Scorer, eliminate
from .significance import Null, extrapolated


class Verdict(NamedTuple):
    """Candidates, the log-odds that each is a step, and what a signal without steps would score.

    No `level` has a part in it, so that a lower one keeps a subset.
    """

    points: Ints
    scores: Floats
    null: Null

    @property
    def p_values(self) -> Floats:
        """The chance that a signal without steps has a candidate that is as clear."""
        return self.null.chance(self.scores)


def judge(overview: Overview, points: Ints, weights: Weights | None = None) -> Verdict:
    """Score each candidate, among those others that are likely to be steps."""
    weights = weights or shipped()
    bar = Null.of(weights, overview.stretch, overview.cleaned.channels).bar(DEFAULT_LEVEL)
    odds = eliminate(Scorer(weights, overview, points), points, bar)
    return _verdict(weights, overview, points, odds)


def judge_as_given(overview: Overview, points: Ints) -> Verdict:
    """Score each change of a segmentation, among all its others."""
    return _verdict(shipped(), overview, points, Scorer(shipped(), overview, points)(points))


def _verdict(weights: Weights, overview: Overview, points: Ints, odds: Floats) -> Verdict:
    """Share a step's prior odds among the stretches, unless each is known to hold steps."""
    n, channels = overview.clock.n, overview.cleaned.channels
    odds = extrapolated(overview, points, odds, Null.of(weights, overview.stretch, channels))
    null, whole = Null.of(weights, n, channels), n / overview.stretch
    bar, stretches, sure = null.bar(DEFAULT_LEVEL), whole, 0
    # Each sure step takes up a stretch, which may make more of them sure.
    while (count := int(np.count_nonzero(odds - math.log(stretches) > bar))) > sure:
        sure, stretches = count, max(whole / count, 1)
    if sure and whole > 1:
        null = Null.of(weights, round(stretches * overview.stretch), channels)
    odds, bar = odds - math.log(stretches), null.bar(DEFAULT_LEVEL)
    return Verdict(points, with_plain_jumps(overview.cleaned, points, odds, bar), null)
