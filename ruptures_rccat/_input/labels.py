"""What the labels of the rows say about time."""

import re
from datetime import datetime, timedelta, timezone
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats, Ints, runs
from .._extras import require
from .calendar import from_numbers, names_time
from .dates import holds_dates, read_dates
from .schedule import DAY

EPOCH = 1e7  # Labels this large are times: seconds since 1970, or dates like 20240131.
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|[-+]\d\d:?\d\d)?)?")


class Times(NamedTuple):
    """Seconds since 1970 in UTC and on the local clock (NaN if unknown), and the time zone.

    Text is `ambiguous`, and its times all unknown, if day and month could be swapped. Times are
    `zoned` if they tell their offset from UTC. In an hour that `repeats`, a place's name does not.
    """

    utc: Floats
    local: Floats
    zone: Any = None
    ambiguous: bool = False
    zoned: bool = False
    repeats: bool = False

    def only(self, rows: Ints) -> "Times":
        """Those of some of the rows."""
        return self._replace(utc=self.utc[rows], local=self.local[rows])


def times_of(index: Any, dayfirst: bool | None = None) -> Times | None:
    """The times in an index of dates, periods, durations, text or large numbers; or else None."""
    if index is None:
        return None
    if index.dtype.kind in "iuf":
        large = len(index) and not float(np.asarray(index[:1], dtype=float)[0]) < EPOCH
        seconds = from_numbers(np.asarray(index, dtype=float)) if large else None
        return None if seconds is None else Times(seconds, seconds)
    if isinstance(index, np.ndarray):
        return Times(_seconds(index), _seconds(index)) if index.dtype.kind == "M" else None
    pandas = require("pandas", "pandas")
    if index.nlevels > 1:
        levels = [times_of(index.get_level_values(k)) for k in range(index.nlevels)]
        return next(filter(None, levels)) if sum(map(bool, levels)) == 1 else None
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
            return (
                _of_text(index, dayfirst)
                if index.dtype.kind not in "bc" and holds_dates(index)
                else None
            )
        index = pandas.to_datetime(index.tolist())
    utc = index if index.tz is None else index.tz_convert(None)
    local = _seconds(index.tz_localize(None).to_numpy())
    return Times(_seconds(utc.to_numpy()), local, index.tz, zoned=index.tz is not None)


def timestamp_of(time: Any) -> Any:
    """One datetime, datetime64 or ISO text as a pandas Timestamp; None for anything else.

    It agrees with `times_of`, and spares a stream the cost of an index for each sample.
    """
    iso = isinstance(time, str) and _ISO.fullmatch(time)
    if not (iso or isinstance(time, datetime | np.datetime64)):
        return None
    try:
        stamp = require("pandas", "pandas").Timestamp(time)
    except ValueError:  # A date that does not exist.
        return None
    return stamp if stamp == stamp else None


def as_dates(index: Any, times: Times) -> Any:
    """Labels as dates. Those with several offsets from UTC are ISO text, which keeps each clock."""
    pandas = require("pandas", "pandas")
    unknown, ahead = np.isnan(times.utc), np.nan_to_num(times.local - times.utc).round()
    micros = np.nan_to_num(times.local * 1e6).round().astype("M8[us]")
    local = pandas.DatetimeIndex(np.where(unknown, np.datetime64("NaT"), micros), name=index.name)
    if not times.zoned:
        return local
    if np.ptp(ahead[~unknown]) == 0:
        return local.tz_localize(timezone(timedelta(seconds=ahead[~unknown][0])))
    ends = {
        s: f"{'-' if s < 0 else '+'}{abs(s) // 3600:02.0f}:{abs(s) // 60 % 60:02.0f}"
        for s in set(ahead)
    }
    texts = [f"{t.isoformat()}{ends[s]}" for t, s in zip(local, ahead, strict=True)]
    return pandas.Index(texts, name=index.name).where(~unknown)


def clock_labels(local: Floats) -> Any:
    """Dates for the seconds of a local clock, which stands still through a repeated hour."""
    return (np.maximum(np.fmax.accumulate(local), local) * 1e6).round().astype("datetime64[us]")


def order_of(index: Any, times: Times | None) -> Any:
    """Numbers that rise with time, and NaN where it is unknown; None if the labels tell nothing.

    Numbers among the labels count if they have a name, or are as large as times are.
    """
    if times is not None and not times.ambiguous:
        exact = getattr(index, "asi8", None) is not None and not index.hasnans
        return index.asi8 if exact else times.utc  # Seconds as floats would lose the nanoseconds.
    if getattr(index, "nlevels", 1) > 1 and (named := list(filter(names_time, index.names))):
        index = index.get_level_values(named[0])
    if type(index).__name__ == "CFTimeIndex":
        return index.asi8
    if index is None or index.dtype.kind not in "iuf" or not len(index):
        return None
    if getattr(index, "name", "") is None and not index.min() >= EPOCH:
        return None
    return np.asarray(index, dtype=float if getattr(index, "hasnans", False) else None)


def _of_text(index: Any, dayfirst: bool | None) -> Times:
    """Text and objects may mix offsets from UTC, as they do across a change to summer time."""
    if (plain := _of_plain_text(index)) is not None:
        return Times(plain, plain)
    # A long table repeats its times, and each is read once.
    codes, distinct = index.factorize(use_na_sentinel=False)
    if not all(isinstance(cell, str) for cell in distinct[:: max(len(distinct) // 16, 1)]):
        codes, distinct = index.map(str).factorize()  # One instant may be on two clocks.
    dates = read_dates(list(map(str, distinct.tolist())), dayfirst)
    local, (first, last) = _seconds(dates.local)[codes], (part[codes] for part in dates.offsets)
    utc, twice = local - np.nan_to_num(first), np.nan_to_num(first - last)
    for start, end in zip(*runs(twice > 0), strict=True):  # The second time, the clock went back.
        again = np.logical_or.accumulate(np.diff(local[start:end], prepend=-np.inf) < 0)
        utc[start:end] += twice[start:end] * again
    zone, zoned = getattr(index[0], "tzinfo", None), dates.zoned
    return Times(utc, local, zone, dates.ambiguous, zoned, bool(twice.any()))


def _of_plain_text(index: Any) -> Floats | None:
    """The seconds of ISO dates without zones, which pandas reads far faster; else None."""
    if not (isinstance(index[0], str) and (found := _ISO.fullmatch(index[0])) and not found[4]):
        return None
    form = "%Y-%m-%d" + f"{index[0][10:11]}%H:%M" * bool(found[1])
    form += ":%S" * bool(found[2]) + ".%f" * bool(found[3])
    try:
        times = require("pandas", "pandas").to_datetime(index, format=form)
    except (TypeError, ValueError):
        return None
    return _seconds(times.to_numpy().astype("M8[us]"))


def _seconds(instants: Any) -> Floats:
    result: Floats = (instants - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return result
