"""Measure each change: where it is, how large, and how sure."""

from collections.abc import Callable
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._background import span_of_all
from .._input import DEFAULT_LEVEL
from .._search import FittedSearch, Model, residual_noise
from .choice import Choice
from .errors import standard_errors
from .jumps import Jump, PlainShift, measure_jump
from .known import samples_of
from .levels import Levels
from .positions import intervals, transitions_in_signal

SURE = 1e-3  # A change with a higher p-value may be wander.
FOUND = 2.1  # Standard errors in the half-width of an interval: Student's t, for 20 windows.
FOUND_ON_DRIFT = 2.5  # A step is found more often where the wander adds to it.


class Shifts(NamedTuple):
    """Changes. Arrays have shape (changes,), or (d, changes) where they are per channel.

    Attributes:
        at: their positions in the signal.
        low: the first position of a 95% interval.
        high: its last.
        before: the level just before.
        shift: the jump.
        error: its standard error.
        uncertainty: the half-width of its 95% interval.
        gain: the largest `pen` that keeps each.
        p_value: the judge's, or for a known change that of its place alone.
        transitions: where each channel's shift starts and ends, shape (d, 2, changes).
        known: whether the user named it.
    """

    at: Ints
    low: Ints
    high: Ints
    before: Floats
    shift: Floats
    error: Floats
    uncertainty: Floats
    gain: Floats
    p_value: Floats
    transitions: Ints
    known: Bools


def measure_shifts(
    fitted: FittedSearch, model: Model, choice: Choice, levels: Callable[[Ints], Levels]
) -> Shifts:
    """Measure the chosen changes, where `levels` measures the segments between any positions."""
    index, among, d = choice.points, choice.among, len(model.cleaned.x)
    known = np.isin(index, fitted.known) if fitted.known.size else index < 0
    jumps = _jumps(fitted, model, among, levels(among), index[known]) if known.any() else {}
    before, shift, error, uncertainty = np.zeros((4, d, index.size))
    result = Shifts(
        index,
        index.copy(),
        index.copy(),
        before,
        shift,
        error,
        uncertainty,
        fitted.search.gains(fitted.selection.own(index)) if index.size else np.empty(0),
        np.ones(index.size),
        np.tile(index, (d, 2, 1)),
        known,
    )
    if not known.all():
        # A known change at which nothing happened ends no level for the others.
        quiet = [at for at, jump in jumps.items() if jump.p_value >= DEFAULT_LEVEL]
        finer, coarser = (each[~np.isin(each, quiet)] if quiet else each for each in (among, index))
        _fill_found(result, ~known, fitted, model, finer, levels(finer))
        if choice.sums.any():
            sums = deepcopy(result)
            _fill_found(sums, choice.sums, fitted, model, coarser, levels(coarser))
            names = "before", "shift", "error", "uncertainty"
            result = result._replace(**{name: getattr(sums, name) for name in names})
        result.p_value[~known] = fitted.p_values(index[~known])
    selection = fitted.measured[1]
    for at, jump in jumps.items():
        i, (own,) = index.searchsorted(at), selection.own(np.array([at]))
        result.before[:, i] = jump.before
        result.shift[:, i], result.error[:, i] = jump.shift, jump.error
        result.uncertainty[:, i], result.p_value[i] = jump.uncertainty, jump.p_value
        if jump.duration:
            result.transitions[:, 1, i] = selection.in_signal(own + jump.duration)
    return result


def _fill_found(
    result: Shifts, which: Bools, fitted: FittedSearch, model: Model, among: Ints, levels: Levels
) -> None:
    """Fill in some changes, measured `among` these positions."""
    selection, own = fitted.measured[1], among.searchsorted(result.at[which])
    points, spans = selection.own(among), transitions_in_signal(model, selection, among)
    noise = residual_noise(levels.background.rest.sums, points, model.cleaned.variance)
    low, high = intervals(model, selection, among, noise, spans)
    start, end = selection.own(span_of_all(spans))
    doubt = selection.own(high) - selection.own(low) - (end - start)
    explained = fitted.explained.part[:, selection.where] if fitted.explained else None
    error = standard_errors(model, points, levels, noise, doubt, explained)
    uncertainty = (FOUND_ON_DRIFT if model.drift else FOUND) * error
    figures = low, high, levels.before, levels.shift, error, uncertainty
    for field, values in zip((*result[1:7], result.transitions), (*figures, spans), strict=True):
        field[..., which] = values[..., own]


def _jumps(
    fitted: FittedSearch, model: Model, among: Ints, levels: Levels, known: Ints
) -> dict[int, Jump]:
    """The jump at each of the `known` positions."""
    points, result = fitted.measured[1].own(among), {}
    samples = samples_of(fitted, model, levels, points[~np.isin(among, fitted.known)])
    sure = np.isin(among, fitted.known)
    if not sure.all():
        sure[~sure] = fitted.p_values(among[~sure]) <= SURE
    for at, i in zip(known.tolist(), among.searchsorted(known).tolist(), strict=True):
        plain = levels.before[:, i], levels.shift[:, i], levels.background.season_shift[:, i]
        others, flat = np.delete(points, i), not model.settings.drift
        result[at] = measure_jump(
            samples, int(points[i]), others, np.delete(sure, i), PlainShift(*plain, flat)
        )
    return result
