"""Say where a rise above the baseline began, and whether it came in steps or gradually."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .levels import FEWEST, Level, Levels, crossing, moved
from .noise import BLOCK

CLEAR = 3.0  # A step is at least so many standard errors high.
FAR = 5.0  # In noise scales. A run that is further from a level says no more against it.
LIKELY, POSSIBLE = 6.0, 12.0  # Places of a step whose squared error is within this of the least.
BACK = 3.0  # So much evidence that the runs were at the baseline ends the rise, seen from now.


class Step(NamedTuple):
    """An abrupt shift.

    Attributes:
        at: the first run at the new level.
        size: the shift, with its standard `error`.
        likely: the first and the last run at which it may have come, as a 95% interval.
        possible: those at which a user may believe that it came.
        sure: whether it is too clear to be wander.
    """

    at: int
    size: float
    error: float
    likely: tuple[int, int]
    possible: tuple[int, int]
    sure: bool

    def holds(self, first: Ints, last: Ints) -> bool:
        """Whether it may have come in any of these stretches of runs."""
        return bool(((first <= self.possible[1]) & (self.possible[0] <= last)).any())


class Onset(NamedTuple):
    """How a rise came about.

    Attributes:
        at: the first run of the rise.
        likely: the first and the last run at which it may have begun.
        gradual: whether its steps make up less than half of it.
        steps: those since it began, up and down.
        length: about how many runs it took, were it a straight ramp.
    """

    at: int
    likely: tuple[int, int]
    gradual: bool
    steps: list[Step]
    length: int


def onset_of(levels: Levels, base: Level, now: Level, hints: Iterable[int], found: Ints) -> Onset:
    """The onset of the rise from `base` to `now`.

    A step may be at any of the `hints`, and the search has `found` some beyond doubt.
    """
    shift = now.value - base.value
    quarter, half, most = (_leaves(levels, base, shift * share) for share in (0.5, 1, 1.5))
    # A straight ramp passes a quarter and three quarters of its height there.
    length = 2 * max(most - quarter, 0)
    foot = max(quarter - length // 4, base.start + 1)
    places = {quarter, half, now.start, *hints}
    steps = _steps(levels, sorted(at for at in places if min(foot, half) <= at < now.end - 1))
    sure = [step for step in steps if step.sure or step.size < 0 or step.holds(found, found)]
    net, error = sum(step.size for step in sure), np.hypot.reduce([0, *(s.error for s in sure)])
    gradual = bool(net < max(shift / 2, min(2 * error, 2 * FAR * levels.noise.scale)))
    least = max([shift / 10, *(step.size / 3 for step in steps)])
    major = [step for step in steps if step.size > least]
    if major and (not gradual or 2 * major[0].at <= foot + quarter):
        return Onset(major[0].at, major[0].likely, gradual, steps, length)
    return Onset(foot, (foot, max(quarter, foot)), True, steps, length)


def _leaves(levels: Levels, base: Level, height: float) -> int:
    """The run since which the series has kept nearer to this height than to the baseline."""
    evidence = moved(levels.y[: base.start : -1], base.value, base.value + height).cumsum()
    lost = np.maximum.accumulate(evidence) - evidence
    ended = np.logical_or.accumulate(lost > BACK * (1 + (2 * levels.noise.scale / height) ** 2))
    return levels.y.size - 1 - int(evidence[~ended].argmax())


def _steps(levels: Levels, places: list[int]) -> list[Step]:
    """The distinct steps near these runs."""
    result: list[Step] = []
    for place in places:
        taken = result[-1].at + 1 if result else 0
        step = _step_near(levels, place) if place > taken else None
        if step and step.at > taken and (not result or step.likely[0] > result[-1].likely[1]):
            result.append(step)
    return result


def _step_near(levels: Levels, at: int) -> Step | None:
    """A step between the levels on both sides of a run, if it is clear and beats a line."""
    before, after = levels.present(at), levels.following(at)
    if before.value != after.value:
        y = levels.y[before.start : after.end]
        at = before.start + min(max(crossing(y, before.value, after.value), 1), y.size - 1)
        before, after = levels.present(at), levels.following(at)
    size, error = after.value - before.value, float(np.hypot(before.error, after.error))
    if abs(size) < min(CLEAR * error, 2 * FAR * levels.noise.scale):  # Two modes inflate the error.
        return None
    reach = 2 * min(at - before.start, after.end - at)
    start, end = max(before.start, at - reach), min(after.end, at + reach)
    if not _beats_a_line((levels.y[start:end] - before.value) / size, at - start):
        return None
    misfit = _misfit(levels.y[before.start : after.end], before, after)
    places = before.start + 1 + np.arange(misfit.size)
    likely, possible = (np.append(places[misfit <= most], at) for most in (LIKELY, POSSIBLE))
    ends = [(int(each.min()), int(each.max())) for each in (likely, possible)]
    return Step(at, size, error, ends[0], ends[1], _beats_wander(levels, before, after))


def _beats_wander(levels: Levels, before: Level, after: Level) -> bool:
    """Whether a step is steeper than noise and faint wander would be anywhere in the history."""
    at, noise = after.start, levels.noise
    start, end = max(before.start, at - BLOCK), min(after.end, at + BLOCK)
    size = levels.of(at, end).value - levels.of(start, at).value
    errors = noise.error(at - start), noise.error(end - at), noise.wander((end - start) / 3)
    sure = noise.sure(levels.chance / max(levels.y.size / FEWEST, 1))
    return bool(abs(size) > sure * np.hypot.reduce(errors))


def _beats_a_line(shares: Floats, at: int) -> bool:
    """Whether runs, as shares of a step's height, fit it better than they fit a line."""
    shares, t = shares.clip(-1, 2), np.arange(shares.size) - (shares.size - 1) / 2
    stepped = shares[:at].var() * at + shares[at:].var() * (shares.size - at)
    return bool(stepped <= shares.var() * shares.size - (shares @ t) ** 2 / (t @ t))


def _misfit(y: Floats, before: Level, after: Level) -> Floats:
    """The squared error, in noise scales, of a step at each later run, less that of the best."""
    scale = max(side.error * np.sqrt(side.end - side.start) for side in (before, after))
    old, new = (np.minimum(np.abs(y - side.value) / scale, FAR) ** 2 for side in (before, after))
    total = (old - new)[:-1].cumsum()
    result: Floats = total - total.min()
    return result
