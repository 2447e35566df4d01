"""Find the episodes: stretches that leave a level and come back to it, such as an outage."""

from dataclasses import replace

import numpy as np

from .._arrays import TINY, Floats, Ints
from .rows import Change, Episode, Segment
from .table import Table

BACK = 0.25  # A level is regained to within this share of the episode's least distance from it.
MOST_CHANGES = 16  # In one episode.


def with_episodes(
    changes: Table[Change], segments: Table[Segment]
) -> tuple[Table[Change], Table[Episode]]:
    """The changes, with those of an episode marked as not lasting; and the episodes."""
    if len(changes) < 2:
        return changes, changes._with_rows([], Episode)
    lengths = np.array([segment.end - segment.start for segment in segments])
    shifts = np.array([change.shift for change in changes])
    scales = np.array([segment.scale for segment in segments])
    rows, episodes = list(changes), []
    for i, j in _pairs(lengths, *(part.reshape(len(part), -1) for part in (shifts, scales))):
        rows[i : j + 1] = [replace(change, lasting=False) for change in rows[i : j + 1]]
        first, last, inside = segments[i + 1], segments[j], lengths[i + 1 : j + 1]
        shift = inside / inside.sum() @ np.nan_to_num(shifts[i:j]).cumsum(axis=0)
        if np.ndim(shift):
            shift.flags.writeable = False
        shift = shift if np.ndim(shift) else float(shift)
        episodes.append(Episode(first.start, last.end, first.start_label, last.end_label, shift))
    return changes._with_rows(rows, Change), changes._with_rows(episodes, Episode)


def _pairs(lengths: Ints, shifts: Floats, scales: Floats) -> list[tuple[int, int]]:
    """The places of the changes that open and close each episode, in order and without overlap.

    An episode is shorter than the time at its level around it: the segment after it and the one
    before, and those between any episodes that led up to it.

    Args:
        lengths: of the segments.
        shifts: the jumps between them, shape (changes, d). Drift has no part in them.
        scales: each segment's noise scale, shape (changes + 1, d), which weighs the channels.
    """
    shifts = np.nan_to_num(shifts)
    unit = np.fmax(np.fmax.reduce(scales), 1e-9 * np.abs(shifts).max(axis=0)) + TINY
    closing, ends = _returns(shifts / unit).tolist(), lengths.cumsum().tolist()
    result: list[tuple[int, int]] = []
    i = before = 0
    while i < len(closing):
        before += ends[i] - (ends[i - 1] if i else 0)
        if (j := closing[i]) and ends[j] - ends[i] < before + ends[j + 1] - ends[j]:
            result.append((i, j))
            i = j + 1
        else:
            i, before = i + 1, 0
    return result


def _returns(shifts: Floats) -> Ints:
    """For each change, the later one that brings its level back, or 0.

    That is the first to come near, or the last of several in a row that each come far nearer.
    """
    count = len(shifts)
    result, total = np.zeros(count, dtype=np.int64), shifts.copy()
    least = np.linalg.norm(total, axis=1)
    for lag in range(1, min(count, MOST_CHANGES)):
        total = total[:-1] + shifts[lag:]
        away, own, later = np.linalg.norm(total, axis=1), result[:-lag], np.arange(lag, count)
        back = (away < BACK * least[:-1]) & ((own == 0) | (own == later - 1))
        own[back], least = later[back], np.minimum(least[:-1], away)
    return result
