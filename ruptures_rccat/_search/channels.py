"""Find the channels that tell nothing new: the empty, the constant and the copies."""

import numpy as np

from .._arrays import Floats, steps


def distinct_channels(x: Floats) -> list[int]:
    """The rows of `x`, shape (d, n), that vary and are no earlier row in other units."""
    alike: dict[bytes, list[int]] = {}  # Rows that rise, fall and are missing together.
    for j, row in enumerate(x):
        ways = np.sign(_moves(row)).astype(np.int8)
        if ways.any():
            ways *= ways[(ways != 0).argmax()]
            group = alike.setdefault(np.packbits(np.isfinite(row)).tobytes() + ways.tobytes(), [])
            if not any(_proportional(_moves(row), _moves(x[other])) for other in group):
                group.append(j)
    return sorted(j for group in alike.values() for j in group)


def _moves(row: Floats) -> Floats:
    return steps(row[np.isfinite(row)] / 2)  # Halved, so that no difference overflows.


def _proportional(moves: Floats, other: Floats) -> bool:
    moves, other = (np.abs(part[moves != 0]) for part in (moves, other))
    with np.errstate(over="ignore"):
        return np.allclose(moves / np.median(moves), other / np.median(other), 1e-5, 1e-5)
