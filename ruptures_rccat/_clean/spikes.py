"""Find the gross spikes of many series at once, also where they rise or fall to their ends."""

from typing import NamedTuple

import numpy as np

from .._arrays import SAMPLE, Bools, Floats, scatter
from .gate import GATE
from .running_median import BURST, running_median
from .scale import half_normal

USUAL = 0.8  # This quantile of the distances is still noise, even with a low weekend in each week.


class Spikes(NamedTuple):
    """Of series of shape (k, n), without gaps.

    Attributes:
        level: their running medians.
        scale: the noise scale of each around that, shape (k, 1).
        found: the samples that lie far from it. A flag has no noise, and so has none.
    """

    level: Floats
    scale: Floats
    found: Bools

    @classmethod
    def of(cls, x: Floats, least: float = 0.0) -> "Spikes":
        """Where the noise scale is known to be at `least` so much."""
        level, n = running_medians(x), x.shape[1]
        distance = np.abs(x - level)
        # On a slope, most samples are their own median. They count their nearer neighbour.
        moves = np.abs(np.diff(x, prepend=np.inf, append=np.inf))
        sizes = np.where(distance > 0, distance, np.minimum(moves[:, 1:], moves[:, :-1]))
        sizes = np.sort(sizes[:, scatter(n, SAMPLE)])
        scale = sizes[:, [int(USUAL * (sizes.shape[1] - 1))]] / half_normal(USUAL) if n > 2 else 0
        scale = np.maximum(scale, np.full((len(x), 1), least))
        return cls(level, scale, (distance > GATE * scale) & (scale > 0))


def running_medians(x: Floats) -> Floats:
    """Along each row, which is continued at both ends by a line through its last few samples."""
    k, n = x.shape
    if n < 2 * BURST:
        return np.median(x, axis=1, keepdims=True).repeat(n, axis=1) if n > 2 else x
    ends, t = np.array([x[:, : 2 * BURST], x[:, : -2 * BURST - 1 : -1]]), np.arange(2 * BURST)
    early, late = np.triu_indices(t.size, 1)
    slope = np.sort((ends[..., late] - ends[..., early]) / (late - early))[..., [early.size // 2]]
    start = np.sort((ends - slope * t)[..., :BURST])[..., [BURST // 2]]
    before, after = start - slope * np.arange(1, BURST + 1)
    padded = np.hstack((before[:, ::-1], x, after))
    return running_median(padded.ravel()).reshape(k, -1)[:, BURST:-BURST]
