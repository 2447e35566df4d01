"""The steps of a report as a signal of their own, to be subtracted.

A step is abrupt, unless a CUSUM shows samples beside it that are still on their way between its
two levels. There it follows a broken line through those samples, with so few corners that they
keep their noise.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import splev, splrep

from .._arrays import Bools, Floats, Ints, quantiles, steps
from .._clean import GATE, OFF, half_normal
from .._search import LONGEST, settling


def step_function(report: Any, values: Floats) -> Floats:
    """The sum of the steps so far, at each sample of `values`, shape (n, d)."""
    (n, d), changes = values.shape, report.changes
    shifts = np.nan_to_num(np.reshape([change.shift for change in changes], (-1, d)))
    edges = np.array([0, *(segment.end for segment in report.segments)])
    result = np.vstack((np.zeros(d), shifts.cumsum(axis=0))).repeat(np.diff(edges), axis=0)
    if not changes:
        return result
    scales = np.reshape([segment.scale for segment in report.segments], (-1, d))
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        residual = values - report.fitted.reshape(n, d)
        for j, shift in enumerate(shifts.T):
            before, after = (_Flank.of(residual[:, j], edges, shift, way) for way in (-1, 1))
            # Counts may show no noise nearby. Without any at all, a level still has its rounding.
            usual = np.fmax(scales[:-1, j], scales[1:, j]) / np.abs(shift)
            nearby = np.hypot(before.noise, after.noise) / np.sqrt(2)
            noise = np.maximum(np.where(nearby > 0, nearby, usual), 1e-9)
            lead, lag = (settling(side.short / noise, 1 / noise, GATE) for side in (before, after))
            # Correlated noise sets off a CUSUM too, but leaves no sample midway.
            nearest = np.vstack((before.short[:2], after.short[:2]))
            midway = (nearest < 1) & (nearest > np.minimum(0.2, GATE * np.fmax(noise, usual)))
            for i in np.flatnonzero((lead + lag > 0) & midway.any(axis=0) & (noise < 1 / OFF)):
                rows = edges[i + 1] + np.arange(-lead[i], lag[i])
                abrupt = rows >= edges[i + 1]
                level = np.where(abrupt, after.level[i], before.level[i])
                done = _rise(abrupt + residual[rows, j] / shift[i] - level, noise[i])
                result[rows, j] += (done - abrupt) * shift[i]
    return result


class _Flank(NamedTuple):
    """The residuals on one side of each change, in shares of its shift.

    Attributes:
        level: their median, away from the change. An unreported step may have moved it off zero.
        noise: their scale there.
        short: how far each is from that level towards the other; shape (samples, changes).
    """

    level: Floats
    noise: Floats
    short: Floats

    @classmethod
    def of(cls, residual: Floats, edges: Ints, shift: Floats, way: int) -> "_Flank":
        offsets, lengths = np.arange(2 * LONGEST)[:, None], steps(edges)
        shares = residual.take(edges[1:-1] - (way < 0) + way * offsets, mode="clip") / shift
        reach = np.minimum(lengths[:-1] if way < 0 else lengths[1:], offsets.size)
        outer = (2 * offsets >= reach) & (offsets < reach) & np.isfinite(shares)
        (level,) = quantiles(shares, outer, [0.5], axis=0)
        (size,) = quantiles(np.abs(shares - level), outer, [0.5], axis=0)
        short = np.where(4 * offsets < 3 * reach, way * (level - shares), np.nan)
        return cls(level[0], size[0] / half_normal(0.5), short)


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
