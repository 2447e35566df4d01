"""Fit a search given what else the user knows: changes, and controls."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Ints, runs
from .._controls import Explained, explain
from .._input import DEFAULT_LEVEL, Controls, Rule, Signal, warn_if_lacking
from .catoni import CatoniScan
from .fitted import NONE, FittedSearch


class Given(NamedTuple):
    """The positions of the known changes, and the controls on the signal's rows."""

    known: Ints = NONE
    controls: Controls | None = None


def fit_given(fit: Callable[[Signal], FittedSearch], signal: Signal, given: Given) -> FittedSearch:
    """Search a signal less what its controls explain. The last call of `fit` gives the result."""
    if given.controls is None:
        fitted = fit(signal)
        return replace(fitted, known=given.known) if given.known.size else fitted
    explained = explain(signal, given.controls, given.known)
    unseen = _unseen(fit, explained, given.known)

    def less(explained: Explained) -> FittedSearch:
        rest = signal.with_values(np.where(unseen, np.nan, explained.rest()))
        return replace(fit(rest), known=given.known, explained=explained)

    fitted = less(explained)
    if explained.part.any() and (points := _steps(fitted)).size:
        better = explained.without_idle_segments(points)
        fitted = less(better) if better else fitted
    return fitted


def _unseen(fit: Callable[[Signal], FittedSearch], explained: Explained, known: Ints) -> Bools:
    """The samples to leave out: those without controls, unless the bare signal steps among them.

    With the noise that the controls would explain, such a stretch would pass for a level.
    """
    if not (unseen := explained.lacking.copy()).any():
        return unseen
    warn_if_lacking(float(unseen.mean(axis=1).max()))
    points = np.union1d(_steps(fit(explained.signal)), known)
    for row in unseen:
        for start, end in zip(*runs(row), strict=True):
            row[start:end] = not ((points > start) & (points < end)).any()
    return unseen


def _steps(fitted: FittedSearch) -> Ints:
    model, selection = fitted.measured
    if isinstance(fitted.search, CatoniScan) and fitted.search.model is model:
        return fitted.changes(Rule("level", DEFAULT_LEVEL))
    return selection.in_signal(model.steps)
