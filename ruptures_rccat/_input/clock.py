"""When each sample was taken, in ticks: multiples of the usual time between samples.

Where the samples keep a schedule, its recurring breaks take no ticks.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import Floats, Ints, steps
from .schedule import DAY, WEEK, Schedule, folded
from .selection import Selection

CALENDAR = (DAY, WEEK, 365.25 * DAY)


@dataclass(frozen=True, eq=False)
class Clock:
    """The times of n samples, counted from the first.

    Attributes:
        n: the number of samples.
        ticks: their times, in order; None if they are 0, 1, 2, …
        schedule: how ticks and seconds relate, if the signal has times.
        stride: the signal's rows per tick: more than 1 where they repeat each reading.
    """

    n: int
    ticks: Floats | None = None
    schedule: Schedule | None = None
    stride: float = 1.0

    @classmethod
    def of(cls, n: int, times: Floats | None) -> "Clock":
        """From the seconds that the local clock showed, which an autumn night may repeat.

        A sample whose time is NaN takes one between its neighbours'.
        """
        if times is None:
            return cls(n)
        (known,) = (~np.isnan(times)).nonzero()
        times = times[known]
        if 2 * known.size < n or not (gaps := steps(times))[gaps > 0].size:
            return cls(n)
        if known.size == n and 0 < (usual := float(gaps[0])) <= WEEK and (gaps == usual).all():
            return cls(n, None, Schedule.of((usual, 1)))
        usual = float(np.quantile(gaps[gaps > 0], 0.5, method="lower"))
        usual = float(gaps[np.abs(gaps - usual) < usual / 8].mean())
        if (months := usual / (CALENDAR[2] / 12)) > 0.9 and abs(months - round(months)) < 0.05:
            usual = round(months) * CALENDAR[2] / 12
        usual = DAY if abs(usual / DAY - 1) < 1e-3 else usual  # A nightly job starts a bit late.
        times = np.maximum.accumulate(times)
        if scheduled := folded(times, usual):
            ticks, schedule = scheduled
        else:
            ticks, schedule = (times - times[0]) / usual, Schedule.of((usual, 1))
        even = np.abs(ticks - ticks.round()).max() < 0.25  # Months, or a logger's jitter.
        if known.size < n:
            ticks = np.interp(np.arange(n), known, ticks)
        ticks = ticks.round() if even else ticks
        return cls(n, None if np.array_equal(ticks, np.arange(n)) else ticks, schedule)

    @property
    def span(self) -> float:
        """The ticks from the first sample to just past the last."""
        return self.n if self.ticks is None else float(self.ticks[-1]) + 1

    @property
    def rows_per_tick(self) -> int:
        """More than 1 where several samples have one time."""
        return max(round(self.n / self.span), 1)

    @property
    def calendar(self) -> list[float]:
        """A day, a week and a year in ticks, if the signal has times."""
        return list(map(self.length, CALENDAR)) if self.schedule else []

    def length(self, seconds: float) -> float:
        """A duration in ticks. The signal must have times."""
        assert self.schedule is not None
        return round(self.schedule.length(seconds) / self.stride, 9)

    def at(self, rows: Ints) -> Floats:
        """The times of these samples."""
        return rows.astype(float) if self.ticks is None else self.ticks[rows]

    def rows(self, ticks: Floats) -> Ints:
        """The first sample at or after each time, to the nearest tick."""
        if self.ticks is None:
            return np.minimum((ticks + 0.5).astype(np.int64), self.n)
        return self.ticks.searchsorted(ticks - 0.5)

    def elapsed(self, rows: Ints) -> Floats:
        """The times of these samples, in units of the mean time between samples."""
        return self.centres(rows, rows + 1)

    def centres(self, start: Ints, end: Ints) -> Floats:
        """The mean time of the samples [start, end), in the units of `elapsed`."""
        result: Floats = (start + end - 1) / 2
        if self.ticks is not None:
            low, high = (self._lateness.take(k, mode="clip") for k in (start, end))
            result += (high - low) / np.maximum(end - start, 1)
        return result

    def only(self, selection: Selection, stride: float = 1.0) -> "Clock":
        """The clock of some of the samples, which usually come `stride` ticks apart."""
        if (rows := selection.rows) is None or not rows.size:
            return self
        return Clock(rows.size, self.at(rows) / stride, self.schedule, stride)

    @cached_property
    def _lateness(self) -> Floats:
        """Prefix sums of how much later each sample is than at an even pace."""
        rows = np.arange(self.n)
        ticks = self.at(rows) - self.at(rows[:1])
        return np.append(0, (ticks * (self.n / (ticks[-1] + 1)) - rows).cumsum())
