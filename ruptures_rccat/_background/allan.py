"""The Allan variance: how much adjacent windows differ, width by width.

In noise alone, wider windows differ less. Under trend or wander they differ more from some width
on. The variances here are multiplied by the windows' weight, so that uncorrelated noise gives its
own variance at every width.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints, scatter, split_gain
from .residual import Residual

MOST_PAIRS = 512  # Pairs of windows that are read at each width.
NEARBY = 8  # Windows on each side of a position that give its local slope and variance.
MISFIT = 12.0  # The deviance from flat noise that shows drift.


class Nearby(NamedTuple):
    """Differences of adjacent windows around some positions, shape (d, pairs, positions).

    Attributes:
        shifts: the right window's mean less the left's.
        weights: the weight of each difference; 0 for the pair that meets at the position.
    """

    shifts: Floats
    weights: Floats

    @classmethod
    def of(cls, residual: Residual, points: Ints, widths: Ints) -> "Nearby":
        """Read windows of the given widths, of shape (d or 1, positions or 1)."""
        edges = points + np.arange(-NEARBY, NEARBY + 1)[:, None] * widths[:, None]
        shifts, weights = _differences(*residual.each_between(edges))
        # A window that an end cuts short has its centre elsewhere.
        weights *= (edges[:, :-2] >= 0) & (edges[:, 2:] <= residual.sums.n)
        weights[:, NEARBY - 1] = 0
        return cls(shifts, weights)

    def median(self) -> Floats:
        """The usual difference near each position, which a bend in a trend does not blur."""
        count = np.count_nonzero(self.weights, axis=1)[:, None]
        ordered = np.sort(np.where(self.weights > 0, self.shifts, np.inf), axis=1)
        low, high = (np.take_along_axis(ordered, k // 2, axis=1) for k in (count - 1, count))
        result: Floats = np.where(count > 0, low + high, 0)[:, 0] / 2
        return result

    def squares(self, expected: Floats) -> Floats:
        """Each difference's weighted square, around the one `expected` at its position."""
        result: Floats = self.weights * np.square(self.shifts - expected[:, None])
        return result


@dataclass(frozen=True, eq=False)
class Allan:
    """The Allan variance of each channel. Arrays end in the axes (d, widths).

    Attributes:
        widths: 2, 4, 8, … up to a quarter of the signal.
        variances: around no slope, around one slope, and maybe around the local slope.
        slopes: that one slope per sample, as each width sees it.
        counts: the number of independent pairs of windows in the signal.
        read: how many of those the variances rest on.
    """

    widths: Ints
    variances: Floats
    slopes: Floats
    counts: Floats
    read: Floats

    @classmethod
    def of(cls, residual: Residual, away: bool = False) -> "Allan":
        """Measure a residual; if `away`, only where no step divides a window, with local slopes."""
        widths, sizes, edges = _pairs(residual.sums.n)
        starts = sizes.cumsum() - sizes
        shifts, weights = (part[:, 0] for part in _differences(*residual.between(edges)))
        if away:
            known = residual.points
            weights *= known.searchsorted(edges[0], "right") == known.searchsorted(edges[2])
        used = np.add.reduceat(weights > 0, starts, axis=1, dtype=float)

        def means(values: Floats) -> Floats:
            result: Floats = np.add.reduceat(values, starts, axis=-1) / (used + TINY)
            return result

        usual = means(weights * shifts) / (means(weights) + TINY)
        expected = [0 * shifts, usual.repeat(sizes, axis=1)]
        if away:
            expected.append(Nearby.of(residual, edges[1], widths.repeat(sizes)[None]).median())
        squares = weights * np.square(shifts - np.array(expected))
        variances = np.maximum(means(squares), residual.variance[:, None] / 2)
        counts = used / sizes * residual.sums.n / (2 * widths)
        return cls(widths, variances, usual / widths, counts, np.minimum(counts, used / 2))

    def flat_fit(self, correlated: bool) -> Floats:
        """The Allan variances of the white or AR(1) noise that fits each channel best."""
        # Fitted steps make the variance fall with the width, and no noise does.
        seen = np.maximum.accumulate(self.variances[0], axis=1)[:, None]
        read = self.read[:, None] + TINY
        if not correlated:
            answer: Floats = seen[:, 0, :2][:, -1:] * np.ones(self.widths.size)
            return answer
        shapes = _autoregressive(self.widths.size)
        fitted = shapes * ((read * seen / shapes).sum(axis=2) / read.sum(axis=2))[..., None]
        result: Floats = fitted[np.arange(len(seen)), (read * np.log(fitted)).sum(axis=2).argmin(1)]
        return result

    def misfit(self, correlated: bool) -> Floats:
        """Per channel, the deviance by which windows differ more than that noise allows."""
        # Cleaning correlates heavy-tailed noise a little, which very many windows would show.
        allowed = self.flat_fit(correlated) * (1 + self.read / 2500)
        return self._deviance(np.maximum(self.variances[0] / allowed, 1))

    def cost(self) -> Floats:
        """Per channel, −2 log-likelihood: the differences at all widths are nearly independent."""
        seen = self.variances[0]
        fitted = np.maximum.accumulate(seen, axis=1)  # Only overfitting makes it fall.
        result: Floats = (self.counts * np.log(seen)).sum(axis=1) + self._deviance(seen / fitted)
        return result

    def _deviance(self, ratio: Floats) -> Floats:
        result: Floats = (self.read * (ratio - 1 - np.log(ratio))).sum(axis=1)
        return result


def exceeds(misfit: Floats) -> Bools:
    """The channels whose `Allan.misfit` is more than chance."""
    return misfit > MISFIT + 2 * math.log(misfit.size)


def _differences(weight: Floats, mean: Floats) -> tuple[Floats, Floats]:
    return mean[:, 1:] - mean[:, :-1], split_gain(weight[:, :-1], weight[:, 1:], 1.0)


class _Pairs(NamedTuple):
    """The pairs of adjacent windows that are read, by increasing width.

    Attributes:
        widths: 2, 4, 8, …
        sizes: the number of pairs at each.
        edges: each pair's start, middle and end, shape (3, pairs).
    """

    widths: Ints
    sizes: Ints
    edges: Ints


@lru_cache(maxsize=16)
def _pairs(n: int) -> _Pairs:
    widths = 2 ** np.arange(1, max((n // 4).bit_length(), 2))
    centres = [
        w + w // 2 * scatter((n - 2 * w) // (w // 2) + 1, MOST_PAIRS) for w in widths.tolist()
    ]
    sizes = np.array([part.size for part in centres])
    return _Pairs(
        widths, sizes, np.concatenate(centres) + np.outer([-1, 0, 1], widths.repeat(sizes))
    )


@lru_cache(maxsize=64)
def _autoregressive(levels: int) -> Floats:
    """The Allan variance of AR(1) noise at ten correlations up to 0.87; more is wander."""
    rho, w = 1 - 0.8 ** np.arange(10)[:, None], 2.0 ** np.arange(1, levels + 1)
    result: Floats = (1 + rho) / (1 - rho) - rho * (1 - rho**w) * (3 - rho**w) / (1 - rho) ** 2 / w
    return result
