"""A running total, such as a meter or a counter, as the total that it would be on an even clock.

It never falls, except that it may start again from zero. Its increments are no over-differenced
noise, as those of a steep line are.
"""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import SAMPLE, TINY, Bools, Floats, Ints, lag_one, steps
from .._input import Signal
from .track import LARGEST, UNITS, Track, unit_of_time

FEWEST_RISES = 10  # With fewer, it is a staircase.
MOST_FAULTS = 0.1  # The largest share of the readings that are resets or misreadings.
LEAST_CORRELATION = -0.25  # Of one increment with the next. Noise on a line gives −1/2.
MOST_TICKS = 50  # For each row, which bounds memory.


class Total(NamedTuple):
    """A running total.

    Attributes:
        track: the total on even ticks, without its resets.
        unseen: its increments that fall in a gap of the log, shape (d, ticks − 1).
        dates: those of its ticks, if the signal has any.
        time: that of each of the signal's rows, in the units of the track.
        offsets: what the resets have added to each row, shape (d, n).
        misread: the rows that were left out.
    """

    track: Track
    unseen: Bools
    dates: Any
    time: Floats
    offsets: Floats
    misread: Bools

    def rates(self, edges: Ints) -> Signal:
        """Its increments between these ticks, with NaN where the log has a gap."""
        total = self.track.x[:, edges]
        # An exact rate would differ by its rounding errors, and those would be steps.
        unit = np.exp2(np.ceil(np.log2(total[:, -1:] + TINY)) - 40)
        rates = (steps(total) / unit).round() * unit / steps(edges)
        rates[
            np.add.reduceat(self.unseen[:, : edges[-1]], edges[:-1], 1, np.int64) == steps(edges)
        ] = np.nan
        return Signal(rates.T, False, None if self.dates is None else self.dates[edges[1:]])


def as_total(signal: Signal) -> Total | None:
    """None unless every channel is a running total."""
    x, n = signal.values.T, len(signal.values)
    seconds = signal.times.utc if signal.times and not signal.unordered else None
    with np.errstate(over="ignore", invalid="ignore"):
        if 4 * np.count_nonzero(steps(x[:, :SAMPLE]) < 0) > x[:, :SAMPLE].size:
            return None
        time = np.arange(n, dtype=float) if seconds is None else seconds
        seen = (np.abs(x) < LARGEST).all(axis=0) & np.isfinite(time)
        rows = _without_misreadings(x, np.flatnonzero(seen))
    if (readings := _unwrapped(x[:, rows])) is None or rows.size < (1 - MOST_FAULTS) * seen.sum():
        return None
    last = np.append(steps(time[rows]) > 0, True)  # Of the readings with one time.
    if last.sum() <= FEWEST_RISES:
        return None
    ticks, total, unseen = _on_even_ticks(time[rows[last]], readings[:, last])
    if _correlation(steps(total)) < LEAST_CORRELATION:
        return None

    per, length, index = "sample", 1.0, None
    if seconds is not None:
        per = unit_of_time(lambda each: each / (ticks[1] - ticks[0]))
        length, index = UNITS[per], (ticks * 1e6).round().astype("datetime64[us]")
    first = rows[time[rows].searchsorted(ticks - (ticks[1] - ticks[0]) / 2).clip(0, rows.size - 1)]
    total, ones = total - total[:, :1], np.ones((len(x), 1))
    track = Track(total, np.ones(total.shape, bool), ones, (ticks - ticks[0]) / length, per, first)
    latest = np.maximum(rows.searchsorted(np.arange(n), "right") - 1, 0)
    offsets = (x[:, rows] - readings + readings[:, last][:, :1])[:, latest]
    time = (np.interp(np.arange(n), rows, time[rows]) - ticks[0]) / length
    seen[rows] = False
    return Total(track, unseen, index, time, offsets, seen)


def _without_misreadings(x: Floats, rows: Ints) -> Ints:
    """A single reading is wrong if it alone is out of order."""
    before, own, after = x[:, rows[:-2]], x[:, rows[1:-1]], x[:, rows[2:]]
    wrong = ((before <= after) & ((own < before) | (own > after))).any(axis=0)
    return np.delete(rows, 1 + np.flatnonzero(wrong))


def _unwrapped(x: Floats) -> Floats | None:
    """After a reset, the reading is what was added since. None if it falls in any other way."""
    moves = steps(x)
    rises, falls = (moves > 0).sum(axis=1), moves < 0
    if rises.min() < FEWEST_RISES or (falls.sum(axis=1) > MOST_FAULTS * rises).any():
        return None
    near_zero = (x[:, 1:] >= 0) & (x[:, 1:] <= 2 * moves.max(axis=1, keepdims=True))
    if (falls & ~near_zero).any():
        return None
    result: Floats = x + np.pad((falls * x[:, :-1]).cumsum(axis=1), ((0, 0), (1, 0)))
    return result


def _on_even_ticks(time: Floats, x: Floats) -> tuple[Floats, Floats, Bools]:
    """The ticks, the total at each, and the increments that fall in a gap of the log.

    Where a wait brought no more than one tick may, the total stood still: it was logged only when
    it moved. Otherwise it went on unseen.
    """
    waits = steps(time)
    tick = float(np.quantile(waits, 0.05, method="lower"))
    counts = np.maximum((waits / tick).round(), 1)
    regular = np.abs(waits / tick - counts).mean() < 0.1 and counts.mean() <= MOST_TICKS
    if regular:
        places, tick = np.append(0, counts.cumsum()), (time[-1] - time[0]) / counts.sum()
    else:
        places = (time - time[0]) / (tick := float(waits.mean()))
    ticks = np.arange(round(places[-1]) + 1)
    latest = places.searchsorted(ticks + 1e-6) - 1
    single, moves = steps(places) < 1.5, steps(x)
    most = np.quantile(moves[:, single], 0.995, axis=1, keepdims=True) if single.any() else np.inf
    went_on = np.pad((moves > most) & ~single, ((0, 0), (0, 1)))[:, latest]
    evenly = np.array([np.interp(ticks, places, row) for row in x])
    # At uneven times, only a counter of single events has stood still between its readings.
    smooth = went_on | (not regular and np.ptp(moves[moves > 0]) > 0)
    return time[0] + tick * ticks, np.where(smooth, evenly, x[:, latest]), went_on[:, :-1]


def _correlation(rates: Floats) -> float:
    """The least, over the channels, of the correlation between neighbouring increments."""
    low, high = np.quantile(rates[:, :SAMPLE], [0.05, 0.95], axis=1, keepdims=True)
    z = rates[:, :SAMPLE].clip(low, high)
    z -= z.mean(axis=1, keepdims=True)
    return float(lag_one(z).min())
