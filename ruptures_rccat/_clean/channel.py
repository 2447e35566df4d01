"""Clean one channel around its local level, in pieces that fit in the cache."""

from .._arrays import PIECE, TINY, Bools, Floats, pieces
from .excursions import HALO
from .gate import GATE
from .piece import CleaningSettings, clean_piece


def around_local_level(
    x: Floats, cleaning: CleaningSettings, y: Floats, scale: Floats, kept: Bools
) -> tuple[float, float]:
    """Fill in the cleaned values, the scales (0 if unknown) and the kept.

    Returns the usual gate, and the variance of the noise in noise scales.
    """
    usable = (x < 1 / TINY) & (x > -1 / TINY)  # Beyond that, differences may overflow.
    rows = None if usable.all() else usable.nonzero()[0]
    n = x.size if rows is None else rows.size
    if n < x.size:
        y[:] = scale[:] = 0
    odds = max(n, cleaning.n_whole) / cleaning.delta
    halo, usual, gates, variances = max(HALO, 4 * cleaning.shortest), 0.0, [], []
    for start, end in pieces(n, max(2 * PIECE, 4 * halo)):
        low, high = max(start - halo, 0), min(end + halo, n)
        values = x[low:high] if rows is None else x[rows[low:high]]
        where = slice(start, end) if rows is None else rows[start:end]
        core = slice(start - low, end - low)
        piece = clean_piece(values, cleaning, odds, usual)
        y[where], scale[where], kept[where] = piece.y[core], piece.scale[core], piece.kept[core]
        usual = piece.usual
        gates.append(piece.gate)
        variances += [piece.variance] if piece.variance else []
    return sorted(gates)[len(gates) // 2] if gates else GATE, max(variances, default=1.0)
