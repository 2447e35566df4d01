"""The kinds of noise that a forecast allows for, as covariances of means over stretches of time.

Each is white noise plus one slow part: AR(1) noise, a random walk, or a walk of the slope. If a
process has the covariance k(h) at a lag h, and G'' = k, then its means over [a, b] and [c, d] have
the covariance (G(b − c) + G(a − d) − G(a − c) − G(b − d)) / ((b − a)(d − c)). The walks have
generalised covariances, −|h| / 2 and |h|³ / 12, which hold for differences (Matheron, 1973).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats

# The prior probability of white noise alone, and with AR noise, a walk, both, and a walking slope.
PRIORS = 0.25, 0.1, 0.35, 0.15, 0.15


class Stretches(NamedTuple):
    """Stretches of time, each with the `size`: the number of samples whose mean it stands for."""

    start: Floats
    end: Floats
    size: Floats

    @property
    def centre(self) -> Floats:
        """The middle of each."""
        result: Floats = (self.start + self.end) / 2
        return result


class Kernels(NamedTuple):
    """Covariances, shape (kinds, stretches, stretches); their log priors; which need a line."""

    covariance: Floats
    prior: Floats
    sloped: Bools

    @classmethod
    def of(cls, stretches: Stretches, past: int, drift: bool) -> "Kernels":
        """The first stretches are the `past`. A recent one of those has noise of about 1."""
        span = stretches.end[:past].max() - stretches.start[0]
        unit = (stretches.end - stretches.start)[past - 1]
        white = np.diag(stretches.size[past - 1] / stretches.size)
        mean = _averager(stretches, unit)
        runs = span / unit

        def lasting(length: float) -> Floats:
            return mean(lambda h: length**2 * (np.expm1(-h / length) + h / length))

        short, *long = map(lasting, np.geomspace(1.5, max(runs / 8, 6), 4))
        walk = mean(lambda h: -(h**3) / 12)
        bend = _without_line(mean(lambda h: h**5 / 240), stretches, past)
        families = [
            [0 * white],
            [size * part for part in (short, *long) for size in (0.5, 8)],
            [size * walk for size in np.geomspace(4 / runs**2, 16, 7)],
            [4 * long[0] + size * walk for size in np.geomspace(64 / runs**2, 1, 3)],
            [size * bend + short for size in np.geomspace(256 / runs**4, 64 / runs**2, 4)],
        ][: 5 if drift else 2]
        counts = list(map(len, families))
        prior = np.log(np.divide(PRIORS[: len(counts)], counts)).repeat(counts)
        covariance = white + np.concatenate(families)
        variance = covariance[:, past - 1, past - 1] + covariance[:, past - 2, past - 2]
        variance = variance / 2 - covariance[:, past - 1, past - 2]
        sloped = (np.arange(len(counts)) == 4).repeat(counts)
        return cls(covariance / variance[:, None, None], prior, sloped)

    def every(self, k: int) -> "Kernels":
        """Each k-th of them."""
        return Kernels(self.covariance[::k], self.prior[::k], self.sloped[::k])


def _averager(stretches: Stretches, unit: float) -> Callable[[Callable[..., Floats]], Floats]:
    """From G to the covariances, with time in a `unit`."""
    start, end = stretches.start / unit, stretches.end / unit
    pairs = (end, start), (end, end), (start, start)
    lags, widths = np.abs([a[:, None] - b for a, b in pairs]), end - start

    def covariances(integral: Callable[..., Floats]) -> Floats:
        across, ends, starts = integral(lags)
        result: Floats = (across + across.T - ends - starts) / np.outer(widths, widths)
        return result

    return covariances


def _without_line(covariance: Floats, stretches: Stretches, past: int) -> Floats:
    """That of the distances from the line that fits the past."""
    line = np.vander(stretches.centre / np.ptp(stretches.centre), 2)
    rest = np.eye(len(line))
    rest[:, :past] -= line @ np.linalg.pinv(line[:past])
    result: Floats = rest @ covariance @ rest.T
    return result
