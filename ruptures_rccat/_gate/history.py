"""From the rows of a series to the runs that the gate judges: one number for each, or its log."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._arrays import TINY, Floats, Ints
from .._clean import Runs, evident_runs
from .._input import Signal

ALONE = object()  # None is a key too: that of rows whose key is missing.


class Series(NamedTuple):
    """What a report knows of its signal.

    Attributes:
        key: its key in a suite, or `ALONE`.
        signal: as the user gave it.
        raw: its values less the seasons, shape (d, n), with NaN in outages.
        steady: those less what controls explain.
        changes: the rows at which the search found a change, with their `p_values`.
        group_runs: whether rows may be repeated runs.
    """

    key: Any
    signal: Signal
    raw: Floats
    steady: Floats
    changes: Ints
    p_values: Floats
    group_runs: bool


class History(NamedTuple):
    """The runs of one channel that gave a number.

    Attributes:
        series: their series, which has this `number` on the timeline.
        channel: the place of the channel.
        parts: the parts of the key, and the channel if there are several, as text.
        y: a value for each run, and `raw`: the same with what controls explain left in.
        logs: whether those are logarithms, as they are of a positive series.
        first: the first row of each run, and `last`: its last one.
        rows: the first row of every run, also of those without a number.
    """

    series: Series
    number: int
    channel: int
    parts: tuple[str, ...]
    y: Floats
    raw: Floats
    logs: bool
    first: Ints
    last: Ints
    rows: Ints

    @property
    def name(self) -> str:
        """What an accepted line calls it."""
        return ", ".join(self.parts)

    def run_of(self, rows: Any) -> Any:
        """The run that holds a row or, if that has no number, the next one."""
        return self.last.searchsorted(rows)

    def in_units(self, y: Any) -> Any:
        """A value of `y` in the signal's own units."""
        return np.exp(y) if self.logs else y

    def scaled(self, x: Any) -> Any:
        """A value of the signal on the scale of `y`."""
        return np.log(np.maximum(x, TINY)) if self.logs else x


def parts_of(key: Any) -> tuple[str, ...]:
    """A key as text."""
    return tuple(" ".join(str(part).split()) for part in (key if isinstance(key, tuple) else [key]))


def histories_of(series: Series, number: int) -> Iterator[History]:
    """One for each channel."""
    signal, (d, n) = series.signal, series.raw.shape
    runs = evident_runs(signal) if series.group_runs else None
    raw, steady = (runs.medians(x) if runs else x for x in (series.raw, series.steady))
    edges = (runs or Runs(np.arange(n + 1))).edges
    for j in range(d):
        (kept,) = np.isfinite(steady[j]).nonzero()
        both = np.array([steady[j, kept], raw[j, kept]])
        logs = bool((both > 0).all())
        name = signal.names[j] if signal.names else j if d > 1 else "signal"
        key = () if series.key is ALONE else parts_of(series.key)
        parts = key + parts_of(name) * (d > 1 or not key)
        y, plain = np.log(both) if logs else both
        rows = edges[kept], edges[kept + 1] - 1, edges[:-1]
        yield History(series, number, j, parts, y, plain, logs, *rows)
