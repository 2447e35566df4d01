"""Two checks of the judge's verdict, where a plain measurement knows better."""

import math

import numpy as np

from .._arrays import (
    NARROWEST,
    SAMPLE,
    TINY,
    nearest,
    squared_deviations,
    steps,
    window_shifts,
    with_ends,
)
from .._clean import BURST, GATE, OFF
from .._input import DEFAULT_LEVEL, Selection
from .._judge import CALIBRATED, Verdict
from .model import PLAUSIBLE_LEVEL, Model
from .settings import Bounds

FEWEST_STAIRS = 3


def against_a_line(model: Model, verdict: Verdict) -> Verdict:
    """Doubt a staircase of faint steps that one slope explains as well, by Schwarz's criterion.

    Such steps support each other, so the judge may take a trend for them.
    """
    (points, scores, null), p_values, cleaned = verdict, verdict.p_values, model.cleaned
    sure, plausible = p_values <= CALIBRATED, p_values <= PLAUSIBLE_LEVEL
    faint, n = plausible & ~sure, model.clock.n
    if faint.sum() >= FEWEST_STAIRS:  # No slope explains a jump that shows within a few samples.
        gains = window_shifts(cleaned.sums, NARROWEST, points[faint])[1]
        sure[faint] = (gains > GATE**2 * cleaned.variance[:, None]).any(axis=0)
        faint &= ~sure
    if (count := int(faint.sum())) < FEWEST_STAIRS or not (p_values[faint] <= DEFAULT_LEVEL).any():
        return verdict
    edges, sums = with_ends(points[sure], n), cleaned.sums
    blocks = np.union1d(edges, np.arange(0, n, max(n // max(SAMPLE, 8 * edges.size), 1)))
    (weight, y), starts = sums.between(blocks), blocks.searchsorted(edges)
    time = model.clock.centres(blocks[:-1], blocks[1:])
    totals, mass = (np.add.reduceat(each, starts[:-1], axis=1) for each in (weight * time, weight))
    time = time - (totals / (mass + TINY)).repeat(steps(starts), axis=1)
    line = ((weight * time * y).sum(axis=1) ** 2 / ((weight * time**2).sum(axis=1) + TINY)).sum()
    weight, y = sums.between(fine := with_ends(points[plausible], n))
    stairs = squared_deviations(y, weight, fine.searchsorted(edges))
    if stairs - line > (count - 1) * math.log(n) * cleaned.variance.min():
        return verdict
    return verdict._replace(scores=np.where(faint, null.bar(2 * PLAUSIBLE_LEVEL), scores))


def with_resumed(model: Model, verdict: Verdict) -> Verdict:
    """Judge on its own each channel that comes back from a gap at another level.

    Beside channels that go on, the judge sees no sample of it near the change, and may doubt it.
    """
    cleaned, (points, scores, null) = model.cleaned, verdict
    if (d := len(cleaned.x)) == 1 or not (resumes := np.isnan(cleaned.x[:, points - 1])).any():
        return verdict
    gains = cleaned.sums.gains(with_ends(points, model.clock.n), cleaned.variance[:, None])
    resumes &= (gains > OFF**2) & (cleaned.sums.gap_around(points)[0] < points - BURST)
    resumes &= ~np.isnan(cleaned.x[:, points])
    resumes &= verdict.p_values > DEFAULT_LEVEL / d
    scores = scores.copy()
    for j in np.flatnonzero(resumes.any(axis=1)):
        (rows,) = (~np.isnan(cleaned.x[j])).nonzero()
        settings = model.settings._replace(bounds=Bounds(BURST, rows.size - BURST, BURST))
        clock = model.clock.only(Selection(rows))
        own = Model.of(cleaned.x[[j]][:, rows], clock, [model.cleanings[j]], settings).verdict
        if own is None:
            continue
        for i in np.flatnonzero(resumes[j]):
            at = rows.searchsorted(points[[i]])
            (k,) = nearest(own.points, at)
            if own.points[k] == at[0] and (chance := d * own.p_values[k]) < DEFAULT_LEVEL:
                scores[i] = max(scores[i], null.bar(chance) if chance else math.inf)
    return verdict._replace(scores=scores)
