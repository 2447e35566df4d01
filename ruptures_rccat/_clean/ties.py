"""Ties: stretches in which a signal stands still, and the tick of a sensor that rounds."""

import numpy as np

from .._arrays import SAMPLE, Bools, Floats, Ints, running, runs, scatter, spans, steps
from .running_median import BURST

RARE = 8  # A small part of a signal is this many times shorter than all that moves in it.
COMMON = 0.05  # A tick is at least this share of the moves; a noise-free step is rarer.


def still_runs(x: Floats) -> tuple[Ints, Ints]:
    """Starts and ends of the stretches that rest at one value for longer than a burst.

    Outliers do not end a stretch, if they are few beside its runs of three or more.
    """
    starts, ends = runs(running(np.logical_and, x[1:] == x[:-1], 2))
    if not starts.size:
        return starts, ends
    ends = ends + 2
    lengths, between = ends - starts, starts[1:] - ends[:-1]
    apart = (x[starts[1:]] != x[starts[:-1]]) | (between > BURST)
    apart |= 2 * between > lengths[1:] + lengths[:-1]
    starts, ends = starts[np.append(True, apart)], ends[np.append(apart, True)]
    long = ends - starts > BURST
    return starts[long], ends[long]


def silent_samples(x: Floats) -> Bools | None:
    """The still stretches, which say nothing about the noise; None if there are none or no others.

    Some that touch do say something, unless they are a small part of the signal: that the steps
    between them are larger than the noise.
    """
    starts, ends = still_runs(x)
    if not starts.size:
        return None
    group = np.append(0, (starts[1:] - ends[:-1] > BURST).cumsum())
    rare = RARE * np.bincount(group, ends - starts) < x.size - (ends - starts).sum()
    alone = ((np.bincount(group) == 1) | rare)[group]
    silent = np.zeros(x.size, dtype=bool)
    silent[spans(starts[alone], ends[alone])] = True
    return silent if 0 < np.count_nonzero(silent) < x.size - BURST else None


def tick(x: Floats) -> float:
    """The unit in which one channel is read, if it often moves by just that; otherwise 0.

    Two values alone are the states of a switch.
    """
    rows = scatter(x.size - 1, SAMPLE)
    with np.errstate(over="ignore", invalid="ignore"):
        gaps, moves = steps(np.sort(x[rows])), np.abs(x[rows + 1] - x[rows])
        least = float(gaps[gaps > 0].min(initial=np.inf))
        single = np.count_nonzero(np.abs(moves - least) < least / 100)
    common = single > max(COMMON * np.count_nonzero(moves), BURST)
    return least if common and np.count_nonzero(gaps > 0) > 1 else 0.0
