"""Find the seasons of a signal, one at a time."""

from collections.abc import Sequence

import numpy as np

from .._arrays import SAMPLE, Floats, pieces, scatter
from .._input import Clock
from .periods import Proposal, proposals
from .profile import Season, corrected_period, fit_profile, is_steps
from .samples import MOST_SAMPLES, Samples


def new_season(samples: Samples, known: Sequence[Season], shortest: int) -> Season | None:
    """The strongest season that the samples still hold, in the signal's units.

    A square wave whose levels last `shortest` samples is left to be found as changes, unless its
    period is a day, a week or a year.
    """
    explained = [season.period for season in known]
    for proposal in proposals(samples):
        if any(
            _is_harmonic(proposal.period, p, 10 * (proposal.end - proposal.start))
            for p in explained
        ):
            continue
        period = _settled_period(samples, proposal, known)
        # What a season leaves at its own harmonics is its variation, not another season.
        if any(_is_harmonic(period, other, samples.clock.span) for other in explained):
            continue
        if any(
            _is_harmonic(other, period, samples.clock.span) for other in explained[len(known) :]
        ):
            continue  # Its profile would swallow those steps.
        swings = samples.swings(period)
        season = Season(period, fit_profile(swings, period))
        j = proposal.channel
        # Block means show faster seasons under a false, slower period, which the samples lack.
        # Where those make most of the profile, a finer view will propose them.
        slow = np.fft.rfft(season.profile[j], norm="forward")[: int(period / proposal.size / 2) + 1]
        if 2 * np.square(np.abs(slow)).sum() < max(proposal.variance, season.profile[j].var()) / 4:
            continue
        if period in samples.clock.calendar or not (
            is_steps(swings, period, j, shortest) or _adds_noise(samples, season, j)
        ):
            return Season(period, season.profile * samples.cleaned.units)
        explained.append(period)
    return None


def refitted(samples: Samples, period: float, old: Season | None, exact: bool) -> Season:
    """A season fitted again, to samples from which `old` has been taken out."""
    swings, units = samples.swings(period), samples.cleaned.units
    if old is not None:
        swings = swings._replace(values=swings.values + old.at(swings.ticks) / units)
        if not exact:
            estimate = corrected_period(swings, Season(period, old.profile / units))
            period = _rounded(*estimate, samples.clock, [])
    return Season(period, fit_profile(swings, period) * units)


def without_seasons(x: Floats, seasons: Sequence[Season], clock: Clock) -> Floats:
    """A copy of `x`, of shape (d, n), less the seasons."""
    result = x.copy()
    for start, end in pieces(x.shape[1]):
        ticks = clock.at(np.arange(start, end))
        for season in seasons:
            result[:, start:end] -= season.at(ticks)
    return result


def _is_harmonic(period: float, fundamental: float, span: float) -> bool:
    """Whether the two stay within a cycle and a half of a whole ratio, over the signal."""
    order = round(fundamental / period)
    return 0 < order < 64 and abs(1 / period - order / fundamental) * span < 1.5


def _settled_period(samples: Samples, proposal: Proposal, known: Sequence[Season]) -> float:
    """Correct a period on ever longer stretches, so that its phase holds to both ends."""
    period, start, end, *_ = proposal
    for _ in range(24):
        swings, last = samples.swings(period, start, end, SAMPLE), period
        period, error = corrected_period(swings, Season(period, fit_profile(swings, period)))
        period, length = max(period, 2.0), min(end, samples.clock.span) - start
        if abs(period - last) > max(last**2 / length / 50, 3 * error):
            continue  # The phase slipped so far that one step will have fallen short.
        if length >= samples.clock.span - period:
            break
        start, end = max(start - 2 * length, 0), end + 2 * length
    return _rounded(period, error, samples.clock, known)


def _rounded(period: float, error: float, clock: Clock, known: Sequence[Season]) -> float:
    """A calendar period, a multiple of a known one or a whole number, if one fits as well."""
    multiples = [season.period * max(round(period / season.period), 1) for season in known]
    # Real noise is correlated, so the error is several times what it seems.
    for natural, errors in [*((p, 12) for p in (*clock.calendar, *multiples)), (round(period), 4)]:
        if abs(natural - period) < min(errors * error, period**2 / clock.span / 4) + 1e-9:
            return float(natural)
    return max(period, 2.0)


def _adds_noise(samples: Samples, season: Season, j: int) -> bool:
    """Whether adjacent samples differ more without the season, by three standard errors.

    It is then steps that recur, but not at one phase.
    """
    cleaned, clock = samples.cleaned, samples.clock
    rows = scatter(clock.n - 1, MOST_SAMPLES)
    rows = rows[cleaned.kept[j, rows] & cleaned.kept[j, rows + 1]]
    moves = (cleaned.x[j, rows + 1] - cleaned.x[j, rows]) / cleaned.frames[j].unit
    seasonal = (season.at(clock.at(rows + 1)) - season.at(clock.at(rows)))[j]
    scale = cleaned.scale[j, rows]
    growth = np.log(np.hypot(moves - seasonal, scale) / np.hypot(moves, scale))
    return bool(growth.sum() > 3 * np.linalg.norm(growth))
