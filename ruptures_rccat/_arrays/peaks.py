"""The λw-local-maximum rule."""

import math

import numpy as np

from .helpers import Floats, Ints, running

TIE = 1e-9  # Scores this close, in ratio, are equal: rounding must not break up a plateau.
WIDE = 64  # From this radius on, it pays to look at the tops of blocks first.


def peak_radius(lam: float, w: int) -> int:
    """The largest whole distance inside the open interval (−λw, λw)."""
    return peak_margin(lam, w) - 1


def peak_margin(lam: float, w: int) -> int:
    """The first whole position in the paper's range of candidates, [λw, n − λw]."""
    return math.ceil(round(lam * w, 9))


def local_maxima(
    score: Floats, radius: int, first: int = 0, last: int | None = None, least: float = 0
) -> Ints:
    """Positions in [first, last] whose score is above `least` and unbeaten within `radius`.

    Tied maxima within `radius` of one another are one plateau, given by its first position.
    """
    found = _unbeaten(score, min(radius, score.size), least / (1 - TIE))
    if first > 0 or last is not None:
        found = found[(found >= first) & (found <= (score.size if last is None else last))]
    fresh = np.ones(found.size, dtype=bool)
    fresh[1:] = found[1:] - found[:-1] > radius
    return found[fresh]


def _unbeaten(score: Floats, reach: int, floor: float) -> Ints:
    """The positions that tie with the highest of `floor` and the scores within `reach`."""
    n, size = score.size, reach + 1
    if reach >= WIDE:  # Only the top of its own block can be one, and mostly there is one top.
        tops = np.maximum(np.maximum.reduceat(score, np.arange(0, n, size)), floor) * (1 - TIE)
        (few,) = (score > tops.repeat(size)[:n]).nonzero()
        if few.size <= 2 * tops.size:
            windows = (few[:, None] + [-reach, size]).clip(0, n).ravel()
            top = np.maximum.reduceat(np.append(score, 0), windows)[::2]
            return few[score[few] > top * (1 - TIE)]
    top = np.zeros(n + 2 * reach)
    np.maximum(score, floor, out=top[reach : reach + n])
    top = running(np.maximum, top, 2 * reach + 1)
    top *= 1 - TIE
    return (score > top).nonzero()[0]
