"""The jump at a known change: its size once it has settled, its error and its p-value.

Its place was not chosen by the data, so this is a regression (`regression.py`) on the inliers
around it, with the other changes as further steps. The error is then widened wherever the same
regression, at other places of the signal, shows that it is too narrow.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from .._arrays import PIECE, TINY, Bools, Floats, Ints, segment_means, steps, with_ends
from .._input import DEFAULT_LEVEL
from .regression import Z95, Fit, Residuals, fit_effects

ENOUGH, MOST_OTHERS = 128, 4  # A side takes in so many more segments, until it has those samples.
FADES = np.array([2, 3, 4, 6, 8, 11, 16, 22, 32, 45, 64, 90])  # Their lengths, in samples.
FADE_COST = 6.0  # The log-likelihood that a fade must gain on an abrupt step.
SECOND_STEP = 5.0  # Likewise a second step, whose place was chosen by the data.
PER_FREEDOM = 4  # The samples for each degree of freedom, as the spectrum is fitted too.
MOST_FREEDOM = 60  # Of Student's t: the error itself is never known better than that.


class Samples(NamedTuple):
    """A signal without its seasons. Arrays have shape (d, n).

    Attributes:
        x: its values.
        used: those that are no outliers, and in no transition.
        time: that of each sample, shape (n,).
        explained: what controls explain, up to a factor, if there are any.
        cycles: how many the longest season was fitted on; infinite if there is no season.
    """

    x: Floats
    used: Bools
    time: Floats
    explained: Floats | None
    cycles: float


class PlainShift(NamedTuple):
    """A change as the levels of its two segments show it.

    Attributes:
        before: the level before it, per channel.
        shift: the jump.
        season: the seasons' part in that, beside a segment that is shorter than a cycle.
        flat: whether the settings allow for no drift, so that this is the shift to report.
    """

    before: Floats
    shift: Floats
    season: Floats
    flat: bool


class Jump(NamedTuple):
    """Per channel, a level, a shift, its standard error and the half-width of its interval."""

    before: Floats
    shift: Floats
    error: Floats
    uncertainty: Floats
    p_value: float
    duration: int


class _Stretch(NamedTuple):
    """One channel around a change: `y` in `unit` from an `origin`, at `rows` from the change."""

    channel: int
    y: Floats
    unit: float
    origin: float
    rows: Ints
    time: Floats
    others: Floats
    edges: Ints

    def fit(self, effects: Floats, more: Floats | None = None) -> Fit:
        others = self.others if more is None else np.vstack((self.others, more))
        return fit_effects(self.y, self.time, others, effects)


class _Estimate(NamedTuple):
    """Per channel: a level, a shift, its error and freedom; whether a step follows soon."""

    before: Floats
    shift: Floats
    error: Floats
    freedom: Floats
    goes_on: Bools


def measure_jump(
    samples: Samples, point: int, others: Ints, sure: Bools, plain: PlainShift
) -> Jump:
    """Measure the change at `point`, among the `others`.

    Those that are not `sure` may be wander, so the error is also taken without them. With several
    channels the intervals hold all together, so that they agree with the one p-value.
    """
    (stretches, room), d = _stretches(samples, point, others), len(samples.x)
    estimate, length = _estimate(stretches, d), 0
    if estimate.goes_on.any() and (fade := _best_fade(stretches, room)):
        abrupt, (length, shape, doubt) = estimate, fade
        estimate = _estimate(stretches, d, length, shape)
        estimate.error[:] = np.hypot(estimate.error, doubt * (estimate.shift - abrupt.shift))
    level, shift, error, freedom, _ = estimate
    if not sure.all():
        other = _estimate(
            _stretches(samples, point, others[sure])[0], d, length, shape if length else 0
        )
        error = np.fmax(error, np.hypot(other.error, other.shift - shift))
    # Each sample helped to fit the season, which hides some of its noise and adds the others'.
    error = np.maximum(error / (1 - 1 / max(samples.cycles, 2)), _rounding(samples, point))
    # The segments' own levels stand wherever the regression has little to add to them.
    more = np.nan_to_num(shift + plain.season - plain.shift)
    stands = (np.abs(more) <= np.maximum(error / 2, 1e-9 * np.abs(shift))) | plain.flat
    stands &= not length
    shift, error = plain.shift + more * ~stands, np.hypot(error, more * stands)
    before = plain.before - more * ~stands * (not length) / 2
    curved = (np.abs(level - before) > error) & (plain.season == 0) & (not plain.flat)
    before = np.where(curved, level, before)
    tests = max(sum(bool(each.y.any()) for each in stretches), 1)
    half = stdtrit(freedom, (1 + (1 - DEFAULT_LEVEL) ** (1 / tests)) / 2)
    p_value = _p_value(shift, error, freedom, tests)
    return Jump(before, shift, error, half * error, p_value, length)


def _estimate(stretches: list[_Stretch], d: int, length: int = 0, shape: int = 0) -> _Estimate:
    """Of an effect that is abrupt, or else a ramp (shape 0) or an approach (1) of some length."""
    before, shift = np.full((2, d), np.nan)
    result = _Estimate(before, shift, np.full(d, np.inf), np.ones(d), np.zeros(d, bool))
    for each in stretches:
        effect = _fades(each.rows, np.array([length]))[[1 + shape]]
        fit = each.fit(effect, more := _unsettled(each.rows, length))
        regressors = np.vstack((each.others, more, *[each.time] * int(fit.sloped[0] > 0.5), effect))
        left, j = Residuals.of(each.y, regressors, fit.spectrum[0]), each.channel
        here = each.rows.searchsorted(0) - bool(length)  # A fade has no value of its own at first.
        smooth = each.y - left.values + left.wander - fit.size[0] * effect[0]
        result.before[j] = each.origin + smooth[here] * each.unit
        result.shift[j] = fit.size[0] * each.unit
        result.error[j] = np.sqrt(_widened(each, fit.variance[0], left)) * each.unit * each.y.any()
        free = max(each.y.size - len(regressors) - 1, 1)
        result.freedom[j] = min(free, 3 + free / PER_FREEDOM, MOST_FREEDOM)
        soon = (each.rows[1:] > 0) & (each.rows[1:] <= FADES[-1])
        result.goes_on[j] = (np.abs(left.placebos[soon]) > Z95).any()
    return result


def _rounding(samples: Samples, point: int) -> Floats:
    """The least error of a jump in round readings, which may all agree by luck.

    If k of n readings were off, the chance of that is (k + 1) / (n + 2), by Laplace's rule.
    """
    near = slice(max(point - ENOUGH, 0), point + ENOUGH)
    x, result = samples.x[:, near], np.zeros(len(samples.x))
    for j, seen in enumerate(np.abs(x) < 1e12):
        own, before = x[j, seen], np.count_nonzero(seen[: point - near.start])
        digits = [10.0**-k for k in range(4) if np.allclose(own, own.round(k), 1e-14, 0)]
        if digits and 0 < before < own.size and np.ptp(own):
            chance = (np.count_nonzero(seen & ~samples.used[j, near]) + 1) / (own.size + 2)
            result[j] = digits[0] * np.sqrt(chance * (1 / before + 1 / (own.size - before)))
    return result


def _best_fade(stretches: list[_Stretch], room: int) -> tuple[int, int, float] | None:
    """The length and the shape of a fade that beats an abrupt step, and what doubt is left."""
    if not (lengths := _fade_lengths(room)).size:
        return None
    evidence = np.sum([each.fit(_fades(each.rows, lengths)).evidence for each in stretches], axis=0)
    if (margin := evidence[1:].max() - evidence[0] - FADE_COST) <= 0:
        return None
    shape, best = divmod(int(evidence[1:].argmax()), lengths.size)
    return int(lengths[best]), shape, float(np.exp(-margin / FADE_COST)) / 2


def is_the_same(samples: Samples, point: int, found: int, others: Ints) -> bool:
    """Whether an effect that starts at `point` explains the step that was `found` near it."""
    stretches, room = _stretches(samples, point, others)
    lengths, at = _fade_lengths(room * (found > point)), found - point
    widths = np.append(0, FADES[2 * abs(at) > FADES])[:, None]
    alone, second, clear = np.zeros(2 * lengths.size + 1), np.zeros(widths.size), 0.0
    for each in stretches:
        fades, ramps = _fades(each.rows, lengths), _ramps(each.rows - at + widths // 2, widths)
        fit = each.fit(np.vstack((fades, ramps)))
        own, moved = np.split(fit.evidence, [alone.size])
        alone += own
        second += np.maximum(moved, own[0] + each.fit(ramps, fades[:1]).gain)
        clear += (fit.size**2 / (fit.variance + TINY))[: alone.size].max() - 1
    alone[0] += SECOND_STEP / 2
    return bool(clear > Z95**2 and alone.max() + SECOND_STEP / 2 >= second.max())


def _p_value(shift: Floats, error: Floats, freedom: Floats, tests: int) -> float:
    """Šidák's, for the clearest of so many channels."""
    with np.errstate(over="ignore", invalid="ignore"):
        least = float((2 * stdtr(freedom, -np.nan_to_num(np.abs(shift) / (error + TINY)))).min())
    return 1.0 if least >= 1 else float(-np.expm1(tests * np.log1p(-least)))


