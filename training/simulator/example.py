"""What every scene gives: a signal, its steps, and what an error on them costs."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .draws import Floats, Ints

# Where a false change costs more: real backgrounds look more like steps than simulated ones do.
WARY = 2.5
# Where a missed one does: a signal that is otherwise flat and white gets its faint steps.
BOLD = 4.0


class Example(NamedTuple):
    """A signal and its steps.

    Attributes:
        signal: shape (channels, n), with NaN where a sample is missing.
        changes: the first sample after each step.
        margins: how far off a candidate may be, and still be that change.
        caution: what a false change costs in this signal, against a missed one.
        worth: what a missed one costs, against one in another signal.
        period: that of a season whose edges look like steps until it is known; or 0.
        seasonal: whether it may hold a season, or steps that the search may take for one.
    """

    signal: Floats
    changes: Ints
    margins: Floats
    caution: float = 1.0
    worth: float = 1.0
    period: float = 0
    seasonal: bool = False


def loadings(rng: Generator, d: int, count: int) -> Floats:
    """Each channel's share in each step: one takes it all, or a few, or all take a little."""
    if d == 1:
        return np.ones((1, count))
    shape = (d, count if rng.random() < 0.6 else 1)
    shares = rng.normal(size=shape) if rng.random() < 0.7 else np.ones(shape)
    shares *= rng.random(shape) < rng.choice([0, 0.3, 1, 1])
    shares[rng.integers(d, size=shape[1]), np.arange(shape[1])] = 1
    return shares / np.linalg.norm(shares, axis=0) ** 0.8 * d**0.1 * np.ones(count)


def margins(n: int, at: Ints, sizes: Floats) -> Floats:
    """The fainter a step, the less well anyone can place it."""
    lengths = np.diff(at, prepend=0, append=n)
    most = np.minimum(lengths[1:], lengths[:-1]) / 2 + 2
    return np.minimum(2 + 12 / (sizes**2 + 1e-12) + min(n / 200, 3), most)
