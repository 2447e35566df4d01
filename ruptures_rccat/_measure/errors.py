"""The standard error of a shift that the search found.

It is that of the two windows which measured it: whole segments, or with drift those of the best
width. Their noise is how much such windows differ elsewhere in the signal (the Allan variance).
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._arrays import TINY, Floats, Ints, Sums, last_seen, segment_means, steps, with_ends
from .._background import Residual
from .._judge import Segmentation
from .._search import Model, Noise
from .levels import Levels

FEWEST_PAIRS = 3  # Of windows that share no samples, for their variance to count.
SLOPE = 1.5  # What the error of the local slope adds to a variance, as a factor.
MEMORY = 32  # The coefficients of controls are fitted to moves that are about so quick.
LOST = 3  # A variance from k samples counts as from k − 3, as in the variance of Student's t.


def standard_errors(
    model: Model, points: Ints, levels: Levels, noise: Noise, doubt: Ints, explained: Floats | None
) -> Floats:
    """Shape (d, changes).

    `doubt` is the length of each change's interval, in samples, and `explained` the part of any
    controls in each sample.
    """
    cleaned, drift, edges = model.cleaned, model.drift, with_ends(points, model.clock.n)
    sizes, units, seen = steps(edges), cleaned.units, ~np.isnan(levels.level)
    counts = segment_means(levels.background.used, edges) * sizes
    own = levels.scale / units / np.sqrt(np.maximum(counts - LOST, np.minimum(counts, 1)) + TINY)
    own, noisy = last_seen(own, seen), last_seen(levels.scale, seen) > 0
    reach = np.minimum(
        [sizes[:-1], sizes[1:]], drift.width[:, None, None] if drift else sizes.max()
    )
    reach = np.broadcast_to(reach, (len(units), 2, points.size))
    windows = points + np.stack((-reach[:, 0], 0 * reach[:, 0], reach[:, 1]), axis=1)
    weight = Residual.whole(cleaned.sums).each_between(windows)[0]
    # A window without weight has been measured on its outliers, or further off.
    inverse = np.where(weight > 0, 1 / (weight + TINY), 1) * np.stack(
        (noisy[:, :-1], noisy[:, 1:]), 1
    )
    long_run = _long_run(model, edges, noise, reach.max(axis=1))
    with np.errstate(over="ignore", invalid="ignore"):
        shift = (levels.shift - levels.background.season_shift) / units
        if drift:
            moving = drift.moving[:, None]
            long_run = np.where(moving, SLOPE * drift.variance[:, None], long_run)
        variance = np.maximum(inverse.sum(axis=1) * long_run, own[:, :-1] ** 2 + own[:, 1:] ** 2)
        if explained is not None:
            variance += cleaned.variance[:, None] * _leverage(explained, windows)
        # A change that is misplaced by a quarter of its interval takes so many samples along.
        misplaced = shift * np.minimum(doubt / 4 / (reach.min(axis=1) + TINY), 1 / 2)
        result: Floats = np.hypot(np.sqrt(variance), misplaced) * units
    return result


def _leverage(explained: Floats, windows: Ints) -> Floats:
    """What the error of the controls' coefficients adds to a variance, in noise variances."""
    edges = windows.clip(0, explained.shape[1]).swapaxes(1, 2)
    means = np.vstack([Sums.of(y).between(own)[1] for y, own in zip(explained, edges, strict=True)])
    innovations = explained - uniform_filter1d(explained, MEMORY, axis=1)
    information = np.square(innovations).sum(axis=1, keepdims=True)
    result: Floats = np.square(steps(means)[..., 0]) / (information + TINY)
    return result


def _long_run(model: Model, edges: Ints, noise: Noise, lengths: Ints) -> Floats:
    """The variance of a mean of so many samples, times their number; shape (d, changes)."""
    if model.clock.n < 2:
        return np.zeros(lengths.shape)
    segments, widths = (
        Segmentation.of(model.statistics, edges),
        model.statistics.window_sample.widths,
    )
    enough = segments.calm_share[..., 0] * model.clock.n >= 2 * FEWEST_PAIRS * widths
    allan = np.maximum.accumulate(segments.calm[..., 0] ** 2 * enough, axis=1)
    allan = np.take_along_axis(allan, widths.searchsorted(lengths).clip(0, widths.size - 1), axis=1)
    return np.maximum(allan * model.cleaned.variance[:, None], noise.long_run[:, None])
