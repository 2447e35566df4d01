"""The automatic rule where the background drifts: steps against the Allan variance.

The variance is measured away from the steps, which are not known yet. Measuring it again each
time that a step is dropped would feed on itself, until none is left. So it is measured twice:
away from the sure steps, and then away from all that are half plausible.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, SAMPLE, Ints, prune, scatter
from .._background import Allan, Drift, JumpEstimator, Residual, exceeds
from .._clean import CleanSignal
from .._input import Clock
from .flat import FAINTEST, GENEROUS
from .noise import Noise, correlation_spectrum
from .significance import Tries, least_gain, window_tries


class DriftingRule(NamedTuple):
    """What steps are judged against: an estimator for their gains, and the odds of a false one."""

    estimator: JumpEstimator
    noise: Noise
    tries: Tries

    def changes(self, level: float, gap: int, share: float = 1.0) -> Ints:
        """The candidates with `share` of the gain that drift exceeds with chance `level`."""
        pen = share * least_gain(level, self.tries, self.noise)
        return prune(self.estimator.gains, self.estimator.points, self.estimator.clock.n, pen, gap)


def drifting_rule(
    cleaned: CleanSignal, clock: Clock, candidates: Ints, sure: Ints, level: float, gap: int
) -> DriftingRule:
    """Measure the drift of a signal, given too many changes (one at least) and some sure ones."""
    residual = Residual.of(cleaned, sure)
    drift = Drift.of(Allan.of(residual, away=True), np.ones(len(cleaned.x), dtype=bool), clock.n)
    first = _rule(residual, JumpEstimator.of(residual, clock, drift, candidates).homoscedastic())
    plausible = first.changes(level, gap, GENEROUS)
    residual = first.estimator.residual(plausible)
    if clock.n > PIECE:  # Spare the second pass the many that have no gain to speak of.
        alone = np.array([0 * candidates, candidates, 0 * candidates + clock.n]).T
        left = candidates[first.estimator.gains(alone)[0][:, 0] > FAINTEST]
        candidates = np.union1d(np.append(plausible, candidates[0]), left)
    allan = Allan.of(residual, away=True)
    moving = exceeds(allan.misfit(correlated=False)) | (len(cleaned.x) == 1)
    drift = Drift.of(allan, moving, clock.n)
    return _rule(residual, JumpEstimator.of(residual, clock, drift, candidates))


def _rule(residual: Residual, estimator: JumpEstimator) -> DriftingRule:
    drift, n = estimator.drift, residual.sums.n
    width, spectrum = int(min(drift.width.min(), n // 4)), np.ones(1)
    if drift.width.size > 1:  # Channels that drift together count as fewer.
        short = min(width, n // 64 + 1)
        at = short + scatter(n - 2 * short + 1, SAMPLE)
        weight, mean = residual.between(np.array([at - short, at, at + short]))
        moves = (mean[:, 1] - mean[:, 0] - drift.slope[:, None] * short) * weight.min(axis=1) ** 0.5
        spectrum = correlation_spectrum(moves[np.abs(moves).max(axis=1) > 1e-6])
    noise = Noise.white(residual.variance, 1, n)._replace(
        long_run=np.maximum(drift.variance_at(drift.width), residual.variance),
        spectrum=spectrum,
        freedom=6 * float(drift.pairs.min()) + 10,  # The narrower widths vouch for it too.
    )
    return DriftingRule(estimator, noise, window_tries(n, width))
