"""Split a signal into seasons, drift and steps, each fitted to what the others leave.

`find_steps` finds the steps and the drift of a signal less its seasons. Each turn of the loop fits
the seasons to what those leave, and finds the steps again, until the seasons hold still.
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
    with_idle_stretches,
)
from .._clean import BURST
from .model import Model, find_steps
from .prepared import Prepared, as_given
from .settings import Bounds

MOST_SEASONS, MOST_REFITS = 3, 3
UNMOVED = 0.25  # In noise scales. A refit that moves the seasons less is not worth a new model.
SQUARE, SAWTOOTH = 7, 3  # The edges in four cycles of each.


def decompose(prepared: Prepared) -> Model:
    """The seasons, the steps and the drift of a cleaned signal."""
    settings, cleaning = prepared.settings, prepared.cleanings[0]
    shortest, n = max(cleaning.shortest, settings.max_burst + 1), prepared.clock.n
    if settings.periods == ():
        return find_steps(prepared)
    swings = cleaning.shortest_inside > BURST + 1 and prepared.cleaned.kept.mean() < 3 / 4
    if cleaning.shortest <= BURST + 1 and not swings:
        return find_steps(_without_seasons(prepared, shortest))
    # The swings of a season have been made outliers, so seek it in a cleaning that keeps them.
    lenient = [each._replace(shortest=0, shortest_inside=0) for each in prepared.cleanings]
    plain = settings._replace(bounds=Bounds(BURST, n - BURST, BURST))
    found = _without_seasons(
        as_given(prepared.cleaned.raw, prepared.clock, lenient, plain), shortest
    )
    return find_steps(
        prepared.without(found.seasons, found.amplitudes) if found.seasons else prepared
    )


def _without_seasons(model: Prepared, shortest: int) -> Prepared:
    """Steps that recur are no season, if their levels last `shortest` ticks."""
    clock, refits, settled = model.clock, 0, False
    while not settled:
        # In a long signal, to find the steps before each season would double the work.
        model = model if clock.n > PIECE else find_steps(model)
        if not refits and (found := _next_season(model, shortest)):
            seasons, points = (*model.seasons, found[0]), found[1]
        elif model.seasons:
            model = find_steps(model)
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
    points = points[points < model.clock.n - min(2 * BURST, cycle / 2)]  # Too few to show a size.
    points = np.union1d(points, own[clear_of(own, points, cycle)])
    amplitudes = fit_amplitudes(model.cleaned, model.seasons, model.clock, points)
    if amplitudes.near(model.amplitudes):
        return model
    return find_steps(model.without(model.seasons, amplitudes))


def _next_season(model: Prepared, shortest: int) -> tuple[Season, Ints] | None:
    """One more season, given or found; and the steps that are known to be no part of it."""
    given, count = model.settings.periods, len(model.seasons)
    if count == (MOST_SEASONS if given is None else len(given)):
        return None
    samples = _without_lone_steps(model)
    if given:
        season: Season | None = refitted(samples, given[count], None, exact=True)
    else:
        season = new_season(samples, model.seasons, shortest)
    return season and (season, np.union1d(samples.residual.points, model.amplitudes.points))


def _without_lone_steps(model: Prepared) -> TimedSignal:
    """The signal to seek a season in: without the known steps that cannot be the edges of one."""
    cleaned, clock, settings = model.cleaned, model.clock, model.settings
    if not isinstance(model, Model):
        return TimedSignal(cleaned, Residual.whole(cleaned.sums), clock, None, model.amplitudes)
    residual, stepless = model.residual(), None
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


def _distance(model: Prepared, seasons: tuple[Season, ...]) -> float:
    """From the model's seasons to these, in noise scales, in the channel where it is greatest."""
    cleaned, rows = model.cleaned, scatter(model.clock.n, SAMPLE)
    ticks, pairs = model.clock.at(rows), zip(model.seasons, seasons, strict=True)
    moves = sum(new.at(ticks) - old.at(ticks) for old, new in pairs) / cleaned.units
    return float((moves * model.amplitudes.at(rows) / cleaned.scale[:, rows]).std(axis=1).max())
