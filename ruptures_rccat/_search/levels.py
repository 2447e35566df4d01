"""The level of each segment in the signal's units, as the report and `min_shift` see it."""

from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints, last_seen, soft_truncate, steps, with_ends
from .._clean import ALPHA, GATE, CleanSignal, half_normal
from .model import Model


class Levels(NamedTuple):
    """A segmentation, measured. Arrays have shape (d, segments) or (d, changes).

    Attributes:
        cleaned: the signal without seasons and drift.
        drift: the drift, shape (d, n); None if there is none.
        level: each segment's level in that signal; NaN if nothing was observed.
        scale: the standard deviation of its inliers.
        before: the level just before each change, with the drift.
        shift: the jump there.
    """

    cleaned: CleanSignal
    drift: Floats | None
    level: Floats
    scale: Floats
    before: Floats
    shift: Floats


def measure_levels(model: Model, points: Ints) -> Levels:
    """Fit the drift between these changes, and measure what is left."""
    (cleaned, drift), edges = model.levelled(points), with_ends(points, model.clock.n)
    level, scale = np.stack([_levels(cleaned, j, edges) for j in range(len(cleaned.x))], axis=1)
    # A channel that is missing throughout a segment shifts from where it was last seen.
    seen = ~np.isnan(level)
    ever_seen = np.logical_or.accumulate(seen, axis=1)
    before = np.where(ever_seen, last_seen(level, seen), np.nan)[:, :-1]
    shift = level[:, 1:] - before
    if drift is not None:
        before += drift.take(points, axis=1, mode="clip")
    return Levels(cleaned, drift, level, scale, before, shift)


def with_own_jumps(levels: Levels, finer: Levels, own: Bools, places: Ints) -> Levels:
    """`levels`, with the `own` changes measured at their `places` in a `finer` segmentation."""
    return levels._replace(
        before=np.where(own, finer.before[:, places], levels.before),
        shift=np.where(own, finer.shift[:, places], levels.shift),
    )


def _levels(cleaned: CleanSignal, j: int, edges: Ints) -> tuple[Floats, Floats]:
    """One channel's level and noise scale per segment, robust to a misplaced edge too."""
    x = cleaned.x[j]
    # A segment that was rejected whole is measured on its outliers.
    bare = steps(cleaned.sums.weight[j, edges]) == 0
    used: Bools = cleaned.kept[j] | bare.repeat(steps(edges))
    rows = (used & np.isfinite(x)).nonzero()[0]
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
