"""Select: the automatic rule, and what `min_size` means for short excursions."""

import numpy as np

from .._arrays import Ints, Peaks, prune, steps, with_ends
from .._clean import BURST, CleanSignal
from .noise import Noise, residual_noise
from .refine import Room, refine
from .significance import FEW, least_gain

FAINTEST = 3.0  # A peak with less gain than this, in noise variances, never becomes a change.
GENEROUS = 0.5  # The share of the white-noise penalty at which the search for the noise starts.
GRACE = 0.18  # The most by which a change may fall short and still not count as noise.
SETTLED = 0.002  # Dropping this share of the changes no longer moves the noise.
EXCURSION_PEN = 2.0  # × log n: an excursion with less gain than this per edge misleads nobody.


def automatic(cleaned: CleanSignal, peaks: Peaks, level: float, room: Room) -> Ints:
    """The changes that noise would not give, but for a chance of `level`.

    Noise measured on the raw signal would count dense changes as noise. So start with too many
    changes, and alternate between measuring the noise that they leave and dropping the changes
    that it explains.
    """
    sums = cleaned.sums
    channels = 1 if len(sums.total) == 1 else max(int(sums.total.any(axis=1).sum()), 1)
    noise = Noise.white(cleaned.variance, channels, sums.n)
    pen = GENEROUS * least_gain(level, sums.n, noise)
    points = peaks.points[peaks.scores > max(FAINTEST, pen / 2) * cleaned.variance.min()]
    points = prune(sums, points, pen, room.gap, lambda _: cleaned.variance[:, None])
    points = refine(cleaned, points, room)
    while points.size:
        noise = residual_noise(sums, points, cleaned.variance)
        count = points.size
        pen = final = least_gain(level, sums.n, noise, count)
        if count > FEW:  # The count may still be mostly noise, so it must not yet raise the bar.
            pen = min(pen, least_gain(level, sums.n, noise))
        # Among dense changes, losing one inflates the noise and so takes the others with it.
        # Those that fall just short therefore stay until the noise is settled.
        grace = min(2 * count / sums.n, GRACE)
        points = prune(sums, points, pen * (1 - grace), room.gap, noise.spread(pen))
        if count - points.size <= SETTLED * count:
            points = prune(sums, points, final, room.gap, noise.spread(final))
            break
    return refine(cleaned, points, room, noise)


def without_excursions(cleaned: CleanSignal, peaks: Peaks, min_size: int) -> CleanSignal:
    """Count as outliers the segments shorter than `min_size` that go out and come back."""
    sums, n = cleaned.sums, cleaned.sums.n
    inside = (peaks.points >= BURST) & (peaks.points <= n - BURST)
    points = peaks.points[inside & (peaks.scores > FAINTEST * cleaned.variance.min())]
    pen = (EXCURSION_PEN + 0.2 * (len(sums.total) - 1)) * np.log(n)
    points = prune(sums, points, pen, BURST, lambda _: cleaned.variance[:, None])
    if not points.size:
        return cleaned
    edges = with_ends(refine(cleaned, points, Room(BURST, n - BURST, BURST)), n)
    shifts = steps(sums.between(edges)[1])
    turns = np.concatenate(([True], (shifts[:, :-1] * shifts[:, 1:]).sum(axis=0) < 0, [True]))
    short = turns & (steps(edges) < min_size)
    return cleaned.without(edges[:-1][short], edges[1:][short]) if short.any() else cleaned
