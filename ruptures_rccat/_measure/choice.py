"""Which changes to report, and the others that they were chosen from."""

from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Ints, steps, with_ends
from .._input import DEFAULT_LEVEL, MinShift, Rule
from .._search import CatoniScan, FittedSearch, following
from .known import with_known
from .levels import measure_levels
from .small_shifts import merge_small


class Choice(NamedTuple):
    """Some changes, as positions in the signal.

    Attributes:
        points: those to report.
        among: those and the ones that were left out, which still end a level.
        sums: which of `points` stand for several steps that are each too small to matter.
    """

    points: Ints
    among: Ints
    sums: Bools

    @classmethod
    def of(cls, points: Ints, among: Ints | None = None) -> "Choice":
        """Changes that each stand for their own jump."""
        return cls(points, points if among is None else among, np.zeros(points.size, dtype=bool))


def chosen(fitted: FittedSearch, rule: Rule, least: MinShift | None) -> Choice:
    """The changes under a stopping rule that reach `min_shift`."""
    points = with_known(fitted, rule)
    if least is not None:
        return reaching(fitted, points, least)
    return Choice.of(points) if rule == ("level", DEFAULT_LEVEL) else by_hand(fitted, points)


def by_hand(fitted: FittedSearch, points: Ints) -> Choice:
    """Any changes. Some of those that the automatic rule finds are seen among all of them."""
    if isinstance(fitted.search, CatoniScan) and fitted.search.model is fitted.measured[0]:
        found = with_known(fitted, Rule("level", DEFAULT_LEVEL))
        if np.isin(points, found).all():
            return Choice.of(points, found)
    return Choice.of(points)


def reaching(fitted: FittedSearch, points: Ints, least: MinShift) -> Choice:
    """The changes that reach `least`: on their own, or once the smaller ones are gone."""
    (model, selection), among, large = fitted.measured, points, None
    model = following(model, selection.own(points))
    if points.size:
        least.warn_if_centred(fitted.signal.values)
    while points.size:
        own = selection.own(points)
        levels = measure_levels(model, own)
        counts = steps(with_ends(own, model.clock.n)) * ~np.isnan(levels.level)
        # Levels that differ by the jumps, and what the background adds to each before its change.
        moves = np.nan_to_num(steps(levels.background.sides.transpose(1, 2, 0))[..., 0])
        level = levels.level + np.c_[np.zeros(len(moves)), moves.cumsum(axis=1)]
        drift = np.nan_to_num(levels.before - level[:, :-1])
        known = np.isin(points, fitted.known)
        kept, large = merge_small(level, counts, drift, least, large, known)
        if kept.size == points.size:
            return Choice(points, among, ~large)
        points, large = points[kept], large[kept]
    return Choice.of(points, among)
