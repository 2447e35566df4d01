"""What controls explain of a signal: a part that adds to it, or a factor on it."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .._arrays import (
    PIECE,
    Bools,
    Floats,
    Ints,
    last_seen,
    runs,
    segment_means,
    spans,
    steps,
    with_ends,
)
from .._clean import BURST, Deviations, original_readings, tick
from .._input import Controls, Signal
from .regression import regress
from .regressors import Regressors, is_positive, logarithm

PRODUCT = 2.0  # The log-likelihood by which a product must beat a sum.
IDLE = 0.5  # A segment that scatters by this share without the controls' part does not follow them.
FILL = 1e100  # A control that is larger holds a fill value there.
ENTROPY = 0.8  # The loss of a sample whose noise scale is 1.
FEWEST = 8  # Samples that a fit needs.


class Explained(NamedTuple):
    """signal = rest + part, or in a channel that moves in proportion, rest × exp(part).

    Attributes:
        signal: as the user gave it.
        controls: on its rows.
        part: shape (d, n). It is zero at the controls' usual values.
        product: which channels move in proportion, shape (d, 1).
        coefficients: the signal's units for one of each control's, shape (d, controls).
        lacking: where a control that counts is missing for longer than a burst, shape (d, n).
        regressors: gives those of the controls that vary, in logs or not.
    """

    signal: Signal
    controls: Controls
    part: Floats
    product: Bools
    coefficients: Floats
    lacking: Bools
    regressors: Callable[[bool], Regressors]

    def rest(self) -> Floats:
        """The signal at the controls' usual values, shape (d, n)."""
        x = self.signal.values.T
        with np.errstate(over="ignore"):
            return np.where(self.product, x * np.exp(-self.part * self.product), x - self.part)

    def cleaned(self, logs: bool) -> tuple[Floats, Bools] | None:
        """The controls that vary, without spikes or steps of their own; and their gaps."""
        if not (count := int(_varying(self.controls)[1].sum())):
            return None
        regressors = self.regressors(logs)
        return (regressors.smooth * regressors.units)[:count], regressors.missing[:count]

    def without_idle_segments(self, points: Ints) -> "Explained | None":
        """With no part in the segments that are far quieter without it; None if there are none."""
        x, edges = self.signal.values.T, with_ends(points, self.part.shape[1])
        inside = np.isfinite(x) & np.isfinite(np.roll(x, 1, axis=1))
        inside[:, edges[:-1]] = False
        with np.errstate(invalid="ignore", over="ignore"):
            raw, rest = (
                segment_means(np.abs(each - np.roll(each, 1, axis=1)) ** 0.5, edges, inside) ** 2
                for each in (x, self.rest())
            )
        if not (idle := (raw < IDLE * rest) & (steps(edges) > BURST)).any():
            return None
        return self._replace(part=self.part * ~idle.repeat(steps(edges), axis=1))


class _Fit(NamedTuple):
    """The regressors' coefficients, a loss that compares sums with products, and the noise left."""

    coefficients: Floats
    loss: float
    noise: float


def explain(signal: Signal, controls: Controls, known: Ints) -> Explained:
    """Fit each channel to the controls. What happens at the `known` changes has no say in it."""
    x, (z, varies) = signal.values.T, _varying(controls)
    part, coefficients = np.zeros(x.shape), np.zeros((len(x), len(z)))
    product, lacking = np.zeros((len(x), 1), dtype=bool), np.zeros(x.shape, dtype=bool)
    forms = cache(partial(Regressors.of, z[varies]))
    for j, y in enumerate(original_readings(x)[0] if varies.any() else ()):
        used = np.isfinite(y) & ~(still := _standing_still(y))
        positive = is_positive(y[used])
        fitted = used & (y > 0) if positive else used
        best, logs = _fit(y, fitted, forms(False), False, known), False
        if positive and _bend(y[fitted]) > best.noise:
            other = _fit(y, fitted, forms(True), True, known)
            best, logs = (other, True) if other.loss + PRODUCT < best.loss else (best, False)
        if not (own := best.coefficients).any():
            continue
        regressors, product[j] = forms(logs), logs
        part[j] = _with_shared_spikes(logarithm(y) if logs else y, regressors, own) * ~still
        part[j] = last_seen(part[[j]], (~np.isnan(y) | np.isnan(x[j]))[None])[0]  # Held readings.
        with np.errstate(over="ignore", invalid="ignore"):
            usual = np.nanmedian(y[used] * np.exp(-part[j, used])) if logs else 1
        coefficients[j, varies] = own @ regressors.mixing * usual
        starts, ends = runs(regressors.missing[own != 0].any(axis=0))
        long = ends - starts > BURST
        lacking[j, spans(starts[long], ends[long])] = True
    return Explained(signal, controls, part, product, coefficients, lacking & np.isfinite(x), forms)


