"""What the labels of the rows say about time."""

import re
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from .._extras import require
from .dates import read_dates
from .schedule import DAY


class Times(NamedTuple):
    """Seconds since 1970 in UTC and on the local clock (NaN if unknown), and the time zone.

    Text is `ambiguous`, and its times all unknown, if day and month could be swapped.
    """

    utc: Floats
    local: Floats
    zone: Any = None
    ambiguous: bool = False


def times_of(index: Any) -> Times | None:
    """The times in an index of dates, periods, durations or text; otherwise None."""
    if index is None:
        return None
    if isinstance(index, np.ndarray):
        return Times(_seconds(index), _seconds(index)) if index.dtype.kind == "M" else None
    pandas = require("pandas", "pandas")
    if isinstance(index, pandas.PeriodIndex):
        # Timestamps do not reach far back in pandas 2, but numbered days do.
        daily = re.match(r"(Y|A|Q|M|W|D|B)(-|$)", index.freqstr)
        ordinals = index.asfreq("D" if daily else "s", "start").asi8 * (DAY if daily else 1.0)
        seconds = np.where(index.isna(), np.nan, ordinals)
        return Times(seconds, seconds)
    if index.dtype.kind == "m":
        seconds = np.asarray(pandas.TimedeltaIndex(index.tolist()).total_seconds())
        return Times(seconds, seconds)
    if not isinstance(index, pandas.DatetimeIndex):
        if index.dtype.kind != "M":
            # Text and objects may mix offsets from UTC, as they do across a change to summer time.
            plain = index.dtype.kind in "biufc" or index.nlevels > 1
            if (dates := None if plain else read_dates(index.tolist())) is None:
                return None
            zone = getattr(index[0], "tzinfo", None)
            return Times(_seconds(dates.utc), _seconds(dates.local), zone, dates.ambiguous)
        index = pandas.to_datetime(index.tolist())
    utc = index if index.tz is None else index.tz_convert(None)
    return Times(_seconds(utc.to_numpy()), _seconds(index.tz_localize(None).to_numpy()), index.tz)


def clock_labels(local: Floats) -> Any:
    """Dates for the seconds of a local clock, which stands still through a repeated hour."""
    return (np.maximum(np.fmax.accumulate(local), local) * 1e6).round().astype("datetime64[us]")


def out_of_order(index: Any, times: Times | None) -> bool:
    """Whether the labels are times, or numbers that look like times, and not in order."""
    if times is not None:
        return bool((np.diff(times.utc[~np.isnan(times.utc)]) < 0).any())
    if type(index).__name__ == "RangeIndex" or getattr(index, "is_monotonic_increasing", True):
        return False
    if type(index).__name__ == "CFTimeIndex":
        return True
    # Epoch seconds or dates like 20240131 in any disorder; years, newest first.
    least = 1000 if index.is_monotonic_decreasing else 1e7
    return bool(index.dtype.kind in "iuf" and index.min() >= least)


def _seconds(instants: Any) -> Floats:
    result: Floats = (instants - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return result
