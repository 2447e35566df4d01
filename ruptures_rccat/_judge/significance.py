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
    """The scores of step-free signals that have `n` samples of this many channels."""

    table: Weights
    n: int
    channels: int

    def chance(self, scores: Floats) -> Floats:
        """The chance of a score as high, anywhere in the signal."""
        excess, rarity = self._curve()
        result: Floats = -np.expm1(-np.exp(-np.interp(scores, excess, rarity, right=np.inf)))
        return result

    def bar(self, level: float) -> float:
        """The score that has this chance."""
        excess, rarity = self._curve()
        return float(np.interp(-math.log(-math.log1p(-level)), rarity, excess))

    def _curve(self) -> tuple[Floats, Floats]:
        """Some scores, and minus the log of the expected number of candidates above each."""
        table, length = self.table, math.log(self.n)
        offset = np.interp(length, table["null.log_lengths"], table["null.by_length"])
        offset += np.interp(
            math.log(self.channels), table["null.log_channels"], table["null.by_channels"]
        )
        return table["null.excess"].astype(float) + offset, table["null.rarity"].astype(float)
