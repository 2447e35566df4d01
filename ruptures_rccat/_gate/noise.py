"""How far the runs of one series stray from its level by chance.

Timings are rarely Gaussian: they have spikes, ticks, and a mode for each kind of machine. So the
tests are counts. If a share p of all runs strays further than u, the chance that k of w runs do
so is binomial. Solving that for p, and reading u off the series' own runs, gives a margin.
Runs that are near in time may also share their luck, which is then added to the margin.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import betaincinv, ndtri, stdtrit

from .._arrays import TINY, Floats, Ints, steps
from .._clean import BURST

TAIL = 4  # Tails are taken to be at least as heavy as Student's t with so many degrees of freedom.
CAPPED_MEAN = 0.952  # The mean move of unit Gaussian noise, capped at its upper quartile.
# The standard error of a midmean over that of a mean: of Gaussian noise, and of two even modes.
INEFFICIENCY = 1.1, 2.2
BLOCK = 12  # Runs share their luck for about so long.
STEP = 7.0  # In noise scales. A larger move is a step or a spike, and no shared luck.
FAINT_WANDER = 0.15  # In noise scales a run. A short history cannot show that it has less.


class Count(NamedTuple):
    """The test that at least `most` of `width` runs in a row lie beyond a margin."""

    most: int
    width: int


class Noise(NamedTuple):
    """The noise of a series. Steps and ramps add little to it, and nor does a jump at the end.

    Attributes:
        scale: its standard deviation from run to run, if it were Gaussian.
        spread: the standard error of a midmean, times the square root of its number of runs.
        shared: the standard deviation of the luck that runs near each other share.
        strays: each run less the median of those around it.
    """

    scale: float
    spread: float
    shared: float
    strays: Floats

    @classmethod
    def of(cls, y: Floats, changes: Ints) -> "Noise":
        """Of runs that all have a number, and whose level is known to move at some `changes`."""
        strays = y - median_filter(y, 2 * BURST + 1, mode="nearest")
        scale = _scale(y, strays)
        blocks = y[y.size % BLOCK :].reshape(-1, min(BLOCK, y.size))
        spreads = spread_of(np.sort(blocks if blocks.size else y[None]))
        spread = np.clip(np.sort(spreads)[spreads.size // 2], *np.multiply(INEFFICIENCY, scale))
        return cls(scale, float(spread), _shared(y / scale, changes) * scale, strays)

    def error(self, runs: int, spread: float = 0) -> float:
        """The standard error of the midmean of so many runs, which may have a larger `spread`."""
        return float(np.hypot(max(spread, self.spread) / np.sqrt(runs), self._luck(runs)))

    def sure(self, chance: float) -> float:
        """The standard errors that noise exceeds with a chance.

        The scale is itself an estimate, and as good as a standard deviation of half the runs.
        """
        return float(-stdtrit(max(self.strays.size / 2, 2), chance))

    def margin(self, count: Count, chance: float, way: int = 1) -> float:
        """How far so many runs stray up, or with a `way` of −1 down, with no more than a chance."""
        share = betaincinv(count.most, count.width - count.most + 1, chance)
        sure = self.sure(chance)
        student = stdtrit(TAIL, 1 - share) * ndtri(0.75) / stdtrit(TAIL, 0.75)
        alone = max(
            self.scale * student * sure / -ndtri(chance),
            self.spread * sure / np.sqrt(count.width),
            _beyond(way * self.strays, share),
        )
        return float(np.hypot(alone, sure * self._luck(count.width)))

    def wander(self, runs: float) -> float:
        """The standard deviation of a faint random walk's move over so many runs."""
        return float(FAINT_WANDER * self.scale * np.sqrt(runs))

    def _luck(self, runs: int) -> float:
        return float(self.shared * np.sqrt(min(2 * BLOCK / runs, 1)))


def middle(ordered: Floats) -> Floats:
    """The middle half of sorted runs, along the last axis."""
    n = ordered.shape[-1]
    cut = min((n + 2) // 4, (n - 1) // 2)
    return ordered[..., cut : n - cut]


def spread_of(ordered: Floats) -> Floats:
    """Tukey and McLaughlin's standard error of the midmean of n sorted runs, times √n."""
    half = middle(ordered)
    winsorized = ordered.clip(half[..., :1], half[..., -1:])
    result: Floats = winsorized.std(axis=-1) * ordered.shape[-1] / half.shape[-1]
    return result


def _scale(y: Floats, strays: Floats) -> float:
    """From a capped mean of the moves, which unlike a median does not jump with coarse ticks."""
    moves, rounding = np.abs(steps(y)), 1e-12 * np.abs(y).max() + TINY
    if not (off := np.abs(strays[np.abs(strays) > rounding])).size:  # No run ever turns back.
        return float(max(np.median(np.append(moves, 0)), rounding))
    cap = max(np.sort(moves)[3 * (moves.size - 1) // 4], off.min())
    return float(max(np.minimum(moves, cap).mean() / CAPPED_MEAN, rounding))


def _shared(y: Floats, changes: Ints) -> float:
    """From how much further the runs move over several runs than over one, a trend apart."""
    if (lag := min(BLOCK // 2, y.size // BLOCK + 1)) < 2:
        return 0.0
    sizes, segments = [], changes.searchsorted(np.arange(y.size), "right")
    for k in 1, lag:
        if not (moves := (y[k:] - y[:-k])[segments[k:] == segments[:-k]]).size:
            return 0.0
        moves = moves[np.abs(moves - np.sort(moves)[moves.size // 2]) < STEP]
        moves = np.abs(moves - moves.mean())
        sizes.append(np.minimum(moves, max(np.sort(moves)[5 * moves.size // 6], 2)).mean() + TINY)
    excess = min(sizes[1] / sizes[0], 3) ** 2 - 1 - 2 / np.sqrt(y.size)  # Less its own error.
    return float(np.sqrt(max(excess, 0) * BLOCK / 2 / lag))


def _beyond(strays: Floats, share: float) -> float:
    """What this share of all runs will exceed. Past the furthest one seen, the tail is a power."""
    count = share * (strays.size + 1)
    if count < 1:
        return float(strays.max() * count ** (-1 / TAIL))
    return float(np.partition(strays, -int(count))[-int(count)])
