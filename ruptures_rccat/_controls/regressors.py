"""From controls as they come to regressors: without gaps, spikes, or steps of their own."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._arrays import SAMPLE, TINY, Bools, Floats, scatter
from .._clean import Spikes, running_medians
from .consensus import Consensus, standard_moves

PEERS, FEWEST_PEERS = 0.4, 3  # So many controls whose moves have this correlation are one group.
SLOW = 0.9  # The correlation of two levels that move alike.


class Regressors(NamedTuple):
    """Arrays have shape (regressors, n), and are zero at the usual values of the controls.

    Attributes:
        values: each control, and the consensus of each group, with its gaps bridged.
        smooth: the same without spikes.
        missing: where the gaps were.
        mixing: how much of each control is in each, per unit; shape (regressors, controls).
        units: what each was divided by, shape (regressors, 1).
    """

    values: Floats
    smooth: Floats
    missing: Bools
    mixing: Floats
    units: Floats

    @classmethod
    def of(cls, z: Floats, logs: bool) -> "Regressors":
        """From controls of shape (controls, n) that vary; with `logs`, of the positive ones."""
        z, slopes = z.copy(), np.ones(len(z))
        for j in range(len(z)) if logs else ():
            if is_positive(z[j]):
                z[j], slopes[j] = logarithm(z[j]), 1 / np.nanmedian(z[j])
        rows, mixing = list(z), list(np.diag(slopes))
        for members in _peer_groups(z):
            group = Consensus.of(z[members])
            movement, shares = group.movement(), group.weights.mean(axis=1)
            used = group.loadings[:, 0] != 0
            whole = np.zeros(len(z))
            whole[members[used]] = (shares / shares.sum())[used] / group.loadings[used, 0]
            rows.append(movement)
            mixing.append(whole * slopes)
            for i in used.nonzero()[0]:
                own = np.where(np.isnan(z[members[i]]), movement, group.values[i])
                rows[members[i]] = own * group.loadings[i]
        for weights in _slow_groups(np.array(rows[: len(z)])):
            rows.append(weights[weights != 0] @ np.array(rows[: len(z)])[weights != 0])
            mixing.append(weights * slopes)
        missing = np.isnan(rows)
        values = np.array(list(map(_bridged, rows)))
        spikes = Spikes.of(values)
        flat = np.ptp(spikes.level, axis=1, keepdims=True) == 0
        smooth = np.where(spikes.found & ~flat, spikes.level, values)
        usual = np.median(smooth, axis=1, keepdims=True)
        unit = np.abs(smooth - usual).mean(axis=1, keepdims=True)
        unit = np.where(unit > 0, unit, 1)
        return cls(
            (values - usual) / unit, (smooth - usual) / unit, missing, np.array(mixing) / unit, unit
        )


def is_positive(x: Floats) -> bool:
    """Whether a series can move in proportion: none of it is negative, and not much is zero."""
    return bool(np.count_nonzero(x <= 0) < np.count_nonzero(x > 0) / 4 and (x < 0).mean() < 0.02)


def logarithm(x: Floats) -> Floats:
    """NaN where there is none."""
    return np.log(np.where(x > 0, x, np.nan))


def _bridged(x: Floats) -> Floats:
    (rows,) = np.isfinite(x).nonzero()
    if rows.size == x.size or not rows.size:
        return np.nan_to_num(x)
    return np.interp(np.arange(x.size), rows, x[rows])


def _slow_groups(z: Floats) -> list[Floats]:
    """The weights of the mean of each group whose levels move alike, whatever their noise does.

    One such control may be too noisy to tell more of a short signal than its own past does.
    """
    if len(z) < 2 or not (complete := np.isfinite(z).mean(axis=1) > SLOW).any():
        return []
    x = running_medians(np.array([_bridged(row)[scatter(row.size, SAMPLE)] for row in z]))
    spreads = x.std(axis=1) + TINY
    x = (x - x.mean(axis=1, keepdims=True)) * (complete / spreads)[:, None]
    alike = x @ x.T / x.shape[1]
    count, labels = connected_components(np.abs(alike) > SLOW, directed=False)
    groups = (members for k in range(count) if (members := labels == k).sum() > 1)
    return [np.sign(alike[each.argmax()]) * each / spreads / each.sum() for each in groups]


def _peer_groups(z: Floats) -> list[np.ndarray]:
    if len(z) < FEWEST_PEERS or z.shape[1] < 8:
        return []
    moves = standard_moves(z[:, : 4 * SAMPLE])[0]
    moves *= np.count_nonzero(moves, axis=1, keepdims=True) > moves.shape[1] / 8  # No flags.
    moves /= np.linalg.norm(moves, axis=1, keepdims=True) + TINY
    least = max(PEERS, 4 / np.sqrt(moves.shape[1]))
    count, labels = connected_components(np.abs(moves @ moves.T) > least, directed=False)
    groups = (np.flatnonzero(labels == k) for k in range(count))
    return [members for members in groups if members.size >= FEWEST_PEERS]
