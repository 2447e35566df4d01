"""Split a signal into seasons, drift and steps, each fitted to what the others leave."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import PIECE, Floats, Ints, Peaks, scan_many, steps
from .._background import (
    JumpMeter,
    Residual,
    Samples,
    Season,
    new_season,
    refitted,
    without_seasons,
)
from .._clean import BURST, CleanSignal, Recipe, clean, longest_burst
from .._input import Clock
from .flat import FAINTEST, shortlist, without_excursions
from .refine import Room
from .select import Selection, select
from .settings import ScanSettings

MOST_SEASONS = 3


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A signal without its seasons, cleaned, and the steps that the automatic rule finds in it.

    Attributes:
        cleaned: the signal less `seasons`.
        clock: the time of each sample.
        seasons: in the signal's units.
        settings: those of the scan, with the room that cleaning leaves for changes.
    """

    cleaned: CleanSignal
    clock: Clock
    seasons: tuple[Season, ...]
    settings: ScanSettings

    @classmethod
    def of(
        cls, x: Floats, clock: Clock, recipes: list[Recipe], settings: ScanSettings
    ) -> "Decomposition":
        """Fit the seasons of `x`, of shape (d, n), one at a time."""
        n, local, given = clock.n, recipes[0].center is None, settings.periods
        burst = min(settings.max_burst, longest_burst(n))
        shortest = max(
            settings.min_size, settings.max_burst + 1 if settings.max_burst > BURST else 0
        )
        # One width cannot tell the two edges of a much shorter excursion apart.
        inside = max(shortest, (settings.w or 0) // 2)
        recipes = [
            r._replace(burst=burst, shortest=shortest, shortest_inside=inside) for r in recipes
        ]
        edge = max(burst, 1) if local else 1
        room = settings.room.inside(edge, n)
        settings = settings._replace(room=room._replace(gap=max(room.gap, edge)), max_burst=burst)

        def without(seasons: list[Season]) -> Decomposition:
            cleaned = clean(without_seasons(x, seasons, clock) if seasons else x, recipes)
            if local and shortest > BURST + 1:
                room = Room(BURST, n - BURST, BURST)
                peaks = room.holding(scan_many(cleaned.sums, 1, 2 * shortest))
                points = shortlist(cleaned, peaks, settings.level**4, room)
                cleaned = without_excursions(cleaned, points, shortest)
            return cls(cleaned, clock, tuple(seasons), settings)

        fit = without([])
        for period in given or ():
            season = refitted(next(fit.views()), period, None, True)
            fit = fit.less(season) or without([*fit.seasons, season])
        while given is None and len(fit.seasons) < MOST_SEASONS:
            tries = (new_season(view, list(fit.seasons), burst + 1) for view in fit.views())
            if (new := next(filter(None, tries), None)) is None:
                break
            fit = fit.less(new) or without([*fit.seasons, new])
        # Steps that only show without the seasons have bent their profiles and their periods.
        few_cycles = any(n <= PIECE or 100 * s.period > clock.span for s in fit.seasons)
        for _ in range(3 * few_cycles):
            samples, old = Samples(fit.cleaned, fit.residual(), clock), fit.seasons
            fit = without([refitted(samples, s.period, s, given is not None) for s in old])
            slips = (
                abs(1 / a.period - 1 / b.period) for a, b in zip(old, fit.seasons, strict=True)
            )
            if max(slips) * clock.span < 0.01:
                break
        return fit

    def less(self, season: Season) -> "Decomposition | None":
        """A long signal less a season too slow to have misled the cleaning; otherwise None."""
        cleaned, slow = self.cleaned, Season(season.period, season.profile / self.cleaned.units)
        ticks = np.linspace(0, season.period, 1024)
        moves = np.abs(slow.at(ticks + BURST) - slow.at(ticks)).max(axis=1)
        if (
            self.clock.n <= PIECE
            or not cleaned.self_scaled
            or (moves > cleaned.scale[:, ::PIECE].min(axis=1)).any()
        ):
            return None
        cleaned = cleaned.minus(lambda start, end: slow.at(self.clock.at(np.arange(start, end))))
        return replace(self, cleaned=cleaned, seasons=(*self.seasons, season))

    @cached_property
    def peaks(self) -> Peaks:
        """The λw-local maxima of the scan at many widths."""
        sums, settings = self.cleaned.sums, self.settings
        # A short signal keeps even its faintest peaks, for `n_bkps` may ask for them.
        least = FAINTEST * float(self.cleaned.variance.min()) * (sums.n > PIECE)
        lam = 1 if settings.w else settings.lam
        peaks = scan_many(sums, lam, settings.widest, least, settings.max_burst + 1)
        return settings.room.holding(peaks)

    @cached_property
    def selection(self) -> Selection:
        """The automatic rule's answer at the level of the settings."""
        settings = self.settings
        return select(
            self.cleaned, self.clock, self.peaks, settings.level, settings.room, settings.drift
        )

    @property
    def meter(self) -> JumpMeter | None:
        """What measures the steps, if the background drifts."""
        wander = self.selection.wander if self.settings.drift else None
        return None if wander is None else wander.meter

    def drift(self, points: Ints) -> Floats | None:
        """The drift between these steps, in the units of the cleaned signal; None if it is flat."""
        meter = self.meter
        return None if meter is None else meter.drift.curves(meter.residual(points))

    def residual(self) -> Residual:
        """The signal without its steps: those that drift leaves, if it was tried.

        A trend that is cut into steps would lend a sawtooth to the seasons.
        """
        points, _, wander, _ = self.selection.rival or self.selection
        return wander.meter.residual(points) if wander else Residual.of(self.cleaned, points)

    def views(self) -> Iterator[Samples]:
        """The signal to look for a season in, without the steps that cannot be part of one.

        A long signal keeps them all, for finding them first would double the work.
        """
        if self.clock.n > PIECE:
            yield Samples(self.cleaned, Residual.of(self.cleaned), self.clock)
            return
        residual, given = self.residual(), self.settings.periods
        count, in_doubt = residual.points.size, self.meter or self.selection.rival
        # Plain flat steps are no season, unless the user or the calendar says so.
        plain = self.settings.drift and not (in_doubt or given or self.clock.seconds)
        # Four cycles have seven edges, or three if they are a sawtooth.
        if count < (3 if given else 7) or plain:
            yield Samples(self.cleaned, residual, self.clock)
            if count < 3 or not self.meter:
                return
        shifts = steps(residual.heights)
        sizes = np.linalg.norm(shifts, axis=0)
        own = sizes > 2 * np.sort(sizes)[-7 if count >= 7 else -3]
        partial = residual.without(residual.points[own], shifts[:, own])
        yield Samples(self.cleaned, partial, self.clock, residual if self.settings.drift else None)
