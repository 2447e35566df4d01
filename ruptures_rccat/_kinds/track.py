"""The samples in which bends are sought: cleaned, without their seasons, and with their times."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints, spans, steps
from .._input import CALENDAR
from .._search import FittedSearch

DAY, WEEK, YEAR = CALENDAR
UNITS = {"year": YEAR, "month": YEAR / 12, "week": WEEK, "day": DAY}
UNITS |= {"hour": 3600, "minute": 60, "second": 1}
LARGEST = 1e100  # In units. Fill values are cut off here, so that their squares are finite.


class Blocks(NamedTuple):
    """The number of inliers in each block, their mean time and their mean; (d, blocks)."""

    inliers: Floats
    time: Floats
    mean: Floats


class Track(NamedTuple):
    """Samples in the order of time.

    Attributes:
        x: their values in `units`, and 0 where they are not `used`; shape (d, m).
        used: the inliers.
        units: of each channel, shape (d, 1).
        time: of each sample, counted in `per`.
        per: "sample", or a unit of time such as "day".
        rows: the first row of the signal at or after each sample.
    """

    x: Floats
    used: Bools
    units: Floats
    time: Floats
    per: str
    rows: Ints

    @classmethod
    def of(cls, fitted: FittedSearch) -> "Track":
        """Those of a search for steps."""
        model, selection = fitted.measured
        cleaned, clock, own = model.cleaned, model.clock, np.arange(model.clock.n)
        x = cleaned.x + model.line.at(own) if model.line else cleaned.x
        with np.errstate(over="ignore"):
            x = np.where(cleaned.kept, x / cleaned.units, 0).clip(-LARGEST, LARGEST)
        rows = selection.in_signal(own)
        if clock.schedule:
            per = unit_of_time(clock.length)
            time = clock.at(own) / clock.length(UNITS[per])
        else:
            per, time = "sample", rows.astype(float)
        return cls(x, cleaned.kept, cleaned.units, time, per, rows)

    @property
    def size(self) -> int:
        """The number of samples."""
        return int(self.time.size)

    def without(self, starts: Ints, ends: Ints) -> "Track":
        """A copy that does not use these stretches."""
        if not (gone := spans(starts, ends)).size:
            return self
        used = self.used.copy()
        used[:, gone] = False
        return self._replace(x=self.x * used, used=used)

    def blocks(self, edges: Ints) -> Blocks:
        """The blocks between edges that rise strictly."""
        part, starts = slice(edges[0], edges[-1]), edges[:-1] - edges[0]
        used, sizes = self.used[:, part], steps(edges)
        if (sizes == 1).all():
            return Blocks(used.astype(float), self.time[part] * used, self.x[:, part])
        count = np.add.reduceat(used, starts, axis=1, dtype=np.int64) * 1.0
        totals = (
            np.add.reduceat(each, starts, 1) for each in (self.time[part] * used, self.x[:, part])
        )
        return Blocks(count, *(total / (count + TINY) for total in totals))


def unit_of_time(ticks_in: Callable[[float], float]) -> str:
    """The longest unit that is no longer than about one tick."""
    return next((name for name, seconds in UNITS.items() if ticks_in(seconds) < 1.5), "second")
