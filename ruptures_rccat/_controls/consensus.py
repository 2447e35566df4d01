"""What many series do together, where a few of them may also step on their own.

Each series is a level, plus a multiple of one shared movement, plus noise. The movement is their
weighted mean. A median would still follow a minority's step by a share of the noise scale. So
each series' own steps are found first, as jumps that most of the others lack, and taken out.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from .._arrays import TINY, Bools, Floats, quantiles, segment_means, steps, with_ends
from .._clean import GATE, OFF, half_normal, running_medians

WIDTHS = 8, 32  # Of the windows that find a series' own steps.
OWN_STEP = 6.0  # In standard errors. With less, wander would be cut into steps.
HEAVIEST = 4.0  # No series weighs more than so many usual ones.


class Consensus(NamedTuple):
    """Series as one movement. Arrays have shape (series, n) or (series, 1).

    Attributes:
        centres: each one's level.
        loadings: its multiple of the movement.
        values: each in the movement's units, less its level and its own steps.
        weights: what each value counts for: 0 where it is missing or a spike.
        own: the step function of each one's own steps, in the movement's units.
    """

    centres: Floats
    loadings: Floats
    values: Floats
    weights: Floats
    own: Floats

    @classmethod
    def of(cls, x: Floats) -> "Consensus":
        """From series of shape (series, n), with NaN for missing. Each must vary."""
        seen, (moves, spreads) = np.isfinite(x), _telling_moves(x)
        loadings = _loadings(moves) * spreads
        centres = quantiles(x, seen, [0.5])[0]
        values = np.where(seen, x - centres, 0) / np.where(loadings == 0, np.inf, loadings)
        seen &= loadings != 0
        # The sum of the usual moves is a first movement, which no series' start or end disturbs.
        shared = quantiles(steps(values), seen[:, 1:] & seen[:, :-1], [0.5], axis=0)[0]
        offsets = quantiles(values - np.append(0, shared.cumsum()), seen, [0.5])[0]
        movement = quantiles(values - offsets, seen, [0.5], axis=0)[0]
        own = np.zeros(x.shape)
        for width in (*(w for w in WIDTHS if w == WIDTHS[0] or 3 * w <= x.shape[1]), 0):
            offsets = quantiles(values - movement, seen, [0.5])[0]
            values, centres = values - offsets, centres + offsets * loadings
            weights = _weights(values - movement, seen)
            if width:
                found = _own_steps(values - movement, weights > 0, width)
                values, own = values - found, own + found
                offsets = quantiles(values - movement, seen, [0.5])[0]
                values, centres = values - offsets, centres + offsets * loadings
            movement = np.nan_to_num(cls(centres, loadings, values, weights, own).movement())[None]
        return cls(centres, loadings, values, weights, own)

    def movement(self) -> Floats:
        """The shared movement, shape (n,); NaN where no series has a value."""
        return _ratio((self.weights * self.values).sum(axis=0), self.weights.sum(axis=0))

    def without_each(self) -> Floats:
        """For each series, the movement of the others, less the steps that it did not follow."""
        own = self.weights * self.values
        others = _ratio(own.sum(axis=0) - own, self.weights.sum(axis=0) - self.weights)
        if not (against := np.diff(self.own, prepend=0)).any():
            return others
        for i in np.flatnonzero(against.any(axis=1)):  # Whole segments measure them best.
            edges = with_ends(points := against[i].nonzero()[0], others.shape[1])
            used = (self.weights[[i]] > 0) & np.isfinite(others[[i]])
            against[i, points] += steps(segment_means(self.values[[i]] - others[i], edges, used)[0])
        movement = self.movement()[None]
        jumps, sizes = _jumps(np.nan_to_num(movement), np.isfinite(movement), WIDTHS[0])
        noise = _spread(steps(np.nan_to_num(movement)), np.isfinite(steps(movement))) / np.sqrt(2)
        error = noise / (sizes + 1e-9)
        opposed = (against * jumps < 0) & (np.abs(jumps) > (OFF + 1) * error)
        # A series that went clearly further than standing still has a change of its own.
        against = np.where(np.abs(against) > np.abs(jumps) + OFF * error, -jumps, against)
        result: Floats = others + (against * opposed).cumsum(axis=1)
        return result


def _telling_moves(x: Floats) -> tuple[Floats, Floats]:
    """The `standard_moves` over one sample, or over several if the series share those more."""

    def agreement(moves: Floats) -> float:
        others = moves.sum(axis=0) - moves
        sizes = np.linalg.norm(moves, axis=1) * np.linalg.norm(others, axis=1) + TINY
        return float(np.median(np.abs((moves * others).sum(axis=1)) / sizes))

    quick, lag = standard_moves(x), WIDTHS[0]
    if (least := max(agreement(quick[0]) + 0.1, OFF * np.sqrt(lag / x.shape[1]))) >= 1:
        return quick
    slow = standard_moves(x, lag)
    return slow if agreement(slow[0]) > least else quick


def standard_moves(x: Floats, lag: int = 1) -> tuple[Floats, Floats]:
    """Each series' moves over so many samples, over their spread and with a limit; that spread."""
    with np.errstate(invalid="ignore", over="ignore"):
        seen = np.isfinite(moves := x[:, lag:] - x[:, :-lag])
        moves = np.where(seen, moves - quantiles(moves, seen, [0.5])[0], 0)
    # A straight line has no spread, and must not come to outweigh all the others.
    least = 1e-9 * np.abs(np.nan_to_num(x)).max(axis=1, keepdims=True) + TINY
    spreads = np.maximum(_spread(moves, seen), least)
    return np.clip(moves, -OFF * spreads, OFF * spreads) / spreads, spreads


