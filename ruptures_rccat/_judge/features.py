"""What the judge sees of each candidate: some figures at every width, and some once.

All are free of units, and turned so that the step goes up. Several channels are seen as one: the
signal along the direction of the shift, in which each channel counts by the square of its evidence.
Any change here needs a new training.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._arrays import BLOCK, TINY, Floats, Ints, Singles, scatter, split_gain, steps
from .._background import FLANK, Differences
from .._clean import GATE
from .nearby import NearbySamples
from .plain_jumps import beside_a_far_sample, plainness
from .statistics import Segmentation, SignalStatistics
from .wander import against_wander

QUIET = 0.3  # Added to a spread, in noise scales, so that exact values have a finite yardstick.
SURE = 8.0  # So many standard errors leave no doubt of a shift.
NEIGHBOURS = 2  # A candidate's features depend on where so many others stand, on each side.


class Features(NamedTuple):
    """The judge's input, of shapes (widths, candidates, features) and (candidates, features)."""

    by_width: Singles
    once: Singles


class Surroundings(NamedTuple):
    """What no neighbour changes, so that later rounds need not measure it again.

    Attributes:
        points: the candidates, which are the last axis of every array.
        gap: where each channel's weight stops before each and where it resumes: (d, 2, candidates).
        around: the windows across each and on its flanks.
        slope: the slope on those flanks.
        nearby: the raw samples.
        plain: its `plainness`, and whether it is `beside_a_far_sample`.
    """

    points: Ints
    gap: Ints
    around: Differences
    slope: Floats
    nearby: NearbySamples
    plain: Floats

    @classmethod
    def of(cls, statistics: SignalStatistics, points: Ints) -> "Surroundings":
        """Measure them."""
        cleaned, widths = statistics.cleaned, statistics.window_sample.widths
        gap = np.array(cleaned.sums.gap_around(points)).swapaxes(0, 1)
        around = Differences.around(cleaned.sums, statistics.clock, gap, widths[None])
        plain = np.array([plainness(cleaned, points), beside_a_far_sample(cleaned, points)])
        nearby = NearbySamples.of(statistics, points, gap)
        return cls(points, gap, around, around.local_slope(), nearby, plain)

    def only(self, points: Ints) -> "Surroundings":
        """Those of some of the candidates."""
        if points.size == self.points.size:
            return self
        places = self.points.searchsorted(points)
        around = Differences(*(part.take(places, -1) for part in self.around))
        nearby = NearbySamples(*(part.take(places, -1) for part in self.nearby))
        gap, slope = self.gap.take(places, -1), self.slope.take(places, -1)
        return Surroundings(points, gap, around, slope, nearby, self.plain[:, places])


class _Windows(NamedTuple):
    """The windows at some candidates.

    Attributes:
        around: across each candidate and on its flanks, whatever other candidates are there.
        slope: the slope on those flanks.
        across: the one pair across it, stopped at its neighbours.
        halves: the halves of that pair: the left two, the inner two and the right two.
    """

    around: Differences
    slope: Floats
    across: Differences
    halves: Differences


class _Direction(NamedTuple):
    """A unit vector over the channels, along the first axis."""

    vector: Floats

    @classmethod
    def of(cls, vector: Floats) -> "_Direction":
        vector = vector + 1e-30  # Without any evidence, any direction will do.
        return cls(vector / np.sqrt(np.square(vector).sum(axis=0)))

    def signed(self, values: Floats) -> Floats:
        """The part of `values` that lies along it."""
        product: Floats = values * self.vector
        result: Floats = product[0] if len(product) == 1 else product.sum(axis=0)
        return result

    def mean(self, values: Floats | Ints) -> Floats:
        """The mean of `values` over the channels that it points along."""
        result: Floats = values[0] if len(values) == 1 else self.signed(values * self.vector)
        return result


def features(
    statistics: SignalStatistics,
    segments: Segmentation,
    places: Ints,
    known: Surroundings | None = None,
) -> Features:
    """Describe the candidates at these places."""
    at = segments.edges[places + 1]
    known = Surroundings.of(statistics, at) if known is None else known.only(at)
    windows, shift = (
        _windows(statistics, segments.edges, places, known),
        segments.shift[:, places + 1],
    )
    way = _direction(statistics, windows)
    by_width = _by_width(statistics, segments, windows, way, shift)
    once = _of_segments(statistics, segments, places, way)
    once |= _of_samples(statistics, known.nearby, shift, way)
    once["gap"] = np.log1p(way.mean(known.gap[:, 1] - known.gap[:, 0]))
    once |= _of_rare_events(statistics, segments, places, way)
    once |= _of_filter(statistics, segments, places, way)
    once |= _of_ranks(statistics, segments, places, way, np.sinh(once["gain"]))
    once["plain jump"], once["far sample"] = known.plain
    factors = against_wander(statistics.cleaned, segments.stepless(), segments.edges, places)
    for name, log_factor in factors.items():
        once[name] = np.minimum(np.maximum(way.mean(np.arcsinh(log_factor / 4)), -5), 5)
    return Features(
        _table(by_width, (statistics.window_sample.widths.size, at.size)), _table(once, at.shape)
    )


