"""The steps of a report as a signal of their own, to be subtracted.

A step is abrupt, unless a CUSUM shows samples beside it that are still on their way between its
two levels. There it follows a monotone curve through those samples.
"""

from typing import Any

import numpy as np

from .._arrays import Bools, Floats
from .._clean import GATE, OFF
from .._search import LONGEST, settling


def step_function(report: Any, values: Floats) -> Floats:
    """The sum of the steps so far, at each sample of `values`, shape (n, d)."""
    (n, d), changes = values.shape, report.changes
    shifts = np.nan_to_num(np.reshape([change.shift for change in changes], (-1, d)))
    edges = np.array([0, *(segment.end for segment in report.segments)])
    result = np.vstack((np.zeros(d), shifts.cumsum(axis=0))).repeat(np.diff(edges), axis=0)
    if not changes:
        return result
    points, offsets = edges[1:-1], np.arange(2 * LONGEST)[:, None]
    scales = np.reshape([segment.scale for segment in report.segments], (-1, d))
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        residual = values - report.fitted.reshape(n, d)
        for j, shift in enumerate(shifts.T):
            # In shares of the shift. Without any noise, a level still has its rounding.
            noise = np.maximum(np.fmax(scales[:-1, j], scales[1:, j]) / np.abs(shift), 1e-9)
            lengths = []
            for way, start, room in (-1, points - 1, edges[:-2]), (1, points, edges[2:]):
                short = -way * residual[:, j].take(start + way * offsets, mode="clip") / shift
                short[offsets >= np.abs(room - points) // 2] = np.nan
                lengths.append(settling(short / noise, 1 / noise, most=GATE))
            for i in np.flatnonzero((lengths[0] + lengths[1] > 0) & (noise < 1 / OFF)):
                rows = np.arange(points[i] - lengths[0][i], points[i] + lengths[1][i])
                abrupt = rows >= points[i]
                done = _rise(abrupt + residual[rows, j] / shift[i], OFF * noise[i])
                result[rows, j] += (done - abrupt) * shift[i]
    return result


def _rise(shares: Floats, slack: float) -> Floats:
    """A monotone curve from 0 to 1 through the samples that keep to one, within `slack`."""
    (rows,) = ((shares > -slack) & (shares < 1 + slack)).nonzero()
    rows = rows[_longest_rise(shares[rows], slack)]
    kept = shares[rows].clip(0, 1)
    curve = (np.maximum.accumulate(kept) + np.minimum.accumulate(kept[::-1])[::-1]) / 2
    return np.interp(np.arange(shares.size), np.r_[-1, rows, shares.size], np.r_[0, curve, 1])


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
