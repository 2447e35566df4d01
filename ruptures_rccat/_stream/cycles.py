"""Carry the seasons of the history forward, to samples that the search has not seen."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from .._input import CALENDAR
from .._measure import KnownSeasons
from .._search import FittedSearch

SCALED_CYCLES = 3  # After so many, a search has learnt the new size of a season.


class Cycle(NamedTuple):
    """A season, as its values at the phases that were seen.

    Attributes:
        timed: whether it follows the local clock, and not the count of the samples.
        period: in seconds, or in samples.
        phases: in order, from before 0 to past the period.
        values: shape (d, phases).
        seen: how many cycles it was fitted to.
    """

    timed: bool
    period: float
    phases: Floats
    values: Floats
    seen: float


def cycles_of(fitted: FittedSearch, positions: Floats, local: Floats) -> list[Cycle]:
    """The seasons of a search, whose rows have these positions in the stream and local times."""
    (model, _), clock, result = fitted.measured, fitted.clock, []
    for season in model.seasons:
        period, schedule = season.period * model.clock.stride, clock.schedule
        values, at = season.at(clock.at(np.arange(clock.n)) / model.clock.stride), positions
        values *= model.amplitudes.factors[:, -1:]
        # Across the breaks of a schedule, only a day, a week or a year is a fixed duration.
        timed = schedule is not None and (schedule.even or season.period in model.clock.calendar)
        if schedule is not None and timed:
            days = [s for s in CALENDAR if model.clock.length(s) == season.period]
            period, at = days[0] if days else schedule.duration(period), local
        elif fitted.runs:  # Its period counts groups, which the stream's positions do not.
            continue
        phases, first = np.unique(at[~np.isnan(at)] % period, return_index=True)
        values = values[:, ~np.isnan(at)][:, np.r_[first[-1], first, first[0]]]
        phases = np.r_[phases[-1] - period, phases, phases[0] + period]
        result.append(Cycle(timed, period, phases, values, model.clock.span / season.period))
    return result


def without_cycles(x: Floats, positions: Floats, local: Floats, cycles: list[Cycle]) -> Floats:
    """Samples of shape (n, d) less the seasons. One without a time has no phase, and is missing."""
    for timed, period, phases, values, _ in cycles:
        at = (local if timed else positions) % period
        x = x - np.array([np.interp(at, phases, row) for row in values]).T
    return x


def known_seasons(positions: Floats, local: Floats, cycles: list[Cycle]) -> KnownSeasons | None:
    """What `without_cycles` takes out of these samples."""
    if not cycles:
        return None
    values = -without_cycles(np.zeros((positions.size, 1)), positions, local, cycles).T
    seconds = float(np.fmax.reduce(local) - np.fmin.reduce(local)) or 1.0
    lengths = (c.period * (positions.size / seconds if c.timed else 1) for c in cycles)
    return KnownSeasons(values, tuple(lengths))


def goes_on_in_proportion(x: Floats, first: int, second: int, shift: Any, cycle: int) -> bool:
    """Whether a second change is only the season, which the first has scaled with the level.

    Each sample is compared with the one at its phase in the last cycle before the first change.
    Their ratio must hold across the second change, to within half of its `shift`.
    """
    if not cycle <= first < second - 2 < min(len(x) - 4, first + SCALED_CYCLES * cycle):
        return False
    rows = np.arange(first, min(len(x), second + cycle))
    pairs = np.array([x[rows], x[first - cycle + (rows - first) % cycle]])
    if not (np.isfinite(pairs) & (pairs > 0)).all():
        return False
    (now, then), (later, usual) = (
        part.mean(axis=1) for part in np.split(pairs, [second - first], 1)
    )
    swing = np.abs(now / then - 1) * np.ptp(x[first - cycle : first], axis=0)  # What scaling adds.
    size = np.abs(shift).max()
    return bool(2 * np.abs(later - usual * now / then).max() < size < 1.5 * swing.max())
