"""Find the rows that a date, a commit or a position on the command line stands for."""

import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import Layout
from .cells import with_year_first
from .files import need
from .table import Data

SHORT_HASH = 7


class Moment(NamedTuple):
    """Some `rows` of the table, or some `times` from the first to the last, or a `position`."""

    rows: Any = None
    times: tuple[Any, Any] | None = None
    position: int | None = None

    def among(self, data: Data, rows: Any) -> tuple[int, int] | None:
        """Its first and last position in the series of these rows; if between two, the next one."""
        if self.position is not None:
            return self.position, self.position
        if self.rows is not None and (own := np.isin(rows, self.rows).nonzero()[0]).size:
            return int(own[0]), int(own[-1])
        if self.times is None:
            return None
        times = data.moments[rows]
        first = int(times.searchsorted(self.times[0]))
        return first, max(first, int(times.searchsorted(self.times[1], "right")) - 1)


def listed(words: list[str]) -> list[str]:
    """The items of a flag: parted by spaces or commas, or in files, one a line, with # comments."""
    result = []
    for word in words:
        if len(word) < 256 and Path(word).is_file():
            lines = Path(word).read_text("utf-8-sig").splitlines()
            result += [line.partition("#")[0] for line in lines]
        elif re.search(r"\.(txt|csv|lst)$", word):
            raise ValueError(f"There is no file {word!r}: make it, even if it is empty.")
        else:
            result += [word] if re.search(r"(?i)[a-z]{3}.*, ", word) else word.split(",")
    return [item.strip() for item in result if item.strip()]


class Calendar:
    """Reads the moments of one table."""

    def __init__(self, data: Data, dayfirst: bool | None) -> None:
        self.data, self.dayfirst = data, dayfirst
        self._cells = cache(lambda name: data.table[name].factorize())

    def moment(self, text: str) -> Moment | None:
        """None if it is no label of any row, no time and no position."""
        data, moments = self.data, self.data.moments
        dated = moments is not None and moments.dtype.kind == "M"
        number = re.fullmatch(r"-?\d+(\.\d+)?", text)
        if number and moments is not None and moments.dtype.kind in "iuf":
            return Moment(times=(float(text), float(text)))
        for name in dict.fromkeys((*data.layout.labels, *data.shown, *data.layout.time[:1])):
            if name in data.layout.time and (
                len(data.layout.time) > 1 or not re.match(r"\d\d?\D", text)
            ):
                continue
            if (rows := self._labelled(name, text)).size:
                ends = None if moments is None else (moments[rows[0]], moments[rows[-1]])
                return Moment(rows, ends)
        if dated and (times := self._dated(text)):
            return Moment(times=times)
        return Moment(position=int(text)) if text.isdigit() and len(text) < SHORT_HASH else None

    def lately(self, text: str) -> Moment | None:
        """So long before the last row, if this is a duration."""
        moments = self.data.moments
        if not (found := re.fullmatch(r"(?i)([\d.]+) ?(s|min|h|hours?|d|days?|w|weeks?)", text)):
            return None
        if moments is None or moments.dtype.kind not in "Mm":
            raise ValueError(f"--since {text} is a duration, but the rows have no dates.")
        seconds = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}[found[2][0].lower()]
        start = moments[-1] - need("pandas").Timedelta(seconds=float(found[1]) * seconds)
        return Moment(times=(start, start))

    def _labelled(self, name: str, text: str) -> Any:
        codes, cells = self._cells(name)
        texts = [str(cell) for cell in cells]
        same = [i for i, cell in enumerate(texts) if cell == text]
        if not same and re.fullmatch(f"[0-9a-f]{{{SHORT_HASH},}}", short := text.lower()):
            hashes = ((i, cell) for i, cell in enumerate(texts) if len(cell) >= SHORT_HASH)
            same = [i for i, cell in hashes if cell.startswith(short) or short.startswith(cell)]
        return np.flatnonzero(np.isin(codes, same))

    def _dated(self, text: str) -> tuple[Any, Any] | None:
        """A bare date is that whole day. A time without a zone is on the rows' clock."""
        pandas, moments = need("pandas"), self.data.moments
        column = pandas.Series([text], name="date")
        column = column if self.dayfirst is None else with_year_first(column, self.dayfirst)
        if re.fullmatch(r"\d{9,}", text):
            column = column.astype(float)
        times = Layout.of(pandas.DataFrame({"date": column, "value": 0}), time="date").times
        if times is None or times.dtype.kind != "M" or times.hasnans:
            return None
        start = times[0]
        if start.tz is None and moments.tz is not None:
            near = min(moments.searchsorted(start.tz_localize("UTC")), len(moments) - 1)
            zone = pandas.Timestamp(self.data.layout.times[near]).tz
            start = start.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        elif moments.tz is None:
            start = start.tz_localize(None)
        whole = ":" not in text and start == start.normalize()
        return start, start + pandas.Timedelta(seconds=86_399 * whole)
