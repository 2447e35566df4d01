"""Read the arguments of `gate`, and say what they ask of each series."""

import re
from collections.abc import Callable, Mapping
from copy import copy
from datetime import timedelta
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._input import (
    Advice,
    Moment,
    Timeline,
    bad_setting,
    checks,
    is_date,
    known_items,
    read_length,
    read_min_shift,
    worse_way,
)
from .accepted import Accepted
from .history import History, parts_of
from .verdict import Terms

WAYS = {"up": (1,), "down": (-1,), "any": (1, -1)}
GRADUAL = 0.05  # With no `min_shift`, a gradual move must reach this share of the baseline.
BEYOND_DOUBT = 5  # The search's p-value must be so many times under a series' share of `level`.
_SINCE = '{} must be a date, a commit, a duration such as "30D", or a number of runs'


class Request(NamedTuple):
    """The arguments of `gate`, as the user gave them."""

    direction: Any = "up"
    min_shift: Any = None
    since: Any = None
    accept: Any = ()
    level: Any = 0.05


class ByPattern:
    """A setting for all the series, or a mapping from patterns of their keys to settings.

    In a pattern, `*` stands for any text and `?` for one character. It may match the whole key or
    one of its parts. Of several that match, the one that spells out most characters wins.
    """

    def __init__(self, name: str, given: Any, default: Any) -> None:
        self.name, self.default = name, default
        pairs = given.items() if isinstance(given, Mapping) else [("*", given)]
        self.settings = {", ".join(parts_of(key)): value for key, value in pairs}
        ranked = sorted(self.settings, key=lambda text: len(re.sub("[*?]", "", text)))[::-1]
        self.patterns = {
            text: re.compile(re.escape(text).replace(r"\*", ".*").replace(r"\?", "."))
            for text in ranked
        }

    def of(self, parts: tuple[str, ...]) -> Any:
        """The setting for the key with these parts."""
        matching = (text for text in self.patterns if self._matches(text, parts))
        return next((self.settings[text] for text in matching), self.default)

    def warn_if_unused(self, keys: list[tuple[str, ...]]) -> None:
        """Warn of a pattern that matches no key."""
        for text in self.patterns:
            if not any(self._matches(text, parts) for parts in keys):
                cause = f"{text!r} matches no series, whose keys are like {', '.join(keys[0])!r}"
                checks.warn(Advice(cause, self.name, "check that pattern of {}"))

    def _matches(self, text: str, parts: tuple[str, ...]) -> bool:
        wholes = ", ".join(parts), ", ".join(parts[:-1])
        return any(map(self.patterns[text].fullmatch, (*parts, *wholes)))