def _stretches(samples: Samples, point: int, others: Ints) -> tuple[list[_Stretch], int]:
    """The channels that can be measured, and the samples up to the next change."""
    edges, result = with_ends(others, samples.time.size) - point, []
    earlier, later = edges[edges < 0][::-1], edges[edges > 0]
    if not earlier.size or not later.size:
        return [], 0
    start, end = (
        int(side[min(int(np.abs(side).searchsorted(ENOUGH)), MOST_OTHERS, side.size - 1)])
        for side in (earlier, later)
    )
    start, end = max(start, -PIECE), min(end, PIECE)
    for j, used in enumerate(samples.used[:, point + start : point + end]):
        rows = used.nonzero()[0] + start
        before, here, after = rows.searchsorted([earlier[0], 0, later[0]])
        inner = np.unique(rows.searchsorted(edges))
        inner = inner[(inner > 0) & (inner < rows.size) & (inner != here)]
        if not before < here < after or rows.size < inner.size + 3:
            continue
        y = samples.x[j, rows + point] / 2  # Halved, for fill values may be the largest floats.
        origin, y = 2 * float(y[here]), y - y[here]
        unit = float(np.abs(y).max()) or 1.0
        regressors = 1.0 * (np.arange(rows.size) >= inner[:, None])
        if samples.explained is not None and rows.size > inner.size + 8:
            part = samples.explained[j, rows + point]
            regressors = (
                np.vstack((regressors, part / np.ptp(part))) if np.ptp(part) else regressors
            )
        time, cuts = samples.time[rows + point], with_ends(np.union1d(inner, here), rows.size)
        result.append(
            _Stretch(j, y / unit, 2 * unit, origin, rows, time - time[here], regressors, cuts)
        )
    return result, int(later[0])


