"""The automatic rule where each segment is flat, and what `min_size` means for excursions."""

import numpy as np

from .._arrays import Ints, Peaks, Sums, prune, segment_gains, steps, with_ends
from .._clean import CleanSignal
from .noise import Noise, residual_noise
from .posterior import SLACK
from .refine import refine
from .settings import Bounds
from .significance import flat_tries, least_gain, white_noise_gain
from .transitions import merge_transitions

FAINTEST = 3.0  # A peak with less gain than this, in noise variances, never becomes a change.
GENEROUS = 0.5  # The share of the white-noise penalty at which the search for the noise starts.
SHORTFALL = 0.18  # The most by which a change may fall short and still not count as noise.
SETTLED = 0.002  # Dropping this share of the changes no longer moves the noise.


def shortlist(cleaned: CleanSignal, peaks: Peaks, level: float, bounds: Bounds) -> Ints:
    """Too many changes: all those that would be half plausible in uncorrelated noise."""
    sums = cleaned.sums
    channels = 1 if len(sums.total) == 1 else max(int(sums.total.any(axis=1).sum()), 1)
    pen = GENEROUS * white_noise_gain(level, sums.n, channels)
    points = peaks.points[peaks.scores > max(FAINTEST, pen / 2) * cleaned.variance.min()]
    gains = segment_gains(sums, cleaned.variance[:, None])
    return refine(cleaned, prune(gains, points, sums.n, pen, bounds.gap), bounds, reach=2 * SLACK)


def flat_changes(
    cleaned: CleanSignal, points: Ints, level: float, bounds: Bounds
) -> tuple[Ints, Noise | None]:
    """The changes that noise would not give, but for a chance of `level`, and that noise.

    Noise measured on the raw signal would count dense changes as noise. So start with too many
    changes, and alternate between measuring the noise that they leave and dropping the changes
    that it explains.
    """
    sums, noise = cleaned.sums, None
    while points.size:
        noise, count = residual_noise(sums, points, cleaned.variance), points.size
        pen = least_gain(level, flat_tries(sums.n, count), noise)
        if count > 2:  # The count may still be mostly noise, so it must not yet raise the penalty.
            pen = min(pen, least_gain(level, flat_tries(sums.n), noise))
        # Among dense changes, losing one inflates the noise and so takes the others with it.
        # Those that fall just short therefore stay until the noise is settled.
        shortfall = min(2 * count / sums.n, SHORTFALL)
        gains = segment_gains(sums, noise.variance_by_length(pen))
        points = prune(gains, points, sums.n, pen * (1 - shortfall), bounds.gap)
        if count - points.size <= SETTLED * count:
            return _significant(sums, points, noise, level, bounds.gap), noise
    return points, noise


def merged(sums: Sums, points: Ints, noise: Noise, level: float, gap: int) -> Ints:
    """The flat rule's changes with their transitions merged, less those that this leaves weak."""
    fewer = merge_transitions(sums, points, noise.variance)
    return points if fewer.size == points.size else _significant(sums, fewer, noise, level, gap)


def _significant(sums: Sums, points: Ints, noise: Noise, level: float, gap: int) -> Ints:
    pen = least_gain(level, flat_tries(sums.n, points.size), noise)
    return prune(segment_gains(sums, noise.variance_by_length(pen)), points, sums.n, pen, gap)


def without_excursions(cleaned: CleanSignal, points: Ints, shortest: int) -> CleanSignal:
    """Count as outliers the segments under `shortest` samples that go out and come back."""
    if not points.size:
        return cleaned
    edges = with_ends(points, cleaned.sums.n)
    shifts = steps(cleaned.sums.between(edges)[1])
    turns = np.concatenate(([True], (shifts[:, :-1] * shifts[:, 1:]).sum(axis=0) < 0, [True]))
    short = turns & (steps(edges) < shortest)
    return cleaned.without(edges[:-1][short], edges[1:][short]) if short.any() else cleaned
