"""What a step is: where steps come, how large they are, and what form they take."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .draws import Floats, Ints, lagged, log_uniform, pick, signs


class Steps(NamedTuple):
    """Positions in increasing order, and the signed size at each."""

    at: Ints
    sizes: Floats


def positions(rng: Generator, n: int, count: int, shortest: int) -> Ints:
    """Up to `count` positions, evenly spread or clustered, and maybe all in one part."""
    lengths = rng.gamma(rng.choice([0.7, 1, 1.5, 4, 30, 1000]), size=count + 1)
    if count > 3 and rng.random() < 0.2:
        lengths[rng.choice([0, -1, rng.integers(count)])] += lengths.sum() * rng.uniform(0.3, 2)
    at = (lengths.cumsum() / lengths.sum() * n)[:-1].astype(np.int64)
    return at[(np.diff(at, prepend=0) >= shortest) & (at <= n - shortest)]


def ways(rng: Generator, count: int) -> Ints:
    """Up or down: at random, in turn, all alike, or in runs."""
    turning = pick(rng, {0.5: 36, 1.0: 22, 0.0: 25, 0.2: 17})
    return signs(rng) * np.where(rng.random(count) < turning, -1, 1).cumprod()


def by_evidence(rng: Generator, n: int, at: Ints) -> Steps:
    """Steps for a flat background: from just visible between whole segments, to huge."""
    lengths = np.diff(at, prepend=0, append=n)
    weights = lengths[1:] * lengths[:-1] / (lengths[1:] + lengths[:-1])
    weights = weights if rng.random() < 0.4 else np.median(weights)
    least = 6 + 1.2 * np.log(n)
    gain = log_uniform(rng, least, 200) if rng.random() < 0.6 else log_uniform(rng, 100, 1e6)
    gains = gain * rng.lognormal(0, rng.choice([0, 0.3, 0.7, 1.2, 2.5]), at.size)
    if rng.random() < 0.14:  # Plain steps beside far larger ones.
        huge = rng.random(at.size) < 0.4
        gains = log_uniform(rng, 150, 5000, at.size) * np.where(huge, log_uniform(rng, 30, 1e9), 1)
    return Steps(at, np.sqrt(gains / weights) * ways(rng, at.size))


def by_contrast(rng: Generator, at: Ints) -> Steps:
    """Steps for a moving background, in units of how far that moves in a few samples."""
    size = log_uniform(rng, 1.4, 8) if rng.random() < 0.65 else log_uniform(rng, 5, 400)
    sizes = size * rng.lognormal(0, rng.choice([0, 0.3, 0.3, 1, 1.5]), at.size)
    if rng.random() < 0.06:
        sizes = np.maximum(sizes, 4) * np.where(
            rng.random(at.size) < 0.4, log_uniform(rng, 10, 1e4), 1
        )
    return Steps(at, np.maximum(sizes, 1.2) * ways(rng, at.size))


def with_plateaus(rng: Generator, n: int, steps: Steps, shortest: int) -> Steps:
    """Add short stays at another level, which must be high to be seen."""
    jumps = np.zeros(n)
    jumps[steps.at] = steps.sizes
    usual = log_uniform(rng, 4, 100)
    for start in rng.integers(shortest, n, size=int(log_uniform(rng, 1, min(n / 100, 12)))):
        end = start + shortest - 1 + int(log_uniform(rng, 1, 60 if shortest > 1 else 6))
        if end <= n - shortest and not jumps[start - shortest : end + shortest].any():
            height = max(usual * rng.lognormal(0, 0.5), 4) * signs(rng)
            jumps[[start, end]] = height, -height
    return Steps(jumps.nonzero()[0], jumps[jumps != 0])


class StepShape(NamedTuple):
    """How each step of a signal unfolds.

    Attributes:
        rise: the share of the step that comes with each sample.
        lead: how many of those come before its middle.
        overshoot: the share of it that is added, or held back, at first.
        settling: the time in which that decays.
        wobble: the angle by which it swings in a sample, while it does.
    """

    rise: Floats
    lead: int
    overshoot: float
    settling: float
    wobble: float

    @classmethod
    def draw(cls, rng: Generator, room: float, size: float) -> "StepShape":
        """Sharp, or well within the `room` between steps; the latter more at a great `size`."""
        t = np.linspace(0, 1, int(log_uniform(rng, 2, min(55, room / 2.5))) + 2)[1:-1]
        rise = pick(rng, {"sharp": 100 if size < 12 else 35, "ramp": 8, "s-curve": 12, "lag": 9})
        rises = {"sharp": np.ones(1), "ramp": 1 + 0 * t, "s-curve": np.sin(np.pi * t) ** 2}
        shares = rises.get(rise, np.exp(-4 * t))
        shares = shares / shares.sum()
        overshoot = rng.uniform(-0.35, 0.6) * (rng.random() < (0.1 if size < 12 else 0.3))
        settling = log_uniform(rng, 1.5, min(60, room / 4))
        wobble = rng.uniform(0.3, 1.2) * (rng.random() < 0.3 and settling < 8)
        return cls(shares, int((shares.cumsum() < 0.5).sum()), overshoot, settling, wobble)

    def varied(self, rng: Generator) -> "StepShape":
        """The same steps as another channel shows them: a little earlier or later."""
        lead = round(self.lead + rng.uniform(-0.2, 0.2) * self.rise.size)
        return self._replace(
            lead=min(max(lead, 0), self.rise.size), overshoot=self.overshoot * rng.normal(1, 0.5)
        )

    def render(self, n: int, steps: Steps) -> Floats:
        """The level at each of n samples."""
        jumps = np.zeros(n)
        jumps[steps.at] = steps.sizes
        moves = np.convolve(jumps, np.r_[self.rise, 0])[self.lead : self.lead + n]
        if not self.overshoot:
            return moves.cumsum()
        turns = np.exp(1j * self.wobble * np.arange(n))
        return moves.cumsum() + self.overshoot * (lagged(moves / turns, self.settling) * turns).real


SHARP = StepShape(np.ones(1), lead=0, overshoot=0, settling=1, wobble=0)


def sags(rng: Generator, n: int, steps: Steps) -> Floats:
    """Slopes that start and stop with the steps, and move a segment by a share of a step."""
    lengths = np.diff(steps.at, prepend=0, append=n)
    sizes = np.r_[steps.sizes[0], steps.sizes]
    least = np.minimum(np.abs(sizes), np.abs(np.r_[steps.sizes, steps.sizes[-1]]))
    if rng.random() < 0.5:  # It gives back some or all of each step: a load, a tank.
        moves = -np.sign(sizes) * least * rng.uniform(0.05, 1.1) * np.minimum(lengths / 150, 1)
    else:
        moves = (
            least * rng.normal(size=sizes.size) * np.minimum(lengths / 15, log_uniform(rng, 0.2, 4))
        )
    moves *= rng.random(sizes.size) < rng.choice([0.5, 1])
    return (moves / lengths).repeat(lengths).cumsum()
