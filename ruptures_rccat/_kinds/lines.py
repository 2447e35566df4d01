"""Fit a bent line to a stretch of a track, in noise that may be correlated or may wander.

The fit is by generalised least squares on block means, under each of a grid of spectra. The
spectra count by their likelihood, so a walk is not taken for a bend, and white noise loses little.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, stdtr, stdtrit

from .._arrays import TINY, Floats, Ints
from .._background import log_mean, spectra_of
from .track import Track

BLOCKS, FEWEST_BLOCKS = 64, 6
MARGIN = 3  # The blocks that a bend needs on each side.
LOPSIDED = 8  # One side of a bend is measured over at most so many times the other.
ZOOM = 12  # The blocks on each side in which a sharp bend is placed again.
# A Bayes factor has the tail of a chi-squared, times this for the places and spectra that it tries.
TRIES = 24.0
WHITE = 6.0  # The prior odds of white noise, against any one spectrum of wander.
WALK = 20.0  # Those of a walk, for an interval. It is the wander that moves a slope most.
JUMP = 3.0  # The standard errors at which a step is more than a bend.


class Fits(NamedTuple):
    """Fits of some shapes, each beside the same fixed ones. Arrays have shape (spectra, shapes).

    Attributes:
        without: the log-likelihood with the fixed shapes alone, shape (spectra,).
        beside: that with each shape too.
        size: the shape's coefficient.
        variance: that of its size.
        slope: the coefficient of the line.
        freedom: the degrees of freedom of the residuals.
        kinds: the name of each spectrum.
    """

    without: Floats
    beside: Floats
    size: Floats
    variance: Floats
    slope: Floats
    freedom: int
    kinds: NDArray[np.str_]

    @classmethod
    def of(cls, time: Floats, y: Floats, shapes: Floats, *fixed: Floats) -> "Fits":
        """Fit block means `y`. A line in `time` is always among the fixed shapes."""
        spectra, time = spectra_of(y.size), time - time.mean()
        used = spectra.kinds != "smooth"  # A smooth curve may get a bend.
        precision, rough = spectra.precision.T[used], time @ y / (time @ time + TINY)
        rounding = y.size * (1e-13 * np.abs(y).max()) ** 2 + TINY
        y, shapes = (y - y.mean() - rough * time) @ spectra.cosines, shapes @ spectra.cosines
        design = np.array([time, *fixed]) @ spectra.cosines
        weighted = design * precision[:, None]
        gram, cross = weighted @ design.T, weighted @ np.vstack((y, shapes)).T
        gram += np.eye(len(design)) * (1e-12 * gram + TINY)
        solved = np.linalg.solve(gram, cross)
        own = precision @ np.square(np.vstack((y, shapes))).T
        left = np.maximum(own - (cross * solved).sum(axis=1), 1e-12 * own) + TINY
        product = (precision * y) @ shapes.T - (cross[..., :1] * solved[..., 1:]).sum(axis=1)
        squares, information, freedom = left[:, :1] + rounding, left[:, 1:], y.size - len(design)
        size = product / information
        rest = np.maximum(squares - product * size, 1e-12 * squares + rounding)
        volume = spectra.volume[used, None] + np.linalg.slogdet(gram)[1][:, None] / 2
        without, beside = (-volume - freedom / 2 * np.log(each) for each in (squares, rest))
        slope = rough + solved[:, 0, :1] - size * solved[:, 0, 1:]
        return cls(
            without[:, 0],
            beside,
            size,
            rest / (freedom - 1) / information,
            slope,
            freedom - 1,
            spectra.kinds[used],
        )

    def evidence(self) -> Floats:
        """The log Bayes factor of each shape, less the price of its size."""
        prior = math.log(WHITE) * (self.kinds == "white")
        return log_mean(self.beside.T + prior) - log_mean(self.without + prior)

    def chances(self) -> Floats:
        """The posterior chance of each spectrum, given each shape of any size."""
        logs = (
            self.beside
            + np.log(self.variance) / 2
            + math.log(WALK) * (self.kinds == "walk")[:, None]
        )
        odds = np.exp(logs - logs.max(axis=0))
        result: Floats = odds / odds.sum(axis=0)
        return result


class Bend(NamedTuple):
    """The best bend in a stretch.

    Attributes:
        point: its position.
        low: the first position of a 95% interval.
        high: its last.
        p_value: the chance of so clear a bend anywhere in a stretch that has none.
        sharp: whether it fits better than a parabola.
    """

    point: int
    low: int
    high: int
    p_value: float
    sharp: bool


def best_bend(track: Track, start: int, end: int, first: int, last: int) -> Bend | None:
    """Among the positions [first, last] in the samples [start, end); None if there is no room."""
    size = -(-(end - start) // BLOCKS)
    edges = start + np.arange((count := (end - start) // size) + 1) * (end - start) // count
    places = edges[MARGIN:-MARGIN]
    places = places[(places > first - size) & (places < last + size)].clip(first, last)
    if first > last or not places.size or not (channels := _channels(track, edges)):
        return None
    origin, logs = track.time[start], np.zeros(places.size + 1)
    for _, time, y in channels:
        hinges = np.maximum(time - track.time[places, None], 0)
        logs += Fits.of(time, y, np.vstack((hinges, np.square(time - origin)))).evidence()
    odds = np.exp(logs[:-1] - logs[:-1].max()).cumsum()
    low, point, high = places[odds.searchsorted(odds[-1] * np.array([0.025, 0.5, 0.975]))].tolist()
    evidence = float(log_mean(logs[:-1])) + math.log(places.size / (count - 2 * MARGIN + 1))
    p_value = min(TRIES * float(chdtrc(len(channels), max(2 * evidence, 0))), 1.0)
    low, high = max(low - size + 1, first), min(high + size - 1, last)
    bend = Bend(point, low, high, p_value, bool(logs[:-1].max() > logs[-1]))
    if size > 1 and high - low < 3 * size:
        near = max(point - ZOOM * size, start), min(point + ZOOM * size, end)
        if finer := best_bend(track, *near, low, high):
            return bend._replace(point=finer.point, low=finer.low, high=finer.high)
    return bend


class Shift(NamedTuple):
    """Per channel: the slope or the level before a change, its shift, errors, and its p-value."""

    before: Floats
    shift: Floats
    error: Floats
    uncertainty: Floats
    p_value: Floats


def shift_at(track: Track, start: int, point: int, end: int, jump: bool) -> Shift:
    """Of a bend at this point or, beside that, of a `jump`; NaN where samples are too few."""
    result, at = Shift(*np.full((5, len(track.x)), np.nan)), track.time[point]
    result.p_value[:] = 1
    for j, time, y in _channels(track, _around(start, point, end), at):
        shapes = np.array([np.where(time >= at, 1.0, 0.0), np.maximum(time - at, 0)])[1 - jump :]
        fits, unit = Fits.of(time, y, shapes[:1], *shapes[1:]), track.units[j, 0]
        chances, size, variance = fits.chances()[:, 0], fits.size[:, 0], fits.variance[:, 0]
        shift = chances @ size
        error = math.sqrt(chances @ (variance + np.square(size - shift)))
        before = chances @ fits.slope[:, 0]
        if jump:  # The level is that of the last blocks, carried on by their slope.
            before = (y + before * (at - time))[time < at][-MARGIN:].mean()
        result.before[j], result.shift[j] = before * unit, shift * unit
        result.error[j] = error * unit
        # The spectrum is estimated too, which costs about three quarters of the freedom.
        freedom = fits.freedom / 4 + 1
        result.uncertainty[j] = stdtrit(freedom, 0.975) * error * unit
        result.p_value[j] = 2 * stdtr(freedom, -abs(shift) / (error + TINY))
    return result


def is_a_jump(track: Track, start: int, point: int, end: int) -> bool:
    """Whether a step is clear beside a bend there, or else explains more than a line or a bend."""
    at, evidence = track.time[point], np.zeros(3)
    channels = _channels(track, _around(start, point, end), at)
    for _, time, y in channels:
        step, hinge = np.where(time >= at, 1.0, 0.0), np.maximum(time - at, 0)
        evidence[:2] += Fits.of(time, y, np.array([step, hinge])).evidence()
        evidence[2] += Fits.of(time, y, step[None], hinge).evidence()[0]
    return not channels or bool(2 * evidence[2] > JUMP**2 or evidence[0] > max(evidence[1], JUMP))


def _around(start: int, point: int, end: int) -> Ints:
    """The edges of equal blocks, one of which is at the point."""
    before = min(point - start, LOPSIDED * (end - point))
    after = min(end - point, LOPSIDED * (point - start))
    size = max(-(-(before + after) // BLOCKS), 1)
    return point + size * np.arange(-(before // size), after // size + 1)


def _channels(
    track: Track, edges: Ints, at: float | None = None
) -> list[tuple[int, Floats, Floats]]:
    """Each channel that has enough blocks, some on both sides of `at`; their times and means."""
    if edges.size <= FEWEST_BLOCKS:
        return []
    result = []
    for j, (count, time, mean) in enumerate(zip(*track.blocks(edges), strict=True)):
        time, mean = time[count > 0], mean[count > 0]
        if time.size >= FEWEST_BLOCKS and time[0] < time[-1]:
            result += [(j, time, mean)] * int(at is None or time[0] < at < time[-1])
    return result