def _varying(controls: Controls) -> tuple[Floats, Bools]:
    """Their values without fill values, and which of them vary."""
    z = np.where(np.abs(controls.values) < FILL, controls.values, np.nan)
    return z, np.fmax.reduce(z, axis=1) > np.fmin.reduce(z, axis=1)


def _standing_still(y: Floats) -> Bools:
    """The runs of one value that are too long for chance: an outage follows no control."""
    (rows,), result = np.isfinite(y).nonzero(), np.zeros(y.size, dtype=bool)
    starts, ends = runs(tied := y[rows[1:]] == y[rows[:-1]])
    if (long := ends - starts >= BURST).any():
        inside = (ends - starts)[long].sum()
        chance = (tied.sum() - inside + 1) / (tied.size - inside + 2)
        long &= (ends - starts) * -np.log(chance) > np.log(100 * rows.size)
        result[spans(rows[starts[long]], rows[ends[long]] + 1)] = True
    return result


def _bend(y: Floats) -> float:
    """How far a product can depart from a sum, over the usual range of a positive signal."""
    low, high = np.quantile(y, [0.02, 0.98])
    return float((np.sqrt(high) - np.sqrt(low)) ** 2 / 2)


def _fit(y: Floats, used: Bools, regressors: Regressors, logs: bool, known: Ints) -> _Fit:
    (rows,) = (used & (regressors.missing.mean(axis=0) <= 1 / 2)).nonzero()
    breaks = np.unique(rows.searchsorted(known))
    if rows.size < FEWEST + breaks.size or not np.ptp(y[rows] / 2):
        return _Fit(np.zeros(len(regressors.values)), np.inf, 0)
    least, target = tick(y[rows]) / 4, np.log(y[rows]) if logs else y[rows] / 2
    # A gross spike, such as an error code, would swamp the innovations after it.
    level = Deviations.of(target).level
    low, high = np.quantile(target, [0.05, 0.95])
    reach = 3 * (high - low) or np.inf
    target = np.where(np.abs(target - level) > reach, level, target)
    unit = float(np.ptp(target)) or 1.0
    jacobian = float(np.log(y[rows]).mean() if logs else np.log(2)) + np.log(unit)
    least = max(least / np.exp(jacobian), 1e-9)
    found = regress(target / unit, regressors.smooth[:, rows], breaks[breaks < rows.size], least)
    count = min(rows.size - breaks.size - 1, PIECE)
    loss = found.loss + count * jacobian
    return _Fit(
        found.coefficients * unit * (1 if logs else 2), loss, np.exp(loss / count - ENTROPY)
    )


def _with_shared_spikes(y: Floats, regressors: Regressors, coefficients: Floats) -> Floats:
    """The controls' part, with those of their spikes that the signal has too."""
    whole, smooth = coefficients @ regressors.values, coefficients @ regressors.smooth
    (rows,) = np.isfinite(y).nonzero()
    if (whole == smooth).all():
        return smooth
    off = (rest := (y - smooth)[rows]) - Deviations.of(rest).level
    shared = rows[np.abs(off - (whole - smooth)[rows]) < np.abs(off)]
    smooth[shared] = whole[shared]
    return smooth
