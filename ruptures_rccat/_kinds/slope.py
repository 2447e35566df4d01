"""Steps and bends. The search for steps cleans the signal and takes out its seasons for both."""

from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np

from .._arrays import TINY, Floats, Ints, clear_of, segment_means, steps, with_ends
from .._background import span_of_all
from .._clean import BURST
from .._input import DEFAULT_LEVEL, Rule, Signal
from .._measure import Choice, Measurement, Shifts, measure
from .._search import FittedSearch, Options, search
from .bends import LOOSEST, Bends, search_rates, search_slopes, steps_of, with_faint_ones
from .findings import Backdrop, Findings
from .lines import best_bend, is_a_jump, shift_at
from .totals import Total, as_total
from .track import Track

SLOWEST_STEP = 2 * BURST  # A shift that takes more samples is a slope between two bends.
MOST_TESTED = 64  # Among more steps than this, a line has no room to explain one.


@dataclass(frozen=True, eq=False)
class SlopeSearch:
    """The steps and the bends of a signal.

    Attributes:
        source: the search for steps; or, for a running total, which has none, that total.
        track: the samples.
        slopes: the search of their local slopes, if they are enough for one.
        starts: the sample at which each of those starts.
        steps: the p-value of each step, by its sample.
        bends: likewise, of each bend.
        known: the rows of the changes that the user knows of.
        options: the settings.
    """

    source: FittedSearch | Total
    track: Track
    slopes: FittedSearch | None
    starts: Ints
    steps: Bends
    bends: Bends
    known: Ints
    options: Options

    @classmethod
    def of(cls, signal: Signal, options: Options, known: Ints) -> "SlopeSearch":
        """Search a signal."""
        slopes: FittedSearch | None
        if total := as_total(signal):
            slopes, starts = search_rates(total, options)
            bends = steps_of(slopes, starts)
            return cls(total, total.track, slopes, starts, {}, bends, known, options)
        levels = search(signal, options._replace(jump=1))[0]
        track, jumps = _with_jumps(levels, Track.of(levels))
        cuts = np.array([k for k, p in jumps.items() if p <= DEFAULT_LEVEL], dtype=np.int64)
        slopes, starts = search_slopes(track, cuts, options)
        least = max(levels.settings.min_size, min(BURST, track.size // 8))
        bends = steps_of(slopes, starts)
        # A slope that changes at a step is a part of that step.
        apart = clear_of(np.array([*bends], dtype=np.int64), cuts, 3 * steps(starts[:2]).sum() + 1)
        bends = with_faint_ones(track, cuts, dict(compress(bends.items(), apart)), least)
        return cls(levels, track, slopes, starts, jumps, bends, known, options)

    def points(self, level: float) -> Ints:
        """The changes at this level, with the known ones, which take the place of those near."""
        track, jump = self.track, self.options.jump
        found = {k: p for k, p in (self.bends | self.steps).items() if p <= level}
        edges = with_ends(np.array(sorted(found), dtype=np.int64), track.size).tolist()
        for at in track.rows.searchsorted(self.known).tolist():
            i = int(np.abs(np.subtract(edges, at)).argmin())
            if 0 < i < len(edges) - 1 and edges[i] not in self.steps:
                low, high = self._interval(*edges[i - 1 : i + 2])
                found.pop(edges[i] if low <= at <= high else -1, None)
        taken, n = self.known, int(track.rows[-1]) + 1
        for k in sorted(found, key=found.__getitem__):
            row = (track.rows[[k]] + (jump - 1) // 2) // jump * jump
            if clear_of(row, with_ends(taken, n), self.options.min_size)[0]:
                taken = np.insert(taken, taken.searchsorted(row), row)
        return taken

    def findings(self, points: Ints) -> Findings:
        """A step has its jump, and a bend its slopes."""
        track, d = self.track, len(self.track.x)
        own, known = track.rows.searchsorted(points), np.isin(points, self.known)
        figures, edges = np.full((4, d, points.size), np.nan), with_ends(own, track.size).tolist()
        low, high, gain, p_values = points.copy(), points.copy(), *np.ones((2, points.size))
        spans = np.tile(points, (d, 2, 1))
        shifts = Shifts._make((points, low, high, *figures, gain, p_values, spans, known))
        slack, found = self.options.jump // 2, self.bends | self.steps
        jumps = np.array(
            [_near(self.steps, k, slack) is not None for k in own.tolist()], dtype=bool
        )
        for i in np.flatnonzero(own < track.size).tolist():
            start, point, end = edges[i : i + 3]
            shift = shift_at(track, start, point, end, bool(jumps[i]))
            figures[..., i], p_values[i] = shift[:4], min(d * shift.p_value.min(), 1)
            gain[i] = np.nansum(np.square((shift.shift / (shift.error + TINY)).clip(-1e50, 1e50)))
            if not known[i] and (p_value := _near(found, point, slack)) is not None:
                p_values[i] = p_value
            if not known[i] and not jumps[i]:
                first, last = track.rows[[*self._interval(start, point, end)]]
                low[i], high[i] = min(first, points[i]), max(last, points[i])
        if jumps.any():
            levels, plain = self._levels(points[jumps]).changes, jumps & np.isnan(figures[1])
            low[jumps], high[jumps], spans[..., jumps] = levels.low, levels.high, levels.transitions
            figures[:, plain] = np.array(levels[3:7])[:, plain[:, jumps]]  # Too short for lines.
        return Findings(shifts, np.where(jumps, "step", "slope").tolist(), track.per)

    def backdrop(self, points: Ints) -> Backdrop:
        """A straight line through each segment, plus the seasons or the resets."""
        track, source, periods = self.track, self.source, tuple[float, ...]()
        if isinstance(source, Total):
            time, rest = source.time, source.offsets
            outliers = source.misread & np.ones(rest.shape, dtype=bool)
        else:
            own = self._levels(np.intersect1d(points, track.rows[[*self.steps]]))
            model, rows = source.measured[0], np.arange(source.clock.n)
            rest = np.zeros(own.background.shape)
            if model.seasons:
                ticks, nearest = (
                    source.clock.at(rows) / model.clock.stride,
                    track.rows.searchsorted(rows),
                )
                rest += sum(season.at(ticks) for season in model.seasons)
                rest *= model.amplitudes.at(np.minimum(nearest, track.size - 1))
            time = np.interp(rows, track.rows, track.time)
            outliers, periods = own.outliers, own.periods
        edges = with_ends(track.rows.searchsorted(points), track.size)
        centre, level, slope = (
            each.repeat(steps(with_ends(points, time.size)), axis=1)
            for each in _lines(track, edges)
        )
        fit = (level + slope * (time - centre)) * track.units + rest
        return Backdrop(fit, outliers, periods, self._score)

    def _levels(self, points: Ints) -> Measurement:
        assert isinstance(self.source, FittedSearch)
        return measure(self.source, Choice.of(points))

    def _interval(self, start: int, point: int, end: int) -> tuple[int, int]:
        bend = best_bend(self.track, start, end, (start + point + 1) // 2, (point + end) // 2)
        return (min(bend.low, point), max(bend.high, point)) if bend else (point, point)

    def _score(self) -> tuple[Ints, Floats]:
        if self.slopes is None:
            return self.starts[:0], np.empty(0)
        return self.track.rows[self.starts[self.slopes.inds()]], self.slopes.score()


def _with_jumps(levels: FittedSearch, track: Track) -> tuple[Track, Bends]:
    """The steps that are neither ramps nor corners, and the track without the samples they take."""
    points = levels.changes(Rule("level", LOOSEST))
    if not points.size:
        return track, {}
    p_values, own = levels.p_values(points), levels.selection.own(points)
    start, end = span_of_all(levels.measured[0].transitions(own))
    kept = end - start <= SLOWEST_STEP
    if own.size <= MOST_TESTED:
        edges, trial = with_ends(own, track.size).tolist(), track.without(start[kept], end[kept])
        kept &= [is_a_jump(trial, a, b, c) for (a, b), (_, c) in pairwise(pairwise(edges))]
    jumps = dict(zip(own[kept].tolist(), p_values[kept].tolist(), strict=True))
    kept &= p_values <= DEFAULT_LEVEL
    return track.without(start[kept], end[kept]), jumps


def _near(found: Bends, point: int, slack: int) -> float | None:
    """The p-value of what was found within `slack` of a point."""
    return next((found[k] for k in range(point - slack, point + slack + 1) if k in found), None)


def _lines(track: Track, edges: Ints) -> tuple[Floats, Floats, Floats]:
    """The least-squares line of each segment: its middle in time, its level there, its slope."""
    time, sizes = np.broadcast_to(track.time, track.x.shape), steps(edges)
    centre, level = (segment_means(each, edges, track.used) for each in (time, track.x))
    time, x = time - centre.repeat(sizes, axis=1), track.x - level.repeat(sizes, axis=1)
    moment, spread = (segment_means(time * each, edges, track.used) for each in (x, time))
    seen = segment_means(track.used, edges) > 0
    return centre, np.where(seen, level, np.nan), moment / (spread + TINY)
