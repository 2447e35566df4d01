"""What a suite does as a whole, for `common=True`: a slowdown of all is one failure."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._input import Moment, Timeline
from .history import History
from .levels import Levels
from .noise import BLOCK
from .terms import Rules
from .verdict import Rise

NAME = "all series"
STILL = 0.1  # If more than this share of the series kept still, it was not the machines.
CLEAR = 3.0  # In standard errors.


class Whole(NamedTuple):
    """The median of the series, each turned so that up is worse and taken from its usual level.

    Attributes:
        history: that median, on the runs of the longest series.
        members: the series that it is taken of, which are all on one scale.
    """

    history: History
    members: list[History]

    @classmethod
    def of(cls, histories: list[History], rules: Rules) -> "Whole":
        """By two rounds of median polish, so that a series that joins late moves nothing."""
        logs = 2 * sum(history.logs for history in histories) >= len(histories)
        members = [history for history in histories if history.logs == logs]
        longest = max(members, key=lambda history: history.y.size)
        x = np.array([rules.ways(h)[0] * on_runs_of(longest, h, rules.timeline) for h in members])
        x, whole = x[np.isfinite(x).any(axis=1)], np.zeros(x.shape[1])
        for _ in range(2):
            whole = np.nanmedian(x - np.nanmedian(x - whole, axis=1, keepdims=True), axis=0)
        series = longest.series._replace(changes=longest.first[:0], p_values=np.zeros(0))
        return cls(longest._replace(series=series, parts=(NAME,), y=whole, raw=whole), members)

    def less(self, history: History, rules: Rules) -> History:
        """A series without what the suite does."""
        shared = on_runs_of(history, self.history, rules.timeline) * rules.ways(history)[0]
        y = history.raw - np.nan_to_num(shared) * (history.logs == self.history.logs)
        return history._replace(y=y, raw=y)

    def took_all(self, rise: Rise, way: int, rules: Rules) -> bool:
        """Whether nearly every series went along with a rise, and most by their `min_shift`."""
        still, enough, shift = [], [], rise.now.value - rise.base.value
        for history in self.members:
            own = way * rules.ways(history)[0]
            y = own * on_runs_of(self.history, history, rules.timeline)
            sides = [y[level.start : level.end] for level in (rise.base, rise.now)]
            before, after = (side[np.isfinite(side)] for side in sides)
            if before.size and after.size:
                noise = Levels.given(self.less(history, rules).y, 1, history.first[:0]).noise
                error = np.hypot(noise.error(before.size), noise.error(after.size))
                moved = np.median(after) - np.median(before)
                still.append(moved + 2 * error < shift / 4)
                enough.append(moved > rules.least(history, own)(np.median(before), False))
        return bool(np.mean(still) <= STILL and np.mean(enough) >= 1 / 2)

    def moments(self, rise: Rise, timeline: Timeline) -> list[Moment]:
        """Those of a rise's steps."""
        places = timeline.places[self.history.number][self.history.first]
        return [Moment((places[s.likely[0]], places[s.likely[1]])) for s in rise.onset.steps]


def on_runs_of(host: History, guest: History, timeline: Timeline) -> Floats:
    """The `raw` value of the guest's nearest run, for each run of the host; NaN beyond its ends."""
    at, own = (timeline.places[each.number][each.first] for each in (host, guest))
    if np.array_equal(at, own):
        return guest.raw
    wait = np.median(np.diff(own)) / 2 if own.size > 1 else 0
    inside = (at >= own[0] - wait) & (at <= own[-1] + wait)
    runs: Ints = np.interp(at, own, np.arange(own.size)).round().astype(np.int64)
    return np.where(inside, guest.raw[runs], np.nan)


def is_borrowed(history: History, rise: Rise) -> bool:
    """Whether the part that the other series explain moved when a rise began.

    That part is then more than noise, and the rise may be a fall of theirs.
    """
    part, at = Levels.given(history.raw - history.y, 1, history.first[:0]), rise.onset.at
    before, after = part.of(max(at - BLOCK, 0), at), part.of(at, min(at + BLOCK, part.y.size))
    if rise.onset.gradual:
        before = part.of(rise.base.start, max(rise.base.end, 1))
        after = part.of(rise.now.start, rise.now.end)
    least = max(CLEAR * np.hypot(before.error, after.error), (rise.now.value - rise.base.value) / 4)
    return bool(abs(after.value - before.value) > least)