class Rules:
    """A request, checked and read against the timeline of a suite."""

    def __init__(self, request: Request, histories: list[History], timeline: Timeline) -> None:
        self.timeline = timeline
        self.directions = ByPattern("direction", request.direction, "up")
        self.min_shifts = ByPattern("min_shift", request.min_shift, None)
        for direction in self.directions.settings.values():
            if not isinstance(direction, str) or direction not in (*WAYS, "worse"):
                remedy = '{} must be "up", "down", "any" or "worse"'
                raise bad_setting(f"Got {direction!r}", "direction", remedy)
        for setting in self.directions, self.min_shifts:
            setting.warn_if_unused([history.parts for history in histories])
        self.level = checks.number("level", request.level, 0, 1)
        self.chance = self.level / len(histories)
        self.since = _read_since(request.since, timeline)
        self.accepted = Accepted.of(known_items(request.accept, "accept"), timeline)

    def of_suite(self, either: bool) -> "Rules":
        """The rules for the suite as a whole, which is one test, and for which up is worse."""
        result = copy(self)
        result.directions = ByPattern("direction", "any" if either else "up", None)
        result.min_shifts, result.chance = ByPattern("min_shift", None, None), self.level / 2
        return result

    def ways(self, history: History) -> tuple[int, ...]:
        """The signs of the shifts that are worse."""
        direction = self.directions.of(history.parts)
        return WAYS[_worse_way(history) if direction == "worse" else direction]

    def least(self, history: History, way: int, given: bool = True) -> Callable[..., float]:
        """`Terms.least`: by `min_shift` if that is `given`, and else by default."""
        d, setting = len(history.series.raw), self.min_shifts.of(history.parts)
        read = read_min_shift(setting, d, None) if given else None

        def least(base: float, gradual: bool) -> float:
            level = abs(history.in_units(way * base))
            size = read.needed(np.full(d, level))[history.channel] if read else 0.0
            size = GRADUAL * level if gradual and not read else size
            if not history.logs:
                return float(size)
            return float(way * np.log1p(way * size / level) if way * size > -level else np.inf)

        return least

    def terms(self, history: History, way: int) -> Terms:
        """Before `since` and `accept`."""
        series, ways = history.series, len(self.ways(history))
        changes, chance = history.run_of(series.changes), self.chance / ways
        found = changes[series.p_values <= chance / BEYOND_DOUBT]
        return Terms(self.least(history, way), chance, changes, found, ways > 1)

    def since_run(self, history: History) -> int:
        """The first run that `since` keeps."""
        if isinstance(self.since, Moment):
            return int(history.run_of(self.timeline.rows(history.number, self.since)[0]))
        return 0 if self.since is None else max(history.y.size - self.since, 0)

    def accepting(self, terms: Terms, history: History, way: int, steps: list[Moment]) -> Terms:
        """With the accepted steps and these others, and with the level that was accepted last."""
        rows = [self.timeline.rows(history.number, each) for each in self.accepted.steps + steps]
        forgiven = history.run_of(np.reshape(rows, (-1, 2)).T)
        return terms._replace(forgiven=forgiven, settled=self.settled(history, way))

    def settled(self, history: History, way: int) -> tuple[int, float | None] | None:
        """`Terms.settled`. A moment that the history no longer holds is before its first run."""
        result: tuple[int, float | None] | None = None
        for level, moment in self.accepted.levels.get(history.name, ()):
            run = self.run_at(history, moment)
            if result is None or run >= result[0]:
                result = run, None if level is None else way * float(history.scaled(level))
        return result

    def run_at(self, history: History, moment: Moment | None) -> int:
        """The last run up to a moment; −1 if there is none."""
        if moment is None:
            return -1
        after = int(self.timeline.places[history.number].searchsorted(moment.span[1], "right"))
        row = after - 1 if moment.position is None else moment.position
        return int(history.first.searchsorted(row, "right")) - 1


def _worse_way(history: History) -> str:
    """By what the series' tool said, or its unit, or a unit at the end of its column's name."""
    signal = history.series.signal
    notes = {str(name).lower(): str(cells[-1]) for name, cells in (signal.notes or {}).items()}
    units = notes.get("unit", notes.get("units", "")), str((signal.names or [""])[history.channel])
    if (way := notes.get("worse")) in WAYS or (way := worse_way(units[0] or units[1])):
        return str(way)
    cause = f"Neither a tool nor a unit tells which way is worse for {history.name!r}"
    raise bad_setting(cause, "direction", "give {} as up or down for a pattern of its key")


def _read_since(since: Any, timeline: Timeline) -> Moment | int | None:
    """A moment, or a number of last runs. A number is a label only if some row has it."""
    if since is None:
        return None
    moment = timeline.labelled(since) if isinstance(since, str) else None
    count = re.fullmatch(r"(\d{1,9})( ?runs?)?", str(since)) if moment is None else None
    if count and isinstance(since, str | Integral):
        as_time = timeline.moment(since) if timeline.numbered and not count[2] else None
        few = not isinstance(since, str) and since <= max(map(len, timeline.places))
        if few or not as_time or as_time.span[0] < min(each[0] for each in timeline.places):
            return checks.integer("since", int(count[1]), 1)
    if moment is None and _is_duration(since):
        if timeline.kind != "dates":
            raise bad_setting(
                "The rows have no dates", "since", "give {} as a commit or a number of runs"
            )
        length = read_length(since, 0, "since", _SINCE)
        assert isinstance(length, timedelta)
        return Moment((timeline.end - length.total_seconds(),) * 2)
    moment = moment or timeline.moment(since)
    if moment is None or not 0 <= (moment.position or 0) < max(map(len, timeline.places)):
        raise bad_setting(f"No row has {since!r}", "since", _SINCE)
    if moment.position is None and moment.span[0] > timeline.end:
        raise bad_setting(f"{since!r} is after the last row", "since", "give an earlier {}")
    return moment


def _is_duration(since: Any) -> bool:
    if not isinstance(since, str):
        return isinstance(since, timedelta | np.timedelta64)
    return bool(re.fullmatch(r"(?i)([\d.]+ ?[a-z]+ ?){1,3}", since)) and not is_date(since)
