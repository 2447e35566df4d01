"""How high the judge scores in signals without steps, as `training/calibration.py` found it.

The highest score of such a signal is an offset for its length, plus one for its channels, plus an
excess whose distribution is the same for all. Its tail is exponential.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .network import Weights


class Null(NamedTuple):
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
    def of(cls, table: Weights, n: int, channels: int) -> "Null":
        """Read the calibration that is stored with a judge's weights."""
        offset = np.interp(math.log(n), table["null.log_lengths"], table["null.by_length"])
        offset += np.interp(
            math.log(channels), table["null.log_channels"], table["null.by_channels"]
        )
        scores, rarity = (table[f"null.{name}"].astype(float) for name in ("excess", "rarity"))
        return cls(channels, scores + offset, rarity)

    def chance(self, scores: Floats) -> Floats:
        """The chance of a score as high, anywhere in the signal."""
        rarity = np.interp(scores, self.scores, self.rarity, right=np.inf)
        result: Floats = -np.expm1(-np.exp(-rarity))
        return result

    def bar(self, level: float) -> float:
        """The score that has this chance."""
        return float(np.interp(-math.log(-math.log1p(-level)), self.rarity, self.scores))