def _windows(
    statistics: SignalStatistics, candidates: Ints, places: Ints, nearby: Surroundings
) -> _Windows:
    sums, clock, widths = statistics.cleaned.sums, statistics.clock, statistics.window_sample.widths
    last, start, end = nearby.gap[:, :1], candidates[places], candidates[places + 2]
    if len(last) > 1:  # A channel that is missing in a whole segment goes back to its last one.
        start = candidates[np.maximum(candidates.searchsorted(last) - 1, 0)]
    last, first = np.maximum(last, start), np.minimum(nearby.gap[:, 1:], end)
    before, after = (np.minimum(room, widths[:, None]) for room in (last - start, end - first))
    edges = np.empty((len(last), 2, 3, widths.size, end.size), dtype=np.int64)
    left, right = edges[:, 0], edges[:, 1]
    left[:, 0], left[:, 1], left[:, 2] = last - before, last - (before + 1) // 2, last
    right[:, 0], right[:, 1], right[:, 2] = first, first + (after + 1) // 2, first + after
    across, halves = (Differences.of(sums, clock, each) for each in (edges[:, :, ::2], edges))
    return _Windows(nearby.around, nearby.slope, across, halves)


def _direction(statistics: SignalStatistics, windows: _Windows) -> _Direction:
    """Each channel's evidence is its step at the width that shows it best."""
    usual = (statistics.spread + QUIET) * statistics.noise
    step = windows.across.z(windows.slope)[:, 0] / usual
    if len(step) > 1:
        # One channel's candidates may stop the windows of another. So look past them too, but
        # with a limit, for what is seen there may be their step.
        past = windows.around.z(windows.slope)[:, FLANK] / usual
        step = np.concatenate((step, GATE * np.tanh(past / GATE)), axis=1)
    evidence = step[
        np.arange(len(step))[:, None], np.abs(step).argmax(axis=1), np.arange(step.shape[2])
    ]
    return _Direction.of(evidence * np.abs(evidence))


def _by_width(
    statistics: SignalStatistics,
    segments: Segmentation,
    windows: _Windows,
    way: _Direction,
    shift: Floats,
) -> dict[str, Floats]:
    """The figures at each width, of shape (widths, candidates) or one that stretches to it."""
    around, slope, across, halves = windows
    width, noise = statistics.window_sample.widths[:, None], statistics.noise
    # At each width, a channel counts the less the more it usually moves there.
    along = _Direction.of(way.vector[:, None] / (statistics.spread + QUIET))
    pairwise = _Direction(along.vector[:, None] / noise[:, None])
    spread, calm = along.mean(statistics.spread) + QUIET, along.mean(segments.calm) + QUIET
    record = along.mean(segments.record) + QUIET
    nearby, whole = pairwise.signed(around.z(slope)) / spread, pairwise.signed(across.z())[0]
    left, inner, right = pairwise.signed(halves.z())
    flanks = np.abs(np.concatenate((nearby[:FLANK], nearby[FLANK + 1 :])))
    present = along.mean((around.precision > 0).sum(axis=1))
    # Shapes are shares of the step between whole segments, whatever the noise.
    shapes = _Direction((way.vector / statistics.scale)[:, None, None])
    size = np.abs(way.signed(shift / statistics.scale)) + TINY
    profile = _share(shapes.signed(around.shift[:, FLANK - 1 : FLANK + 2]), size)
    tilts = _share(shapes.signed(halves.shift), size)
    slope_z = pairwise.signed(slope * across.apart * across.precision)[0]
    return {
        "step": np.arcsinh(nearby[FLANK]),
        "two widths before": np.arcsinh(nearby[FLANK - 2]),
        "one width before": np.arcsinh(nearby[FLANK - 1]),
        "one width after": np.arcsinh(nearby[FLANK + 1]),
        "two widths after": np.arcsinh(nearby[FLANK + 2]),
        "mean on the flanks": np.log(flanks.sum(axis=0) / np.maximum(present - 1, 1) + QUIET),
        "largest on the flanks": np.log(flanks.max(axis=0) + QUIET),
        "pairs with weight": present,
        "local slope": np.arcsinh(slope_z / spread),
        "stopped step": np.arcsinh(whole),
        "stopped step, less the slope": np.arcsinh((whole - slope_z) / spread),
        "stopped step, against calm": np.arcsinh(whole / calm),
        "stopped step, against the record": np.arcsinh(whole / record),
        "tilt before": np.arcsinh(left),
        "inner step": np.arcsinh(inner),
        "tilt after": np.arcsinh(right),
        "share before": profile[0],
        "share across": profile[1],
        "share after": profile[2],
        "share of the tilt before": tilts[0],
        "share of the inner step": tilts[1],
        "share of the tilt after": tilts[2],
        "spread": np.log(spread),
        "tail": np.log((along.mean(statistics.tail) + QUIET) / spread),
        "bend": np.log((along.mean(statistics.bend) + QUIET) / spread),
        "lopsidedness": along.mean(statistics.lopsidedness * np.sign(along.vector)),
        "trend": np.arcsinh(along.signed(statistics.trend) / spread),
        "calm": np.log(calm),
        "calm share": np.sqrt(along.mean(segments.calm_share)),
        "time across": np.log(along.mean(around.apart[:, FLANK]) / width + QUIET),
        "time across, stopped": np.log(along.mean(across.apart[:, 0]) / width + 0.01),
        "width": np.log(width),
        "windows in the signal": np.log(np.minimum(statistics.stretch / width, 1000)),
    }


