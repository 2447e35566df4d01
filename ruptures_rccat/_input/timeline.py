"""Find the rows that a commit, a date, a number or a duration stands for, in many series."""

import re
from datetime import date, datetime, timedelta
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from .._extras import require
from .dates import is_date
from .known import SHORT_HASH
from .label_order import are_text, label_order
from .labels import times_of
from .schedule import DAY
from .signals import Signal

_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_COMMIT = re.compile(r"(?i)commit|hash|(^|[^a-z])(sha|rev|revision)([^a-z]|$)")


class Moment(NamedTuple):
    """A `label` of some rows, with or else a `span` of the timeline; or only a row's `position`."""

    span: tuple[float, float] = (0, 0)
    label: str | None = None
    position: int | None = None


class Timeline:
    """One scale for the rows of all the series: their times, their labels' order, or positions.

    Attributes:
        places: for each series, where its rows stand on the scale. They never go back.
        kind: "dates" (in seconds), "numbers", "labels" or "positions".
    """

    def __init__(self, signals: list[Signal]) -> None:
        self.signals = signals
        if all(s.order is not None and not s.unordered for s in signals):
            self.kind = "dates" if all(signal.times for signal in signals) else "numbers"
            places = [s.times.utc if s.times else s.order * 1.0 for s in signals]
        elif all(are_text(signal.index) for signal in signals):
            self.kind, ranks = "labels", label_order([signal.index for signal in signals])
            places = [np.array([ranks.get(k, np.nan) for k in s.index.tolist()]) for s in signals]
        else:
            self.kind, places = "positions", [np.arange(len(s.values)) for s in signals]
        self.places: list[Floats] = [
            np.fmax.accumulate(np.append(-np.inf, each))[1:] for each in places
        ]

    @cached_property
    def end(self) -> float:
        """The place of the last row of all."""
        return float(max(each[-1] for each in self.places))

    def moment(self, item: Any) -> Moment | None:
        """A label, a time, or a row's position; None if the item is none of these."""
        if isinstance(item, str):
            return self.labelled(item) or self._spelled(item)
        if isinstance(item, Real) and not isinstance(item, np.timedelta64):
            is_position = not self.numbered and float(item).is_integer()
            return Moment(position=int(float(item))) if is_position else self._at(float(item))
        return self._dated(item)

    def labelled(self, text: str) -> Moment | None:
        """The first row that has this label, or that is the same commit."""
        if text not in self._labels and re.fullmatch("[0-9a-fA-F]+", text):
            short = text.lower()
            alike = self._hashes.get(short[:SHORT_HASH], ())
            text = next((k for k in alike if k.startswith(short) or short.startswith(k)), text)
        if (rows := self._labels.get(text)) is None:
            return None
        place = min(self.places[i][row] for i, row in rows.items())
        return Moment((place, place), text)

    def rows(self, i: int, moment: Moment) -> tuple[int, int]:
        """A moment's first and last row in a series. Between two rows, it is the later one."""
        if moment.position is not None:
            return moment.position, moment.position
        if moment.label is not None and (row := self._labels[moment.label].get(i)) is not None:
            return row, row
        first = int(self.places[i].searchsorted(moment.span[0]))
        return first, max(first, int(self.places[i].searchsorted(moment.span[1], "right")) - 1)

    def text_of(self, i: int, row: int) -> str:
        """What names a row, as `moment` reads it."""
        index = self.signals[i].index
        if self.kind == "positions" or index.dtype.kind == "m" or getattr(index, "nlevels", 1) > 1:
            return f"row {row}"
        return _text(index[row]).removesuffix(" 00:00:00")

    def commits(self, i: int) -> Any:
        """The commit of each row of a series, or else a label that takes its place; or None."""
        columns = self._columns(i)
        named = [cells for name, cells in columns if _COMMIT.search(str(name))]
        varied = [cells for _, cells in columns if _text(cells[0]) != _text(cells[-1])]
        return next(iter(named + varied), None)

    @cached_property
    def numbered(self) -> bool:
        """Whether the rows have numbers for times, such as those of builds."""
        numbers = (signal.index.dtype.kind in "iuf" for signal in self.signals)
        return self.kind in ("dates", "numbers") and all(numbers)

    def _spelled(self, text: str) -> Moment | None:
        """Bare digits are a position only where they cannot be a number that the rows lack."""
        if found := re.fullmatch(r"row (\d+)", text):
            return Moment(position=int(found[1]))
        if _NUMBER.fullmatch(text) and (self.numbered or len(text) > 8):
            return self._at(float(text))
        if is_date(text):
            return self._dated(text)
        is_position = text.isdecimal() and len(text) < SHORT_HASH and not self._has_numbers
        return Moment(position=int(text)) if is_position else None

    def _at(self, number: float) -> Moment | None:
        if self.kind != "dates":
            return Moment((number, number)) if self.kind == "numbers" else None
        times = times_of(np.array([number]))
        return times and Moment((times.utc[0], times.utc[0]))

    def _dated(self, item: Any) -> Moment | None:
        """A bare date is that whole day. A time without a zone is on the rows' own clock."""
        if self.kind != "dates":
            return None
        own = times_of(require("pandas", "pandas").Index([item]))
        if own is None or np.isnan(start := own.utc[0]):
            return None
        if not own.zoned:
            times = max(self.signals, key=lambda signal: len(signal.values)).times
            assert times is not None
            near = np.nanargmin(np.abs(times.local - start))
            start += np.round(times.utc[near] - times.local[near])
        exact = isinstance(item, datetime | timedelta) or ":" in str(item)
        whole = not exact and isinstance(item, str | date | np.datetime64)
        return Moment((start, start + (DAY - 1e-3) * whole))

    def _columns(self, i: int) -> list[tuple[Any, Any]]:
        signal = self.signals[i]
        own = [(signal.index.name, signal.index)] if self.kind == "labels" else []
        return [*(signal.notes or {}).items(), *own]

    @cached_property
    def _labels(self) -> dict[str, dict[int, int]]:
        """For the text of each label, its first row in each series that has it."""
        result: dict[str, dict[int, int]] = {}
        for i in range(len(self.signals)):
            for _, cells in self._columns(i):
                for row, cell in enumerate(cells.tolist()):
                    result.setdefault(_text(cell), {}).setdefault(i, row)
        return result

    @cached_property
    def _hashes(self) -> dict[str, list[str]]:
        """The labels by their first characters, to which a commit may be cut."""
        result: dict[str, list[str]] = {}
        for text in (text for text in self._labels if len(text) >= SHORT_HASH):
            result.setdefault(text[:SHORT_HASH], []).append(text)
        return result

    @cached_property
    def _has_numbers(self) -> bool:
        return any(text.isdecimal() and len(text) < SHORT_HASH for text in self._labels)


def _text(cell: Any) -> str:
    """Whole numbers are floats in a column that has gaps."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
