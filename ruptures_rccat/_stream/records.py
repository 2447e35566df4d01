"""A young change must break the record of its own stream.

A spike, a bump or a swing of the drift starts as a step does, and only shows what it is when it
ends. The history tells how far such moves go: those that did not turn out to be changes.
"""

import math

import numpy as np

from .._arrays import TINY, Ints, Sums, split_gain, with_ends

MARGIN = 1.0


def breaks_record(sums: Sums, changes: Ints, point: int, samples_per_false_alarm: float) -> bool:
    """Whether the samples after `point` have moved further than as many did before, off `changes`.

    A window is compared with the two before it, at the length of the segment and at its halves.
    The record of m independent windows grows as √(2·log m), which carries it to the length of the
    time between false alarms.
    """
    edges = with_ends(changes, sums.n)
    place = int(edges.searchsorted(point))
    before, w = point - int(edges[place - 1]), int(edges[place + 1]) - point
    calm = False
    for w in [w >> k for k in range(w.bit_length()) if not k or w >> k >= 4]:
        at = np.arange(2 * w, point - w + 1, w // 8 + 1)
        at = at[changes.searchsorted(at - 2 * w, "right") == changes.searchsorted(at + w)]
        if (count := at.size * (w // 8 + 1) / w) < 3:
            continue
        cuts = np.append(at[:, None] + [-2 * w, 0, w], [[point - min(2 * w, before), point, point + w]], axis=0)
        weight, mean = sums.between(cuts)
        shift = mean[..., 1] - mean[..., 0]
        shift -= np.median(shift[:, :-1], axis=1, keepdims=True)
        gain = split_gain(weight[..., 0], weight[..., 1], shift)
        gain = np.vstack((gain, gain.sum(axis=0)))
        growth = math.log(max(samples_per_false_alarm / w, 3)) / math.log(count)
        calm = True
        if (gain[:, -1] > MARGIN * growth * gain[:, :-1].max(axis=1)).any():
            return True
    return not calm