def _of_segments(
    statistics: SignalStatistics, segments: Segmentation, places: Ints, way: _Direction
) -> dict[str, Floats | float]:
    """The figures on a candidate's two segments, its neighbours and the whole signal."""
    n, scale, count = statistics.clock.n, statistics.scale, segments.edges.size - 2
    three, both = places + np.arange(3)[:, None], _Direction(way.vector[:, None])
    edges, weight = segments.edges[three], segments.weight[:, three[:2]]
    earlier, own, later = both.signed(segments.shift[:, three] / scale[..., None])
    size, lengths = np.abs(own) + 1e-9, edges[1:] - edges[:-1]
    precision = np.sqrt(split_gain(weight[:, 0], weight[:, 1], 1.0)) / statistics.noise[:, 0]
    quietness = np.arcsinh(both.mean(np.log(weight / lengths * scale[..., None] ** 2 + 1e-9)))
    length = np.log(np.minimum(lengths, statistics.stretch))
    shifts = np.minimum(np.maximum(np.arcsinh([earlier, later] / size), -6), 6)
    shared = way.signed(np.linalg.multi_dot((statistics.moves, statistics.moves.T, way.vector)))
    return {
        "length before": length[0],
        "length after": length[1],
        "is first": 1.0 * (edges[0] == 0),
        "is last": 1.0 * (edges[2] == n),
        "gain": np.arcsinh(way.signed(segments.shift[:, three[1]] * precision)),
        "size": np.arcsinh(3 * own / way.mean(statistics.noise[:, 0])),
        "previous shift": shifts[0],
        "next shift": shifts[1],
        "quietness before": quietness[0],
        "quietness after": quietness[1],
        "share of the largest": np.log(size / (size + way.mean(segments.largest / scale)) + 0.01),
        "share of the extent": np.log(size / (size + way.mean(statistics.extent / scale)) + 0.01),
        "samples": math.log(statistics.stretch),
        "candidates": math.log1p(count * statistics.stretch / n),
        "crowding": math.log(count / n + 1 / statistics.stretch),
        "channels": math.log(min(statistics.cleaned.channels, 100)),
        "channels that shift": -np.maximum(np.log(way.mean(way.vector**2)), -4),
        "shared noise": np.log(shared + QUIET),
    }


