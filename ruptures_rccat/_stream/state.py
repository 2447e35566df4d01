"""Decide when to search a stream, and what to announce.

The whole history is searched at set times, for its seasons and for faint changes. The latest
samples alone, less those seasons, are searched while a trigger fires or a change is plausible: at
every sample at first, and then more seldom.
"""

import math
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from .._input import MinShift
from .._report import Change
from .._search import Options
from .changes import ConfirmedChange
from .cycles import Cycle, cycles_of, goes_on_in_proportion, known_seasons, without_cycles
from .history import History
from .searches import LONGEST_WAIT, StreamSearch
from .trigger import MEMORY, RANGE_MEMORY, Trigger, new_triggers

RECENT = 1024  # The observed samples in a search of the latest, unless the settings need more.
GROWTH = 1.4  # A search comes when a young stream, or a suspicion, is this much older.
LONGEST_PAUSE = 16  # Between searches, so that an old suspicion does not delay a new change.
TRUSTED = 14  # Cycles. Until then a daily season has not shown its second weekend.
# Each fruitless search raises the triggers' bar by this, and it sinks back over so many samples.
FATIGUE, RECOVERY = 0.03, 1000


class MonitorSettings(NamedTuple):
    """The arguments of `Monitor`, once the layout of the stream is known."""

    options: Options
    samples_per_false_alarm: float
    least: MinShift | None
    direction: int
    history: int
    flat: bool
    max_delay: float | timedelta


