"""Say when a search is worth its cost: CUSUMs of one channel's distance from a smoothed level.

The trigger announces nothing. A false start costs time, and a missed one costs delay.
It works on one plain number at a time, so that no batch can change its arithmetic. Comparisons
stand in for `max`, whose calls would double its time.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import TINY, Floats, quantiles
from .._clean import GATE

CLIP = 3.0  # In noise scales: a spike counts no more than this.
MEMORY = 32  # The samples over which the level is smoothed. Its slope is critically damped.
# For clear shifts and for faint ones: the noise scales forgiven a sample, and the sum that fires.
CLEAR_SLACK, CLEAR_SUM = 1.0, 5.5
FAINT_SLACK, FAINT_SUM = 0.35, 13.0
BEYOND = 20  # So many samples in a row beyond the usual range fire the trigger, whatever its bar.
RANGE_MEMORY = 512  # The samples that show that range.


@dataclass
class Trigger:
    """The state of one channel. The search sets its `level` and `scale`.

    The smoothed level follows a faint shift before its CUSUM can fire. So where the search finds
    no drift, it also sets `steady`, a level that stays; elsewhere that is None.

    Noise with several modes, as from several machines, has no one scale. So the trigger also counts
    the samples in a row that lie `beyond` the stream's usual range, from `low` to `high`.
    """

    level: float
    scale: float
    slope: float = 0.0
    up: float = 0.0
    down: float = 0.0
    faint_up: float = 0.0
    faint_down: float = 0.0
    steady: float | None = None
    low: float = -math.inf
    high: float = math.inf
    beyond: int = 0

    @classmethod
    def after(
        cls, x: Floats, scale: float, slope: float, steady: float | None, latest: int
    ) -> "Trigger":
        """A new trigger, with the range of the samples `x` and the level of the `latest` few."""
        seen = np.isfinite(x)
        onward = (
            x[-latest:] + slope * seen[-latest:][::-1].cumsum()[::-1]
        )  # Carried to the next sample.
        level = quantiles(onward, seen[-latest:], [0.5])[0].item()
        low, lower, upper, high = np.ravel(quantiles(x, seen, [0.01, 0.1, 0.9, 0.99])).tolist()
        if not lower <= level <= upper:  # A trend is always at the edge of its range.
            low, high = -math.inf, math.inf
        return cls(level, scale + TINY, slope, steady=steady, low=low, high=high)

    def step(self, value: float) -> float:
        """Take a sample, less the seasons. Returns the largest CUSUM, over the sum that fires."""
        z = (value - self.level) / self.scale
        if z == z:
            self.beyond = 0 if self.low <= value <= self.high else self.beyond + 1
            if self.beyond == BEYOND:
                return math.inf
            z = CLIP if z > CLIP else -CLIP if z < -CLIP else z
            self.slope += z * self.scale / (2 * MEMORY) ** 2
            self.level += z * self.scale / MEMORY + self.slope
            up, down = self.up + z - CLEAR_SLACK, self.down - z - CLEAR_SLACK
            self.up, self.down = up if up > 0 else 0.0, down if down > 0 else 0.0
            if self.steady is not None:
                z = (value - self.steady) / self.scale
                z = 0.0 if not -GATE < z < GATE else CLIP if z > CLIP else -CLIP if z < -CLIP else z
            up, down = self.faint_up + z - FAINT_SLACK, self.faint_down - z - FAINT_SLACK
            self.faint_up, self.faint_down = up if up > 0 else 0.0, down if down > 0 else 0.0
        clear = (self.up if self.up > self.down else self.down) / CLEAR_SUM
        faint = (self.faint_up if self.faint_up > self.faint_down else self.faint_down) / FAINT_SUM
        return clear if clear > faint else faint
