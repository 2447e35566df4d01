"""What the samples before a date show on their own: their scale, seasons, steps and spikes."""

from typing import NamedTuple

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints, spans, steps, with_ends
from .._background import span_of_all
from .._clean import BURST, GATE, CleaningSettings, Spikes, tick
from .._input import Clock, Selection
from .._search import Bounds, ScanSettings, decompose, prepare
from .forecast import Past, forecast
from .kernels import Stretches

PROPORTION = 4.0  # The log-likelihood by which moves in proportion must beat moves of one size.
SURE = 1e-3  # A step with a higher p-value may be wander, and must count as that.


class Before(NamedTuple):
    """The samples before a date.

    Attributes:
        past: those that are no spikes and in no transition, less the seasons.
        seasons: their sum, on all the rows of the signal.
        periods: their lengths, in ticks.
        scale: the standard deviation of the noise from sample to sample.
        unsettled: how far the last few samples lie off the level, if they are spikes or a step.
    """

    past: Past
    seasons: Floats
    periods: list[float]
    scale: float
    unsettled: float

    @classmethod
    def of(cls, y: Floats, z: Floats, rows: Ints, clock: Clock, settings: ScanSettings) -> "Before":
        """Of some `rows` of a signal `y` with the controls `z`. All the rows have this `clock`."""
        ticks = clock.at(np.arange(clock.n))
        least = tick(y[rows]) / np.sqrt(12)
        past = Past(ticks[rows], y[rows], z[:, rows], rows[:0], least, settings.drift)
        rest = past.y - _first_fit(past) @ past.z
        own = clock.only(Selection(rows))
        periods = settings.periods and tuple(p for p in settings.periods if 2 * p <= own.span)
        settings = settings._replace(
            w=None, bounds=Bounds(1, rows.size - 1, 1), min_size=1, periods=periods
        )
        model = decompose(prepare(rest[None], own, [CleaningSettings()], settings))

        seasons = np.zeros(clock.n)
        if model.seasons:
            size = model.amplitudes.at(np.minimum(rows.searchsorted(np.arange(clock.n)), own.n - 1))
            seasons = (sum(season.at(ticks) for season in model.seasons) * size)[0]
        points, rest = model.judged.taken(SURE), rest - seasons[rows]
        spikes = Spikes.of(rest[None], least)
        kept = ~spikes.found[0]
        kept[spans(*span_of_all(model.transitions(points)).clip(0, own.n))] = False
        unsettled = _cut_last_burst(rest, kept, float(spikes.scale[0, 0]))
        points = np.unique(kept.cumsum()[points - 1])
        points = points[(points > 0) & (points < kept.sum())]
        y = (past.y - seasons[rows])[kept]
        past = past._replace(time=past.time[kept], y=y, z=past.z[:, kept], steps=points)
        lengths = [season.period for season in model.seasons]
        return cls(past, seasons, lengths, noise_scale(rest[kept]), unsettled)

    def residual(self, coefficients: Floats) -> Floats:
        """The past, less the controls and the steps."""
        rest = self.past.y - coefficients @ self.past.z
        edges = with_ends(self.past.steps, rest.size)
        result: Floats = rest - (np.add.reduceat(rest, edges[:-1]) / steps(edges)).repeat(
            steps(edges)
        )
        return result


def moves_in_proportion(y: Floats) -> bool:
    """Whether a series is positive, and moves more where it is higher."""
    if not (y > 0).all():
        return False
    plain, logs = (np.sqrt(np.abs(steps(x))).mean() ** 2 + TINY for x in (y, np.log(y)))
    return bool(y.size * (np.log(plain / logs) - np.log(y).mean()) > PROPORTION)


def noise_scale(x: Floats) -> float:
    """From the moves of a series without spikes. The largest may be steps, and are capped."""
    if x.size < 3:
        return 0.0
    moves = np.abs(steps(x) - np.median(steps(x)))
    return float(np.sqrt(np.square(np.minimum(moves, 4 * moves.mean())).mean() / 2))


def _first_fit(past: Past) -> Floats:
    """The controls' coefficients, before any steps or seasons are known."""
    if not len(past.z):
        return np.zeros(0)
    kept = ~Spikes.of(past.y[None], past.least).found[0]
    past = past._replace(time=past.time[kept], y=past.y[kept], z=past.z[:, kept])
    return forecast(past, Stretches(*np.empty((3, 0))), past.z[:, :0], rough=True).coefficients


def _cut_last_burst(x: Floats, kept: Bools, scale: float) -> float:
    """Leave out a burst that the past ends in. It may be a step, so return its height."""
    if x.size < 4 * BURST or not scale:
        return 0.0
    moves = steps(x[-BURST - 2 :]) - np.median(steps(x[-4 * BURST :]))
    at = int(np.abs(moves[1:]).argmax()) + 1
    off, length = moves[at:].cumsum(), moves.size - at
    if (off * np.sign(off[0])).min() < max(GATE * scale, abs(off[0]) / 2) or not kept[-length - 1]:
        return 0.0
    kept[-length:] = False
    return float(np.median(off) * (length > 1))