def _loadings(moves: Floats) -> Floats:
    """Each series' correlation with the others, or 0; and 1 for all if most have none."""
    signs = np.ones((len(moves), 1))
    for _ in range(3):
        others = (signs * moves).sum(axis=0) - signs * moves
        products = (moves * others).sum(axis=1, keepdims=True)
        signs = np.where(products < 0, -1, 1)
    signs, products = signs * np.sign(signs.sum() + 0.5), np.abs(products)
    shared = products > OFF * np.linalg.norm(moves * others, axis=1, keepdims=True)
    if 2 * shared.sum() <= len(moves):
        return np.ones(signs.shape)
    sizes = np.linalg.norm([moves, others * (moves != 0)], axis=2, keepdims=True).prod(axis=0)
    result: Floats = signs * shared * products / (sizes + TINY)
    return result


def _spread(x: Floats, seen: Bools) -> Floats:
    """Each row's standard deviation around zero, from its median size or else from its mean."""
    sizes = np.abs(x) * seen
    mean = sizes.sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    median = quantiles(sizes, seen, [0.5])[0] / half_normal(0.5)
    return np.where(median > 1e-6 * mean, median, mean)


def _weights(off: Floats, seen: Bools) -> Floats:
    """By each series' noise, and none for its spikes, unless that leaves a sample without any."""
    scale = _spread(steps(off), seen[:, 1:] & seen[:, :-1]) / np.sqrt(2)
    scale = np.maximum(scale, np.median(scale[seen.any(axis=1)]) / np.sqrt(HEAVIEST) + 1e-9)
    off = np.where(seen, off, 0)
    kept = seen & (np.abs(off - running_medians(off)) <= GATE * scale)
    result: Floats = np.where(kept.sum(axis=0) > 1, kept, seen) / scale**2
    return result


def _jumps(x: Floats, kept: Bools, width: int) -> tuple[Floats, Floats]:
    """The mean of the window from each sample on less that before; and 1 over its error."""
    n = x.shape[1]
    sums, at = np.pad([kept, x * kept], ((0, 0), (0, 0), (1, 0))).cumsum(axis=2), np.arange(n)
    (left, before), (right, after) = (
        sums[..., np.minimum(high, n)] - sums[..., np.maximum(low, 0)]
        for low, high in ((at - width, at), (at, at + width))
    )
    both = np.minimum(left, right) >= 3
    jumps = (after / np.maximum(right, 1) - before / np.maximum(left, 1)) * both
    return jumps, np.sqrt(left * right / np.maximum(left + right, 1)) * both


def _own_steps(off: Floats, kept: Bools, width: int) -> Floats:
    """The step function of each series' jumps that the majority lacks, between two windows."""
    (jumps, precision), n, at = _jumps(off, kept, width), off.shape[1], np.arange(off.shape[1])
    both = precision > 0
    jumps -= quantiles(jumps, both, [0.5])[0] * both * (n >= 6 * width)  # A trend is no step.
    usual = quantiles(jumps, both, [0.5], axis=0)[0]
    # A step raises the spread at its own width, so that of narrower windows sets a limit to it.
    noise = _spread(steps(off), kept[:, 1:] & kept[:, :-1]) / np.sqrt(2)
    noise = np.clip(_spread((jumps - usual) * precision, both), noise, noise * np.sqrt(width))
    precision *= both / (np.maximum(noise, np.median(noise) / 2) + 1e-9)
    precision *= np.sqrt(max(1 - 2 / len(off), TINY))  # Each of few series is often the median.
    if (np.abs(jumps - usual) * precision).max() < OWN_STEP * 3 / 4:
        return np.zeros(off.shape)
    for _ in range(2):  # Tukey's biweight, from the median to the mode.
        weights = (
            np.maximum(1 - np.square((jumps - usual) * precision / OFF), 0) ** 2 * precision**2
        )
        usual = usual + np.nan_to_num(_ratio((weights * (jumps - usual)).sum(0), weights.sum(0)))
    z = np.abs(jumps - usual) * precision * (both.sum(axis=0) > 2)
    z *= 1 - 1e-9 * at / n  # Of equal peaks, the first.
    peaks = (z > OWN_STEP) & (z == maximum_filter1d(z, 2 * width - 1, axis=1))
    # A step is abrupt: the windows just beside it show far less.
    own = np.pad((jumps - usual) * both, ((0, 0), (width, width)))
    beside = (own[:, : -2 * width] + own[:, 2 * width :]) / 2 * np.sign(jumps - usual)
    peaks &= (np.abs(jumps - usual) - np.maximum(beside, 0)) * precision > OWN_STEP
    result: Floats = ((jumps - usual) * peaks).cumsum(axis=1)
    return result


def _ratio(total: Floats, weight: Floats) -> Floats:
    return np.where(weight > 1e-9 * weight.max(), total / (weight + TINY), np.nan)
