"""Select: the automatic rule, and the choice between a flat background and one that drifts.

Flat segments give the most power, so they stand unless the signal speaks against them.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Floats, Ints, Peaks, Sums, explained, split_gain, steps, with_ends
from .._background import MISFIT, Allan, Residual, exceeds
from .._clean import CleanSignal
from .._input import Clock
from .drifting import DriftingRule, drifting_rule
from .flat import flat_changes, merged, shortlist
from .noise import Noise
from .settings import Bounds
from .significance import CERTAIN
from .sure_steps import sure_steps
from .transitions import merge_transitions


class Selection(NamedTuple):
    """The automatic rule's answer.

    Attributes:
        points: the changes, not yet refined.
        noise: the noise around them; None if there was no candidate.
        drifting: the rule that found them, unless the background is flat.
        rival: the answer under drift, if a flat one was in doubt and prevailed.
    """

    points: Ints
    noise: Noise | None
    drifting: DriftingRule | None
    rival: "Selection | None" = None


def select(
    cleaned: CleanSignal, clock: Clock, peaks: Peaks, level: float, bounds: Bounds, drift: bool
) -> Selection:
    """Choose the changes, on a background that may `drift`."""
    sums, n = cleaned.sums, cleaned.sums.n
    candidates = shortlist(cleaned, peaks, level, bounds)
    points, noise = flat_changes(cleaned, candidates, level, bounds)
    if not drift or noise is None or n < 8:
        return Selection(points, noise, None)
    flat = Selection(merged(sums, points, noise, level, bounds.gap), noise, None)

    # Drift that is cut into steps leaves sloping segments, correlated residuals or uncertain steps.
    allan = Allan.of(Residual.of(cleaned, points))
    misfit = allan.misfit(correlated=False)
    correlated = bool(exceeds(misfit).any())
    tilt = np.square(np.maximum(_tilt(sums, flat.points, noise), 0))
    refuted = exceeds(tilt).any() or (correlated and exceeds(allan.misfit(correlated=True)).any())
    gains = sums.gains(with_ends(points, n), noise.long_run[:, None]).sum(axis=0) - misfit.size
    uncertain = 4 * np.count_nonzero(gains < CERTAIN) > gains.size
    if not (refuted or uncertain or (correlated and points.size)):
        return flat

    sure = sure_steps(cleaned, candidates, points, noise, bounds.gap)
    rule = drifting_rule(cleaned, clock, candidates, sure, level, bounds.gap)
    kept = rule.changes(level, bounds.gap)
    drifting = Selection(merge_transitions(sums, kept, rule.noise.variance), rule.noise, rule)
    # Correlated noise leaves a flat answer in doubt, the more so the more changes are at stake.
    extra = flat.points.size - drifting.points.size
    if refuted or (correlated and (extra < 0 or misfit.max() * extra > 4 * MISFIT)):
        return drifting
    if kept.size < points.size and (
        _slope_explains(sums, points, kept, noise)
        or _wander_explains(
            allan, points, rule.estimator.residual(kept), misfit.mean() + tilt.max()
        )
    ):
        return drifting
    return flat._replace(rival=drifting)


def _tilt(sums: Sums, points: Ints, noise: Noise) -> Floats:
    """Per channel, a z-score for segments that slope the way of the steps beside them."""
    edges = with_ends(points, sums.n)
    ways = np.zeros((len(sums.total), edges.size))
    ways[:, 1:-1] = np.sign(steps(sums.between(edges)[1]))
    ways = ways[:, 1:] + ways[:, :-1]
    weight, mean = sums.between(np.array([edges[:-1], (edges[:-1] + edges[1:]) // 2, edges[1:]]).T)
    tilts = (mean[..., 1] - mean[..., 0]) * np.sqrt(split_gain(weight[..., 0], weight[..., 1], 1))
    result: Floats = (ways * tilts).sum(axis=1)
    result /= np.sqrt(np.square(ways).sum(axis=1) * noise.long_run + TINY)
    return result


def _slope_explains(sums: Sums, points: Ints, fewer: Ints, noise: Noise) -> bool:
    """Whether one slope does the work of the extra steps, less what they gain by their choice."""
    excess = (explained(sums, points) - explained(sums, fewer, sloping=True)) / noise.variance
    overfit = excess.size + 1 + 1.5 * np.log(sums.n / points.size)
    return bool(excess.sum() < overfit * (points.size - fewer.size - 1))


def _wander_explains(flat: Allan, points: Ints, other: Residual, misfit: float) -> bool:
    """Whether wander is likelier than the extra steps, each of which the `misfit` makes dearer.

    Wander starts with a penalty, so that faint steps stay steps.
    """
    n, fewer = other.sums.n, other.points.size
    steps_cost = _positions_cost(points.size, n) - _positions_cost(fewer, n)
    steps_cost += (len(other.heights) + misfit / 2) * (points.size - fewer)
    return bool((Allan.of(other).cost() - flat.cost()).sum() + 2 * MISFIT < steps_cost)


def _positions_cost(changes: int, n: int) -> float:
    """−2 log of the prior chance of one choice of positions."""
    return float(2 * changes * np.log(n / max(changes, 1)))
