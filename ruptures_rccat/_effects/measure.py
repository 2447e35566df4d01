"""Measure how far a signal lay from its forecast, from each known date to the next."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from .._arrays import TINY, Floats, Ints, pieces, steps
from .._clean import GATE, Spikes
from .._controls import FILL
from .._input import Clock, Selection
from .._search import FittedSearch, ScanSettings
from .before import Before, moves_in_proportion, noise_scale
from .controls import usable
from .forecast import forecast
from .kernels import Stretches
from .placebos import placebo_error

FEWEST = 8  # Samples before the first date. Fewer cannot show how far a signal wanders.
CENTRED = 0.1  # With this share of its samples below zero, a signal has no percentages.
KNOTS, MOST_STRETCHES = 16, 48  # The forecast is a broken line; so many are made at a time.


class Effects(NamedTuple):
    """Arrays have the shape (d, dates) or (d, n), and for one channel no first axis.

    Attributes:
        mean: the mean of the signal without its spikes, less what was expected.
        uncertainty: the half-width of its 95% interval.
        p_value: the chance of so large a mean if the date did nothing.
        usual: the mean of what was expected; NaN for a signal that lies around zero.
        spikes: the number of those that were left out.
        expected: NaN before the first date.
        band: the half-width of the 95% interval of each sample.
        past: the number of samples before the first date.
    """

    mean: Floats
    uncertainty: Floats
    p_value: Floats
    usual: Floats
    spikes: Ints
    expected: Floats
    band: Floats
    past: Ints


class _Expectation(NamedTuple):
    """On the scale of the fit.

    Attributes:
        values: what is expected of each row after the first date, with its `band`.
        error: the standard error of the mean from each date to the next, with its `freedom`.
        scale: the standard deviation of the noise before.
    """

    values: Floats
    band: Floats
    error: Floats
    freedom: float
    scale: float


def measure_effects(fitted: FittedSearch) -> Effects:
    """Those of the search's known changes. Each channel is forecast on its own."""
    (model, selection), x = fitted.measured, (fitted.explained or fitted).signal.values.T
    x = np.where(np.abs(x) < FILL, x, np.nan)
    x, read = fitted.runs.on_first_rows(x) if fitted.runs else x, np.zeros(x.shape[1], dtype=bool)
    read[selection.where] = True
    whole, stride = fitted.clock, model.clock.stride
    clock = whole.only(Selection(np.arange(whole.n)), stride)
    settings = model.settings
    if settings.options.periods is None and not settings.options.literal:
        settings = settings._replace(periods=None)  # The seasons of the whole signal would leak.
    channels = [_of_channel(np.where(read, y, np.nan), fitted, clock, settings) for y in x]
    return Effects(*map(np.array, zip(*channels, strict=True)))


