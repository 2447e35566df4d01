"""The judge's whole answer: the network's scores, the plain rule, and their significance."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._input import DEFAULT_LEVEL
from .network import shipped
from .overview import Overview
from .plain_jumps import with_plain_jumps
from .rounds import Scorer, eliminate
from .significance import Null


class Verdict(NamedTuple):
    """Candidates, the log-odds that each is a step, and what a signal without steps would score.

    No `level` has a part in it, so that a lower one keeps a subset.
    """

    points: Ints
    scores: Floats
    null: Null

    @property
    def p_values(self) -> Floats:
        """The chance that a signal without steps has a candidate that scores as high."""
        return self.null.chance(self.scores)


def judge(overview: Overview, points: Ints) -> Verdict:
    """Score each candidate, among those others that are likely to be steps."""
    bar = _null(overview.stretch, overview.cleaned.channels).bar(DEFAULT_LEVEL)
    return _verdict(overview, points, eliminate(Scorer(shipped(), overview, points), points, bar))


def judge_as_given(overview: Overview, points: Ints) -> Verdict:
    """Score each change of a segmentation, among all its others."""
    return _verdict(overview, points, Scorer(shipped(), overview, points)(points))


def _verdict(overview: Overview, points: Ints, odds: Floats) -> Verdict:
    """Share a step's prior odds among the stretches, unless each is known to hold steps."""
    n, channels = overview.clock.n, overview.cleaned.channels
    null, whole = _null(n, channels), n / overview.stretch
    bar, stretches, sure = null.bar(DEFAULT_LEVEL), whole, 0
    # Each sure step takes up a stretch, which may make more of them sure.
    while (count := int(np.count_nonzero(odds - math.log(stretches) > bar))) > sure:
        sure, stretches = count, max(whole / count, 1)
    if sure and whole > 1:
        null = _null(round(stretches * overview.stretch), channels)
    odds, bar = odds - math.log(stretches), null.bar(DEFAULT_LEVEL)
    return Verdict(points, with_plain_jumps(overview.cleaned, points, odds, bar), null)


@lru_cache(maxsize=8)
def _null(n: int, channels: int) -> Null:
    return Null.of(shipped(), n, channels)
