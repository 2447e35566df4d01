"""The judge's whole answer: the network's scores, the plain rule, and their significance."""

from functools import partial
from typing import NamedTuple

from .._arrays import Floats, Ints
from .._input import DEFAULT_LEVEL
from .network import shipped
from .overview import Overview
from .plain_jumps import with_plain_jumps
from .rounds import eliminate, scores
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
    null = Null(shipped(), overview.clock.n, overview.cleaned.channels)
    bar = null.bar(DEFAULT_LEVEL)
    odds = eliminate(partial(scores, shipped(), overview), points, bar)
    return Verdict(points, with_plain_jumps(overview.cleaned, points, odds, bar), null)


def judge_as_given(overview: Overview, points: Ints) -> Verdict:
    """Score each change of a segmentation, among all its others."""
    null = Null(shipped(), overview.clock.n, overview.cleaned.channels)
    odds, bar = scores(shipped(), overview, points), null.bar(DEFAULT_LEVEL)
    return Verdict(points, with_plain_jumps(overview.cleaned, points, odds, bar), null)
