"""Propose: the peaks of the scan that would be half plausible as changes in white noise."""

import math

import numpy as np
from scipy.special import chdtrc, chdtri

from .._arrays import PIECE, Ints, Peaks, prune, scan_many, segment_gains, steps, with_ends
from .._clean import CleanSignal
from .posterior import SLACK
from .refine import off_still_runs, refine
from .settings import Bounds, ScanSettings

FAINTEST = 3.0  # A peak with less gain than this, in noise variances, never becomes a change.
QUIET = 1.5  # × log n. A signal is not judged if no change is worth this penalty.


def scan(cleaned: CleanSignal, settings: ScanSettings) -> Peaks:
    """The λw-local maxima of the scan at many widths."""
    # A short signal keeps even its faintest peaks, for `n_bkps` may ask for them.
    least = FAINTEST * float(cleaned.variance.min()) * (cleaned.sums.n > PIECE)
    lam = 1 if settings.w else settings.options.lam
    peaks = scan_many(cleaned.sums, lam, settings.options.widest, least, settings.max_burst + 1)
    return settings.bounds.holding(peaks)


def least_gain(cleaned: CleanSignal) -> float:
    """What a candidate must gain, in noise variances. White noise of any length leaves a few."""
    return float(chdtri(cleaned.channels, (10 * cleaned.sums.n) ** -0.5))


def shortlist(cleaned: CleanSignal, peaks: Peaks, bounds: Bounds, strictness: float = 1) -> Ints:
    """Too many changes: the peaks that have `strictness` times the `least_gain`, each in place."""
    sums, pen = cleaned.sums, strictness * least_gain(cleaned)
    points = peaks.points[peaks.scores > max(FAINTEST, pen / 2) * cleaned.variance.min()]
    gains = segment_gains(sums, cleaned.variance[:, None])
    points = _with_resumptions(cleaned, prune(gains, points, sums.n, pen, bounds.gap), bounds, pen)
    points = refine(cleaned, points, bounds, reach=2 * SLACK)
    if (moved := off_still_runs(cleaned, points, bounds.first, bounds.last)) is not points:
        points = prune(gains, np.unique(moved[moved > 0]), sums.n, 0, bounds.gap)
    return points


def is_quiet(cleaned: CleanSignal, points: Ints) -> bool:
    """Whether least squares would keep no candidate, at a penalty well under Schwarz's."""
    if not points.size:
        return True
    sums, gains = cleaned.sums, segment_gains(cleaned.sums, cleaned.variance[:, None])
    pen = chdtri(cleaned.channels, chdtrc(1, QUIET * math.log(sums.n)))
    return not prune(gains, points, sums.n, pen, 1).size


def _with_resumptions(cleaned: CleanSignal, points: Ints, bounds: Bounds, pen: float) -> Ints:
    """Split each candidate that has both a shift in one channel's gap and another channel's own."""
    if not (missing := np.isnan(cleaned.x[:, points])).any():
        return points
    sums, variance = cleaned.sums, cleaned.variance[:, None]
    edges = with_ends(points, sums.n)
    hidden = sums.gains_across_gaps(edges) / variance * missing
    resumed = sums.gap_around(points)[1][hidden.argmax(axis=0), np.arange(points.size)]
    own = (sums.gains(edges, variance) * ~missing).sum(axis=0)
    room = (resumed >= points + bounds.gap) & (resumed <= edges[2:] - bounds.gap)
    split = (np.minimum(own, hidden.max(axis=0)) > 2 * pen) & room & (resumed <= bounds.last)
    return np.union1d(points, resumed[split])


def without_excursions(cleaned: CleanSignal, shortest: int, burst: int) -> CleanSignal:
    """Count as outliers the clear segments under `shortest` samples that go out and come back."""
    bounds = Bounds(burst, cleaned.sums.n - burst, burst)
    peaks = bounds.holding(scan_many(cleaned.sums, 1, 2 * shortest))
    if not (points := shortlist(cleaned, peaks, bounds, strictness=2.5)).size:
        return cleaned
    edges = with_ends(points, cleaned.sums.n)
    shifts = steps(cleaned.sums.between(edges)[1])
    turns = np.concatenate(([True], (shifts[:, :-1] * shifts[:, 1:]).sum(axis=0) < 0, [True]))
    short = turns & (steps(edges) < shortest)
    return cleaned.without(edges[:-1][short], edges[1:][short]) if short.any() else cleaned
