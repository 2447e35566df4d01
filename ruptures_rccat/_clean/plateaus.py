"""Take back the runs of rejected samples that chance would not give, for the judge to see."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from .._arrays import BLOCK, Bools, Floats, Ints, group_medians, running, runs, spans
from .gate import OFF
from .scale import half_normal

BAND = 1 / 3  # A plateau's samples lie within this share of its height, or within its noise.


class Plateaus(NamedTuple):
    """The samples of all plateaus, each with its level and noise scale; and their dropouts."""

    rows: Ints
    level: Floats
    scale: Floats
    dropouts: Ints


class _Runs(NamedTuple):
    """Runs of rejected samples, of which `hits` are within `band` of the run's `level`."""

    starts: Ints
    ends: Ints
    level: Floats
    band: Floats
    hits: Ints


def find_plateaus(
    x: Floats, y: Floats, scale: Floats, kept: Bools, burst: int, odds: float
) -> Plateaus | None:
    """The runs of over `burst` rejected samples, single holes allowed, that chance would not give.

    Args:
        x: the samples.
        y: the cleaned values of those that are kept.
        scale: their noise scales.
        kept: the samples that are kept.
        burst: the longest run that is outliers whatever it looks like.
        odds: the number of samples, over the chance of error that is allowed.
    """
    rejected = ~kept
    closed = rejected.copy()
    closed[1:-1] |= rejected[:-2] & rejected[2:]
    starts, ends = _runs_over(closed, burst)
    if not starts.size:
        return None
    rows, sizes = spans(starts, ends), ends - starts
    level = group_medians(x[rows], sizes)
    beside = np.array([starts - 1, ends]).clip(0, x.size - 1)
    height = np.where(kept[beside], np.abs(level - y[beside]), np.inf).min(axis=0)
    height[np.isinf(height)] = 0
    noise = scale[beside].min(axis=0)
    distance = np.abs(x[rows] - level.repeat(sizes))
    spread = np.maximum(group_medians(distance, sizes) / half_normal(0.5), noise)
    band = np.maximum(BAND * height, OFF * spread)
    near = distance <= band.repeat(sizes)
    hits, off = np.add.reduceat([near, rejected[rows]], sizes.cumsum() - sizes, 1, np.int64)
    real = (off > burst) & (height > 0)
    if not real.any():
        return None

    # Only outliers that stand alone or in bursts say what chance can do: other plateaus do not.
    held = _Runs(starts[real], ends[real], level[real], band[real], hits[real])
    lone = rejected.copy()
    lone[spans(*_runs_over(rejected, burst))] = False
    ragged = held._replace(band=held.band + np.inf, hits=off[real])  # At any level.
    chance = np.minimum(*(_log_chance_of_lone_outliers(each, x, lone) for each in (held, ragged)))
    unlikely = chance < -np.log(odds)
    if not unlikely.any():
        return None
    lone[rows] = False
    real[real] = unlikely & (_chance_of_two_bursts(held, x, lone, burst) < x.size / odds)
    inside = real.repeat(sizes)
    level, spread = (part.repeat(sizes)[inside & near] for part in (level, spread))
    return Plateaus(rows[inside & near], level, spread, rows[inside & ~near])


def _log_chance_of_lone_outliers(held: _Runs, x: Floats, lone: Bools) -> Floats:
    """Binomial, at the highest rate of outliers of that level in the four blocks to each side."""
    offsets = np.arange(4 * BLOCK)
    around = np.array([held.starts[:, None] - 1 - offsets, held.ends[:, None] + offsets])
    inside = (around >= 0) & (around < x.size)
    alike = np.abs(x.take(around, mode="clip") - held.level[:, None]) <= held.band[:, None]
    alike &= inside & lone.take(around, mode="clip")
    count, seen = (mask.cumsum(axis=2)[..., BLOCK - 1 :: BLOCK] for mask in (alike, inside))
    count = count + np.sqrt(np.maximum(count - 1, 0)) + 1e-9  # A standard error more.
    rate = np.minimum((count / (seen + BLOCK / 4)).max(axis=(0, 2)), 1)
    length, hits = held.ends - held.starts, held.hits
    ways = gammaln(length + 1) - gammaln(hits + 1) - gammaln(length - hits + 1)
    result: Floats = ways + hits * np.log(rate)
    return result


def _chance_of_two_bursts(held: _Runs, x: Floats, lone: Bools, burst: int) -> Floats:
    """The expected number of meetings of two bursts of that level; 0 if two would be too short."""
    lengths, result = held.ends - held.starts, np.zeros(held.starts.size)
    for length in np.unique(lengths[lengths <= 2 * burst + 1]):
        # The shorter of the two has all that the longer one and a hole leave.
        levels = np.sort(x[_runs_over(lone, max(length - burst - 2, 1))[0]])
        low, high = levels.searchsorted([held.level - held.band, held.level + held.band])
        alike = np.maximum(high - low, levels.size / 4)  # Few bursts show their levels roughly.
        result += (lengths == length) * alike * (alike - 1) * burst / x.size
    return result


def _runs_over(mask: Bools, length: int) -> tuple[Ints, Ints]:
    """Starts and ends of the runs of more than `length` True."""
    starts, ends = runs(running(np.logical_and, mask, length + 1))
    return starts, ends + length
