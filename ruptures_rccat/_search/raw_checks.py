"""Two places where the cleaned signal has a step that the raw samples lack.

In noise with several modes, as from runs on different machines, the cleaning follows the mode that
is commonest nearby, and that may change by chance. And a season that moves, as when a job is
rescheduled, looks like one that stops: its peaks are then set aside as outliers.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import entr

from .._arrays import (
    BLOCK,
    PIECE,
    SAMPLE,
    Bools,
    Floats,
    Ints,
    clear_of,
    golden,
    pieces,
    scatter,
    steps,
    with_ends,
)
from .._background import IDLE_CYCLES
from .._clean import OFF, CleanSignal
from .._judge import Verdict
from .model import PLAUSIBLE_LEVEL, Model

MINGLED = 1 / 8  # The share of the turns between inliers and outliers that shows modes.
NEARBY = 2 * BLOCK  # The samples on each side that show them.
_SHUFFLE = golden(2 * NEARBY).argsort()  # So that equal values are in no order of time.


def borne_out(model: Model, verdict: Verdict) -> Verdict:
    """Make a change in either place no surer than the difference between its raw samples is."""
    cleaned = model.cleaned
    if model.amplitudes.points.size:
        verdict = _tested(cleaned.raw, verdict, lambda edges: _season_fades(model, edges))
    return _tested(cleaned.x, verdict, lambda edges: _has_modes(cleaned, edges))


def _tested(x: Floats, verdict: Verdict, suspect: Callable[[Ints], Bools]) -> Verdict:
    """Test in `x` the changes that are `suspect`, as inner edges of the plausible segments."""
    (places,) = (verdict.p_values <= PLAUSIBLE_LEVEL).nonzero()
    edges, tested = with_ends(verdict.points[places], x.shape[1]), np.zeros(places.size, bool)
    for start, end in pieces(places.size, max(PIECE // NEARBY // len(x), 1)):
        tested[start:end] = suspect(edges[start : end + 2])
    if not tested.any():
        return verdict
    chances, tested = np.zeros(edges.size), np.pad(tested, 1)
    sides, bars = np.arange(edges.size) + np.array([[-1], [1]]), verdict.scores.copy()

    def test(some: Ints) -> None:
        for i in some[tested[some]]:
            chances[i] = _chance(x, *edges[[sides[0, i], i, sides[1, i]]])

    test(np.arange(edges.size))
    # The least sure goes first, for chance crowds beside each other all look sure.
    while chances[i := chances.argmax()]:
        chance, (before, after), chances[i], tested[i] = chances[i], sides[:, i], 0, False
        bars[places[i - 1]] = verdict.null.bar(-math.expm1(-min(chance, 1)))
        if chance > PLAUSIBLE_LEVEL:
            sides[1, before], sides[0, after] = after, before
            test(sides[:, i])
    return verdict._replace(scores=np.minimum(bars, verdict.scores))


def _season_fades(model: Model, edges: Ints) -> Bools:
    """Whether a season is under half its size on one side of each inner edge.

    Both segments must hold some cycles, and no other such turn: else they could not show it.
    """
    (points, factors), cycle = model.amplitudes, model.seasons[0].samples(model.clock)
    sides = np.sort([factors[:, :-1], factors[:, 1:]], axis=0)
    turns = points[(2 * sides[0] < sides[1]).any(axis=0)]
    whole = turns.searchsorted(edges[:-1] + cycle) >= turns.searchsorted(edges[1:] - cycle)
    whole &= steps(edges) >= IDLE_CYCLES * cycle
    result: Bools = ~clear_of(edges[1:-1], turns, cycle) & whole[:-1] & whole[1:]
    return result


def _has_modes(cleaned: CleanSignal, edges: Ints) -> Bools:
    """Whether the signal hops between modes near each inner edge, in the channel that shifts most.

    Then its outliers mingle with its inliers in order of value, as spikes do not. And it crosses
    its median about as often as independent samples do, which levels that last do not.
    """
    j = cleaned.sums.gains_across_gaps(edges).argmax(axis=0)[:, None]
    rows = edges[1:-1, None] + np.arange(-NEARBY, NEARBY)
    inside = (rows >= 0) & (rows < cleaned.sums.n)
    x = np.where(inside, cleaned.x[j, rows * inside], np.nan)
    kept, seen = cleaned.kept[j, rows * inside] & inside, np.isfinite(x)
    order = _SHUFFLE[x[:, _SHUFFLE].argsort(axis=1, kind="stable")]
    count, high = seen.sum(axis=1), np.empty(x.shape, dtype=bool)
    np.put_along_axis(high, order, np.arange(2 * NEARBY) >= count[:, None] / 2, axis=1)
    mingled = np.count_nonzero(steps(1 * np.take_along_axis(kept, order, axis=1)), axis=1)
    crossings = np.count_nonzero(steps(1 * high) * (seen[:, 1:] & seen[:, :-1]), axis=1)
    hops = 2 * crossings > count - OFF * np.sqrt(count)
    result: Bools = (mingled > MINGLED * count) & hops & (count >= BLOCK)
    return result


def _chance(x: Floats, start: int, point: int, end: int) -> float:
    """That two segments somewhere in `x`, shape (d, n), have such unequal shares below a value.

    It is Chernoff's bound for the value and the channel at which they differ most.
    """
    evidence = 0.0
    for row in x:
        parts = [part[scatter(part.size, SAMPLE)] for part in (row[start:point], row[point:end])]
        parts = [np.sort(part[~np.isnan(part)]) for part in parts]
        below = np.array([part.searchsorted(np.concatenate(parts)) for part in parts])
        sizes = np.array([[part.size] for part in parts])
        counts = np.array([below, sizes - below])
        margins = entr(counts.sum(axis=1)).sum(axis=0) + entr(sizes).sum() - entr(sizes.sum())
        evidence = max(evidence, (margins - entr(counts).sum(axis=(0, 1))).max(initial=0))
    return x.size * math.exp(-evidence)
