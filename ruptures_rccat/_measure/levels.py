"""The level of each segment, and those beside each change, in the signal's units."""

from typing import NamedTuple

import numpy as np

from .._arrays import (
    TINY,
    Bools,
    Floats,
    Ints,
    last_seen,
    segment_means,
    soft_truncate,
    steps,
    with_ends,
)
from .._clean import ALPHA, GATE, OFF, CleanSignal, half_normal
from .._search import Model
from .background import Background, KnownSeasons, fit_background

MANY = 0.2  # With this share of a segment set aside, those values may be the signal.


class Levels(NamedTuple):
    """A segmentation, measured. Arrays have shape (d, segments) or (d, changes).

    Attributes:
        background: what is no step.
        inliers: the samples that are no outliers, shape (d, n).
        level: each segment's level less the background; NaN if nothing was observed.
        scale: the standard deviation of its inliers.
        before: the level just before each change, with the background.
        shift: the jump there.
    """

    background: Background
    inliers: Bools
    level: Floats
    scale: Floats
    before: Floats
    shift: Floats


def measure_levels(model: Model, points: Ints, known: KnownSeasons | None = None) -> Levels:
    """Fit the background between these changes, and measure what is left."""
    background, edges = fit_background(model, points, known), with_ends(points, model.clock.n)
    rest, used, inliers = background.rest, background.used, background.rest.kept
    level, scale = np.stack([_levels(rest, j, used[j], edges) for j in range(len(used))], axis=1)
    if (whole := _intermittent(rest, edges, level)).any():
        inliers = inliers | (whole.repeat(steps(edges), axis=1) & np.isfinite(rest.x))
        mean, deviation = _moments(rest, edges, inliers)
        level, scale = np.where(whole, mean, level), np.where(whole, deviation, scale)
    # A channel that is missing throughout a segment shifts from where it was last seen.
    seen = ~np.isnan(level)
    ever_seen = np.logical_or.accumulate(seen, axis=1)
    earlier = np.where(ever_seen, last_seen(level, seen), np.nan)[:, :-1]
    left, right = background.sides
    shift = level[:, 1:] - earlier + (right - left)
    return Levels(background, inliers, level, scale, earlier + left, shift)


def _intermittent(rest: CleanSignal, edges: Ints, level: Floats) -> Bools:
    """The segments whose level is the mean of all their values, shape (d, segments).

    They lie beside a change at which the inliers of one side are mostly one value, such as zero,
    and the many values that were set aside clearly move the mean further the other way.
    """
    result, finite = np.zeros(level.shape, dtype=bool), np.isfinite(rest.x)
    if edges.size == 2 or not (many := segment_means(~rest.kept, edges, finite) > MANY).any():
        return result
    rows = np.where(rest.kept, np.arange(rest.sums.n), 0)
    previous = np.take_along_axis(rest.raw, np.maximum.accumulate(rows, axis=1), axis=1)
    tied = np.c_[finite[:, :1], rest.raw[:, 1:] == previous[:, :-1]]
    many &= segment_means(tied, edges, rest.kept) > 1 / 2
    mean, deviation = _moments(rest, edges, finite)
    errors, robust = deviation / np.sqrt(np.maximum(steps(edges), 1)), steps(level)
    with np.errstate(over="ignore", invalid="ignore"):
        against = -np.sign(robust) * steps(mean)
        clear = against > np.maximum(np.abs(robust), OFF * np.hypot(errors[:, 1:], errors[:, :-1]))
    contrary = clear & (many[:, 1:] | many[:, :-1])
    result[:, 1:] = contrary
    result[:, :-1] |= contrary
    return result


def _moments(rest: CleanSignal, edges: Ints, used: Bools) -> tuple[Floats, Floats]:
    """The plain mean and standard deviation of each segment."""
    with np.errstate(over="ignore", invalid="ignore"):
        mean = segment_means(x := rest.x / rest.units, edges, used)
        squares = np.square(x - mean.repeat(steps(edges), axis=1))
        return mean * rest.units, np.sqrt(segment_means(squares, edges, used)) * rest.units


def _levels(cleaned: CleanSignal, j: int, used: Bools, edges: Ints) -> tuple[Floats, Floats]:
    """One channel's level and noise scale per segment, robust to a misplaced edge too."""
    x, (rows,) = cleaned.x[j], used.nonzero()
    starts = rows.searchsorted(edges)
    sizes = steps(starts)
    level, scale = np.full((2, sizes.size), np.nan)
    filled = sizes > 0
    if not filled.any():
        return level, scale
    starts, sizes, x = starts[:-1][filled], sizes[filled], x[rows]

    # The median of 63 samples is a first level; one ψ step then uses them all.
    picks = starts[:, None] + (sizes[:, None] * np.arange(0.5, 63) / 63).astype(int)
    pilot = np.sort(x[picks])[:, 31]
    spread = np.sort(np.abs(x[picks] - pilot[:, None]))[:, 31] / half_normal(0.5)
    local = np.sort(cleaned.scale[j, rows[picks]])[:, 31] * np.float64(cleaned.frames[j].unit)
    unit = np.maximum(spread, np.where(spread > 0, local, 2 * local))  # Counts have long tails.
    with np.errstate(over="ignore"):
        z = (x - pilot.repeat(sizes)) / unit.repeat(sizes)
    near = np.abs(z) <= GATE
    z = np.where(near, z, 0)
    count = np.add.reduceat(near, starts, dtype=np.int64) + TINY
    step = np.add.reduceat(soft_truncate(z, 2 * ALPHA), starts) / count
    square = np.add.reduceat(z * z, starts) / count
    level[filled] = pilot + unit * step
    scale[filled] = unit * np.sqrt(np.maximum(square - step**2, 0))
    return level, scale
