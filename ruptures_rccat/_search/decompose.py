"""Split a signal into seasons, drift and steps, each fitted to what the others leave."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from .._arrays import PIECE, SAMPLE, Floats, steps
from .._background import (
    Line,
    Residual,
    Samples,
    Season,
    at_one_phase,
    new_season,
    refitted,
    without_seasons,
)
from .._clean import BURST, Recipe, clean, longest_burst
from .._input import Clock
from .candidates import without_excursions
from .model import Model
from .settings import Bounds, ScanSettings

MOST_SEASONS = 3
REFITS, SLIP = 3, 0.01  # The most refits; and the cycles that a settled phase moves by in one.
CROWD = 64  # A season may have made this many candidates, which are dear to judge.


def decompose(x: Floats, clock: Clock, recipes: list[Recipe], settings: ScanSettings) -> Model:
    """Clean `x`, of shape (d, n), and fit its background."""
    line = Line.of(x, clock) if settings.drift else None
    model = _deseasoned(x - line.at(np.arange(clock.n)) if line else x, clock, recipes, settings)
    model.line = line
    return model


def _deseasoned(x: Floats, clock: Clock, recipes: list[Recipe], settings: ScanSettings) -> Model:
    recipes, settings = _with_shortest_segments(recipes, settings, clock.n)
    model, recipe = _cleaned(x, (), clock, recipes, settings), recipes[0]
    if settings.periods == ():
        return model
    # A long shortest segment, or a wide window, makes outliers of the swings of a season.
    swings = recipe.shortest_inside > BURST + 1 and model.cleaned.kept.mean() < 3 / 4
    if recipe.shortest <= BURST + 1 and not swings:
        return _with_seasons(x, model, recipes, recipe.shortest)
    lenient = [r._replace(shortest=0, shortest_inside=0) for r in recipes]
    plain = settings._replace(bounds=Bounds(BURST, clock.n - BURST, BURST))
    unspoilt = _cleaned(x, (), clock, lenient, plain)
    seasons = _with_seasons(x, unspoilt, lenient, recipe.shortest).seasons
    return _cleaned(x, seasons, clock, recipes, settings) if seasons else model


def _with_seasons(x: Floats, model: Model, recipes: list[Recipe], shortest: int) -> Model:
    """Fit seasons one at a time. Recurring steps are none, if they last the `shortest` segment."""
    clock, settings = model.clock, model.settings

    def without(seasons: tuple[Season, ...]) -> Model:
        return _cleaned(x, seasons, clock, recipes, settings)

    given, shortest = settings.periods, max(shortest, settings.max_burst + 1)
    for period in given or ():
        season = refitted(next(_views(model)), period, None, exact=True)
        model = _subtracted(model, season) or without((*model.seasons, season))
    while given is None and len(model.seasons) < MOST_SEASONS:
        tries = (new_season(view, model.seasons, shortest) for view in _views(model))
        if (new := next(filter(None, tries), None)) is None:
            break
        model = _subtracted(model, new) or without((*model.seasons, new))
    return _with_settled_seasons(model, without) if model.seasons else model


def _with_settled_seasons(model: Model, without: Callable[[tuple[Season, ...]], Model]) -> Model:
    """Fit the seasons again, for steps that only show without them have bent them."""
    clock, given = model.clock, bool(model.settings.periods)
    few_cycles = any(clock.n <= PIECE or 100 * s.period > clock.span for s in model.seasons)
    for _ in range(REFITS):
        # Where a period is certain, steps at one phase are an edge that was fitted too low.
        certain = [s for s in model.seasons if given or s.period in clock.calendar]
        edges = at_one_phase(model.steps, certain, clock)
        if not (few_cycles or edges.any()):
            break
        residual = model.residual()
        residual = residual.without(residual.points[~edges], steps(residual.heights)[:, ~edges])
        samples = Samples(model.cleaned, residual, clock)
        pairs = [(old, refitted(samples, old.period, old, exact=given)) for old in model.seasons]
        # A season that those steps explain for the most part was only their rhythm.
        pairs = [(a, b) for a, b in pairs if given or _size(b, model) > _size(a, model) / 2]
        dropped, model = len(pairs) < len(model.seasons), without(tuple(new for _, new in pairs))
        slips = [abs(1 / old.period - 1 / new.period) * clock.span for old, new in pairs]
        if not pairs or not (dropped or edges.any() or max(slips) >= SLIP):
            break
    return model


def _size(season: Season, model: Model) -> float:
    """In noise scales, so that no channel's units count and no square overflows."""
    return float((season.profile / model.cleaned.units).std())


def _with_shortest_segments(
    recipes: list[Recipe], settings: ScanSettings, n: int
) -> tuple[list[Recipe], ScanSettings]:
    """Make the cleaning and the search agree on what is too short for a segment."""
    burst = min(settings.max_burst, longest_burst(n))
    shortest = max(settings.min_size, settings.max_burst + 1 if settings.max_burst > BURST else 0)
    # One width cannot tell the two edges of a much shorter excursion apart.
    inside = max(shortest, (settings.w or 0) // 2)
    edge = max(burst, 1) if recipes[0].center is None else 1
    bounds = settings.bounds.inside(edge, n)
    return (
        [r._replace(burst=burst, shortest=shortest, shortest_inside=inside) for r in recipes],
        settings._replace(bounds=bounds._replace(gap=max(bounds.gap, edge)), max_burst=burst),
    )


def _cleaned(
    x: Floats,
    seasons: tuple[Season, ...],
    clock: Clock,
    recipes: list[Recipe],
    settings: ScanSettings,
) -> Model:
    """The model of `x` less these seasons."""
    cleaned = clean(without_seasons(x, seasons, clock) if seasons else x, recipes)
    shortest = recipes[0].shortest
    if recipes[0].center is None and shortest > BURST + 1:
        # Cleaning has rejected the gross excursions. Lower ones take a search to find.
        cleaned = without_excursions(cleaned, shortest, BURST)
    return Model(cleaned, clock, seasons, settings)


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


def _views(model: Model) -> Iterator[Samples]:
    """The signal to look for a season in, without the steps that cannot be part of one.

    A long signal keeps them all, for finding them first would double the work. One of middling
    length with a crowd of candidates is tried so first.
    """
    cleaned, clock, settings = model.cleaned, model.clock, model.settings
    if clock.n > PIECE or (clock.n >= SAMPLE and model.candidates.size > CROWD):
        yield Samples(cleaned, Residual.whole(cleaned.sums), clock)
        if clock.n > PIECE:
            return
    square, sawtooth = 7, 3  # The edges in four cycles of each.
    residual = model.residual()
    count = residual.points.size
    # Plain flat steps are no season, unless the user or the calendar says so.
    free = settings.drift and not (settings.periods or clock.schedule)
    if count < (sawtooth if settings.periods else square) or (free and not model.drift):
        yield Samples(cleaned, residual, clock)
        if count < sawtooth or not model.drift:
            return
    shifts = steps(residual.heights)
    sizes = np.linalg.norm(shifts, axis=0)
    own = sizes > 2 * np.sort(sizes)[-square if count >= square else -sawtooth]
    partial = residual.without(residual.points[own], shifts[:, own])
    yield Samples(cleaned, partial, clock, residual if settings.drift else None)
