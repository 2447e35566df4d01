"""Find the channels that are copies of others, in any unit."""

import numpy as np

from .._arrays import Floats, Ints, steps


def without_copies(x: Floats, rows: Ints) -> list[int]:
    """Those of these `rows` of `x`, shape (d, n), that are no earlier one in other units."""
    alike: dict[bytes, list[int]] = {}  # Rows that rise, fall and are missing together.
    for j in rows.tolist():
        ways = np.sign(_moves(x[j])).astype(np.int8)
        ways *= ways[(ways != 0).argmax()]
        group = alike.setdefault(np.packbits(np.isfinite(x[j])).tobytes() + ways.tobytes(), [])
        if not any(_proportional(_moves(x[j]), _moves(x[other])) for other in group):
            group.append(j)
    return sorted(j for group in alike.values() for j in group)


def _moves(row: Floats) -> Floats:
    return steps(row[np.isfinite(row)] / 2)  # Halved, so that no difference overflows.


def _proportional(moves: Floats, other: Floats) -> bool:
    moves, other = (np.abs(part[moves != 0]) for part in (moves, other))
    with np.errstate(over="ignore"):
        return np.allclose(moves / np.median(moves), other / np.median(other), 1e-5, 1e-5)
