"""The λw-local-maximum rule."""

import math

import numpy as np

from .helpers import Floats, Ints, running

TIE = 1e-9  # Scores this close, in ratio, are equal: rounding must not break up a plateau.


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
    n = score.size
    reach = min(radius, n)
    top = np.zeros(n + 2 * reach)
    np.maximum(score, least / (1 - TIE), out=top[reach : reach + n])
    top = running(np.maximum, top, 2 * reach + 1)
    top *= 1 - TIE
    first = max(first, 0)
    end = n if last is None else max(last + 1, 0)
    found = (score[first:end] > top[first:end]).nonzero()[0]
    fresh = np.ones(found.size, dtype=bool)
    fresh[1:] = found[1:] - found[:-1] > radius
    return found[fresh] + first
