"""Catoni's influence function, on arrays."""

import numpy as np

from .helpers import Floats


def soft_truncate(x: Floats, alpha: float | Floats) -> Floats:
    """α·ψ(x/α), which cannot overflow."""
    u = np.abs(x)
    np.minimum(u, alpha, out=u)
    u /= alpha
    y: Floats = 0.5 * u
    y -= 1
    y *= u
    np.log1p(y, out=y)
    y *= alpha
    return np.copysign(y, x, out=y)