def _of_samples(
    statistics: SignalStatistics, nearby: NearbySamples, shift: Floats, way: _Direction
) -> dict[str, Floats | float]:
    """The figures on the nearest raw samples, and on what was taken out of them."""
    scale, each = statistics.scale, _Direction(way.vector[:, None])
    size, by_side = np.abs(way.signed(shift / scale)) + 1e-9, _Direction(each.vector[:, None])
    order = each.signed(nearby.order)
    jumps = _share(each.signed(nearby.jumps / scale[..., None]), size)
    echoes = each.signed(nearby.echoes / scale[..., None])
    echoes = np.sort(_share(echoes[1:], np.maximum(np.abs(echoes[0]), size / 2)), axis=0)
    moves = np.minimum(nearby.moves / (np.abs(shift[:, None, None]) + 1e-9), 3)
    sides = np.concatenate((by_side.mean(nearby.sides), np.log(by_side.mean(moves) + 0.003)))
    swing, tick = way.mean(statistics.swing / scale), way.mean(statistics.tick / scale)
    period = statistics.periods[0] if statistics.periods else 1
    names = "kept", "ties", "noise", "beyond", "roughness", "largest moves"
    return {
        f"{name} {side}": sides[k, i]
        for k, name in enumerate(names)
        for i, side in enumerate(("before", "after"))
    } | {
        "order of the nearest": order[0],
        "order": order[1],
        "raw order": order[2],
        "raw move": jumps[0],
        "raw jump": jumps[1],
        "jump": jumps[2],
        "jump between lines": np.arcsinh(way.signed(nearby.breaks[:, 1]) / 3),
        "jump against a bend": np.arcsinh(way.mean(nearby.breaks[:, 0]) / 3),
        "largest echo": echoes[-1],
        "second echo": echoes[-2],
        "third echo": echoes[-3],
        "least echo": echoes[0],
        "swing": np.minimum(np.log1p(swing), 6),
        "swing's share": swing / (swing + size),
        "period": min(math.log(period), 7),
        "tick's share": tick / (tick + size),
        "outliers": np.log(way.mean(statistics.rejected) + 0.002),
    }


def _of_filter(
    statistics: SignalStatistics, segments: Segmentation, places: Ints, way: _Direction
) -> dict[str, Floats]:
    """The filter, against which an edge and a spike are measured."""
    three, each = segments.edges[places[:, None] + np.arange(3)], _Direction(way.vector[:, None])
    filter_ = statistics.filter
    sure = np.minimum(np.maximum(filter_.notch - 3.5, 0) / 3, 1)  # That the notch is no chance.
    widths = each.mean(sure[..., None] * np.tanh(np.log(steps(three).T / filter_.width[..., None])))
    return {
        "next move": way.mean(filter_.next),
        "second move": way.mean(filter_.second),
        "notch": way.mean(np.arcsinh(filter_.notch)),
        "depth of the notch": way.mean(filter_.depth),
        "filtered": way.mean(sure),
        "width of the filter": way.mean(sure * np.log(filter_.width)),
        "filter widths before": widths[0],
        "filter widths after": widths[1],
    }


def _of_ranks(
    statistics: SignalStatistics, segments: Segmentation, places: Ints, way: _Direction, own: Floats
) -> dict[str, Floats]:
    """How much of a candidate's `own` evidence the ranks bear out, without seasons and with them.

    They can add none, for outliers that change their rate or their side would move them too.
    """
    three, result = segments.edges[places[:, None] + np.arange(3)], {}
    test = statistics.ranks.test(three)
    raw = test if statistics.raw_ranks is statistics.ranks else statistics.raw_ranks.test(three)
    for name, each in ("ranks", test), ("raw ranks", raw):
        z = np.minimum(np.maximum(way.signed(each), 0), np.abs(own))
        result[name] = np.arcsinh(z / 3)
        result[f"{name}, as a share"] = np.minimum(z / (np.minimum(np.abs(own), SURE) + QUIET), 1)
    return result


def _of_rare_events(
    statistics: SignalStatistics, segments: Segmentation, places: Ints, way: _Direction
) -> dict[str, Floats | float]:
    """How rare a signal's events are, and how many are in a candidate's segments; else all 0.

    The noise of a count grows with its rate, which the noise scale does not show.
    """
    cleaned, names = statistics.cleaned, ("rarity", "events before", "events after")
    if not (cleaned.self_scaled and (rare := cleaned.variance[:, None] < 1).any()):
        return dict.fromkeys(names, 0.0)
    sums, each = cleaned.sums, _Direction(way.vector[:, None])
    # The first cleaned value is 0 and may be an event, so find the level that they rise from.
    rows = scatter(sums.n, BLOCK)
    rest = np.median(sums.between(np.c_[rows, rows + 1])[1], axis=1)
    weight, mean = sums.between(segments.edges[places[:, None] + np.arange(3)])
    totals = np.abs(mean - rest[..., None]) * weight * (rare * statistics.scale)[..., None]
    rarity = way.mean(np.tile(-np.log(cleaned.variance[:, None]), places.size))
    return dict(zip(names, (rarity, *each.mean(np.log1p(totals).swapaxes(1, 2))), strict=True))


def _share(shift: Floats, size: Floats) -> Floats:
    result: Floats = np.minimum(np.maximum(shift, -3 * size), 3 * size) / size
    return result


def _table(columns: Mapping[str, Floats | float], shape: tuple[int, ...]) -> Singles:
    """The columns side by side, along the last axis."""
    table = np.empty((len(columns), *shape), dtype=np.float32)
    for i, column in enumerate(columns.values()):
        table[i] = column
    return table.transpose(*range(1, table.ndim), 0)
