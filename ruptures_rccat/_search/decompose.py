"""Split a signal into seasons, drift and steps, each fitted to what the others leave."""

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
            season = refitted(fit.samples(), period, None, True)
            fit = fit.less(season) or without([*fit.seasons, season])
        while given is None and len(fit.seasons) < MOST_SEASONS:
            new = new_season(fit.samples(), list(fit.seasons), burst + 1)
            if new is None:
                break
            fit = fit.less(new) or without([*fit.seasons, new])
        if fit.seasons and n <= PIECE:  # Steps that only show without the seasons have bent them.
            samples = fit.samples()
            fit = without([refitted(samples, s.period, s, given is not None) for s in fit.seasons])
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

    def samples(self) -> Samples:
        """The signal to look for seasons in. A long one has cycles enough to outvote its steps."""
        residual = Residual.of(self.cleaned)
        if self.clock.n <= PIECE:
            points, meter = self.selection.points, self.meter
            residual = meter.residual(points) if meter else Residual.of(self.cleaned, points)
            # Four cycles have seven steps or more, so that many may be the season itself. Unless
            # they are plain, take out only those that are too large for it.
            given = self.settings.periods
            plain = self.selection.plain and not (given or self.clock.seconds)
            if points.size >= (3 if given else 7) and not (plain or self.seasons):
                shifts = steps(residual.heights)
                sizes = np.linalg.norm(shifts, axis=0)
                own = sizes > 1.5 * np.sort(sizes)[-min(7, points.size)]
                residual = residual.without(points[own], shifts[:, own])
        return Samples(self.cleaned, residual, self.clock)
