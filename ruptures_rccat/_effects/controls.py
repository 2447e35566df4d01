"""Choose the controls that a forecast can use."""

import numpy as np

from .._arrays import TINY, Bools, Floats, runs, spans, steps
from .._clean import BURST
from .._controls import FEWEST_PEERS
from .._search import FittedSearch

PARTS = 20  # Of the past. Controls are compared by their means over stretches of that length.
PEERS = 0.7  # A control is a peer of the others if it had this correlation with their median.
ASTRAY, APART = 6.0, 3.0  # Over its own misfit before the date, and over that of a usual peer now.


def usable(fitted: FittedSearch, logs: bool, seen: Bools, first: int) -> tuple[Floats, Bools]:
    """The controls, shape (k, n), and those of the `seen` samples that have them all.

    They must vary before the `first` date, be there on both sides of it, and stay with their peers.
    """
    if fitted.explained is None or not (cleaned := fitted.explained.cleaned(logs)):
        return np.empty((0, seen.size)), seen
    z, missing = cleaned
    if fitted.runs:
        z = fitted.runs.medians(z).repeat(steps(fitted.runs.edges), axis=1)
    lacking, past = _long_gaps(missing), z[:, :first][:, seen[:first]]
    shares = np.maximum(lacking[:, :first].mean(axis=1), lacking[:, first:].mean(axis=1))
    used = (shares <= 1 / 2) & (past != past[:, :1]).any(axis=1)
    # Among several, a control with long gaps is worth less than the samples that it would cost.
    if 2 * (whole := used & (shares == 0)).sum() > used.sum():
        used = whole
    used[used] = ~_astray(z[used], first)
    return z[used], seen & ~lacking[used].any(axis=0)


def _long_gaps(missing: Bools) -> Bools:
    """Those that a straight line cannot bridge."""
    result = np.zeros(missing.shape, dtype=bool)
    for j in np.flatnonzero(missing.any(axis=1)):
        starts, ends = runs(missing[j])
        long = (ends - starts > BURST) | (ends == missing.shape[1])
        result[j, spans(starts[long], ends[long])] = True
    return result


def _astray(z: Floats, first: int) -> Bools:
    """The controls that moved with the others before the date, and have left them since."""
    if len(z) < FEWEST_PEERS or first < FEWEST_PEERS:
        return np.zeros(len(z), dtype=bool)
    size = max(first // PARTS, 1)
    edges = np.r_[np.arange(first % size, max(z.shape[1] - size, first) + 1, size), z.shape[1]]
    x, m = np.add.reduceat(z, edges[:-1], axis=1) / steps(edges), first // size
    x = (x - x[:, :m].mean(axis=1, keepdims=True)) / (x[:, :m].std(axis=1, keepdims=True) + TINY)
    x *= np.sign(np.linalg.svd(x[:, :m], full_matrices=False)[0][:, :1])
    middle = np.median(x, axis=0)
    middle = (middle - middle[:m].mean()) / (middle[:m].std() + TINY)
    alike = x[:, :m] @ middle[:m] / m
    if (peers := alike > PEERS).sum() < FEWEST_PEERS:
        return np.zeros(len(z), dtype=bool)
    off = x - alike[:, None] * middle
    misfit = np.maximum(off[:, :m].std(axis=1), np.median(off[peers, :m].std(axis=1))) + 1e-9
    distance = np.abs(off[:, m:]).max(axis=1) / misfit
    result: Bools = peers & (distance > max(ASTRAY, APART * np.median(distance[peers])))
    return result
