"""The horizontal axis of a plot: by date or by number, if a signal's labels are in order."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._extras import require
from .._input import Signal

Place = Callable[[Ints], Floats]


class Axis(NamedTuple):
    """What an axis shows, where each position of a signal stands on it, and its time zone."""

    kind: Literal["dates", "numbers", "positions"] = "positions"
    place: Place = lambda positions: positions.astype(float)
    zone: Any = None

    def mark(self, panel: Any) -> None:
        """Give a panel the ticks that suit it."""
        if self.kind == "dates":
            dates = require("matplotlib.dates", "plot")
            panel.xaxis_date(self.zone)
            locator = dates.AutoDateLocator(tz=self.zone)
            panel.xaxis.set_major_locator(locator)
            panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=self.zone))


def axis_of(signal: Signal) -> Axis:
    """The axis for one signal."""
    index, times = signal.index, signal.times
    if times is not None and not times.ambiguous and index.dtype.kind != "m":
        rows, days = np.arange(len(index)), times.utc / 86_400
        if (known := ~np.isnan(days)).any():
            days = np.interp(rows, rows[known], days[known])
        # Matplotlib's dates run from the year 1 to 9999.
        if (np.diff(days) >= 0).all() and -719_162 <= days[0] <= days[-1] < 2_932_896:
            days += require("matplotlib.dates", "plot").date2num(np.datetime64(0, "s"))
            return Axis("dates", days.__getitem__, times.zone)
    if index is not None and index.dtype.kind in "iuf":
        numbers = np.asarray(index, dtype=float)
        if (np.diff(numbers) >= 0).all() and numbers[0] <= numbers[-1]:
            return Axis("numbers", numbers.__getitem__)
    return Axis()
