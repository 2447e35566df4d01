"""The raw samples beside each candidate, which show what the cleaning and the seasons have hidden.

Nothing here depends on the other candidates, so it is measured once for all rounds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import BLOCK, Floats, Ints
from .._background import FITTED, Breaks
from .._clean import BURST
from .statistics import LARGEST, SignalStatistics, in_frame

_OFFSETS = np.arange(BLOCK // 2)[:, None, None]
_OUTWARDS = np.concatenate((-1 - _OFFSETS, _OFFSETS), axis=1)  # Shape (samples, sides, 1).
_CYCLES = np.array([-2, -1, 1, 2])


class NearbySamples(NamedTuple):
    """Figures of shape (d, figures, candidates), or (d, figures, sides, candidates).

    Attributes:
        order: how much likelier a later sample is above an earlier one than below it: among the
            nearest six on each side, among sixteen, and among sixteen with their seasons.
        jumps: with the seasons, the move between the two samples at the candidate, and that
            between the medians of five; and the latter without the seasons.
        echoes: the shift between short windows at the candidate, and then at one and two periods
            to each side, for each season.
        sides: the share of kept samples and of ties, the log of the noise scale, and the log of the
            share of the whole signal that lies beyond the level there.
        moves: the median and the upper decile of the moves from one sample to the next.
        breaks: how much better a jump fits there than any bend, as an F ratio; and that jump in
            standard errors.
    """

    order: Floats
    jumps: Floats
    echoes: Floats
    sides: Floats
    moves: Floats
    breaks: Floats

    @classmethod
    def of(cls, statistics: SignalStatistics, points: Ints, gap: Ints) -> "NearbySamples":
        """Measure them. A channel that is missing there is read at the ends of its `gap`."""
        cleaned, n = statistics.cleaned, statistics.clock.n
        missing = np.isnan(cleaned.x[:, points + _OUTWARDS[0]]) & (gap > 0) & (gap < n)
        ends = np.where(missing, gap, points)[:, None]
        # Near an end of the signal, the samples that there are take turns.
        room = ends * [[1], [-1]] + [[0], [n]]
        rows = ends + _OUTWARDS % room - room * [[1], [0]]
        cells = np.arange(len(rows))[:, None, None, None], rows
        x = in_frame(cleaned, cleaned.x[cells])
        raw = x if cleaned.raw is cleaned.x else in_frame(cleaned, cleaned.raw[cells])
        above, level = _above(x), _medians(x)
        raw_above, raw_level = (above, level) if raw is x else (_above(raw), _medians(raw))
        nearest = above[:, : BURST + 1, : BURST + 1]
        order = [
            pairs.sum(axis=(1, 2), dtype=np.int16) / pairs.shape[1] ** 2
            for pairs in (nearest, above, raw_above)
        ]
        jumps = np.array([raw[:, 0], raw_level, level]).swapaxes(0, 1)
        jumps = jumps[:, :, 1] - jumps[:, :, 0]
        beyond = np.array(list(map(_share_beyond, statistics.sample, raw_level)))
        sides = (
            cleaned.kept[cells].sum(axis=1) / len(_OUTWARDS),
            (raw[:, 1:] == raw[:, :-1]).sum(axis=1) / (len(_OUTWARDS) - 1),
            np.log(cleaned.scale[cells][:, 0] / statistics.scale[..., None]),
            np.log(beyond),
        )
        moves = np.sort(np.fmin(np.abs(x[:, 1:] - x[:, :-1]), LARGEST), axis=1)[:, [7, 13]]
        in_order = np.concatenate((x[:, FITTED - 1 :: -1, 0], x[:, :FITTED, 1]), axis=1)
        breaks = Breaks.of(in_order / statistics.scale[..., None])
        return cls(
            np.array(order).swapaxes(0, 1),
            np.where(jumps == jumps, jumps, 0),
            _echoes(statistics, points),
            np.array(sides).swapaxes(0, 1),
            moves,
            np.stack((breaks.over_a_bend, breaks.jump), axis=1),
        )


def _above(x: Floats) -> NDArray[np.int8]:
    """For each pair of samples across the candidate: 1 for a rise, −1 for a fall, or else 0."""
    earlier, later = x[:, :, None, 0], x[:, None, :, 1]
    return (later > earlier).view(np.int8) - (later < earlier).view(np.int8)


def _medians(x: Floats) -> Floats:
    """The median of the nearest five samples on each side."""
    return np.sort(x[:, :BURST], axis=1)[:, BURST // 2]


def _share_beyond(ordered: Floats, levels: Floats) -> Floats:
    """The share of some sorted values that is below each level, or above it if that is less."""
    below = ordered.searchsorted(levels)
    above = ordered.searchsorted(np.inf, "right") - ordered.searchsorted(levels, "right")
    result: Floats = (np.maximum(np.minimum(below, above), 0) + 0.5) / ordered.size
    return result


def _echoes(statistics: SignalStatistics, points: Ints) -> Floats:
    clock, sums = statistics.clock, statistics.cleaned.sums
    if not statistics.periods:
        return np.zeros((len(sums.weight), 1 + _CYCLES.size, points.size))
    lags = np.append(0, np.outer(statistics.periods, _CYCLES))
    rows = clock.rows(clock.at(points) + lags[:, None])
    width = min(max(round(statistics.periods[0] * clock.n / clock.span / 6), 2), BLOCK // 2)
    weight, mean = sums.between((rows[..., None] + [-width, 0, width]).clip(0, clock.n))
    result: Floats = (mean[..., 1] - mean[..., 0]) * (weight > 0).all(axis=-1)
    return result
