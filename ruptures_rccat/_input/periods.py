"""The `period` setting, and other lengths that are samples or durations."""

import re
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np

from .._arrays import BLOCK
from .._extras import require
from . import checks
from .advice import Advice, bad_setting
from .clock import Clock

Periods = tuple[float | timedelta, ...] | None  # None is "auto".

_FORMS = (
    '{} must be "auto", None, a length of at least 2 samples, a positive duration such as '
    '"1D" or "365.25D", or a list of these'
)


def read_periods(period: Any) -> Periods:
    """Lengths in samples and durations; None if they are to be found."""
    if isinstance(period, str) and period == "auto":
        return None
    if period is None:
        return ()
    return tuple(
        read_length(p, 2, "period", _FORMS)
        for p in (period if checks.is_many(period) else [period])
    )


def in_ticks(periods: Periods, clock: Clock, part: bool = False) -> tuple[float, ...] | None:
    """The periods on a clock, the shortest first. A `part` of a signal omits those too long."""
    if periods is None:
        return None
    lengths = set()
    for period in periods:
        if not isinstance(period, timedelta):
            length = period / clock.stride
        elif clock.schedule:
            length = clock.length(period.total_seconds())
        elif part and clock.n < BLOCK:  # Too few of its rows may have distinct times.
            continue
        else:
            cause = f"{period} is a duration, but the signal has no times, or none in order"
            raise bad_setting(cause, "period", "give it sorted times, or give {} in samples")
        if length < 2:
            raise bad_setting(f"{period} spans under two readings", "period", "give a longer {}")
        if 2 * length > clock.span:
            if part:
                continue
            cause = f"{period} is too long, for the signal holds {clock.span / length:.2g} cycles"
            raise bad_setting(cause, "period", "a {} needs two. Without it, that season is drift")
        lengths.add(length)
    return tuple(sorted(lengths))


def read_length(value: Any, least: float, name: str, forms: str) -> float | timedelta:
    """A number of samples, of at least `least`, or a positive duration; as `forms` says."""
    given = value
    if isinstance(value, str) and not any(map(str.isalpha, value)):
        raise bad_setting(f"{given!r} has no unit", name, forms)
    if isinstance(value, str | np.timedelta64) or type(value).__module__.endswith(".offsets"):
        value = duration_of(value)
    if isinstance(value, timedelta):
        if (length := timedelta(seconds=min(max(value.total_seconds(), 0), 1e13))) > timedelta(0):
            return length
    elif value is not None and (isinstance(value, bool) or not isinstance(value, Real)):
        raise TypeError(Advice(f"{given!r} is no length", name, forms))
    elif value is not None and least <= checks.as_float(value) < np.inf:
        return float(value)
    raise bad_setting(f"{given!r} is no length", name, forms)


def duration_of(period: Any) -> timedelta | None:
    """From text, NumPy's duration or pandas' offset; None if it has no fixed length."""
    pandas = require("pandas", "pandas")
    if isinstance(period, str) and period.isalpha():
        period = f"1{period}"
    if isinstance(period, str):  # Pandas wants hours before minutes, and no words for weeks.
        period = re.sub(r"^(?=\d+:\d\d\.)", "0:", re.sub(r"(?i)\s*(weeks?|w)\b", "W", period))
        period = re.sub(r"(?<=\d)d(?![a-z])", "D", period)
    try:
        duration = pandas.Timedelta(getattr(period, "nanos", period))
        return None if duration is pandas.NaT else timedelta(seconds=duration.total_seconds())
    except (ArithmeticError, ValueError):
        return None
