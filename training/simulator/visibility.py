"""How plain a step is to the eye: its size against the largest move that is no step."""

import numpy as np

from .draws import Floats, Ints

WIDTHS = (3, 7, 14, 24, 48, 96, 168)
MOST = 200  # Pairs of windows that stand for a whole signal.


def contrasts(x: Floats, changes: Ints, usual: Floats | None = None) -> Floats:
    """Each change's shift between two windows, over the largest elsewhere, at the best width.

    Args:
        x: the signal, shape (d, n). The channel that shows a change best counts.
        changes: all its changes.
        usual: the signal as it would be without the latest of them, if that is known.
    """
    n, result = x.shape[1], np.zeros(changes.size)
    lengths = np.diff(changes, prepend=0, append=n)
    for w in WIDTHS:
        fits = np.minimum(lengths[1:], lengths[:-1]) >= w
        if not fits.any() or 4 * w > n:
            break
        places = np.arange(w, n - w + 1, max(w // 3, n // MOST))
        free = changes.searchsorted(places - w, "right") == changes.searchsorted(places + w)
        moves = _shifts(x, places[free], w)
        if usual is not None:
            moves = np.hstack((moves, _shifts(usual, places[free], w)))
        if free.sum() >= 6:
            top = np.sort(moves)[:, [moves.shape[1] * 98 // 100]] + 0.05
            result[fits] = np.fmax(result[fits], np.fmax.reduce(_shifts(x, changes[fits], w) / top))
    return result


def _shifts(x: Floats, places: Ints, w: int) -> Floats:
    """A row for each channel's medians, and one for its means, which see through a season."""
    windows = np.sort(x[:, (places + [[-w], [0]])[..., None] + np.arange(w)])
    levels = np.vstack((windows[..., w // 2], windows.mean(axis=3)))
    return np.nan_to_num(np.abs(levels[:, 1] - levels[:, 0]))
