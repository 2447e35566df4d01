"""Say when a search is worth its cost: CUSUMs of one channel's distance from a smoothed level.

The trigger announces nothing. A false start costs time, and a missed one costs delay.
It works on one plain number at a time, so that no batch can change its arithmetic. Comparisons
stand in for `max`, whose calls would double its time.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import BLOCK, TINY, Floats, Ints, quantiles, with_ends
from .._clean import GATE
from .._judge import Segmentation
from .._search import Model

CLIP = 3.0  # In noise scales: a spike counts no more than this.
MEMORY = 32  # The samples over which the level is smoothed. Its slope is critically damped.
# For clear shifts and for faint ones: the noise scales forgiven a sample, and the sum that fires.
CLEAR_SLACK, CLEAR_SUM = 1.0, 5.5
FAINT_SLACK, FAINT_SUM = 0.35, 13.0
BEYOND = 20  # So many samples in a row beyond the usual range fire the trigger, whatever its bar.
RANGE_MEMORY = 512  # The samples that show that range.
WANDER = 16  # The width at which a trigger must pass over the drift.
QUIETEST = 0.4  # Rare events vary less than their scale, which is half a count.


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


def new_triggers(model: Model, x: Floats, latest: int) -> list[Trigger]:
    """A trigger for each channel of a searched stretch.

    Args:
        model: the search's, which gives the noise and the trend.
        x: its last samples less the seasons, shape (d, n), which give the range.
        latest: how many of those give the level.
    """
    cleaned, edges, seen = model.cleaned, with_ends(model.steps, model.clock.n), np.isfinite(x)
    slope = cleaned.units * (model.drift.slope[:, None] if model.drift else 0)
    ages = seen[:, -latest:][:, ::-1].cumsum(axis=1)[:, ::-1]
    (level,) = quantiles(x[:, -latest:] + slope * ages, seen[:, -latest:], [0.5])
    low, lower, upper, high = quantiles(x, seen, [0.01, 0.1, 0.9, 0.99])
    inside = (lower <= level) & (level <= upper)  # A trend is always at the edge of its range.
    weight, mean = cleaned.sums.between(edges[-2:])
    flat = not (model.drift or model.line) and edges[-1] - edges[-2] >= 2 * BLOCK
    steady = cleaned.restore(mean, edges[-1:] - 1)
    fields = {
        "level": level,
        "scale": _scales(model, edges) + TINY,
        "slope": slope,
        "steady": np.where(flat & (weight > 0), steady, np.array(None)),
        "low": np.where(inside, low, -np.inf),
        "high": np.where(inside, high, np.inf),
    }
    return [Trigger(**{k: each.item(j) for k, each in fields.items()}) for j in range(len(x))]


def _scales(model: Model, edges: Ints) -> Floats:
    """Each channel's latest noise scale, with its wander; 0 if it is constant."""
    cleaned = model.cleaned
    scales = cleaned.scale[:, -1].astype(float)
    if model.clock.n > 8 * WANDER:  # Fewer samples do not show the wander.
        # A trigger follows a trend, which `calm` includes and `spread` leaves out.
        calm = Segmentation.of(model.statistics, edges).calm
        calm = np.minimum(calm, 2 * model.statistics.spread)
        wander = np.maximum(calm[:, int(np.log2(WANDER)), 0], QUIETEST)
        # It is measured in the usual noise scale, and does not grow in a loud stretch.
        usual = np.minimum(model.statistics.scale[:, 0], scales)
        scales = np.maximum(scales * np.minimum(wander, 1), usual * wander)
    scales *= cleaned.units[:, 0] * np.sqrt(cleaned.variance)
    result: Floats = scales * cleaned.sums.total.any(axis=1)
    return result
