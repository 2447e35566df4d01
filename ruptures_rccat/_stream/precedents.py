"""A young change must break the record of its own stream.

A spike, a bump or a swing of the drift starts as a step does, and shows what it is only when it
ends. The history tells how far such moves go: all those that did not turn out to be changes.
"""

import math

import numpy as np

from .._arrays import NARROWEST, Floats, Ints, Sums, split_gain, with_ends

FEWEST_WINDOWS = 3  # Independent windows that make a record.


def is_unprecedented(sums: Sums, changes: Ints, point: int, samples_per_false_alarm: float) -> bool:
    """Whether the level moved further at `point` than ever before, away from the `changes`.

    Windows have the length of the new segment, or a half or a quarter … of it. The largest gain of
    m independent windows grows as log m, which carries it on to the time between false alarms.
    Where there is no record yet, any move breaks it.
    """
    edges = with_ends(changes, sums.n)
    place = int(edges.searchsorted(point))
    previous, length = int(edges[place - 1]), int(edges[place + 1]) - point
    broken = []
    for w in (length >> k for k in range(max(length // NARROWEST, 1).bit_length())):
        stride = w // 8 + 1
        at = np.arange(w, point - w + 1, stride)
        at = at[changes.searchsorted(at - 2 * w, "right") == changes.searchsorted(at + w)]
        if (count := at.size * stride / w) >= FEWEST_WINDOWS:
            starts = np.append(np.maximum(at - 2 * w, 0), max(point - 2 * w, previous))
            gains = _gains(sums, starts, np.append(at, point), w)
            growth = math.log(max(samples_per_false_alarm / w, FEWEST_WINDOWS)) / math.log(count)
            broken.append((gains[:, -1] > growth * gains[:, :-1].max(axis=1)).any())
    return any(broken) or not broken


def _gains(sums: Sums, starts: Ints, points: Ints, w: int) -> Floats:
    """Of w samples after each point against those before, less the trend: by channel, and all."""
    weight, mean = sums.between(np.stack((starts, points, points + w), axis=1))
    shift, apart = mean[..., 1] - mean[..., 0], points + w - starts
    shift -= np.median(shift / apart, axis=1, keepdims=True) * apart
    gains = split_gain(weight[..., 0], weight[..., 1], shift)
    return np.vstack((gains, gains.sum(axis=0)))
