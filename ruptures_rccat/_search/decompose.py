"""Split a signal into seasons, drift and steps, each fitted to what the others leave."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from .._arrays import PIECE, SAMPLE, Floats, Ints, steps
from .._background import (
    STEADY,
    Amplitudes,
    Line,
    Residual,
    Season,
    TimedSignal,
    fit_amplitudes,
    new_season,
    refitted,
    relocated,
    with_idle_runs,
    without_seasons,
)
from .._clean import BURST, CleaningSettings, CleanSignal, clean, longest_burst, tick
from .._input import Clock
from .candidates import without_excursions
from .model import Model
from .settings import Bounds, ScanSettings

MOST_SEASONS = 3
REFITS, SLIP = 4, 0.01  # The most refits; and the cycles that a settled phase moves by in one.
MANY_CANDIDATES = 64  # A season may have made this many candidates, which are dear to judge.


def decompose(
    x: Floats, clock: Clock, cleanings: list[CleaningSettings], settings: ScanSettings
) -> Model:
    """Clean `x`, of shape (d, n), and fit its background."""
    cleanings, settings = _with_shortest_segments(cleanings, settings, clock.n)
    line = Line.of(x, clock) if settings.drift else None
    model = _cleaned(x, clock, cleanings, settings, line)
    if settings.periods == ():
        return model
    # A long shortest segment, or a wide window, makes outliers of the swings of a season.
    cleaning = cleanings[0]
    swings = cleaning.shortest_inside > BURST + 1 and model.cleaned.kept.mean() < 3 / 4
    if cleaning.shortest <= BURST + 1 and not swings:
        return _with_seasons(model, cleaning.shortest)
    lenient = [r._replace(shortest=0, shortest_inside=0) for r in cleanings]
    plain = settings._replace(bounds=Bounds(BURST, clock.n - BURST, BURST))
    found = _with_seasons(_cleaned(x, clock, lenient, plain, line), cleaning.shortest)
    return _without(model, found.seasons, found.amplitudes) if found.seasons else model


def following(model: Model, points: Ints) -> Model:
    """The model whose seasons take their sizes from the segments between these points."""
    if not model.seasons:
        return model
    amplitudes = _amplitudes(model, points)
    same = amplitudes.near(model.amplitudes)
    return model if same else _without(model, model.seasons, amplitudes)


def _amplitudes(model: Model, points: Ints) -> Amplitudes:
    fit = model.cleaned, model.seasons, model.clock
    return fit_amplitudes(*fit, with_idle_runs(*fit, points))


def _with_seasons(model: Model, shortest: int) -> Model:
    """Fit seasons one at a time. Recurring steps are none, if they last the `shortest` segment."""
    given, shortest = model.settings.periods, max(shortest, model.settings.max_burst + 1)
    for period in given or ():
        view = next(_views(model))
        model = _with_season(model, refitted(view, period, None, exact=True), view)
    while given is None and len(model.seasons) < MOST_SEASONS:
        for view in _views(model):
            if season := new_season(view, model.seasons, shortest):
                model = _with_season(model, season, view)
                break
        else:
            break
    return _with_settled_seasons(model) if model.seasons else model


def _with_season(model: Model, season: Season, view: TimedSignal) -> Model:
    """Take out one more season, sized between the steps that the `view` it was found in lacks."""
    seasons = (*model.seasons, season)
    points = np.union1d(view.residual.points, model.amplitudes.points)
    amplitudes = fit_amplitudes(model.cleaned, seasons, model.clock, points)
    steady = amplitudes.near(STEADY) and model.amplitudes.near(STEADY)
    return (_subtracted(model, season) if steady else None) or _without(model, seasons, amplitudes)


def _with_settled_seasons(model: Model) -> Model:
    """Fit the seasons' sizes and shapes in turn: steps that only show without them bent both."""
    clock, given = model.clock, bool(model.settings.periods)
    few_cycles = any(clock.n <= PIECE or 100 * s.period > clock.span for s in model.seasons)
    for turn in range(REFITS):
        amplitudes = _amplitudes(model, model.steps)
        amplitudes = relocated(model.cleaned, model.seasons, clock, amplitudes)
        if turn % 2 == 0 and not amplitudes.near(model.amplitudes):
            model = _without(model, model.seasons, amplitudes)
            continue
        if not few_cycles:
            break
        samples = TimedSignal(model.cleaned, model.residual(), clock, amplitudes=model.amplitudes)
        pairs = [(old, refitted(samples, old.period, old, exact=given)) for old in model.seasons]
        # A season that those steps explain for the most part was only their rhythm.
        seasons = tuple(b for a, b in pairs if given or _size(b, model) > _size(a, model) / 2)
        slip = max(abs(1 / old.period - 1 / new.period) for old, new in pairs) * clock.span
        settled = len(seasons) == len(pairs) and slip < SLIP
        model = _without(model, seasons, model.amplitudes if seasons else STEADY)
        if not seasons or (settled and model.amplitudes.near(STEADY)):
            break
    return model


