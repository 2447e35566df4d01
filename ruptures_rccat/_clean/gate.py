"""The gate: how many noise scales from the level make a sample an outlier."""

import numpy as np

from .._arrays import Floats

GATE = 6.0  # A sample this many noise scales from the level is a gross outlier.
OFF = 3.0  # A sample this many noise scales from a level does not confirm it.


def lowered_gate(sample: Floats, scale: float, resolution: float) -> float:
    """`GATE`, or less where a cluster of outliers stands just inside it, beyond a valley.

    Heavy tails thin out steadily, so a sorted `sample` of their distances has no valley.
    """
    if resolution > scale / 4:  # Rounded values have a valley between any two.
        return GATE
    edges = np.arange(OFF / 2, GATE + OFF - 0.5, 0.5)
    below = sample.searchsorted(edges * scale)
    counts = below[2:] - below[:-2]  # In overlapping bands of one noise scale.
    valley = np.minimum.accumulate(counts)
    rise = counts - 1.5 * valley - 3 * np.sqrt(counts + valley)
    if rise.max() <= 0:
        return GATE
    # The far side of the valley: cutting noise lower than need be would bias its level.
    top = int(rise.argmax())
    (floor,) = (counts[:top] <= valley[top] + counts[top] / 10).nonzero()
    return min(float(edges[floor[-1]]) + 0.5, GATE)
