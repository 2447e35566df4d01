"""Decide when to search a stream, and what to announce.

The whole history is searched at set times, for its seasons and for faint changes. The latest
samples alone, less those seasons, are searched while a trigger fires or a change is plausible: at
every sample at first, and then ever more seldom.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._arrays import TINY, quantiles
from .._input import MinShift
from .._report import Change
from .._search import Options
from .cycles import Cycle, cycles_of, without_cycles
from .history import History
from .looks import Known, Look
from .trigger import GAIN, Trigger

RECENT = 2048  # The readings in a search of the latest samples, unless a suspicion is old.
GROWTH = 1.25  # Each search comes when a young stream, or a suspicion, is this much older.
ALLOWANCE = 2.0
WHOLE = 0.25
TIRE, REST = 0.03, 1000


class Settings(NamedTuple):
    """The arguments of `Monitor`, once the form of the stream is known."""

    options: Options
    samples_per_false_alarm: float
    least: MinShift | None
    direction: int
    history: int
    flat: bool


@dataclass
class Watch:
    """All that is remembered beside the samples.

    Attributes:
        cycles: the seasons, from the last search of the whole history.
        stride: the rows per reading that it found.
        next_whole: the length of the stream at the next such search.
        triggers: one for each channel, once the stream has been searched.
        bar: what they must reach. Fruitless searches raise it for a while.
        age: the samples since a trigger fired, while the suspicion lasts; otherwise −1.
        next_age: the age at the next search of the latest samples.
        known: the last confirmed change.
    """

    cycles: list[Cycle] = field(default_factory=list)
    stride: float = 1.0
    next_whole: int = 4
    triggers: list[Trigger] = field(default_factory=list)
    bar: float = 1.0
    age: int = -1
    next_age: int = 0
    known: Known = Known()

    def plain(self) -> dict[str, Any]:
        """Its fields, to be stored."""
        cycles, triggers = [c._asdict() for c in self.cycles], list(map(vars, self.triggers))
        return vars(self) | {"cycles": cycles, "triggers": triggers, "known": self.known._asdict()}

    @classmethod
    def of(cls, plain: dict[str, Any]) -> "Watch":
        """The inverse of `plain`. The result shares nothing that changes."""
        watch = cls(**plain)
        watch.cycles = [Cycle(**cycle) for cycle in plain["cycles"]]
        watch.triggers = [Trigger(**trigger) for trigger in plain["triggers"]]
        watch.known = Known(**plain["known"])
        return watch

    def advance(self, history: History, start: int, settings: Settings) -> list[Change]:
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
                self.bar -= (self.bar - 1) / REST
                fires = max(map(Trigger.step, self.triggers, row), default=0) > self.bar
                self.age += fires or self.age >= 0
                if self.age >= self.next_age:
                    changes += self._search_recent(history, n, fires, settings)
            if end == self.next_whole:
                changes += self._search_whole(history, end, settings)
            start = end
        return changes

    def _search_whole(self, history: History, end: int, settings: Settings) -> list[Change]:
        wait = min(max(math.ceil(end * (GROWTH - 1)), 4), settings.history * 3 // 4)
        start = _aligned(end - settings.history, settings)
        self.next_whole, (x, positions, local) = end + wait, history.arrays(start, end)
        if (look := Look.at(start, x, local, settings.flat, settings.options)) is None:
            return []
        self.cycles = cycles_of(look.fitted, positions, local)
        self.stride = look.fitted.measured[0].clock.stride
        changes = self._confirm(look, history, end, settings)
        if self.age < 0 or not self.triggers:
            self._reset(look, history, end)
        return changes

    def _search_recent(
        self, history: History, end: int, fires: bool, settings: Settings
    ) -> list[Change]:
        options = settings.options
        size = max(
            RECENT,
            4 * max(self.age, options.width or 0, options.min_size, options.max_burst),
        )
        start = _aligned(history.reach(end, round(size), settings.history), settings)
        x, positions, local = history.arrays(start, end)
        x = without_cycles(x, positions, local, self.cycles)
        look, known = (
            Look.at(start, x, local, settings.flat, options._replace(periods=())),
            self.known,
        )
        self.next_age = max(self.age + 1, math.floor(self.age * 1.4) + 1)
        if look is None:
            return []
        changes = self._confirm(look, history, end, settings)
        if self.known == known:
            self.bar += TIRE
            plausible = look.hopeful(known, end - 2 * self.age - 32, settings.samples_per_false_alarm)
            if not (fires or plausible) or self.age > 256:
                self.age, self.next_age = -1, 0
                self._rescale(look)
                if fires:
                    self._reset(look, history, end)
        return changes

    def _confirm(
        self, look: Look, history: History, end: int, settings: Settings
    ) -> list[Change]:
        """Take the new changes of a search as known, and return those that are to be announced."""
        # Near the start of a stretch, the search has seen little of the level before a change.
        first, changes, before = look.start and look.start + (end - look.start) // 8, [], self.known
        sightings = look.news(self.known, first, settings.samples_per_false_alarm)
        for sighting in sightings:
            change, wanted = sighting.change, (settings.least, settings.direction)
            if sighting.matters(*wanted):
                changes.append(replace(change, label=history.label(change.index)))
            elif (
                sighting is sightings[-1]
                and sighting.matters(*wanted, errors=2)
                and end - change.index < 128
            ):
                break  # More samples may show that it reaches `min_shift` after all.
            self.known = sighting.known()
        if self.known != before:
            self.age, self.next_age = -1, 0
            self._reset(look, history, end)
        return changes

    def _reset(self, look: Look, history: History, end: int) -> None:
        """Start the triggers from the level of the latest samples."""
        start = max(history.reach(end, round(1 / GAIN), end - look.start), self.known.position)
        x = without_cycles(*history.arrays(start, end), self.cycles)
        levels = quantiles(x, np.isfinite(x), [0.5], axis=0)[0][0].tolist()
        slopes = [trigger.slope for trigger in self.triggers] or [0.0] * len(levels)
        self.triggers = list(map(Trigger, levels, levels, slopes))
        self._rescale(look)

    def _rescale(self, look: Look) -> None:
        cleaned = look.fitted.measured[0].cleaned
        scales = cleaned.scale[:, -1] * cleaned.units[:, 0] * np.sqrt(cleaned.variance)
        scales *= np.maximum(look.fitted.measured[0].overview.spread[:, : 5, 0][:, -1], 1) if len(cleaned.x[0]) > 128 else 1
        # Any move of a constant channel is news.
        for trigger, scale in zip(
            self.triggers, scales * cleaned.sums.total.any(axis=1), strict=True
        ):
            trigger.scale = float(scale) + TINY


def _aligned(start: int, settings: Settings) -> int:
    """The first position from `start` on that is in the stream and on the grid of `jump`."""
    return -(-max(start, 0) // settings.options.jump) * settings.options.jump
