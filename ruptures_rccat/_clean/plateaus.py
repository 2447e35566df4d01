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
    starts, ends = runs(_run_starts(closed, burst + 1))
    if not starts.size:
        return None
    ends = ends + burst
    sizes = ends - starts
    rows, first = spans(starts, ends), sizes.cumsum() - sizes
    level = _medians(x[rows], sizes)
    beside = np.array([starts - 1, ends]).clip(0, x.size - 1)
    height = np.where(kept[beside], np.abs(level - y[beside]), np.inf).min(axis=0)
    height[np.isinf(height)] = 0
    noise = scale[beside].min(axis=0)
    band = np.maximum(BAND * height, OFF * noise)
    distance = np.abs(x[rows] - level.repeat(sizes))
    near = distance <= band.repeat(sizes)
    count = np.add.reduceat(near, first, dtype=np.int64)
    (held,) = ((count > burst) & (count >= HELD * sizes) & (height > OFF * noise)).nonzero()
    if not held.size:
        return None

    # Only outliers that stand alone or in bursts give the rate: other plateaus do not.
    alone, (run_starts, run_ends) = rejected.copy(), runs(_run_starts(rejected, burst + 1))
    alone[spans(run_starts, run_ends + burst)] = False
    offsets = np.arange(AROUND)
    around = np.array([starts[held, None] - 1 - offsets, ends[held, None] + offsets])
    inside = (around >= 0) & (around < x.size)
    alike = np.abs(x.take(around, mode="clip") - level[held, None]) <= band[held, None]
    others = (alike & inside & alone.take(around, mode="clip")).cumsum(axis=2)[..., 31::32]
    others = others + np.sqrt(np.maximum(others - 1, 0)) + 1e-9
    rate = np.minimum((others / (inside.cumsum(axis=2)[..., 31::32] + 8)).max(axis=(0, 2)), 1)
    length, hits = sizes[held], count[held]
    ways = gammaln(length + 1) - gammaln(hits + 1) - gammaln(length - hits + 1)
    real = np.zeros(sizes.size, dtype=bool)
    real[held] = ways + hits * np.log(rate) + np.log(odds) < 0
    if not real.any():
        return None
    # Two bursts of one height may also meet by chance.
    alone[rows] = False
    bursts = np.sort(x[runs(_run_starts(alone, 2))[0]])
    similar = bursts.searchsorted(level + band) - bursts.searchsorted(level - band)
    similar = np.maximum(similar, bursts.size / 4)  # Few bursts show their heights only roughly.
    real &= (sizes > 2 * burst + 1) | (similar * (similar - 1) * burst * odds < x.size**2)
    chosen = near & real.repeat(sizes)
    spread = np.maximum(_medians(distance, sizes) / 0.67, noise)
    return Plateaus(rows[chosen], level.repeat(sizes)[chosen], spread.repeat(sizes)[chosen])


def _run_starts(mask: Bools, length: int) -> Bools:
    """The positions from which `length` in a row are True."""
    span = 1
    while span < length:
        step = min(span, length - span)
        mask, span = mask[:-step] & mask[step:], span + step
    return mask


def _medians(values: Floats, sizes: Ints) -> Floats:
    """The lower median of each of the consecutive groups of these sizes."""
    ordered = values[np.lexsort((values, np.arange(sizes.size).repeat(sizes)))]
    result: Floats = ordered[sizes.cumsum() - sizes // 2 - 1]
    return result
