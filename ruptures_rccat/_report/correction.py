"""The steps of a report as a signal of their own, to be subtracted.

A step is abrupt, unless it has a transition. There it follows a broken line through the samples,
with so few corners that they keep their noise.
"""

from typing import Any

import numpy as np
from scipy.interpolate import splev, splrep

from .._arrays import BLOCK, TINY, Bools, Floats, Ints
from .._clean import OFF, half_normal


def step_function(report: Any, values: Floats, transitions: Ints, chosen: Bools) -> Floats:
    """The sum of the `chosen` steps so far, at each sample of `values`, shape (n, d)."""
    (n, d), changes = values.shape, report.changes
    shifts = np.nan_to_num(np.reshape([change.shift for change in changes], (-1, d)))
    shifts *= chosen[:, None]
    edges = np.array([0, *(segment.end for segment in report.segments)])
    result = np.vstack((np.zeros(d), shifts.cumsum(axis=0))).repeat(np.diff(edges), axis=0)
    with np.errstate(over="ignore", invalid="ignore"):
        residual = values - report.fitted.reshape(n, d)
        for j, i in np.argwhere((transitions[:, 1] > transitions[:, 0]) & (shifts.T != 0)):
            (start, end), (low, point, high) = transitions[j, :, i], edges[i : i + 3]
            shares = residual[max(start - BLOCK, low) : min(end + BLOCK, high), j] / shifts[i, j]
            lead = min(BLOCK, start - low)
            before, inside, after = np.split(shares, [lead, lead + end - start])
            # An unreported step may have moved the level beside this one off the fitted curve.
            (old, old_noise), (new, new_noise) = map(_level_and_noise, (before, after))
            abrupt = np.arange(start, end) >= point
            noise = max(np.hypot(old_noise, new_noise) / np.sqrt(2), 1e-9)
            if noise < 1 / OFF:  # A fainter step would take the noise with it.
                done = _rise(abrupt + inside - np.where(abrupt, new, old), noise)
                result[start:end, j] += (done - abrupt) * shifts[i, j]
    return result


def blank_episodes(report: Any, steps: Floats, transitions: Ints) -> Floats:
    """A step function with NaN in each episode, in the channels that it moves.

    The jumps of one that ends at its old level add up to an error alone, so they leave no offset.
    """
    (n, d), changes = steps.shape, report.changes
    index, offsets = np.array([change.index for change in changes]), np.zeros((n + 1, d))
    gone = np.zeros((n, d), dtype=bool)
    for episode in report.episodes:
        i, j = index.searchsorted([episode.start, episode.end])
        start, end = transitions[:, 0, i].min(), transitions[:, 1, j].max()
        noise = np.fmax(report.segments[i].scale, report.segments[j + 1].scale)
        shift = np.abs(np.atleast_1d(episode.shift))
        sizes = np.nan_to_num(shift / (noise + 1e-9 * shift + TINY))
        gone[start:end] |= sizes >= min(1, sizes.max())
        if not changes[j].lasting:
            offsets[end] += steps[min(end, n - 1)] - steps[max(start - 1, 0)]
    return np.where(gone, np.nan, steps - offsets[:-1].cumsum(axis=0))


def _level_and_noise(x: Floats) -> tuple[float, float]:
    if not (x := x[np.isfinite(x)]).size:
        return 0.0, 0.0
    level = float(np.median(x))
    return level, float(np.median(np.abs(x - level))) / half_normal(0.5)


def _rise(shares: Floats, noise: float) -> Floats:
    """A curve from 0 to 1 through the samples that are no outliers, to within their noise."""
    (rows,) = (np.abs(shares - 0.5) < 0.5 + OFF * noise).nonzero()
    rows = rows[_longest_rise(shares[rows], np.sqrt(2) * OFF * noise)]
    x, y = np.r_[-1, rows, shares.size], np.r_[0, shares[rows], 1]
    weights = np.r_[OFF, np.ones(rows.size), OFF]  # The ends are known better than any sample.
    line, *_ = splrep(x, y, weights, k=1, s=0.7 * rows.size * noise**2, full_output=True)
    return np.asarray(splev(np.arange(shares.size), line)).clip(0, 1)


def _longest_rise(x: Floats, slack: float) -> Bools:
    """The longest subsequence that never falls by more than `slack`; of those, the smoothest."""
    merit, previous = np.ones(x.size), np.full(x.size, -1)
    for i in range(1, x.size):
        options = np.where(x[:i] <= x[i] + slack, merit[:i] - (x[i] - x[:i]) ** 2 / 2, 0)
        if options.max() > 0:
            merit[i], previous[i] = 1 + options.max(), options.argmax()
    chosen, last = np.zeros(x.size, dtype=bool), int(merit.argmax()) if x.size else -1
    while last >= 0:
        chosen[last], last = True, previous[last]
    return chosen
