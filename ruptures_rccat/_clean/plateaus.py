"""Take back the runs of rejected samples that hold a level of their own: they are segments."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from .._arrays import Bools, Floats, Ints, runs, spans

BAND = 1 / 3  # A plateau's samples lie within this share of its height, or within the noise,
HELD = 0.75  # but for a few dropouts.
AROUND = 128  # Samples on each side that tell how often outliers reach a plateau's level.
OFF = 3.0  # A sample this many noise scales from a level does not confirm it.


class Plateaus(NamedTuple):
    """The samples of all plateaus, each with the level and the noise scale of its own."""

    rows: Ints
    level: Floats
    scale: Floats


def find_plateaus(
    x: Floats, y: Floats, scale: Floats, kept: Bools, rejected: Bools, burst: int, odds: float
) -> Plateaus | None:
    """The runs of over `burst` rejected samples, single holes allowed, that chance would not give.

    Args:
        x: the samples.
        y: the cleaned values of those that are kept.
        scale: their noise scales.
        kept: the samples that are kept.
        rejected: the outliers.
        burst: the longest run that is outliers whatever it looks like.
        odds: the number of samples, over the chance of error that is allowed.
    """
    closed = rejected.copy()
    closed[1:-1] |= rejected[:-2] & rejected[2:]
    starts, ends = runs(closed)
    long = ends - starts > burst
    if not long.any() or not kept.any():
        return None
    starts, ends = starts[long], ends[long]
    sizes = ends - starts
    rows, first = spans(starts, ends), sizes.cumsum() - sizes
    level = _medians(x[rows], sizes)
    inliers = kept.nonzero()[0]
    beside = inliers.take(inliers.searchsorted(starts) - np.array([[1], [0]]), mode="clip")
    height, noise = np.abs(level - y[beside]).min(axis=0), scale[beside].min(axis=0)
    band = np.maximum(BAND * height, OFF * noise)
    distance = np.abs(x[rows] - level.repeat(sizes))
    near = distance <= band.repeat(sizes)
    count = np.add.reduceat(near, first, dtype=np.int64)
    (held,) = ((count > burst) & (count >= HELD * sizes) & (height > OFF * noise)).nonzero()
    if not held.size:
        return None

    # Only outliers that stand alone or in bursts give the rate: other plateaus do not.
    alone, (run_starts, run_ends) = rejected.copy(), runs(rejected)
    lasting = run_ends - run_starts > burst
    alone[spans(run_starts[lasting], run_ends[lasting])] = False
    offsets = np.arange(AROUND)
    around = np.array([starts[held, None] - 1 - offsets, ends[held, None] + offsets])
    inside = (around >= 0) & (around < x.size)
    alike = np.abs(x.take(around, mode="clip") - level[held, None]) <= band[held, None]
    others = (alike & inside & alone.take(around, mode="clip")).sum(axis=2)
    others = others + np.sqrt(np.maximum(others - 1, 0)) + 1e-9
    rate = np.minimum((others / (inside.sum(axis=2) + 8)).max(axis=0), 1)
    length, hits = sizes[held], count[held]
    ways = gammaln(length + 1) - gammaln(hits + 1) - gammaln(length - hits + 1)
    real = np.zeros(sizes.size, dtype=bool)
    real[held] = ways + hits * np.log(rate) + np.log(odds) < 0
    chosen = near & real.repeat(sizes)
    spread = np.maximum(_medians(distance, sizes) / 0.67, noise)
    return Plateaus(rows[chosen], level.repeat(sizes)[chosen], spread.repeat(sizes)[chosen])


def _medians(values: Floats, sizes: Ints) -> Floats:
    """The lower median of each of the consecutive groups of these sizes."""
    ordered = values[np.lexsort((values, np.arange(sizes.size).repeat(sizes)))]
    return ordered[sizes.cumsum() - sizes // 2 - 1]
