"""Read dates that are text, as a file gives them."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from .._extras import require

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_YEAR_FIRST = r"^(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?)|$)"
_YEAR_LAST = r"^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)\b,?"
_NAMED = rf"(?i)^(?:[a-z]+,? )?(?:\d\d?\.?[- ]?{_MONTH}|{_MONTH}\.?(?: \d\d?,?)?)[- ]?\d\d"
_OFFSET = r"(?<=:\d\d)(\.\d+)?\s*(?:Z|UTC|GMT|([-+]\d\d):?(\d\d)?)$"


class Dates(NamedTuple):
    """Instants in UTC and on the clock that the text shows, with NaT for what is no date.

    They are `ambiguous` if day and month could be swapped, and then all NaT.
    """

    utc: Any
    local: Any
    ambiguous: bool = False


def is_date(text: str) -> bool:
    """Whether this starts as a date does."""
    return any(re.match(form, text.strip()) for form in (_YEAR_FIRST, _YEAR_LAST, _NAMED))


def has_offset(text: str) -> bool:
    """Whether a date ends with its offset from UTC."""
    return bool(re.search(_OFFSET, text.strip()))


def read_dates(labels: list[Any]) -> Dates | None:
    """The dates in these labels; None unless most are dates."""
    sample = labels[:: max(len(labels) // 16, 1)]
    sample = [text for text in map(str, sample) if text not in ("nan", "None", "<NA>", "NaT", "")]
    if 2 * sum(map(is_date, sample)) <= len(sample):
        return None
    pandas = require("pandas", "pandas")
    text = pandas.Series([str(label).strip() for label in labels], dtype=object)
    zones = text.str.extract(_OFFSET)
    hours, minutes = zones[1].astype(float).fillna(0), zones[2].astype(float).fillna(0)
    offset = np.copysign(hours.abs() * 60 + minutes, hours)
    text = text.str.replace(_OFFSET, lambda found: found[1] or "", regex=True)

    readings = [_parsed(spelling) for spelling in _spellings(text)]
    if len(readings) > 1:  # Both orders fit. The right one keeps the rows in order, or reversed.
        readings = [times for times in readings if _is_sorted(times)] or readings
    if len(readings) > 1 and not np.array_equal(readings[0], readings[1], equal_nan=True):
        unknown = np.full(len(labels), np.datetime64("NaT", "us"))
        return Dates(unknown, unknown, ambiguous=True)
    return Dates(readings[0] - np.asarray(offset, "int64").astype("m8[m]"), readings[0])


def _spellings(text: Any) -> list[Any]:
    """The text with the year first, in each order of day and month that its numbers allow."""
    first, mark, second, year = (column for _, column in text.str.extract(_YEAR_LAST).items())
    if first.isna().all():
        return [text]
    century = np.where(year.astype(float) < 69, "20", "19")
    year = year.where(year.astype(float) > 99, century + year.fillna(""))
    rest = text.str.replace(_YEAR_LAST, "", regex=True)
    orders = [(second, first)] if (mark == ".").any() else [(second, first), (first, second)]
    misfits = [(month.astype(float) > 12).sum() for month, _ in orders]
    return [
        (year + "-" + month + "-" + day + rest).where(month.astype(float) <= 12, "")
        for (month, day), count in zip(orders, misfits, strict=True)
        if count == min(misfits)
    ]


def _parsed(text: Any) -> Any:
    pandas = require("pandas", "pandas")

    def parse(part: Any, form: str) -> Any:
        times = pandas.to_datetime(part.tolist(), errors="coerce", format=form, utc=True)
        return times.tz_localize(None).to_numpy().astype("M8[us]")

    result = parse(text, "ISO8601")
    others = [i for i in np.isnat(result).nonzero()[0] if is_date(text.iloc[i])]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of the names of time zones, which are passed over.
        result[others] = parse(text.iloc[others], "mixed")
    return result


def _is_sorted(times: Any) -> bool:
    """Whether they go one way, but for an hour that an autumn night repeats."""
    hours = np.diff(times[~np.isnat(times)]) / np.timedelta64(1, "h")
    return bool((hours >= -1).all() or (hours <= 1).all())
