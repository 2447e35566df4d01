"""Join the changes that the user knows of to those that the search finds."""

import numpy as np

from .._arrays import Ints, clear_of, spans
from .._background import span_of_all
from .._input import Rule
from .._search import CatoniScan, FittedSearch, Model, following, residual_noise
from .jumps import FADES, Samples, is_the_same
from .levels import Levels, measure_levels
from .positions import intervals, transitions_in_signal


def with_known(fitted: FittedSearch, rule: Rule) -> Ints:
    """The known changes, and the others under a stopping rule, as positions in the signal."""
    if not (known := fitted.known).size:
        return fitted.changes(rule)
    if rule.name != "n_bkps":
        return np.union1d(known, _others(fitted, fitted.changes(rule)))
    wanted, others = int(rule.value) - known.size, known[:0]
    count = wanted
    while others.size < wanted:  # Some of the surest may be the known ones.
        found = fitted.changes(rule._replace(value=count))
        others = _others(fitted, found)
        if found.size < count:
            break
        count += 1
    if others.size > max(wanted, 0):
        others = others[fitted.p_values(others).argsort(kind="stable")[:wanted]]
    return np.union1d(known, others)


def samples_of(fitted: FittedSearch, model: Model, levels: Levels, found: Ints) -> Samples:
    """What effects are measured on: no outliers, nor the transitions of the `found` changes."""
    background, n = levels.background, model.clock.n
    used = (background.used | levels.inliers) & np.isfinite(background.rest.x)
    used[:, spans(*span_of_all(model.transitions(found)).clip(0, n))] = False
    x = background.rest.x + (0 if background.drift is None else background.drift)
    explained = fitted.explained and fitted.explained.part[:, fitted.measured[1].where]
    cycles = min((n / season.samples(model.clock) for season in model.seasons), default=np.inf)
    return Samples(x, used, model.clock.elapsed(np.arange(n)), explained, cycles)


def _others(fitted: FittedSearch, found: Ints) -> Ints:
    """The found changes that are not the known ones."""
    (model, selection), least = fitted.measured, max(fitted.settings.min_size, 1)
    known = selection.own(fitted.known)
    apart = clear_of(selection.own(found), known, least)
    if not apart.any():
        return found[apart]
    points = selection.own(found)
    model = following(model, points)
    levels, slow = measure_levels(model, points), transitions_in_signal(model, selection, found)
    noise = residual_noise(levels.background.rest.sums, points, model.cleaned.variance)
    low, high = selection.own(np.array(intervals(model, selection, found, noise, slow)))
    # Another cost may find what is no shift of level, and so has no interval to speak of.
    reach = np.inf if isinstance(fitted.search, CatoniScan) else fitted.search.w
    samples, taken = samples_of(fitted, model, levels, points[:0]), ~apart
    for point in known.tolist():
        distance = np.abs(points - point)
        inside = (low <= point) & (point <= high) & (distance < reach)
        taken |= inside & (distance == distance.min())
        near = (distance <= np.maximum(FADES[-1] // 2, high - low)) & (distance < reach)
        for side in (points < point).nonzero()[0][::-1], (points > point).nonzero()[0]:
            for i in side[~taken[side]]:
                rest = np.union1d(points[~taken & (points != points[i])], known[known != point])
                between = (rest - point) * (rest - points[i]) < 0
                if not near[i] or between.any() or not is_the_same(samples, point, points[i], rest):
                    break
                taken[i] = True
    return found[~taken]
