"""The background of each segment: the model's drift and seasons, where its samples show them.

The model has one drift curve and one seasonal shape for the whole signal. A segment that is far
quieter without them, such as an outage, has none.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints, segment_means, steps, with_ends
from .._clean import BURST, CleanSignal
from .._search import Model

NO_DRIFT, NO_SEASON = 0.9, 0.7  # A segment that scatters by this share without one has none.
EVIDENCE = 8.0  # The log-likelihood ratio that "no season" needs too: few samples may seem flat.


class KnownSeasons(NamedTuple):
    """Seasons that were taken out before a search: their sum, (d, n), and lengths in samples."""

    values: Floats
    lengths: tuple[float, ...]


class Background(NamedTuple):
    """What is no step in the rows of a model, in the signal's units.

    Attributes:
        rest: the cleaned signal, whose `x` lacks the background.
        used: the samples that the segments are measured on, shape (d, n).
        drift: shape (d, n); None if there is none.
        seasons: their sum, likewise.
        seasonal: which segments have them, shape (d, segments).
        sides: the background just before and just after each change, shape (2, d, changes).
        season_shift: what the seasons add to each shift through those, shape (d, changes).
    """

    rest: CleanSignal
    used: Bools
    drift: Floats | None
    seasons: Floats | None
    seasonal: Bools
    sides: Floats
    season_shift: Floats


def fit_background(model: Model, points: Ints, known: KnownSeasons | None = None) -> Background:
    """Fit the drift between these changes, and let each segment do without it or the seasons."""
    (rest, drift), edges = model.levelled(points), with_ends(points, model.clock.n)
    sizes, (seasons, lengths) = steps(edges), _seasons(model, known)
    # A segment that was rejected whole is measured on its outliers.
    bare = steps(rest.sums.weight.take(edges, axis=1)) == 0
    used = (rest.kept | bare.repeat(sizes, axis=1)) & np.isfinite(rest.x)
    seasonal, sides = np.ones(bare.shape, dtype=bool), np.zeros((2, len(bare), points.size))
    season_shift = np.zeros(sides.shape[1:])
    if drift is None and seasons is None:
        return Background(rest, used, None, None, seasonal, sides, season_shift)

    def scatter(values: Floats) -> Floats:
        values = values / rest.units
        values -= segment_means(values, edges, used).repeat(sizes, axis=1)
        return segment_means(np.abs(values, out=values), edges, used)

    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        least, flat, x = scatter(rest.x), ~seasonal, rest.x
        if drift is not None:
            flat = (own := scatter(x := x + drift)) < NO_DRIFT * least
            least = np.where(flat, own, least)
        if seasons is not None:
            raw = model.cleaned.raw if known is None else model.cleaned.raw + known.values
            share, counts = scatter(raw) / least, segment_means(used, edges) * sizes
            seasonal = ~((share < NO_SEASON) & ((counts - 1) * np.log(share) < -EVIDENCE))
            if not seasonal.all():
                rows, flat = seasonal.repeat(sizes, axis=1), flat | ~seasonal
                x, seasons = np.where(rows, x, raw), seasons * rows
            factors = seasonal * model.amplitudes.at((edges[:-1] + edges[1:]) // 2)
            sides += _season_at(seasons, lengths, edges, factors)
            season_shift = sides[1] - sides[0]
        if drift is not None:
            here, means = drift.take(points, axis=1, mode="clip"), segment_means(drift, edges)
            sides += np.where([flat[:, :-1], flat[:, 1:]], [means[:, :-1], means[:, 1:]], here)
            if flat.any():
                drift = np.where(flat.repeat(sizes, axis=1), means.repeat(sizes, axis=1), drift)
        if flat.any():
            rest = replace(rest, x=x if drift is None else x - drift)
    return Background(rest, used, drift, seasons, seasonal, sides, season_shift)


def _seasons(model: Model, known: KnownSeasons | None) -> tuple[Floats | None, tuple[float, ...]]:
    """The sum of the model's seasons and any known ones, and their lengths in samples."""
    values, lengths = known or (None, ())
    if model.seasons:
        rows = np.arange(model.clock.n)
        own = sum(season.at(model.clock.at(rows)) for season in model.seasons)
        values = own * model.amplitudes.at(rows) + (0 if values is None else values)
    return values, (*lengths, *(season.samples(model.clock) for season in model.seasons))


def _season_at(seasons: Floats, lengths: tuple[float, ...], edges: Ints, factors: Floats) -> Floats:
    """What the seasons add to the two levels of each change, shape (2, d, changes).

    Whole cycles add nothing. But a segment that holds only a part of one never sees its level
    without the season, so the mean over that part counts. If the other segment is short too, the
    two share only the phases near the change. Its season counts as much, unless its own size,
    in `factors`, is less.
    """
    sizes, points = steps(edges), edges[1:-1]
    shorter, longer = np.sort([sizes[:-1], sizes[1:]], axis=0)
    near = np.where(longer >= min(lengths), round(min(lengths)), BURST + 1)
    count = np.where(longer >= max(lengths), shorter, np.minimum(shorter, near))
    start = np.where(sizes[:-1] < sizes[1:], points - count, points)
    sums = np.zeros((len(seasons), seasons.shape[1] + 1))
    seasons.cumsum(axis=1, out=sums[:, 1:])
    means = (sums[:, start + count] - sums[:, start]) / np.maximum(count, 1)
    both = np.array([factors[:, :-1], factors[:, 1:]])
    shares = np.fmin(both / np.where(start < points, *both), 1)
    result: Floats = means * shares * (shorter < max(lengths))
    return result
