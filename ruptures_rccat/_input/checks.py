"""Validate settings: each check returns the value as a plain number, or raises."""

import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real

import numpy as np

from .advice import Advice, bad_setting

_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


@contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Collect what this thread would `warn` of; `catch_warnings` is not safe in threads."""
    messages: list[str] = []
    token = _held.set(messages)
    try:
        yield messages
    finally:
        _held.reset(token)


def warn(message: str) -> None:
    """Warn at the line that called into this package."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    level = 2
    while sys._getframe(level - 1).f_globals.get("__name__", "").startswith("ruptures_rccat."):
        level += 1
    warnings.warn(message, UserWarning, stacklevel=level)


def as_float(value: Real) -> float:
    """A number as a float, which is infinite for an integer that is too large."""
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf


def is_many(value: object) -> bool:
    """Whether a setting is a list or an array of values, and not one value."""
    return (
        isinstance(value, list | tuple | range)
        or getattr(value, "ndim", 0) > 0
        or hasattr(value, "to_list")
    )


def integer(name: str, value: object, least: int) -> int:
    """A whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer of at least {least}, got {value!r}.")
    if int(value) < least:
        raise bad_setting(f"Got {value}", name, f"{{}} must be at least {least}")
    return int(value)


def number(
    name: str, value: object, low: float = 0, high: float = math.inf, ends: str = "()"
) -> float:
    """A number from `low` to `high`; `ends` says, in interval notation, which are allowed."""
    span = f"{ends[0]}{low:g}, {high:g}{ends[1]}"
    wanted = Advice(f"Got {value!r}", name, f"{{}} must be a number in {span}")
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        raise TypeError(wanted)
    x = as_float(value)
    if not (low < x < high or (x == low and ends[0] == "[") or (x == high and ends[1] == "]")):
        raise ValueError(wanted)
    return x


def flag(name: str, value: object) -> bool:
    """True or False, and nothing that merely tests as one."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}.")
    return bool(value)


def contamination(eta: object) -> float:
    """The paper's η."""
    return number("eta", eta, 0, 1, "[)")


def probability(name: str, value: object) -> float:
    """A chance strictly between 0 and 1."""
    return number(name, value, 0, 1)


def breakpoints(name: str, bkps: object, n: int | None = None) -> list[int]:
    """A segmentation in ruptures' form: increasing positive integers that end with n."""
    form = f"{name} must be increasing positive integers that end with the number of samples"
    form += "" if n is None else f" ({n})"
    try:
        values = list(bkps)  # type: ignore[call-overload]
        result = [int(value) for value in values]
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{form}, as predict() returns them; got {bkps!r}.") from None
    ordered = all(a < b for a, b in zip([0, *result], result, strict=False))
    if not result or result != values or not ordered or n not in (None, result[-1]):
        shown = values if len(values) <= 10 else f"{len(values)} values ending {values[-5:]}"
        raise ValueError(f"{form}, as predict() returns them; got {shown}.")
    return result