def _of_channel(x: Floats, fitted: FittedSearch, clock: Clock, settings: ScanSettings) -> Effects:
    edges, seen = np.append(fitted.known, x.size), np.isfinite(x)
    first, ticks = int(edges[0]), clock.at(np.arange(x.size))
    logs = bool(seen[:first].sum() >= FEWEST and moves_in_proportion(x[:first][seen[:first]]))
    y = np.log(np.maximum(x, np.nanmin(x[:first]) * 1e-12)) if logs else x
    z, seen = usable(fitted, logs, seen, first)
    (rows,), counts = seen[:first].nonzero(), np.add.reduceat(seen, edges[:-1], dtype=np.int64)
    if rows.size >= FEWEST:
        centre, unit = np.median(y[rows]), np.ptp(np.quantile(y[rows], [0.1, 0.9])) or 1.0
        before = Before.of((y - centre) / unit, z / unit, rows, clock, settings)
        values, band, error, freedom, scale = _expectation(before, z / unit, ticks, edges, counts)
        fit = _Expectation(centre + unit * values, unit * band, unit * error, freedom, unit * scale)
    else:
        values = np.full(x.size - first, np.median(y[rows]) if rows.size else np.nan)
        fit = _Expectation(values, values * np.nan, np.full(counts.size, np.inf), 1, 0)

    off, spikes, noise = np.full(x.size - first, np.nan), 0 * counts, np.zeros(counts.size)
    for i in np.flatnonzero(counts * rows.size):
        own = np.arange(edges[i], edges[i + 1])
        off[own - first], spikes[i], noise[i] = _without_spikes(
            np.where(seen[own], y[own] - fit.values[own - first], np.nan), ticks[own], fit.scale
        )
    # Where the noise has grown, the mean of the samples is less sure than the past suggests.
    error = np.sqrt(fit.error**2 + np.maximum(noise**2 - fit.scale**2, 0) / np.maximum(counts, 1))
    actual, expected, band = fit.values + off, fit.values, fit.band
    with np.errstate(over="ignore", invalid="ignore"):
        if logs:  # The mean of lognormal noise lies above its median.
            actual, expected = np.exp(actual), np.exp(expected + fit.scale**2 / 2)
        mean, usual = (_means(each, edges - first) for each in (actual - expected, expected))
        half = stdtrit(fit.freedom, 0.975) * error
        half, band = (np.expm1(half) * usual, np.expm1(band) * expected) if logs else (half, band)
        clarity = np.nan_to_num(np.abs(mean) / (half + 1e-12 * np.abs(usual) + TINY))
        p_value = 2 * stdtr(fit.freedom, -stdtrit(fit.freedom, 0.975) * clarity)
    usual[:] = np.nan if (x[rows] < 0).sum() > CENTRED * rows.size else usual
    expected, band = (np.append(np.full(first, np.nan), each) for each in (expected, band))
    return Effects(mean, half, p_value, usual, spikes, expected, band, np.array(rows.size))


def _expectation(
    before: Before, z: Floats, ticks: Floats, edges: Ints, counts: Ints
) -> _Expectation:
    past, first = before.past, edges[0]
    knots = (
        first - 1 + np.unique(np.geomspace(1, edges[-1] - first, KNOTS).round().astype(np.int64))
    )
    ends = np.append(knots, edges[:-1]), np.append(knots, edges[1:] - 1)
    sizes = np.append(np.ones(knots.size), np.maximum(counts, 1))
    future = Stretches(ticks[ends[0]] - 0.5, ticks[ends[1]] + 0.5, sizes)
    later = np.hstack((z[:, knots], _means(z, edges)))
    parts = [
        forecast(past, Stretches(*(each[a:b] for each in future)), later[:, a:b])
        for a, b in pieces(sizes.size, MOST_STRETCHES)
    ]
    rest, variance = np.hstack([(part.rest, part.variance) for part in parts])
    coefficients, freedom = parts[0].coefficients, parts[0].freedom
    for period in before.periods:  # Their errors cancel over whole cycles.
        lengths = future.end - future.start
        beyond, cycles = np.minimum(lengths % period, -lengths % period), past.y.size / period
        variance += before.scale**2 / cycles * beyond / lengths**2
    sure = stdtrit(freedom, 0.975)
    placebo = placebo_error(past.y, before.residual(coefficients), past.z, later) / sure
    variance = np.maximum(variance, placebo**2 + variance / 4)  # Placebos fit no coefficients.
    error = np.hypot(np.sqrt(variance), before.unsettled * 2 / 3)
    rest, band = (np.interp(ticks[first:], ticks[knots], x[: knots.size]) for x in (rest, error))
    values = rest + coefficients @ z[:, first:] + before.seasons[first:]
    return _Expectation(values, sure * band, error[knots.size :], freedom, before.scale)


def _without_spikes(off: Floats, ticks: Floats, scale: float) -> tuple[Floats, int, float]:
    """Distances from the forecast with their spikes and gaps bridged; the spikes; the noise scale.

    A sample between the forecast and those around it is no spike: the effect may set in late.
    """
    (rows,) = np.isfinite(off).nonzero()
    level, own, found = (each[0] for each in Spikes.of(off[None, rows], scale))
    found = found & (np.abs(off[rows] - level / 2) > np.abs(level) / 2 + GATE * own)
    kept = rows[~found]
    result = np.interp(ticks, ticks[rows], level)
    result[kept] = off[kept]
    return result, int(found.sum()), noise_scale(off[kept])


def _means(x: Floats, edges: Ints) -> Floats:
    result: Floats = np.add.reduceat(x, edges[:-1], axis=-1) / steps(edges)
    return result