def _size(season: Season, model: Model) -> float:
    """In noise scales, so that no channel's units count and no square overflows."""
    return float((season.profile / model.cleaned.units).std())


def _with_shortest_segments(
    cleanings: list[CleaningSettings], settings: ScanSettings, n: int
) -> tuple[list[CleaningSettings], ScanSettings]:
    """Make the cleaning and the search agree on what is too short for a segment."""
    burst = min(settings.max_burst, longest_burst(n))
    shortest = max(settings.min_size, settings.max_burst + 1 if settings.max_burst > BURST else 0)
    # One width cannot tell the two edges of a much shorter excursion apart.
    inside = max(shortest, (settings.w or 0) // 2)
    edge = max(burst, 1) if cleanings[0].center is None else 1
    bounds = settings.bounds.inside(edge, n)
    return (
        [r._replace(burst=burst, shortest=shortest, shortest_inside=inside) for r in cleanings],
        settings._replace(bounds=bounds._replace(gap=max(bounds.gap, edge)), max_burst=burst),
    )


def _cleaned(
    x: Floats,
    clock: Clock,
    cleanings: list[CleaningSettings],
    settings: ScanSettings,
    line: Line | None,
) -> Model:
    """The model of `x` without any season."""
    rest = x - line.at(np.arange(clock.n)) if line else x
    return Model(_clean(x, rest, cleanings), clock, cleanings, settings, line)


def _without(model: Model, seasons: tuple[Season, ...], amplitudes: Amplitudes) -> Model:
    """The model of the same signal less these seasons."""
    x, clock, line = model.cleaned.raw, model.clock, model.line
    rest = without_seasons(x, seasons, amplitudes, clock)
    if line:
        rest -= line.at(np.arange(clock.n))
    cleanings = [r._replace(tick=tick(row)) for r, row in zip(model.cleanings, x, strict=True)]
    return replace(
        model, cleaned=_clean(x, rest, cleanings), seasons=seasons, amplitudes=amplitudes
    )


def _clean(raw: Floats, rest: Floats, cleanings: list[CleaningSettings]) -> CleanSignal:
    """Clean the `rest` that some background leaves of a signal."""
    cleaned, shortest = clean(rest, cleanings), cleanings[0].shortest
    if cleanings[0].center is None and shortest > BURST + 1:
        # Cleaning has rejected the gross excursions. Lower ones take a search to find.
        cleaned = without_excursions(cleaned, shortest, BURST)
    return cleaned if rest is raw else replace(cleaned, raw=raw)


def _subtracted(model: Model, season: Season) -> Model | None:
    """A long signal less a season too slow to have misled the cleaning; otherwise None."""
    cleaned, clock = model.cleaned, model.clock
    if clock.n <= PIECE or not cleaned.self_scaled:
        return None
    scaled = Season(season.period, season.profile / cleaned.units)
    ticks = np.linspace(0, season.period, season.profile.shape[1])
    moves = np.abs(scaled.at(ticks + BURST) - scaled.at(ticks)).max(axis=1)
    if (moves > cleaned.scale[:, ::PIECE].min(axis=1)).any():
        return None
    cleaned = cleaned.minus(lambda start, end: scaled.at(clock.at(np.arange(start, end))))
    return replace(model, cleaned=cleaned, seasons=(*model.seasons, season))


def _views(model: Model) -> Iterator[TimedSignal]:
    """The signal to look for a season in, without the steps that cannot be part of one.

    A long signal keeps them all, for finding them first would double the work. One of middling
    length with a crowd of candidates is tried so first.
    """
    cleaned, clock, settings = model.cleaned, model.clock, model.settings
    view = partial(TimedSignal, cleaned, clock=clock, amplitudes=model.amplitudes)
    if clock.n > PIECE or (clock.n >= SAMPLE and model.candidates.size > MANY_CANDIDATES):
        yield view(Residual.whole(cleaned.sums))
        if clock.n > PIECE:
            return
    square, sawtooth = 7, 3  # The edges in four cycles of each.
    residual = model.residual()
    count = residual.points.size
    # Plain flat steps are no season, unless the user, the calendar or another season says so.
    free = settings.drift and not (settings.periods or clock.schedule or model.seasons)
    if count < (sawtooth if settings.periods else square) or (free and not model.drift):
        yield view(residual)
        if count < sawtooth or not model.drift:
            return
    shifts = steps(residual.heights)
    sizes = np.linalg.norm(shifts, axis=0)
    own = sizes > 2 * np.sort(sizes)[-square if count >= square else -sawtooth]
    stepless = residual if settings.drift else None
    yield view(residual.without(residual.points[own], shifts[:, own]), stepless=stepless)
