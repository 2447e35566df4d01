"""The last stage: move each candidate to its final position, which no `level` changes."""

from typing import NamedTuple

import numpy as np

from .._arrays import BLOCK, NARROWEST, Floats, Ints, clear_of, steps
from .._input import DEFAULT_LEVEL
from .._judge import Verdict
from .cuts import with_cuts
from .model import PLAUSIBLE_LEVEL, Judged, Model
from .noise import Noise, residual_noise
from .refine import is_too_young, off_bursts, refine
from .settings import Bounds


class Placed(NamedTuple):
    """The candidates in their final positions.

    Attributes:
        points: those positions.
        p_values: theirs.
        verdict: the final one, on the candidates where they stood before.
        nearly: those that fall just short of the default level.
    """

    points: Ints
    p_values: Floats
    verdict: Verdict | None
    nearly: Ints


def place(model: Model, judged: Judged) -> Placed:
    """Refine the candidates that are taken, and drop the others that are then too close."""
    none, bounds = np.empty(0, dtype=np.int64), judged.bounds
    if (verdict := judged.verdict) is None:
        return Placed(none, np.empty(0), None, none)
    verdict = verdict if model.settings.drift else with_cuts(model, verdict)
    points, p_values = verdict.points.copy(), verdict.p_values
    nearly = points[(p_values <= PLAUSIBLE_LEVEL) & (p_values > DEFAULT_LEVEL)]
    if (taken := p_values <= DEFAULT_LEVEL).any():
        both = with_plausible(points[taken], nearly, bounds)
        points[taken] = _refined(model, both, bounds)[both.searchsorted(points[taken])]
    (left,) = (taken | clear_of(points, points[taken], bounds.gap)).nonzero()
    left = left[points[left].argsort()]
    left = left[points[left] <= bounds.last]
    while left.size and is_too_young(model.cleaned, points[left], model.settings.max_burst):
        left = left[:-1]
    return Placed(points[left], p_values[left], verdict, nearly)


def with_plausible(points: Ints, nearly: Ints, bounds: Bounds) -> Ints:
    """Add the candidates that were `nearly` taken.

    The drift was measured between those, so it does not explain them. Left out, they would
    pull a change far from where it was judged. One close to a change is the same step.
    """
    if not points.size:
        return points
    return np.union1d(points, nearly[clear_of(nearly, points, max(BLOCK, bounds.gap))])


def _refined(model: Model, points: Ints, bounds: Bounds) -> Ints:
    cleaned = model.cleaned
    drift = None if cleaned.has_rare_events else model.drift  # Too few events to show a slope.
    if drift is None:
        noise = residual_noise(cleaned.sums, points, cleaned.variance)
    else:
        long_run = np.maximum(drift.variance, cleaned.variance)
        noise = Noise.white(cleaned.variance)._replace(long_run=long_run)
    # A step that moves into the last `max_burst` samples is too young to be a change.
    room = bounds._replace(last=model.clock.n - 1) if model.settings.open_end else bounds
    # Close neighbours cannot move until one of them has.
    for _ in range(1 + (steps(points) < bounds.gap + NARROWEST).any()):
        points = refine(cleaned, points, room, noise, drift)
    return off_bursts(cleaned, points, bounds)
