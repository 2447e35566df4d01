"""The `min_shift` setting."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._arrays import SAMPLE, Bools, Floats, scatter
from . import checks
from .advice import Advice, bad_setting

CENTRED = 0.1  # With this share of its samples on each side, a signal is centred on zero.


class MinShift(NamedTuple):
    """Per channel, the least shift that matters, and whether that is a share of the level."""

    size: Floats
    relative: Bools

    def needed(self, before: Floats) -> Floats:
        """What each channel must shift by, from this level. From zero, any shift will do."""
        result: Floats = self.size * np.where(self.relative, np.abs(before), 1)
        return result

    def warn_if_centred(self, values: Floats) -> None:
        """Warn of a percentage of a channel that has both signs. `values` has shape (n, d)."""
        if not (shares := self.relative & (self.size > 0)).any():
            return
        x = values[scatter(len(values), SAMPLE)]
        rarer = np.minimum((x < 0).sum(axis=0), (x > 0).sum(axis=0))
        if (shares & (rarer > CENTRED * np.isfinite(x).sum(axis=0))).any():
            cause = "The signal lies on both sides of zero, where a percentage means nothing"
            checks.warn(Advice(cause, "min_shift", "give {} in the signal's units"))


def read_min_shift(value: Any, channels: int, names: tuple[Any, ...] | None) -> MinShift | None:
    """From a number, a percentage, or one of either per channel: in order, or by name."""
    if value is None:
        return None
    if isinstance(value, Mapping) or hasattr(value, "loc"):
        keys = list(names or range(channels))
        if set(value.keys()) != set(keys):
            raise ValueError(f"min_shift must name each of the channels {keys}, and no other.")
        value = [value[key] for key in keys]
    items = list(value) if checks.is_many(value) else [value] * channels
    if len(items) != channels:
        raise ValueError(
            f"min_shift has {len(items)} values but the signal has {channels} channels: "
            "give one value, or one per channel."
        )
    relative = [isinstance(item, str) for item in items]
    return MinShift(np.array(list(map(_size, items))), np.array(relative))


def check_min_shift(value: Any) -> None:
    """Raise for what no channels could make right."""
    if isinstance(value, Mapping):
        value = list(value.values())
    if value is not None:
        list(map(_size, value if checks.is_many(value) else [value]))


def _size(item: Any) -> float:
    if not isinstance(item, str):
        return checks.number("min_shift", item, ends="[)")
    try:
        share = float(item.strip()[:-1]) / 100 if item.strip().endswith("%") else -1.0
    except ValueError:
        share = -1.0
    if not 0 <= share < np.inf:
        remedy = (
            '{} must be a number in the signal\'s units or a percentage such as "5%", not negative'
        )
        raise bad_setting(f"Got {item!r}", "min_shift", remedy)
    return share
