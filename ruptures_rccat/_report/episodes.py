"""Find the episodes: odd stretches that leave a level and come back to it, such as an outage."""

from dataclasses import replace

import numpy as np

from .._arrays import BLOCK, TINY, Floats, Ints, scatter, steps
from .._clean import OFF
from .._display import Table
from .rows import Change, Episode, Segment, happened

BACK = 0.25  # A level is regained to within this share of the episode's least distance from it.
MOST_CHANGES = 16  # In one episode.
Pair = tuple[int, int]  # The places of the changes that open and close an episode.


def with_episodes(
    changes: Table[Change], segments: Table[Segment], drift: Floats | None = None
) -> tuple[Table[Change], Table[Episode]]:
    """The changes, with those of an episode marked as not lasting; and the episodes.

    One that closes an episode is lasting if it clearly leaves the signal at a new level, allowing
    for how far the `drift`, of shape (d, n), moves in so long.
    """
    places = [i for i, change in enumerate(changes) if happened(change)]
    if len(places) < 2:
        return changes, changes._with_rows([], Episode)
    edges = np.array([0, *(changes[i].index for i in places), segments[-1].end])
    lengths, shifts = steps(edges), np.nan_to_num([changes[i].shift for i in places])
    jumps = shifts.reshape(len(shifts), -1)
    scales = np.reshape([segment.scale for segment in segments], (len(segments), -1))
    scales = np.fmax.reduceat(scales, np.append(0, np.add(places, 1)))
    unit = np.fmax(np.fmax.reduce(scales), 1e-9 * np.abs(jumps).max(axis=0)) + TINY
    rows, episodes = list(changes), []
    for i, j in _pairs(edges.tolist(), _returns(jumps / unit).tolist()):
        first, last, inside = segments[places[i] + 1], segments[places[j]], lengths[i + 1 : j + 1]
        around = np.fmax(scales[i], scales[j + 1]) + 1e-9 * np.abs(jumps[i])
        doubt = around * max(OFF * np.sqrt(1 / lengths[i] + 1 / lengths[j + 1]), 1)
        doubt += 0 if drift is None else OFF * _usual_move(drift, last.end - first.start)
        moved = bool((np.abs(jumps[i : j + 1].sum(axis=0)) > doubt).any())
        for k in range(places[i], places[j] + 1):
            rows[k] = replace(rows[k], lasting=moved and k == places[j])
        shift = inside / inside.sum() @ shifts[i:j].cumsum(axis=0)
        if np.ndim(shift):
            shift.flags.writeable = False
        shift = shift if np.ndim(shift) else float(shift)
        episodes.append(Episode(first.start, last.end, first.start_label, last.end_label, shift))
    return changes._with_rows(rows, Change), changes._with_rows(episodes, Episode)


def _usual_move(drift: Floats, length: int) -> Floats:
    """The upper quartile of how far each channel drifts in so many samples."""
    rows = scatter(drift.shape[1] - length, BLOCK)
    return np.sort(np.abs(drift[:, rows + length] - drift[:, rows]))[:, 3 * rows.size // 4]


def _pairs(edges: list[int], closing: list[int]) -> list[Pair]:
    """The episodes, in order, from the segments' edges and the change that `_returns` gives each.

    Episodes that follow one another from one level must together be shorter than the time at that
    level between and around them. If they are not, the longer ones are no episodes.
    """
    while True:
        pairs, too_long = _best_pairs(edges, closing), []
        for chain in _chains(pairs):
            away = [edges[j + 1] - edges[i + 1] for i, j in chain]
            home = edges[chain[-1][1] + 2] - edges[chain[0][0]] - sum(away)
            if sum(away) >= home:
                too_long += [
                    i for (i, _), k in zip(chain, away, strict=True) if k * len(away) >= home
                ]
        if not too_long:
            return pairs
        for i in too_long:
            closing[i] = 0


def _best_pairs(edges: list[int], closing: list[int]) -> list[Pair]:
    """The pairs without overlap that account for the most changes, and of those the briefest."""
    merit, opens = [(0, 0)] * (len(closing) + 1), [False] * len(closing)
    for i, j in reversed(list(enumerate(closing))):
        covered, brevity = merit[j + 1]
        taken = covered + j - i + 1, brevity - (edges[j + 1] - edges[i + 1])
        opens[i] = bool(j) and taken >= merit[i + 1]
        merit[i] = taken if opens[i] else merit[i + 1]
    result: list[Pair] = []
    for i, j in enumerate(closing):
        if opens[i] and not (result and i <= result[-1][1]):
            result.append((i, j))
    return result


def _chains(pairs: list[Pair]) -> list[list[Pair]]:
    """The runs of pairs that have one segment between each and the next."""
    result: list[list[Pair]] = []
    for pair in pairs:
        if result and result[-1][-1][1] + 1 == pair[0]:
            result[-1].append(pair)
        else:
            result.append([pair])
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
