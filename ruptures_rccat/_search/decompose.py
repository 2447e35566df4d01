"""Split a signal into seasons, drift and steps, each fitted to what the others leave.

A `Model` finds the steps and the drift of a signal less its seasons. Each turn of the loop fits
the seasons to what those leave, and builds the model again, until the seasons hold still.
"""

import numpy as np

from .._arrays import PIECE, SAMPLE, Ints, clear_of, scatter, steps
from .._background import (
    STEADY,
    Residual,
    Season,
    TimedSignal,
    fit_amplitudes,
    new_season,
    refitted,
    relocated,
    unless_leftover,
    with_idle_stretches,
)
from .model import Model

MOST_SEASONS, MOST_REFITS = 3, 3
UNMOVED = 0.25  # In noise scales. A refit that moves the seasons less is not worth a new model.
SQUARE, SAWTOOTH = 7, 3  # The edges in four cycles of each.


def decompose(model: Model, shortest: int) -> Model:
    """Add seasons to a model. Steps that recur are none, if their levels last `shortest` ticks."""
    clock, refits, settled = model.clock, 0, False
    while not settled:
        if not refits and (found := _next_season(model, shortest)):
            seasons, points = (*model.seasons, found[0]), found[1]
        elif model.seasons:
            seasons, points, refits = _refitted(model), model.steps, refits + 1
        else:
            break
        if not seasons:
            return model.without((), STEADY)
        fit = model.cleaned, seasons, clock
        amplitudes = relocated(*fit, fit_amplitudes(*fit, with_idle_stretches(*fit, points)))
        same = len(seasons) == len(model.seasons) and amplitudes.near(model.amplitudes)
        if same and _distance(model, seasons) < UNMOVED:
            break
        model = model.without(seasons, amplitudes)
        # Seasons of one size need one refit. Otherwise their shape and their sizes bend each other.
        settled = (same and amplitudes.near(STEADY)) or refits == MOST_REFITS
    return model


def following(model: Model, points: Ints) -> Model:
    """The model whose seasons change their size at these points, and not near them."""
    if not model.seasons:
        return model
    own, cycle = model.amplitudes.points, model.seasons[0].samples(model.clock)
    points = np.union1d(points, own[clear_of(own, points, cycle)])
    amplitudes = fit_amplitudes(model.cleaned, model.seasons, model.clock, points)
    return model if amplitudes.near(model.amplitudes) else model.without(model.seasons, amplitudes)


def _next_season(model: Model, shortest: int) -> tuple[Season, Ints] | None:
    """One more season, given or found; and the steps that are known to be no part of it."""
    given, count = model.settings.periods, len(model.seasons)
    if count == (MOST_SEASONS if given is None else len(given)):
        return None
    samples = _without_lone_steps(model)
    if given:
        season: Season | None = refitted(samples, given[count], None, exact=True)
    else:
        season = new_season(samples, model.seasons, shortest)
        season = season and unless_leftover(samples, season, shortest)
    return season and (season, np.union1d(samples.residual.points, model.amplitudes.points))


def _without_lone_steps(model: Model) -> TimedSignal:
    """The signal to seek a season in: without the steps that cannot be the edges of one.

    A long signal keeps them all, for finding them first would double the work.
    """
    cleaned, clock, settings = model.cleaned, model.clock, model.settings
    residual, stepless = Residual.whole(cleaned.sums) if clock.n > PIECE else model.residual(), None
    # Plain flat steps are no season, unless the user, the calendar or another season says so.
    hinted = settings.periods or clock.schedule or model.seasons or not settings.drift
    count = residual.points.size
    if count >= (SAWTOOTH if settings.periods else SQUARE) and (hinted or model.drift):
        shifts, stepless = steps(residual.heights), residual if settings.drift else None
        sizes = np.linalg.norm(shifts, axis=0)
        lone = sizes > 2 * np.sort(sizes)[-SQUARE if count >= SQUARE else -SAWTOOTH]
        residual = residual.without(residual.points[lone], shifts[:, lone])
    return TimedSignal(cleaned, residual, clock, stepless, model.amplitudes)


def _refitted(model: Model) -> tuple[Season, ...]:
    """The seasons, fitted without any step. One that those explain was only their rhythm."""
    samples = TimedSignal(model.cleaned, model.residual(), model.clock, None, model.amplitudes)
    given, units = bool(model.settings.periods), model.cleaned.units
    pairs = ((old, refitted(samples, old.period, old, exact=given)) for old in model.seasons)
    return tuple(
        new
        for old, new in pairs
        if given or (new.profile / units).std() > (old.profile / units).std() / 2
    )


def _distance(model: Model, seasons: tuple[Season, ...]) -> float:
    """From the model's seasons to these, in noise scales, in the channel where it is greatest."""
    cleaned, rows = model.cleaned, scatter(model.clock.n, SAMPLE)
    ticks, pairs = model.clock.at(rows), zip(model.seasons, seasons, strict=True)
    moves = sum(new.at(ticks) - old.at(ticks) for old, new in pairs) / cleaned.units
    return float((moves * model.amplitudes.at(rows) / cleaned.scale[:, rows]).std(axis=1).max())
