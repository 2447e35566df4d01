"""Bound the error of a forecast from below by treating each control in turn as the signal.

Real series part from their peers in ways that a short past does not show. The controls do so too,
and nothing was done to them (after Abadie, Diamond and Hainmueller, 2010).
"""

import numpy as np

from .._arrays import TINY, Floats, steps

MANY_CONTROLS = 10
PARTS = 10  # Of the past. Slow misfit shows in their means, and a placebo starts from the last two.
ALIKE = 3.0  # A control whose moves are within this factor of the signal's is on its scale.
CLOSER = 3.0  # A signal that the controls fit so many times better than each other errs less too.


def placebo_error(y: Floats, residual: Floats, z: Floats, later: Floats) -> Floats:
    """The error that 95% of the placebos stay within; 0 if there are too few controls.

    Args:
        y: the signal's past.
        residual: that less its controls and its steps.
        z: the controls' past, shape (k, n).
        later: their means in some later stretches, shape (k, stretches).
    """
    (k, n), centres = z.shape, z.mean(axis=1, keepdims=True)
    if k < MANY_CONTROLS:
        return np.zeros(later.shape[1])
    moves = steps(z) - steps(z).mean(axis=1, keepdims=True)
    spreads, together = moves.std(axis=1) + TINY, moves.mean(axis=0)
    ratios = steps(y).std() / spreads
    scales = np.where((ratios > 1 / ALIKE) & (ratios < ALIKE), 1, ratios)
    opposed = moves @ together < -spreads * together.std() * n / 2
    every = (np.hstack((z, later)) - centres) * np.where(opposed, -scales, scales)[:, None]
    off = (every - every.mean(axis=0)) * k / (k - 1)
    start = off[:, n - max(2 * n // PARTS, 1) : n].mean(axis=1, keepdims=True)
    share = CLOSER * _slow_spread(residual) / (np.median(_slow_spread(off[:, :n])) + TINY)
    result: Floats = np.quantile(np.abs(off[:, n:] - start), 0.95, axis=0) * min(float(share), 1)
    return result


def _slow_spread(x: Floats) -> Floats:
    edges = np.unique(np.linspace(0, x.shape[-1], PARTS + 1).astype(np.int64))
    result: Floats = (np.add.reduceat(x, edges[:-1], axis=-1) / steps(edges)).std(axis=-1)
    return result
