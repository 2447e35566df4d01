"""Readings that keep a schedule: business days, trading hours, a few runs each night.

Its recurring breaks are no gaps, so they are folded out of the clock. A tick is then one scheduled
reading, and only what is missing from the schedule is skipped.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, steps, with_ends

DAY = 86_400.0
WEEK = 7 * DAY


class Schedule(NamedTuple):
    """Durations in seconds, up to one whole cycle, and the ticks that each holds."""

    seconds: Floats
    ticks: Floats

    @classmethod
    def of(cls, *pairs: tuple[float, float]) -> "Schedule":
        """From pairs of seconds and ticks; one that adds nothing to the next is left out."""
        seconds, ticks = np.array([(0, 0), *pairs], dtype=float).T
        rising = np.append((steps(seconds) > 0) & (steps(ticks) > 0), True)
        return cls(seconds[rising], ticks[rising])

    @property
    def even(self) -> bool:
        """Whether it has no breaks, so that all ticks are as long."""
        return self.ticks.size == 2

    def length(self, seconds: float) -> float:
        """A duration in ticks."""
        cycles = max(seconds / self.seconds[-1], 1)
        return float(np.interp(seconds, self.seconds, self.ticks) * cycles)

    def duration(self, ticks: float) -> float:
        """The inverse of `length`."""
        return Schedule(self.ticks, self.seconds).length(ticks)


def folded(times: Floats, usual: float) -> tuple[Floats, Schedule] | None:
    """The ticks of sorted times that are usually so far apart, if they keep a schedule."""
    if times[-1] - times[0] < times.size * usual / 0.9:
        return None
    return _slots(times, usual, WEEK) or _slots(times, usual, DAY) or _batches(times, usual)


def _slots(times: Floats, usual: float, cycle: float) -> tuple[Floats, Schedule] | None:
    """Readings that take the same few of the slots in each of three or more cycles."""
    count, cycles = round(cycle / usual), (times[-1] - times[0]) / cycle
    if count < 2 or cycles < 2.5 or abs(cycle / usual - count) > count / 100:
        return None
    places = (times - times[0]) * (count / cycle)
    if np.mean(np.abs(places - np.rint(places)) < 1 / 4) < 0.9:
        return None
    number, slot = np.divmod(np.rint(places), count)
    slots, seen = np.unique(slot, return_counts=True)
    taken = slots[4 * seen > seen.max()]  # A stray reading makes no slot.
    on_time = np.isin(slot, taken).sum()
    if taken.size > 0.9 * count or on_time < 0.75 * max(taken.size * cycles, slot.size):
        return None
    ticks = number * taken.size + taken.searchsorted(slot)
    days = np.unique((times[0] + taken * (cycle / count)) % cycle // DAY, return_counts=True)[1]
    daily = float(np.median(days))
    schedule = Schedule.of((usual * (daily - 1), daily - 1), (DAY, daily), (cycle, taken.size))
    return ticks - ticks[0], schedule


def _batches(times: Floats, usual: float) -> tuple[Floats, Schedule] | None:
    """Readings that come close together, in batches that are about evenly spaced."""
    edges = with_ends((steps(times) > 10 * usual).nonzero()[0] + 1, times.size)
    if edges.size < 5:
        return None
    sizes, apart = steps(edges), steps(times[edges[:-1]])
    size, cycle = float(np.median(sizes).round()), float(np.median(apart))
    if abs(round(cycle / DAY) * DAY - cycle) < min(cycle, DAY) / 10:
        cycle = round(cycle / DAY) * DAY
    skips = np.maximum(np.rint(apart / cycle), 1)
    regular = (np.abs(apart / cycle - skips) < 1 / 4) & (np.abs(sizes[1:] - size) <= size / 2)
    if regular.mean() < 0.8 or 2 * size * usual > cycle:
        return None
    # A batch of more than the usual size still fits in its cycle.
    share = (np.arange(times.size) - edges[:-1].repeat(sizes)) / sizes.clip(size).repeat(sizes)
    ticks = np.append(0, skips.cumsum()).repeat(sizes) + share
    return np.floor(ticks * size + 1e-6), Schedule.of((usual * (size - 1), size - 1), (cycle, size))