@dataclass
class MonitorState:
    """All that is remembered beside the samples.

    Attributes:
        cycles: the seasons, from the last search of the whole history.
        next_whole: the length of the stream at the next such search.
        triggers: one for each channel, once the stream has been searched.
        bar: what they must reach. Fruitless searches raise it for a while.
        age: the samples since a trigger fired, while the suspicion lasts; otherwise −1.
        next_age: the age at the next search of the latest samples.
        known: the last confirmed change.
        stride: the rows in one sample: more than 1 for repeated runs.
    """

    cycles: list[Cycle] = field(default_factory=list)
    next_whole: int = 4
    triggers: list[Trigger] = field(default_factory=list)
    bar: float = 1.0
    age: int = -1
    next_age: int = 0
    known: ConfirmedChange = ConfirmedChange()
    stride: float = 1.0

    def plain(self) -> dict[str, Any]:
        """Its fields, to be stored."""
        cycles, triggers = [c._asdict() for c in self.cycles], list(map(vars, self.triggers))
        return vars(self) | {"cycles": cycles, "triggers": triggers, "known": self.known._asdict()}

    @classmethod
    def of(cls, plain: dict[str, Any]) -> "MonitorState":
        """The inverse of `plain`. The result shares nothing that changes."""
        state = cls(**plain)
        state.cycles = [Cycle(**cycle) for cycle in plain["cycles"]]
        state.triggers = [Trigger(**trigger) for trigger in plain["triggers"]]
        state.known = ConfirmedChange(**plain["known"])
        return state

    def advance(self, history: History, start: int, settings: MonitorSettings) -> list[Change]:
        """Take the samples from `start` on. Returns the changes to announce."""
        changes = []
        while start < history.end:
            end = min(self.next_whole, history.end)
            rows = history.rows[start - history.start : end - history.start]
            if self.cycles:
                rows = without_cycles(*history.arrays(start, end), self.cycles).tolist()
            for n, row in enumerate(rows, start + 1):
                if all(map(math.isnan, row)):
                    continue
                self.bar -= (self.bar - 1) / RECOVERY
                # Until a search has set the triggers, every sample is suspect.
                fires = max(map(Trigger.step, self.triggers, row), default=math.inf) > self.bar
                self.age += fires or self.age >= 0
                if self.age >= self.next_age:
                    changes += self._search_recent(history, n, fires, settings)
            if end == self.next_whole:
                changes += self._search_whole(history, end, settings)
            start = end
        return changes

    def _search_whole(self, history: History, end: int, settings: MonitorSettings) -> list[Change]:
        wait = max(math.ceil(end * (GROWTH - 1)), MonitorState.next_whole)
        self.next_whole = end + min(wait, settings.history * 3 // 4)
        start = _aligned(end - settings.history, settings)
        x, positions, local = history.arrays(start, end)
        index, rarity = history.index(start, end), self._rarity(settings)
        search = StreamSearch.at(start, x, index, settings.flat, settings.options, rarity)
        if search is None:
            return []
        self.cycles = cycles_of(search.fitted, positions, local)
        changes = self._confirm(search, history, settings)
        if self.age < 0:
            self._start_triggers(search, history)
        return changes

    def _search_recent(
        self, history: History, end: int, fires: bool, settings: MonitorSettings
    ) -> list[Change]:
        options, rarity = settings.options._replace(periods=()), self._rarity(settings)
        size = max(RECENT, 4 * max(options.width or 0, options.min_size, options.max_burst))
        start = _aligned(history.reach(end, round(size * self.stride), settings.history), settings)
        x, positions, local = history.arrays(start, end)
        x, known = without_cycles(x, positions, local, self.cycles), self.known
        pause = max(LONGEST_PAUSE, round(self.stride))
        self.next_age = min(math.floor(self.age * GROWTH) + 1, self.age + pause)
        index = history.index(start, end)
        if (search := StreamSearch.at(start, x, index, settings.flat, options, rarity)) is None:
            return []
        search = search._replace(seasons=known_seasons(positions, local, self.cycles))
        changes = self._confirm(search, history, settings)
        if self.known == known:
            self.bar += FATIGUE
            hopeful = search.is_hopeful(
                max(end - 2 * self.age - round(MEMORY * self.stride), known.last)
            )
            stale = self.age / self.stride > LONGEST_WAIT + options.min_size + options.max_burst
            # A shift in repeated runs shows in no search before several groups have had it.
            hopeful |= self.stride > 1 and self.age < 2 * options.max_burst * self.stride
            if stale or not self.triggers or not (fires or hopeful):
                self._start_triggers(search, history)
        return changes

    def _rarity(self, settings: MonitorSettings) -> float:
        """The samples per false alarm to ask for: more, while a season is too young to trust."""
        seen = max((cycle.seen for cycle in self.cycles), default=TRUSTED)
        return settings.samples_per_false_alarm * max(TRUSTED / seen, 1)

    def _confirm(
        self, search: StreamSearch, history: History, settings: MonitorSettings
    ) -> list[Change]:
        """Take the new changes of a search as known, and return those that are to be announced."""
        changes, known, wanted = [], self.known, (settings.least, settings.direction)
        self.stride = search.stride
        for measured in (measured_changes := search.news(known, settings.least)):
            change = measured.change
            young = measured is measured_changes[-1] and search.end - change.index < LONGEST_WAIT
            unfolding = young and measured.is_unfolding(search.end)
            matters = measured.matters(*wanted)
            if unfolding and not (matters and settings.least is not None):
                break  # Its size is not known yet.
            if not matters and young and measured.matters(*wanted, errors=2):
                break  # More samples may show that it reaches `min_shift` after all.
            scaled = matters and self._is_its_season(change, search, history)
            due = matters and not scaled
            if due and not _is_too_old(change.index, search.end - 1, history, settings):
                if settings.least is not None:
                    settings.least.warn_if_centred(history.values(search.start, search.end))
                changes.append(replace(change, label=history.label(change.index)))
            since = change.index if measured.matters(settings.least, 0) else self.known.since
            origin = scaled * (self.known.origin or self.known.position)
            self.known = measured.known(matters, since, search.end)._replace(origin=origin)
        if self.known != known:
            self._start_triggers(search, history)
        return changes

    def _is_its_season(self, change: Change, search: StreamSearch, history: History) -> bool:
        """Whether a change is only the season of the known one, which was announced."""
        if not self.cycles or not any(self.known.told):
            return False
        x, positions, local = history.arrays(search.start, search.end)
        seasons = known_seasons(positions, local, self.cycles)
        first = (self.known.origin or self.known.position) - search.start
        second = change.index - search.start
        return bool(
            seasons
            and goes_on_in_proportion(x, first, second, change.shift, round(min(seasons.lengths)))
        )

    def _start_triggers(self, search: StreamSearch, history: History) -> None:
        """End any suspicion, and start afresh from the level of the latest samples."""
        end = search.end
        latest = max(history.reach(end, MEMORY, end - search.start), self.known.position)
        start = min(max(search.start, end - RANGE_MEMORY), latest)
        x = without_cycles(*history.arrays(start, end), self.cycles)
        self.triggers = new_triggers(search.fitted.measured[0], x.T, end - latest)
        self.age, self.next_age = -1, 0


def _aligned(start: int, settings: MonitorSettings) -> int:
    """The first position from `start` on that is in the stream and on the grid of `jump`."""
    return -(-max(start, 0) // settings.options.jump) * settings.options.jump


def _is_too_old(position: int, now: int, history: History, settings: MonitorSettings) -> bool:
    """Whether the sample at `now` is over `max_delay` after that at `position`; gaps are none."""
    if isinstance(settings.max_delay, timedelta):
        return history.seconds(position, now) > settings.max_delay.total_seconds()
    if now - position <= settings.max_delay:
        return False
    x = history.values(max(position, history.start), now + 1)
    return bool(np.isfinite(x).any(axis=1).sum() - 1 > settings.max_delay)
