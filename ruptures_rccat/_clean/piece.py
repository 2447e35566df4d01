"""Clean one piece of a channel: its level, its scale, its outliers, and then its plateaus."""

from typing import NamedTuple

import numpy as np

from .._arrays import BLOCK, SAMPLE, Bools, Floats, Ints, scatter, soft_truncate, steps, with_ends
from .excursions import chance_limits, excursions
from .gate import GATE, lowered_gate
from .plateaus import find_plateaus
from .running_median import BURST, Deviations
from .scale import FEWEST_EVENTS, local_scale, resolution, rough_scale, rounding, usual_scale
from .ties import silent_samples

ALPHA = 4.0  # α in noise scales. Less would let the running median's own noise into y.


class CleaningSettings(NamedTuple):
    """How to clean one channel. What is None is estimated."""

    center: float | None = None
    scale: float | None = None
    alpha: float | None = None
    eta: float = 0.0
    delta: float = 0.01
    burst: int = BURST  # An excursion this short is an outlier, whatever it looks like.
    shortest: int = 0  # Gross excursions shorter than this are outliers.
    shortest_inside: int = 0  # Likewise, away from the ends of the signal.
    n_whole: int = 0  # The length of the whole signal, if this is one chunk of it.
    tick: float = 0.0  # The unit of the readings, which no longer shows once a season is out.


class CleanPiece(NamedTuple):
    """A cleaned piece: values, noise scales, inliers; its usual scale, gate and variance."""

    y: Floats
    scale: Floats
    kept: Bools
    usual: float
    gate: float
    variance: float


def clean_piece(x: Floats, cleaning: CleaningSettings, odds: float, usual: float) -> CleanPiece:
    """Clean finite samples.

    Args:
        x: the samples.
        cleaning: how to clean them.
        odds: the length of the signal, over the chance of error that is allowed.
        usual: the usual scale of the piece before, or 0.
    """
    piece = _without_outliers(x, cleaning, odds, usual)
    y, scale, kept = piece.y, piece.scale, piece.kept
    burst = max(cleaning.burst, cleaning.shortest_inside - 1)
    for _ in range(2):  # One run may hold two plateaus.
        if not (plateaus := find_plateaus(x, y, scale, kept, burst, odds)):
            break
        rows, level, own, dropouts = plateaus
        # Without any noise, a plateau's height must still be far beyond the gate.
        own = np.where(own > 0, own, np.abs(level - y[kept.argmax()]) / (2 * GATE) ** 2)
        y[rows] = level + soft_truncate(x[rows] - level, cleaning.alpha or ALPHA * own)
        kept[rows], kept[dropouts], scale[rows] = True, False, own
        if dropouts.size <= burst:
            break
    return piece


def _without_outliers(
    x: Floats, cleaning: CleaningSettings, odds: float, usual: float
) -> CleanPiece:
    n, given = x.size, cleaning.scale
    whole = Deviations.of(x)
    least = max(resolution(whole.distance, whole.level), cleaning.tick)
    if not least:
        y = np.full(n, whole.level[0])
        kept = np.abs(x - y) <= 2 * rounding(y)
        return CleanPiece(y, np.zeros(n), kept, usual, GATE, 0.0)

    # Drop the excursions, which may be dense enough to capture the running median.
    # Rounding errs by up to half the resolution. A hair more, so that no count ties with a limit.
    floor, gate, still = least / 2 * (1 + 1e-6), GATE, silent_samples(x)
    if given:
        rough = np.full(n, given)
    else:
        moving = whole.distance if still is None else whole.distance[~still]
        sample = np.sort(moving[scatter(moving.size, SAMPLE)])
        usual = usual_scale(sample, floor, usual)
        rough = rough_scale(x, whole.distance, usual)
        gate = lowered_gate(sample, usual, least)
    left = _inliers(whole, rough if gate == GATE else rough * (gate / GATE), cleaning, odds)

    # Measure level and scale without them, and judge the other samples by those.
    values, level, distance = whole
    if left.size < values.size:
        (values, level, distance), rough = Deviations.of(values[left]), rough[left]
    still = None if still is None else still[left]
    scale = rough if given else _scale(np.minimum(distance, GATE * rough), still, floor)
    residual = values - level
    limit = GATE * scale if gate == GATE else np.minimum(GATE * scale, gate * rough)
    y, kept = np.zeros(n), np.zeros(n, dtype=bool)
    kept[left] = np.abs(residual) <= limit
    y[left] = level + soft_truncate(residual, cleaning.alpha or ALPHA * scale)
    variance = 1.0 if given else _variance(level, residual, scale, least)
    scale = _fill(scale, left, n)
    # A rejected excursion goes whole, even where noise dips back.
    if cleaning.shortest > BURST + 1:
        kept &= np.convolve(kept, np.ones(7), "full")[3:-3] > 1
    return CleanPiece(y, scale, kept, usual, gate, variance)


def _inliers(local: Deviations, scale: Floats, cleaning: CleaningSettings, odds: float) -> Ints:
    """The samples that are no gross outliers; all, if none would be left."""
    limits = chance_limits(local.distance > GATE * scale, odds, cleaning.eta)
    limits = limits._replace(
        run=max(limits.run, cleaning.shortest_inside), end_run=max(limits.run, cleaning.shortest)
    )
    gone = excursions(local.x, scale, limits)
    return np.arange(gone.size) if gone.all() else (~gone).nonzero()[0]


def _scale(distance: Floats, still: Bools | None, floor: float) -> Floats:
    """The local noise scale. A stretch that stands `still` takes that of the samples before it."""
    if still is None or still.all():
        return local_scale(distance, floor)
    (rows,) = (~still).nonzero()
    return _fill(local_scale(distance[rows], floor), rows, distance.size)


def _variance(level: Floats, residual: Floats, scale: Floats, unit: float) -> float:
    """That of the noise, in noise scales: 1, unless it is rare events on a constant level.

    Their scale is half their `unit` however rare they are, which keeps them inside the gate. Their
    variance counts twice, for they cluster by chance more than Gaussian noise does.
    """
    rows = scatter(level.size, BLOCK)
    if np.count_nonzero(level[rows] != level[rows[rows.size // 2]]) > rows.size / 16:
        return 1.0
    z = residual / scale
    events = z[(np.abs(residual) > unit / 2) & (np.abs(z) <= GATE)]
    return min(2 * float(events @ events) / z.size, 1.0) if events.size >= FEWEST_EVENTS else 1.0


def _fill(scale: Floats, rows: Ints, n: int) -> Floats:
    """Spread a piecewise constant scale, known at `rows`, over all n samples."""
    turns = (scale[1:] != scale[:-1]).nonzero()[0] + 1
    return np.append(scale[0], scale[turns]).repeat(steps(with_ends(rows[turns], n)))
