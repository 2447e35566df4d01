"""The automatic rule where the background drifts: steps against the Allan variance.

The variance is measured away from the steps, which are not known yet. Measuring it again each
time that a step is dropped would feed on itself, until none is left. So it is measured twice:
away from the steps that stand out in a plot, and then away from all that are half plausible.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, Floats, Gains, Ints, explained, prune, scatter, segment_gains
from .._background import Allan, Drift, JumpMeter, Residual
from .._clean import CleanSignal
from .._input import Clock
from .noise import Noise, correlation_spectrum
from .significance import Tries, least_gain, window_tries

PROMINENT = 0.1  # A step stands out if it explains this share of what the others leave.


class Wander(NamedTuple):
    """What steps are judged against: a meter for their gains, and the odds of a false one."""

    meter: JumpMeter
    noise: Noise
    tries: Tries

    def changes(self, level: float, gap: int, share: float = 1.0) -> Ints:
        """The candidates with `share` of the gain that drift exceeds with chance `level`."""
        pen = share * least_gain(level, self.tries, self.noise)
        return prune(self.meter.gains, self.meter.points, self.meter.clock.n, pen, gap)


def measure_wander(
    cleaned: CleanSignal, clock: Clock, candidates: Ints, strong: Ints, level: float, gap: int
) -> Wander:
    """Measure the drift of a signal, given too many changes (one at least) and some sure ones."""
    residual = Residual.of(cleaned, np.union1d(strong, _prominent(cleaned, candidates, gap)))
    moving = np.ones(len(cleaned.x), dtype=bool)
    drift = Drift.of(Allan.of(residual, away=True, robust=True), moving, clock.n)
    first = _wander(residual, JumpMeter.of(residual, clock, drift, candidates).evenly_loud())
    suspects = first.changes(level, gap, 0.5)
    residual = first.meter.residual(suspects)
    if clock.n > PIECE:  # Spare the second pass the many that have no gain to speak of.
        edges = np.array([0 * candidates, candidates, 0 * candidates + clock.n]).T
        hopeful = first.meter.gains(edges)[0][:, 0] > 4
        candidates = np.union1d(np.append(suspects, candidates[0]), candidates[hopeful])
    allan = Allan.of(residual, away=True)
    drift = Drift.of(allan, allan.exceeds(correlated=False) | (moving.size == 1), clock.n)
    return _wander(residual, JumpMeter.of(residual, clock, drift, candidates))


def _wander(residual: Residual, meter: JumpMeter) -> Wander:
    drift, n = meter.drift, residual.sums.n
    width, spectrum = int(min(drift.width.min(), n // 4)), np.ones(1)
    if drift.width.size > 1:  # Channels that drift together count as fewer.
        short = min(width, n // 64 + 1)
        at = short + scatter(n - 2 * short + 1, 4096)
        weight, mean = residual.between(np.array([at - short, at, at + short]))
        moves = (mean[:, 1] - mean[:, 0] - drift.slope[:, None] * short) * weight.min(axis=1) ** 0.5
        spectrum = correlation_spectrum(moves[np.abs(moves).max(axis=1) > 1e-6])
    noise = Noise.white(residual.variance, 1, n)._replace(
        long_run=np.maximum(drift.variance_at(drift.width), residual.variance),
        spectrum=spectrum,
        freedom=6 * float(drift.pairs.min()) + 10,  # The narrower widths vouch for it too.
    )
    return Wander(meter, noise, window_tries(n, width))


def _prominent(cleaned: CleanSignal, points: Ints, gap: int) -> Ints:
    """The steps that stand out in a plot."""
    sums = cleaned.sums

    def gains_against(left: Floats) -> Gains:
        return segment_gains(sums, lambda _: left)

    total, count = explained(sums, points)[:, None] + sums.n * cleaned.variance[:, None], -1
    while points.size != count:
        count, left = (
            points.size,
            np.maximum(total - explained(sums, points)[:, None], cleaned.variance[:, None]),
        )
        points = prune(gains_against(left), points, sums.n, max(PROMINENT, 15 / sums.n), gap)
    return points
