"""The rows of a report's tables."""

import math
from dataclasses import dataclass, field
from typing import Any

from .._arrays import Ints
from .._background import span_of_all
from .._input import DEFAULT_LEVEL

_REAL, _COUNT = {"per_channel": float}, {"per_channel": int}


@dataclass(frozen=True)
class Change:
    """One change: a step of the level, unless its `kind` says otherwise.

    Per-channel values are numbers for a signal of shape (n,), and arrays for shape (n, d).

    Attributes:
        index: the position of the first sample at the new level.
        label: the index value there, or `index` if the signal had none.
        low: the first position of a 95% interval for `index`.
        high: its last position.
        before: the robust level just before, per channel. It has the drift, but a season only
            where a segment beside the change is shorter than a cycle.
        after: the level just after.
        shift: the jump, `after - before`.
        gain: the largest `pen` at which the change is kept.
        p_value: the chance that a signal without steps gives so clear a change anywhere.
        duration: the samples that the shift takes: 0 if it falls between two of them, or is too
            faint to show any.
        lasting: False if it opens or lies inside an `Episode`, or closes one at the old level.
        uncertainty: `shift` ± this is a 95% interval, per channel.
        known: whether the user named it. Its `p_value` is then for that place alone: the chance
            of so large a shift there if nothing happened.
        kind: "step", "slope" or "spread". `before`, `after`, `shift` and `uncertainty` are of that
            quantity. A spread is the standard deviation of the noise.
        per: for a slope, what it is counted by: "sample", or a unit of time such as "day".
    """

    index: int
    label: Any
    low: int
    high: int
    before: Any = field(metadata=_REAL)
    after: Any = field(metadata=_REAL)
    shift: Any = field(metadata=_REAL)
    gain: float
    p_value: float
    duration: int = 0
    lasting: bool = True
    uncertainty: Any = field(default=math.nan, metadata=_REAL)
    known: bool = False
    kind: str = "step"
    per: str = field(default="", metadata={"printed": False})


@dataclass(frozen=True)
class Effect:
    """How far the signal lay from `Report.expected`, from a known date to the next or the end.

    Spikes are left out, and they and any gaps count as the samples around them.

    Attributes:
        index: the position of the first sample.
        label: the index value there, or `index` if the signal had none.
        n_samples: the number of samples.
        mean: the mean of the signal less what was expected, per channel.
        uncertainty: `mean` ± this is a 95% interval. It is infinite if too few samples came before.
        percent: `mean` as a percentage of what was expected, if that is clearly positive.
        total: `mean` times `n_samples`.
        p_value: the chance of so large a mean, in any channel, if the date did nothing.
    """

    index: int
    label: Any
    n_samples: int
    mean: Any = field(metadata=_REAL)
    uncertainty: Any = field(metadata=_REAL)
    percent: Any = field(metadata=_REAL)
    total: Any = field(metadata=_REAL)
    p_value: float


@dataclass(frozen=True)
class Segment:
    """The samples [start, end) between two changes.

    Attributes:
        start: the position of the first sample.
        end: one past the position of the last.
        start_label: the index value of the first sample.
        end_label: that of the last sample, so that `.loc[start_label:end_label]` is the segment.
        level: the robust level less `Report.background`, per channel; NaN if nothing was observed.
        scale: the standard deviation of the inliers around it, per channel.
        n_outliers: the number of outliers, per channel.
        n_missing: the number of missing samples, per channel.
        typical: where the signal usually is in the segment, per channel: the median of
            `Report.fitted`. It is printed in place of `level`.
    """

    start: int
    end: int
    start_label: Any
    end_label: Any
    level: Any = field(metadata=_REAL)
    scale: Any = field(metadata=_REAL)
    n_outliers: Any = field(metadata=_COUNT)
    n_missing: Any = field(metadata=_COUNT)
    typical: Any = field(default=None, metadata=_REAL | {"printed_for": "level"})

    def __post_init__(self) -> None:
        if self.typical is None:
            object.__setattr__(self, "typical", self.level)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"typical": state["level"]}, **state)  # Format 1 has no `typical`.


@dataclass(frozen=True)
class Episode:
    """The samples [start, end) that leave a level and come back to it, such as an outage.

    Episodes are shorter than the time at that level between and around them.

    Attributes:
        start: the position of the first sample.
        end: one past the position of the last.
        start_label: the index value of the first sample.
        end_label: that of the last sample, so that `.loc[start_label:end_label]` is the episode.
        shift: how far it is from that level on average, per channel.
    """

    start: int
    end: int
    start_label: Any
    end_label: Any
    shift: Any = field(metadata=_REAL)


@dataclass(frozen=True)
class Control:
    """A series that the user gave to explain the signal's movement.

    Attributes:
        name: its name, or its number among the controls.
        coefficient: how far the signal moves for one unit of it, at the usual values of both; per
            channel. It is 0 if the control explains nothing that the others do not.
    """

    name: Any
    coefficient: Any = field(metadata=_REAL)


def happened(change: Change) -> bool:
    """False for a known change at which the signal shows no shift."""
    return not change.known or change.p_value < DEFAULT_LEVEL


def durations(transitions: Ints) -> list[int]:
    """Each change's `duration`, from the starts and ends of its channels' transitions."""
    start, end = span_of_all(transitions)
    result: list[int] = (end - start).tolist()
    return result
