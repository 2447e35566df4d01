"""Take the time zone off a date that is text: an offset from UTC, an abbreviation or a place."""

import re
from typing import Any, NamedTuple

import numpy as np

from .._extras import require

_HOURS = {
    0: "Z UT UTC GMT WET",
    1: "BST WEST CET MET MEZ WAT",
    2: "CEST MEST MESZ EET SAST CAT",
    3: "EEST MSK EAT",
    8: "HKT SGT AWST",
    9: "JST KST",
    10: "AEST",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
    -4: "EDT",
    -5: "EST CDT",
    -6: "CST MDT",
    -7: "MST PDT",
    -8: "PST AKDT",
    -9: "AKST",
    -10: "HST",
}
_ABBREVIATIONS = {name: 60 * hours for hours, names in _HOURS.items() for name in names.split()}
# China and Bangladesh use these too, but have no summer time.
_PARTNERS = {"CST": "CDT", "BST": "GMT"}
_ZONE = re.compile(
    r"(?P<clock>\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?)(?P<early> \d{4}\b)?\s*"
    r"(?:(?:UTC|GMT)? ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\s*"
    r"(?:\[?(?P<place>[A-Z][A-Za-z]+/[\w/+-]+)\]?|(?P<name>Z|UT|[A-Z]{3,5})|\([\w ]+\))?"
    r"(?P<year> \d{4})?$"
)


class Zones(NamedTuple):
    """Dates without their zones, and each zone: its minutes ahead of UTC or NaN, or its place.

    They are not `certain` if some name, such as IST, may stand for several zones.
    """

    text: list[str]
    minutes: list[float]
    places: list[str | None]
    certain: bool

    @classmethod
    def of(cls, labels: list[str]) -> "Zones":
        """Take each label apart."""
        text, minutes, places, names = map(list, zip(*map(_split, labels), strict=True))
        named = set(names) - {None}
        plain = (k in _ABBREVIATIONS and _PARTNERS.get(k, k) in named for k in named)
        return cls(text, minutes, places, all(plain))

    def offsets(self, local: Any) -> tuple[Any, Any]:
        """The seconds ahead of UTC at these times: the first and the last time that each shows.

        The two differ in the hour that an autumn night repeats. They are NaN without a zone.
        """
        pandas, places = require("pandas", "pandas"), np.array(self.places, dtype=object)
        result = 60 * np.array([self.minutes, self.minutes])
        for place in set(self.places) - {None}:
            times = pandas.DatetimeIndex(local[own := places == place])
            for row, summer in zip(result, (True, False), strict=True):
                try:
                    zoned = times.tz_localize(place, np.full(len(times), summer), "shift_forward")
                except (KeyError, ValueError):  # An unknown place says no more than none.
                    break
                row[own] = (times - zoned.tz_convert(None)).total_seconds()
        return result.max(axis=0), result.min(axis=0)


def _split(label: str) -> tuple[str, float, str | None, str | None]:
    if not (found := _ZONE.search(label := label.strip())):
        return label, np.nan, None, None
    day, name = label[: found.start()], found["name"]
    if year := found["year"] or found["early"]:  # Git and the `date` command put it late.
        day = re.sub(r"\s*(\d?)$", rf"{year} \1", " ".join(day.split(" ")), count=1)
    text = " ".join(day.split()) + " " * day.endswith(" ") + found["clock"].replace(",", ".")
    if found["sign"]:
        minutes = 60 * int(found["hours"]) + int(found["minutes"] or 0)
        return text, -minutes if found["sign"] == "-" else minutes, None, None
    if name:  # Of another name, it is enough to know that summer time is an hour ahead.
        return text, _ABBREVIATIONS.get(name, 60 * name.endswith("DT")), None, name
    return text, np.nan, found["place"], None
