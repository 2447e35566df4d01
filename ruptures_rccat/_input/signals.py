"""A private copy of a signal in float64, with NaN for missing, and the checks on it."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Floats, Ints, scatter, steps
from .advice import Advice
from .calendar import could_be_epoch, is_epoch_time, names_time
from .checks import warn
from .clock import Clock
from .labels import Times, order_of, times_of
from .selection import Selection


@dataclass(frozen=True, eq=False)
class Signal:
    """A private copy of the user's signal.

    Attributes:
        values: shape (n, d), NaN where missing.
        flat: whether the input had shape (n,).
        index: the labels of the rows, if there were any.
        names: the names of the columns, if there were any.
        notes: the columns of text that name each row or run, such as a commit, by their names.
    """

    values: Floats
    flat: bool
    index: Any = None
    names: tuple[Any, ...] | None = None
    notes: dict[Any, Any] | None = None

    @cached_property
    def times(self) -> Times | None:
        """The times of the rows, if their labels are times."""
        return times_of(self.index)

    @cached_property
    def order(self) -> Any:
        """Numbers that rise with the time of the rows, if their labels tell it."""
        return order_of(self.index, self.times)

    def plain(self) -> dict[str, Any]:
        """Its fields, to be stored."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def only(self, rows: Ints) -> "Signal":
        """A copy of some of its rows."""
        index = None if self.index is None else self.index.take(rows)
        notes = self.notes and {name: cells[rows] for name, cells in self.notes.items()}
        part = Signal(self.values.T.take(rows, axis=1).T, self.flat, index, self.names, notes)
        if self.times and not self.times.ambiguous:  # Else its own order may tell day from month.
            vars(part)["times"] = self.times.only(rows)
        return part

    def channels(self, which: Any, flat: bool, names: tuple[Any, ...] | None) -> "Signal":
        """Some of its columns, whose times need not be read again."""
        part = Signal(self.values[:, which], flat, self.index, names, self.notes)
        vars(part)["times"] = self.times
        return part

    def with_values(self, x: Floats) -> "Signal":
        """Other values, of shape (d, n), on the same rows."""
        other = replace(self, values=x.T)
        vars(other)["times"] = self.times
        return other

    def in_order(self, rows: Ints | None = None) -> "Signal":
        """A copy of some or all rows, the earliest first. One without a time follows the last."""
        rows = np.arange(len(self.values)) if rows is None else rows
        if self.order is None:
            return self.only(rows)
        own = self.order[rows]
        if (unknown := own != own).any():
            latest = np.maximum.accumulate(np.arange(1, own.size + 1) * ~unknown)
            own = np.append(-np.inf, own)[latest]
        return self.only(rows[own.argsort(kind="stable")])

    @property
    def waits(self) -> Any:
        """From each row that has a time to the next; empty if the labels tell no time."""
        order = np.empty(0) if self.order is None else self.order
        return steps(order[order == order] * 1.0)

    @cached_property
    def unordered(self) -> bool:
        """Whether the time ever goes back."""
        return bool((self.waits < 0).any())

    def clock(self) -> Clock:
        """The local clock if most rows have a time and they are in order; else the row numbers."""
        times = self.times
        return Clock.of(len(self.values), times.local if times and not self.unordered else None)

    def check_not_void(self) -> None:
        """Raise unless it holds a finite value."""
        check_filled(self.values.size)
        check_finite(bool(np.isfinite(self.values[0, 0]) or np.isfinite(self.values).any()))

    def warn_if_unordered(self) -> None:
        """Warn if the labels are times that are not in order."""
        index = self.index  # Years, the newest first, need no name to be known.
        numbers = index is not None and index.dtype.kind in "iuf"
        years = numbers and getattr(index, "is_monotonic_decreasing", False)
        if self.unordered or (years and index[0] > index[-1] >= 1000):
            warn(
                "The times of the signal are not in order, and samples are taken as they stand: "
                "sort it by time first (in pandas, signal.sort_index()). If it is a table of many "
                "series, use report_each."
            )

    def warn_if_misread(self) -> None:
        """Warn of what gives wrong answers in silence: disorder, a transpose, a counter."""
        self.warn_if_unordered()
        self._warn_of_unread_labels()
        n, d = self.values.shape
        if d > max(n * n / 3, n, 15):
            warn(
                f"The signal has {n} rows and {d} columns. Rows are samples and columns are "
                "channels: if it is the other way round, transpose it (signal.T)."
            )
        elif d > 1 and n >= 8:
            for j in _counters(self.values, self.names):
                warn(
                    f"Column {self.names[j] if self.names else int(j)!r} looks like a row number "
                    "or a time stamp, and is searched as a channel: drop it, or make it the index."
                )

    def warn_if_times_repeat(self) -> None:
        """Warn of what may be a long table."""
        if (n := len(self.values)) >= 8 and 3 * np.count_nonzero(self.waits == 0) > n:
            cause = "Most times come more than once, and the rows are searched as one series"
            more = "Many series need report_each. If they are one, group_runs=False says so."
            warn(
                Advice(cause, "by", "if they belong to several, name every key column in {}", more)
            )

    def _warn_of_unread_labels(self) -> None:
        if (times := self.times) is None:
            return
        if times.ambiguous:
            warn(
                f"The day and the month are ambiguous in dates such as {self.index[-1]!r}, so the "
                "times are not used: parse them with pandas.to_datetime(dates, dayfirst=...)."
            )
            return
        rows = np.flatnonzero(np.isnan(times.utc))
        for row in rows[~np.isnan(self.values[rows]).all(axis=1)].tolist():
            if isinstance(label := self.index[row], str) and label.strip():
                warn(
                    f"Row {row} is labelled {label!r}, which is no date, and is searched as a "
                    "sample: drop it if it is a total or a note, or check sep and decimal."
                )
                return

    def complete(self) -> tuple[Floats, Selection]:
        """A copy of the finite rows in the input's shape, and where they stand."""
        rows = np.flatnonzero(np.isfinite(self.values).all(axis=1))
        if not rows.size:
            raise ValueError(
                "Every row has a missing value, and this cost needs whole rows: "
                "drop the empty channels, or use the Catoni cost."
            )
        values = self.values[rows, 0] if self.flat else self.values[rows]
        return values, Selection(None if rows.size == len(self.values) else rows)


