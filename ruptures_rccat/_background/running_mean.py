"""The curve of the drift: a line through the means of overlapping windows."""

import numpy as np

from .._arrays import NARROWEST, PIECE, TINY, Floats, Ints, pieces, steps
from .._input import Clock
from .residual import Residual


def running_mean(channel: Residual, clock: Clock, width: int, out: Floats) -> None:
    """Fill in one channel's curve, from windows of twice this width; none if they are too few."""
    n = clock.n
    size = max(2 * min(max(width, NARROWEST), n // 4), 1)
    stride = max(size // 4, 1)
    starts = np.append(np.arange(0, n - size, stride), n - size)
    batches = pieces(starts.size, max(PIECE // stride, 16))  # To bound memory.
    at, mean = np.hstack([_window_means(channel, clock, starts[a:b], size) for a, b in batches])
    np.maximum.accumulate(at, out=at)
    if not at.size or at[-1] - at[0] < 1:
        return
    # Carry the slope of the last window's length on to each end.
    outer, inner = clock.elapsed(np.array([[0, n - 1], [size - 1, n - size]]))
    ends, reach = outer + [-1, 1], np.abs(inner - outer).max() + 1
    inward = np.array([at[0] + size, at[-1] - size]).clip(at[0], at[-1])
    slopes = (mean[[0, -1]] - np.interp(inward, at, mean)) / (at[[0, -1]] - inward)
    first, last = mean[[0, -1]] + slopes * (ends - at[[0, -1]]).clip(-reach, reach)
    at, mean = np.r_[ends[0], at, ends[1]], np.r_[first, mean, last]
    for start, end in pieces(n):
        out[start:end] = np.interp(clock.elapsed(np.arange(start, end)), at, mean)


def _window_means(channel: Residual, clock: Clock, starts: Ints, size: int) -> Floats:
    """The mean time of the kept samples and their mean, in those of the windows that hold any."""
    weight, mean = (part[0, 0] for part in channel.between(np.array([starts, starts + size])))
    low, high = starts[0], starts[-1] + size
    times, own = clock.elapsed(np.arange(low, high)), starts - low
    moments = np.append(0, (steps(channel.sums.weight[0, low : high + 1]) * times).cumsum())
    at = (moments[own + size] - moments[own]) / (weight + TINY)
    return np.array([at.clip(times[own], times[own + size - 1]), mean])[:, weight > 0]
