"""Dates that are numbers: seconds since 1970, digits such as 20240131, or parts in columns."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import Floats

PARTS = {
    "year": "year|yr|yyyy|yy|jahr",
    "month": "month|mon|mo|mm|monat",
    "day": "day|dy|dd|tag",
    "day of year": "doy|yday|day_?of_?year",
    "hour": "hour|hr|hh|stunde",
    "minute": "minute|min|mi",
    "second": "second|sec|ss",
}
_LIMITS = (1000, 2999), (1, 12), (1, 31), (1, 366), (0, 24), (0, 59), (0, 60)
_SECONDS = {"day": 86_400, "day of year": 86_400, "hour": 3600, "minute": 60, "second": 1}
_TIME_OF_DAY = re.compile(r"(?i)\s*(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*")


def names_time(name: Any) -> bool:
    """Whether a column is called what times are called."""
    return bool(re.search("time|date|datum|stamp|epoch|^ts?$|^day$|_at$", str(name).lower()))


def could_be_epoch(x: Floats) -> bool:
    """Whether these are as large as seconds since 1970 are, or their thousandths, and so on."""
    size = np.log10(np.abs(x[np.isfinite(x)]) + 1)
    return bool(size.size and ((size > 8.5) & (size < 18.6) & ((size - 8.5) % 3 < 1.1)).all())


def is_epoch_time(x: Floats, name: Any = None) -> bool:
    """Whether they are also in order or on a grid, as no measured duration is.

    A few rows cannot show that, so their column's name must leave no doubt.
    """
    if not could_be_epoch(x := np.asarray(x, dtype=float)):
        return False
    if (x := x[np.isfinite(x)]).size < 8:
        return bool(re.search("stamp|epoch|unix|date|^(time|ts?)$|_at$", str(name).lower()))
    turns = np.mean(np.diff(x) < 0)
    if min(turns, 1 - turns) < 0.1:
        return True
    waits = np.diff(np.unique(x))
    return bool(np.mean(waits == np.median(waits)) > 0.5)


def from_numbers(x: Floats) -> Floats | None:
    """The seconds since 1970 that large numbers stand for, if they can be times."""
    if (dates := from_digits(x)) is not None:
        result: Floats = (dates - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return result
    if not could_be_epoch(x) or not np.nanmin(x) > 0:
        return None
    return x / 1000.0 ** int((np.log10(np.nanmax(x)) - 8.5) // 3)


def from_digits(x: Floats, shortest: int = 8) -> Any:
    """The dates that are written as 20240131, with or without a time of day; or else None."""
    if not (known := x[np.isfinite(x)]).size or (known % 1).any():
        return None
    if (digits := len(f"{known[0]:.0f}")) not in range(shortest, 15, 2):
        return None
    names = ["year", "month", "day", "hour", "minute", "second"][: digits // 2 - 1]
    with np.errstate(invalid="ignore"):
        parts = {name: x // 100 ** (len(names) - i) for i, name in enumerate(names, 1)}
        parts |= {name: parts[name] % 100 for name in names[1:]}
    if not 1800 <= np.nanmin(parts["year"]) <= np.nanmax(parts["year"]) < 2100:
        return None
    return from_parts(parts) if all(map(is_part, parts, parts.values())) else None


def part_named(name: Any) -> str | None:
    """The part of a date that a column is called after, if any."""
    text = str(name).strip(" #").lower()
    return next((part for part, forms in PARTS.items() if re.fullmatch(forms, text)), None)


def is_part(part: str, x: Floats) -> bool:
    """Whether these could be that part of a date."""
    (low, high), x = _LIMITS[list(PARTS).index(part)], x[~np.isnan(x)]
    return bool(x.size and ((x >= low) & (x <= high) & (x % 1 == 0)).all())


def from_parts(parts: Mapping[str, Floats]) -> Any:
    """Dates from a year and any finer parts."""
    months = 12 * (parts["year"] - 1970) + parts.get("month", 1) - 1
    start = np.nan_to_num(months).astype(np.int64).astype("M8[M]")
    return plus_seconds(start, 0 * months + seconds_in(parts))


def seconds_in(parts: Mapping[str, Floats]) -> Any:
    """What the parts from the day on add to the start of a month or a year."""
    return sum((parts[k] - ("day" in k)) * size for k, size in _SECONDS.items() if k in parts)


def plus_seconds(dates: Any, seconds: Floats) -> Any:
    """So much later, or NaT where that is NaN."""
    later = dates + (np.nan_to_num(seconds) * 1e6).round().astype("m8[us]")
    return np.where(np.isnan(seconds), np.datetime64("NaT", "us"), later)


def time_of_day(cell: Any) -> float:
    """The seconds since midnight of a cell such as 14:30, or NaN."""
    if not (found := _TIME_OF_DAY.fullmatch(str(cell))):
        return np.nan
    hours = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
    return 3600 * hours + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))