def _fade_lengths(room: int) -> Ints:
    """Those that leave as many samples to show the settled level, and some more."""
    result: Ints = FADES[room >= 2 * FADES + 4]
    return result


def _ramps(rows: Ints, lengths: Ints) -> Floats:
    result: Floats = np.clip((rows + 1) / (lengths + 1), 0, 1)
    return result


def _fades(rows: Ints, lengths: Ints) -> Floats:
    """An abrupt step; ramps of these lengths; and exponential approaches that are then 95% done."""
    approaches = -np.expm1(-3 * np.maximum(rows + 1, 0) / (lengths[:, None] + 1))
    return np.vstack((_ramps(rows, np.append(0, lengths)[:, None]), approaches))


def _unsettled(rows: Ints, length: int) -> Floats:
    """Broken lines that let a fade of this length take any course, for half as long again."""
    knots = np.linspace(-1, 1.5 * length, min(length, 5) + 2)
    hats = [np.interp(rows, knots, unit) for unit in np.eye(knots.size)[1:-1]]
    return np.array([hat for hat in hats if hat.any()]).reshape(-1, rows.size)


def _widened(stretch: _Stretch, variance: float, left: Residuals) -> float:
    """Allow for a noise that differs by segment, for a gap at the change, and for heavy tails."""
    edges, moves = stretch.edges, np.square(np.append(0, steps(left.values)))
    sizes, inside = steps(edges), np.ones(moves.size, dtype=bool)
    inside[edges[:-1]] = False
    usual = moves[inside].mean() + TINY
    # As in Welch's test. Each segment starts from a few samples' worth of the usual noise.
    own = (segment_means(moves[None], edges, inside[None])[0] * (sizes - 1) + 2 * usual) / (
        sizes + 1
    )
    shares = np.add.reduceat(left.influence**2, edges[:-1])
    variance *= shares @ own / (shares.sum() + TINY) / usual
    here = int(stretch.rows.searchsorted(0))
    if (gap := -stretch.time[here - 1] / (np.ptp(stretch.time) + TINY) * moves.size) > 2:
        lag = min(round(gap), moves.size // 3)
        variance += np.square(left.wander[lag:] - left.wander[:-lag]).mean() * gap / lag
    return float(variance * max(np.quantile(np.abs(left.placebos), 0.95) / Z95, 1) ** 2)
