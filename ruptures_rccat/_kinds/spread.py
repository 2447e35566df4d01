"""Changes of spread are steps in the size of the noise.

The noise is what the search for steps leaves, less what each sample owes to the one before. Its
size is |noise|^(2/3), which is close to Gaussian where the noise is (Wilson and Hilferty, 1931).
"""

from dataclasses import dataclass, replace

import numpy as np

from .._arrays import PIECE, TINY, Bools, Floats, Ints, lag_one, segment_means, steps, with_ends
from .._clean import CleanSignal, tick
from .._input import DEFAULT_LEVEL, Rule, Signal
from .._measure import Choice, chosen, fit_background, measure, with_known
from .._search import FittedSearch, Options, following, search
from .findings import Backdrop, Findings
from .track import LARGEST

POWER = 2 / 3
PRECISION = 1e-6  # In noise scales. Less than this is the rounding error of exact values.


@dataclass(frozen=True, eq=False)
class SpreadSearch:
    """The search for steps in a signal, its `noise` on all rows, and the search of its `sizes`."""

    levels: FittedSearch
    noise: Floats
    sizes: FittedSearch

    @classmethod
    def of(cls, signal: Signal, options: Options, known: Ints) -> "SpreadSearch":
        """Search a signal."""
        plain = options._replace(min_size=2, jump=1)
        levels, scan = search(signal, plain)
        points = levels.selection.own(levels.changes(Rule("level", DEFAULT_LEVEL)))
        background = fit_background(following(scan.model, points), points)
        rest, edges = background.rest, with_ends(points, scan.model.clock.n)
        with np.errstate(over="ignore", invalid="ignore"):
            # Outliers stay for the second cleaning, for the first loud samples may be among them.
            x = (rest.x / rest.units).clip(-LARGEST, LARGEST)
            x -= segment_means(x, edges, background.used).repeat(steps(edges), axis=1)
            # Where readings are rounded and mostly tied, less than half a unit is no noise.
            ticks = np.array([[tick(row)] for row in rest.raw]) / rest.units
            x[np.abs(x) < np.maximum(ticks / 2, PRECISION)] = 0
            noise, sizes = np.full((2, *signal.values.shape[::-1]), np.nan)
            noise[:, levels.selection.where] = x * rest.units
            sizes[:, levels.selection.where] = np.abs(_innovations(x, rest)) ** POWER
        found = search(signal.with_values(sizes), options._replace(group_runs=False))[0]
        return cls(levels, noise, replace(found, known=known))

    def points(self, level: float) -> Ints:
        """The changes at this level, with the known ones."""
        return with_known(self.sizes, Rule("level", level))

    def findings(self, points: Ints) -> Findings:
        """The spread is the standard deviation of a segment's inliers around the fit."""
        shifts, edges = measure(self.sizes, Choice.of(points)).changes, with_ends(points, self.n)
        units = self.levels.measured[0].cleaned.units
        seen = np.isfinite(self.noise) & ~self._outliers()
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            spread = np.sqrt(segment_means(np.square(self.noise / units), edges, seen)) * units
            spread[segment_means(seen, edges) == 0] = np.nan
            # The delta method: a spread is a power of a size.
            sizes = 2 * shifts.before + shifts.shift
            factor = (spread[:, 1:] + spread[:, :-1]) / (POWER * sizes + TINY)
            figures = steps(spread), factor * shifts.error, factor * shifts.uncertainty
        names = "shift", "error", "uncertainty"
        shifts = shifts._replace(before=spread[:, :-1], **dict(zip(names, figures, strict=True)))
        return Findings(shifts, ["spread"] * points.size)

    def backdrop(self, points: Ints) -> Backdrop:
        """The steps of the level are background here."""
        own = measure(self.levels, chosen(self.levels, Rule("level", DEFAULT_LEVEL), None))
        fit = own.level.repeat(steps(with_ends(own.changes.at, self.n)), axis=1) + own.background
        sizes, widest = self.sizes, self.n // (2 * points.size + 2) + 1
        return Backdrop(
            fit,
            own.outliers & self._outliers(),
            own.periods,
            lambda: (sizes.inds(), sizes.score(widest)),
        )

    def _outliers(self) -> Bools:
        """The samples that both cleanings reject."""
        result = np.ones(self.noise.shape, dtype=bool)
        for model, selection in self.levels.measured, self.sizes.measured:
            result[:, selection.where] &= ~model.cleaned.kept
        return result

    @property
    def n(self) -> int:
        """The number of rows."""
        return int(self.noise.shape[1])


def _innovations(x: Floats, cleaned: CleanSignal) -> Floats:
    """Noise of shape (d, n) less its AR(1) part, for which loud stretches count as quiet ones."""
    z = np.where(cleaned.kept[:, :PIECE], x[:, :PIECE] / cleaned.scale[:, :PIECE], 0)
    rho = lag_one(z)
    if not (rho := rho * (np.square(rho) * z.shape[1] > 9)).any():  # Within chance of 0.
        return x
    result, earlier = x.copy(), np.where(cleaned.kept, x, np.nan)[:, :-1]
    result[:, 1:] -= np.where(rho[:, None] != 0, rho[:, None] * earlier, 0)
    return result
