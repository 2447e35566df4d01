"""How high the judge scores in signals without steps, as `training/calibration.py` found it.

The highest score of such a signal is an offset for its length, plus one for its channels, plus an
excess whose distribution is the same for all. Its tail is exponential.

The scores level off for steps that are beyond doubt. So past the calibrated range, a score also
rises with the log of the step's size in standard errors, as in the tail of a Student t.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, Floats, Ints, pieces, with_ends
from .._input import DEFAULT_LEVEL
from .network import Weights
from .statistics import Segmentation, SignalStatistics

CALIBRATED = 0.002  # The least chance that the calibration measures.
TAIL_START, TAIL_POWER = 8.0, 6.0  # The standard errors at which that tail starts, and its power.


class NullScores(NamedTuple):
    """The scores of step-free signals of one length and number of channels.

    Attributes:
        channels: that number.
        scores: some scores, in order.
        rarity: minus the log of the expected number of candidates above each.
    """

    channels: int
    scores: Floats
    rarity: Floats

    @classmethod
    def of(cls, table: Weights, n: int, channels: int) -> "NullScores":
        """Read the calibration that is stored with a judge's weights."""
        offset = np.interp(math.log(n), table["null.log_lengths"], table["null.by_length"])
        offset += np.interp(
            math.log(channels), table["null.log_channels"], table["null.by_channels"]
        )
        scores, rarity = (table[f"null.{name}"].astype(float) for name in ("excess", "rarity"))
        return cls(channels, scores + offset, rarity)

    @property
    def decay(self) -> float:
        """The rise in score that makes it e times rarer, in the tail."""
        return float(np.ptp(self.scores[-2:]) / np.ptp(self.rarity[-2:]))

    def chance(self, scores: Floats) -> Floats:
        """The chance of a score as high, anywhere in the signal."""
        rarity = np.interp(scores, self.scores, self.rarity, right=np.inf)
        result: Floats = -np.expm1(-np.exp(-rarity))
        return result

    def bar(self, level: float) -> float:
        """The score that has this chance."""
        return float(np.interp(-math.log(-math.log1p(-level)), self.rarity, self.scores))


def extrapolated(
    statistics: SignalStatistics, points: Ints, scores: Floats, table: Weights
) -> Floats:
    """The scores, raised by each step's size where they are past the calibrated range."""
    null = NullScores.of(table, statistics.stretch, statistics.cleaned.channels)
    past = np.minimum(scores - null.bar(CALIBRATED), 1)  # Gradually, so that p makes no jump.
    if past.max() <= 0:
        return scores
    taken, result = scores >= null.bar(DEFAULT_LEVEL), scores.copy()
    errors = _standard_errors(statistics, points[taken])
    rarer = np.maximum(past[taken], 0) * TAIL_POWER * np.log(np.maximum(errors / TAIL_START, 1))
    result[taken] += rarer * null.decay
    return result


def _standard_errors(statistics: SignalStatistics, points: Ints) -> Floats:
    """Each step's size against its standard error, in the channel and at the width that suit it.

    The error is how much two such windows differ where they hold no step, so drift raises it.
    """
    edges, widths = with_ends(points, statistics.clock.n), statistics.window_sample.widths[:, None]
    segments, result = Segmentation.of(statistics, edges), np.empty(points.size)
    error = np.maximum.accumulate(np.maximum(segments.calm, 1), axis=1) * statistics.noise
    known = (segments.calm_share > 1 / 4) | (widths == 1)
    for a, b in pieces(points.size, max(PIECE // error.size, 1)):  # Bounds memory.
        at = points[a:b] + 0 * widths
        low, high = np.maximum(at - widths, edges[a:b]), np.minimum(at + widths, edges[2:][a:b])
        gain = statistics.cleaned.sums.gains(np.stack((low, at, high), axis=-1))[..., 0]
        result[a:b] = (np.sqrt(gain) / error * known).max(axis=(0, 1))
    return result
