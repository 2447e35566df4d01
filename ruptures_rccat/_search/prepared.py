"""The second stage: the samples without their outliers, and without any seasons that are known."""

from dataclasses import dataclass, replace

import numpy as np

from .._arrays import PIECE, Floats
from .._background import STEADY, Amplitudes, Line, Season, without_seasons
from .._clean import BURST, CleaningSettings, CleanSignal, clean, longest_burst, tick
from .._input import Clock
from .candidates import without_excursions
from .settings import ScanSettings


@dataclass(frozen=True, eq=False)
class Prepared:
    """A cleaned signal, and what was taken out of it first.

    Attributes:
        cleaned: the signal less `seasons` and `line`.
        clock: the time of each sample.
        cleanings: how each channel is cleaned.
        settings: those of the scan, with the bounds that cleaning sets on changes.
        line: the part of the drift that was taken out first, if any.
        seasons: in the signal's units.
        amplitudes: their size in each segment.
    """

    cleaned: CleanSignal
    clock: Clock
    cleanings: list[CleaningSettings]
    settings: ScanSettings
    line: Line | None
    seasons: tuple[Season, ...]
    amplitudes: Amplitudes

    def without(self, seasons: tuple[Season, ...], amplitudes: Amplitudes) -> "Prepared":
        """The same signal less these seasons."""
        if (cleaned := self._subtracted(seasons, amplitudes)) is None:
            x = self.cleaned.raw
            ticked = [c._replace(tick=tick(row)) for c, row in zip(self.cleanings, x, strict=True)]
            rest = without_seasons(x, seasons, amplitudes, self.clock)
            cleaned = _clean(x, rest, self.line, ticked)
        same = self.clock, self.cleanings, self.settings, self.line
        return Prepared(cleaned, *same, seasons, amplitudes)

    def _subtracted(
        self, seasons: tuple[Season, ...], amplitudes: Amplitudes
    ) -> CleanSignal | None:
        """A long signal need not be cleaned again for a new season too slow to have misled that."""
        cleaned, clock = self.cleaned, self.clock
        steady = amplitudes.near(STEADY) and self.amplitudes.near(STEADY)
        new = len(seasons) == len(self.seasons) + 1
        if clock.n <= PIECE or not (new and steady and cleaned.self_scaled):
            return None
        scaled = Season(seasons[-1].period, seasons[-1].profile / cleaned.units)
        ticks = np.linspace(0, scaled.period, scaled.profile.shape[1])
        moves = np.abs(scaled.at(ticks + BURST) - scaled.at(ticks)).max(axis=1)
        if (moves > cleaned.scale[:, ::PIECE].min(axis=1)).any():
            return None
        return cleaned.minus(lambda start, end: scaled.at(clock.at(np.arange(start, end))))


def prepare(
    x: Floats, clock: Clock, cleanings: list[CleaningSettings], settings: ScanSettings
) -> Prepared:
    """Clean `x`, of shape (d, n). What is too short for a segment is outliers."""
    cleanings, settings = _with_shortest_segments(cleanings, settings, clock.n)
    return as_given(x, clock, cleanings, settings)


def as_given(
    x: Floats, clock: Clock, cleanings: list[CleaningSettings], settings: ScanSettings
) -> Prepared:
    """The same, for cleanings and settings that already agree on that."""
    line = Line.of(x, clock) if settings.drift else None
    return Prepared(_clean(x, x, line, cleanings), clock, cleanings, settings, line, (), STEADY)


def _with_shortest_segments(
    cleanings: list[CleaningSettings], settings: ScanSettings, n: int
) -> tuple[list[CleaningSettings], ScanSettings]:
    """Make the cleaning and the search agree on what is too short for a segment."""
    burst = min(settings.max_burst, longest_burst(n))
    shortest = max(settings.min_size, settings.max_burst + 1 if settings.max_burst > BURST else 0)
    # One width cannot tell the two edges of a much shorter excursion apart.
    inside = max(shortest, (settings.w or 0) // 2)
    edge = max(burst, 1) if cleanings[0].center is None else 1
    bounds, open_end = settings.bounds.inside(edge, n), edge == burst >= n - settings.bounds.last
    bounds = bounds._replace(gap=max(bounds.gap, edge))
    return (
        [r._replace(burst=burst, shortest=shortest, shortest_inside=inside) for r in cleanings],
        settings._replace(bounds=bounds, max_burst=burst, open_end=open_end),
    )


def _clean(
    raw: Floats, rest: Floats, line: Line | None, cleanings: list[CleaningSettings]
) -> CleanSignal:
    """Clean the `rest` that the seasons leave of a signal, less a line."""
    rest = rest - line.at(np.arange(raw.shape[1])) if line else rest
    cleaned, shortest = clean(rest, cleanings), cleanings[0].shortest
    if cleanings[0].center is None and shortest > BURST + 1:
        # Cleaning has rejected the gross excursions. Lower ones take a search to find.
        cleaned = without_excursions(cleaned, shortest, BURST)
    return replace(cleaned, raw=raw)
