"""Warn of what only shows once a stream has some samples."""

from datetime import timedelta

import numpy as np

from .._arrays import Floats
from .._clean import GATE
from .._input import Advice, Periods, Signal, checks

ROW_CHECK, WIDEST_ROW = 16, 32  # After so many flat batches of one size, they may show to be rows.


def warn_if_rows(x: Floats, size: int) -> None:
    """Warn if the samples so far, which came `size` at a time, keep a level for each place."""
    table = x.reshape(-1, size)
    if np.isfinite(table).all():
        levels = np.median(table, axis=0)
        if np.ptp(levels) > 2 * GATE * np.median(np.abs(table - levels), axis=0).min() > 0:
            checks.warn(
                f"Each call has added {size} samples to one channel, but they look like a row of "
                f"{size} channels. If so, start a new monitor and give its first row as [row]."
            )


def warn_if_period_is_too_long(signal: Signal, periods: Periods, history: int) -> None:
    """Warn of a duration whose two cycles are more samples than the history holds."""
    clock = signal.clock()
    for period in periods or ():
        if isinstance(period, timedelta) and clock.schedule:
            needed = round(2 * clock.length(period.total_seconds()) * clock.n / clock.span)
            if needed > history:
                checks.warn(
                    f"period={period} is not used: its two cycles take about {needed} samples, and "
                    f"history={history}. Give a history of at least that many."
                )


def warn_if_delay_is_too_short(signal: Signal, max_delay: timedelta, burst: int) -> None:
    """Warn of a duration that is over before a change can have outlasted a burst."""
    clock = signal.clock()
    if clock.schedule and clock.length(max_delay.total_seconds()) * clock.rows_per_tick < burst:
        cause = f"No change can be announced within {max_delay}, for it takes {burst + 1} samples"
        checks.warn(Advice(cause, "max_delay", "give a longer {}, or a lower max_burst"))
