"""Two straight lines through the samples near a point: do they meet, or is there a jump?"""

from functools import cache
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints

FITTED = 14  # The samples on each side.
REACH = 6  # The lines may part so far from the point.
LEAST_NOISE = 0.05  # In noise variances, so that exact values have a finite F ratio.


class Breaks(NamedTuple):
    """The best pair of lines with a jump between them, by least squares; shapes (d, points).

    Attributes:
        offset: where the jump is, from the point.
        jump: its size in standard errors.
        over_a_bend: how much better they fit than any two lines that meet, as an F ratio.
        over_the_point: likewise, than two lines that part at the point itself.
        variance: of the samples around them, in noise variances.
    """

    offset: Ints
    jump: Floats
    over_a_bend: Floats
    over_the_point: Floats
    variance: Floats

    @classmethod
    def of(cls, x: Floats) -> "Breaks":
        """Fit consecutive samples in noise scales, of shape (d, 2 × FITTED, points)."""
        line, bends, jumps = _bases()
        x = x - x[:, [FITTED]]
        x[np.isnan(x)] = 0
        x -= line.T @ (line @ x)
        parts = (jumps @ x).reshape(len(x), -1, 2, x.shape[2])
        gains, squares = np.square(parts).sum(axis=2), np.square(x).sum(axis=1)
        best, place = gains.max(axis=1), gains.argmax(axis=1)
        variance = (squares - best) / (2 * FITTED - 4) + LEAST_NOISE + 1e-9 * squares
        return cls(
            place - REACH,
            np.take_along_axis(parts[:, :, 1], place[:, None], axis=1)[:, 0] / np.sqrt(variance),
            (best - np.square(bends @ x).max(axis=1)) / variance,
            (best - gains[:, REACH]) / variance,
            variance,
        )


@cache
def _bases() -> tuple[Floats, Floats, Floats]:
    """Orthonormal bases over those samples: of a line; and beyond it, of bends and of jumps.

    Bends stand at every quarter of a sample, and jumps between every two samples. A jump has a
    bend with it, and its own part comes last.
    """
    t = np.arange(-FITTED, FITTED) + 0.5

    def beyond(*shapes: Floats) -> Floats:
        q, r = np.linalg.qr(np.array([np.ones(t.size), t, *shapes]).T)
        result: Floats = (q * np.sign(r.diagonal())).T
        return result

    bends = [beyond(np.abs(t - k))[2] for k in np.arange(-REACH - 2, REACH + 2.1, 1 / 4)]
    jumps = [beyond(np.abs(t - k), np.where(t > k, 1.0, 0.0))[2:] for k in range(-REACH, REACH + 1)]
    return beyond(), np.array(bends), np.vstack(jumps)
