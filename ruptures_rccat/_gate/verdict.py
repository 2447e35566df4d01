"""Decide whether the runs of one series are worse now than their baseline. Up is worse.

The verdict turns red when the last runs lie further above the baseline than luck allows, and the
level now is surely past `min_shift`. It then stays red for as long as the level lies above the
baseline by more than `min_shift` and its own uncertainty. As the second test is the milder one, the
verdict does not flap.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._arrays import Ints
from .levels import FEWEST, HELD, Baseline, Level, Levels
from .noise import BLOCK
from .onset import Onset, Step, onset_of

Z95 = 1.96
SLACK = 1.5  # To turn red, a shift must pass `min_shift` by so many standard errors.
MEMORY = 64  # A verdict stands for at most so many runs after it last was sure.
MOST_WORK = 1_000_000  # In a very long history it stands for fewer, as each takes a pass over all.
KEPT = 10  # `since` never cuts off so many last runs.


class Terms(NamedTuple):
    """What the user asks of one series, in its runs.

    Attributes:
        least: from the baseline and whether a rise is gradual, the least rise that matters.
        chance: its share of `level`.
        changes: the runs at which the search found a change.
        found: those of them that are beyond doubt.
        either: whether both ways are worse. The baseline is then the first level, not the best.
        since: the run from which rises count.
        forgiven: the first and the last run of each accepted commit or date, shape (2, k).
        settled: the last run at which a level was accepted, and that level if it was given.
    """

    least: Callable[[float, bool], float]
    chance: float
    changes: Ints
    found: Ints
    either: bool = False
    since: int = 0
    forgiven: Ints = np.zeros((2, 0), dtype=np.int64)
    settled: tuple[int, float | None] | None = None


class Rise(NamedTuple):
    """A level that is worse than its baseline."""

    base: Level
    now: Level
    onset: Onset

    @property
    def error(self) -> float:
        """The standard error of the shift."""
        return float(np.hypot(self.base.error, self.now.error))


def rise_of(levels: Levels, terms: Terms) -> Rise | None:
    """What fails the gate, if anything does. The runs before a forgiven step are raised by it."""
    taken: list[Step] = []
    while rise := _rise(levels, terms, taken):
        done = {step.at for step in taken}
        fresh = [s for s in rise.onset.steps if s.at not in done and s.holds(*terms.forgiven)]
        fresh = [step for step in fresh if step.size > 0 or terms.either]
        if not fresh:
            return rise
        lifts = np.zeros(levels.y.size)
        lifts[[step.at - 1 for step in fresh]] = [step.size for step in fresh]
        levels = Levels(levels.y + lifts[::-1].cumsum()[::-1], levels.chance, levels.noise)
        taken += fresh
    return None


def _rise(levels: Levels, terms: Terms, taken: list[Step]) -> Rise | None:
    """Go back through the runs for as long as the level was worse, to one where it surely was."""
    n, rise = levels.y.size, None
    for end in range(n, max(n - min(MEMORY, MOST_WORK // n + 1), 0), -1):
        then = levels if end == n else Levels.given(levels.y[:end], levels.chance, terms.changes)
        now = then.present(end)
        if (base := _baseline(then, terms, now, taken)) is None:
            return None
        shift, error = now.value - base.level.value, np.hypot(base.level.error, now.error)
        if shift <= max(terms.least(base.level.value, False), Z95 * error):
            return None
        rise = rise or Rise(base.level, now, _onset(levels, terms, base.level, now))
        if shift <= (least := terms.least(base.level.value, rise.onset.gradual)):
            return None
        runs = end - max(now.start, base.level.end)
        if shift > least + SLACK * error and then.exceeds(runs, base):
            onset = rise.onset if end == n else _onset(then, terms, base.level, now)
            if not onset.gradual or shift > _wander(then, base.level, now, onset):
                return rise
    return None


def _onset(levels: Levels, terms: Terms, base: Level, now: Level) -> Onset:
    hints = [*terms.changes.tolist(), *terms.forgiven[0].tolist()]
    return onset_of(levels, base, now, hints, terms.found)


def _wander(levels: Levels, base: Level, now: Level, onset: Onset) -> float:
    """How far noise and faint wander may move the level in the time that a gradual rise took."""
    apart = (now.start + now.end - base.start - base.end) / 2
    errors = [levels.noise.error(max(each.end - each.start, 1)) for each in (base, now)]
    errors.append(levels.noise.wander(min(apart, 2 * (onset.length + 2 * BLOCK))))
    sure = levels.noise.sure(levels.chance / max(levels.y.size / BLOCK, 1))
    return float(sure * np.hypot.reduce(errors))


def _baseline(levels: Levels, terms: Terms, now: Level, taken: list[Step]) -> Baseline | None:
    """The baseline, with the errors of the forgiven steps that came after it."""
    if (base := _held(levels, terms, now)) is None:
        return None
    doubt = np.hypot.reduce([0, *(step.error for step in taken if step.at > base.level.start)])
    level = base.level._replace(error=float(np.hypot(base.level.error, doubt)))
    return Baseline(level, float(np.hypot(base.margin, ndtri(levels.chance) * doubt)))


def _held(levels: Levels, terms: Terms, now: Level) -> Baseline | None:
    """The best level held since `since`; or the accepted one, unless a better one came later."""
    since = min(terms.since, levels.y.size - KEPT)
    start, fresh = _lead_in(levels, since) if since > 0 else (0, True)
    find = levels.first if terms.either else levels.best
    if terms.settled is None or terms.settled[0] + 1 < start:
        return find(start, now.start, fresh)
    run, value = min(terms.settled[0], levels.y.size - 1), terms.settled[1]
    level = levels.present(max(run + 1, 1))
    level = level._replace(end=run + 1, value=level.value if value is None else value)
    accepted = Baseline(level, -ndtri(levels.chance) * level.error)
    later = None if terms.either else find(run + 1, now.start, False)
    return min(filter(None, (accepted, later)), key=lambda base: base.level.value + base.margin)


def _lead_in(levels: Levels, since: int) -> tuple[int, bool]:
    """The first of the last few runs that show the level at `since`; whether a step is there."""
    start = levels.present(since).start
    if since - start < FEWEST and start and levels.following(start).end <= since:
        start = levels.present(start).start  # Those runs were the edge of a step that ends there.
    elif (
        levels.following(since - 1).end > since + 1 and levels.present(since + 2).start == since - 1
    ):
        start = since - 1  # One run cannot show a step, but the runs after it do.
    return max(start, since - HELD.width), start >= since - HELD.width
