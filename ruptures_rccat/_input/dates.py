"""Read dates that are text, as a file gives them."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from .._extras import require
from .advice import bad_setting
from .zones import Zones

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_YEAR_FIRST = r"^(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?)|$)"
_COMPACT = r"^\d{8}T\d{4}"
_YEAR_LAST = r"^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)\b,?"
_NAMED = rf"(?i)^(?:[a-z]+,? )?(?:\d\d?\.?[- ]?{_MONTH}|{_MONTH}\.?(?: \d\d?,?)?)[- ]?\d\d"


class Dates(NamedTuple):
    """Dates that were text.

    Attributes:
        local: as the clock showed them, with NaT for what is no date.
        offsets: as `Zones.offsets` gives them.
        zoned: whether those are known to be from UTC, and not only from each other.
        ambiguous: whether day and month could be swapped. Then all are NaT.
    """

    local: Any
    offsets: tuple[Any, Any]
    zoned: bool
    ambiguous: bool = False


def is_date(text: str) -> bool:
    """Whether this starts as a date does."""
    text = " ".join(text.split())
    return any(re.match(form, text) for form in (_YEAR_FIRST, _YEAR_LAST, _NAMED, _COMPACT))


def holds_dates(cells: Any) -> bool:
    """Whether most of these cells, but for the empty ones, spell dates and no numbers."""
    sample = map(str, cells[:: max(len(cells) // 16, 1)])
    texts = [text for text in sample if text not in ("nan", "None", "<NA>", "NaT", "")]
    dates = sum(is_date(text) and not re.fullmatch(r"\d+\.\d+", text) for text in texts)
    return 2 * dates > len(texts)


def read_dates(labels: list[str], dayfirst: bool | None = None) -> Dates:
    """The dates in these labels."""
    zones = Zones.of(labels)
    local, *others = _readings(
        require("pandas", "pandas").Series(zones.text, dtype=object), dayfirst
    )
    if ambiguous := bool(others) and not np.array_equal(local, others[0], equal_nan=True):
        local = np.full(len(labels), np.datetime64("NaT", "us"))
    offsets = zones.offsets(local)
    return Dates(local, offsets, zones.certain and not np.isnan(offsets[0]).all(), ambiguous)


def _readings(text: Any, dayfirst: bool | None) -> list[Any]:
    """The dates in each order of day, month and year that fits best."""
    first, mark, second, third = (column for _, column in text.str.extract(_YEAR_LAST).items())
    short = not text.str.contains(r"^[^:]*\d{4}").any()
    if first.isna().all():
        return [_in_one_century(_parsed(text)) if short else _parsed(text)]
    rest = text.str.replace(_YEAR_LAST, "", regex=True)

    def read(year: Any, month: Any, day: Any) -> Any:
        century = np.where(year.astype(float) < 69, "20", "19")
        year = year.where(year.astype(float) > 99, century + year.fillna(""))
        times = _parsed(
            (year + "-" + month + "-" + day + rest).where(month.astype(float) <= 12, "")
        )
        return _in_one_century(times) if short else times

    if dayfirst is not None:
        month, day = (second, first) if dayfirst else (first, second)
        if (wrong := month.astype(float) > 12).any():
            cause = f"{text[wrong].iloc[0]!r} has its day and month in the other order"
            raise bad_setting(cause, "dayfirst", "leave out {}")
        return [read(third, month, day)]
    orders = [(second, first)] if (mark == ".").any() else [(second, first), (first, second)]
    misfits = [(month.astype(float) > 12).sum() for month, _ in orders]
    fitting = [order for order, count in zip(orders, misfits, strict=True) if count == min(misfits)]
    readings = [read(third, *order) for order in fitting]
    # The right order keeps the rows in order, or reversed.
    if in_order := list(filter(_is_sorted, readings)):
        return in_order
    if short and np.isnat(other := read(first, second, third)).sum() <= np.isnat(readings[0]).sum():
        compact = len(readings) == 1 and 4 * _span(other) < _span(readings[0])
        return [other] if _is_sorted(other) or compact else readings
    return readings


def _in_one_century(times: Any) -> Any:
    """Give years of two digits the centuries that keep them together. The last is 1969 to 2068."""
    months, known = times.astype("M8[M]"), ~np.isnat(times)
    years = months[known].astype(np.int64) // 12 + 1970
    if not (digits := np.unique(years % 100)).size:
        return times
    last = digits[np.diff(digits, append=digits[0] + 100).argmax()]
    moves = np.zeros(times.size, "m8[M]")
    moves[known] = 12 * ((last - 69) % 100 + 1969 - (last - years) % 100 - years)
    return (months + moves).astype("M8[us]") + (times - months)


def _span(times: Any) -> Any:
    known = times[~np.isnat(times)].astype(np.int64)
    return np.ptp(known) if known.size else 0


def _parsed(text: Any) -> Any:
    pandas = require("pandas", "pandas")

    def parse(part: Any, form: str) -> Any:
        times = pandas.to_datetime(part.tolist(), errors="coerce", format=form, utc=True)
        return times.tz_localize(None).to_numpy().astype("M8[us]")

    result = parse(text, "ISO8601")
    others = [i for i in np.isnat(result).nonzero()[0] if is_date(text.iloc[i])]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of spellings that pandas has to guess.
        result[others] = parse(text.iloc[others], "mixed")
    return result


def _is_sorted(times: Any) -> bool:
    """Whether they go one way, but for an hour that an autumn night repeats."""
    hours = np.diff(times[~np.isnat(times)]) / np.timedelta64(1, "h")
    return bool((hours >= -1).all() or (hours <= 1).all())