def check_filled(size: int) -> None:
    """Raise if a signal holds no values."""
    if not size:
        raise ValueError("The signal is empty: give at least one sample and one channel.")


def check_finite(found: bool) -> None:
    """Raise unless a finite value was found."""
    if not found:
        raise ValueError(
            "Every sample of the signal is missing or infinite: check how it was loaded."
        )


def check_length(n: int, width: int | None, min_size: int = 1) -> None:
    """Raise if the signal is shorter than the window or than one segment."""
    for name, size, default in (("width", width or 0, 0), ("min_size", min_size, 2)):
        if size > max(n, default):
            raise ValueError(
                f"The signal has {n} samples, fewer than {name}={size}: "
                f"use a smaller {name}, or leave it out."
            )


def _counters(values: Floats, names: tuple[Any, ...] | None) -> Ints:
    """The columns that only rise, or only fall, by equal steps; and those of epoch times."""
    rows = scatter(len(values) - 1, 256)
    with np.errstate(invalid="ignore", over="ignore"):
        sample, moves = values[rows], values[rows + 1] - values[rows]
        way = np.sign(sample[-1] - sample[0])
        never_back = (np.diff(sample, axis=0) * way >= 0).all(axis=0)
        steady = never_back & (np.mean(moves * way > 0, axis=0) > 0.9)
        usual = np.sort(moves, axis=0)[rows.size // 2]
        even = np.mean(np.abs(moves - usual) <= 1e-6 * np.abs(usual), axis=0) > 0.5
    found = steady & even & ((sample == sample.round()).all(axis=0) | (names is not None))
    for j in np.flatnonzero(np.abs(sample[0]) > 1e8):
        x, named = values[: 1 << 14, j], names is not None and names_time(names[j])
        found[j] |= could_be_epoch(x) and (steady[j] or named or np.ptp(x) > 0 and is_epoch_time(x))
    result: Ints = found.nonzero()[0]
    return result
