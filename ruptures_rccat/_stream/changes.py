"""Keep account of a stream's changes: which is the same one again, and what is still to be told."""

from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from .._arrays import BLOCK, TINY, Floats
from .._clean import BURST, GATE, OFF
from .._input import MinShift
from .._report import Change, Report

POSITION_SLACK = 3  # When a change is seen again, it may be so many samples past its interval.


class ConfirmedChange(NamedTuple):
    """The last confirmed change.

    Attributes:
        position: where it was placed.
        last: the last position that it may have when it is seen again.
        way: the signs of its shift.
        told: how much of that shift has been announced; empty if that was not recorded.
        since: the position of the last change that reached `min_shift`. Later ones add up.
        end: the length of the stream when it was confirmed.
        origin: if it is only the season that an earlier change has scaled, that one's position.
    """

    position: int = 0
    last: int = 0
    way: tuple[float, ...] = ()
    told: tuple[float, ...] = ()
    since: int = 0
    end: int = 0
    origin: int = 0


class MeasuredChange(NamedTuple):
    """A change at its position in the stream.

    Attributes:
        change: as it would be announced.
        error: per channel, the standard error of its shift.
        told: what was announced of the same shift before, and is left out of `change`.
        moving: whether the latest samples are still going its way.
    """

    change: Change
    error: Floats
    told: Floats | float = 0.0
    moving: bool = False

    def known(self, announced: bool, since: int, end: int) -> ConfirmedChange:
        """What to remember of it."""
        told = self.told + announced * np.nan_to_num(np.atleast_1d(self.change.shift))
        way, last = tuple(self.way().tolist()), self.change.high + POSITION_SLACK
        return ConfirmedChange(self.change.index, last, way, tuple(told.tolist()), since, end)

    def could_be(self, known: ConfirmedChange, slack: int = 0) -> bool:
        """Whether it goes the known change's way, and their intervals meet."""
        meets = self.change.low <= known.last + slack and self.change.high >= known.position - BLOCK
        return bool(known.way and self.way() @ known.way >= 0 and meets)

    def is_unfolding(self, end: int) -> bool:
        """Whether the signal may still be on its way when the stream has this length.

        It may if the shift is slow, or if its place is so unsure that it may have only just begun.
        """
        change = self.change
        spread = change.duration > 1 or change.high - change.index > BURST
        return self.moving or (spread and end - change.high <= max(change.duration, BURST + 1))

    def way(self) -> Floats:
        """The sign of each channel's shift; 0 if that is neither clear nor the clearest."""
        shift = np.nan_to_num(np.atleast_1d(self.change.shift))
        clarity = np.nan_to_num(np.abs(shift) / (self.error + 1e-12 * np.abs(shift) + TINY))
        result: Floats = np.sign(shift) * (clarity >= min(OFF, clarity.max()))
        return result

    def matters(self, least: MinShift | None, direction: int, errors: float = 0) -> bool:
        """Whether a channel shifts that way by `least`, given so many standard errors more."""
        moved = self.way() == direction if direction else self.way() != 0
        if least is not None:
            needed = least.needed(self.change.before)
            moved &= np.abs(self.change.shift) + errors * self.error >= needed
        return bool(moved.any())


def measured_changes(report: Report, errors: Floats, start: int) -> list[MeasuredChange]:
    """The changes of a report whose first sample is at `start` in the stream."""
    pairs = zip(report.changes, errors.T, strict=True)
    return [MeasuredChange(moved_by(change, start), error) for change, error in pairs]


def with_small_ones(
    last: MeasuredChange, earlier: list[MeasuredChange], since: int, least: MinShift
) -> MeasuredChange:
    """A change that is too small on its own, with those before it, if together they are not.

    As in `predict`, they must leave the level `least` from its mean over the samples before.

    Args:
        last: the change.
        earlier: the changes of its search between `since` and it.
        since: the position from which changes add up.
        least: the shift to reach.
    """
    small = list(takewhile(lambda s: not s.matters(least, 0), reversed(earlier)))
    if not small or np.any(last.told) or last.matters(least, 0):
        return last
    parts, starts = [s.change for s in reversed(small)], [since, *(s.change.index for s in earlier)]
    edges = np.array([*starts[-len(parts) - 1 :], last.change.index])
    heights = np.nan_to_num([0 * last.change.shift, *(c.shift for c in parts)]).cumsum(axis=0)

    def shifted_from(height: Any) -> MeasuredChange:
        shift = last.change.shift + heights[-1] - height
        return last._replace(change=_summed([*parts, last.change], shift))

    reached = shifted_from(np.average(heights, axis=0, weights=np.diff(edges))).matters(least, 0)
    return shifted_from(heights[0]) if reached else last


def _summed(parts: list[Change], shift: Any) -> Change:
    """The last of some changes, with a shift that comes of them all, and so do its errors."""
    doubt = np.hypot.reduce([part.uncertainty for part in parts])
    shift, doubt = (value if np.ndim(value) else float(value) for value in (shift, doubt))
    return replace(parts[-1], before=parts[-1].after - shift, shift=shift, uncertainty=doubt)


def moved_by(change: Change, start: int) -> Change:
    """The same change, with its positions counted from `start` samples earlier."""
    index, low, high = (start + k for k in (change.index, change.low, change.high))
    return replace(change, index=index, low=low, high=high)


def untold(
    parts: list[MeasuredChange], known: ConfirmedChange, since: Floats
) -> MeasuredChange | None:
    """The part of the known change that has not been announced, if that is clear.

    The signal must have moved on: by its transition, or by how far its samples have moved `since`
    the alert. A step that is only measured better is not told again.
    """
    change, error, told = parts[-1].change, parts[-1].error, np.array(known.told)
    shift = sum(part.change.shift for part in parts) - told.reshape(np.shape(change.shift))
    clear = shift * np.array(known.way) > np.maximum(GATE * error, np.abs(told) / 4)
    later = change.index > known.position + POSITION_SLACK
    went_on = later or (change.duration > 0 and change.high >= known.end - BURST) or not told.any()
    if not (clear & (went_on | ((since - 3 / 4 * shift) * np.array(known.way) > 0))).any():
        return None
    index = change.index if later or not told.any() else max(known.end - 1, known.position + 1)
    rest = _summed([part.change for part in parts], shift)
    rest = replace(rest, index=index, high=max(change.high, index))
    return MeasuredChange(rest, error, told, parts[-1].moving)
