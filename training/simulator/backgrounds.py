"""Everything that is no step. Each function gives n samples, in noise scales."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from .draws import (
    Floats,
    correlated,
    lagged,
    log_uniform,
    pick,
    signs,
    sized,
    smoothed,
    spell_numbers,
)
from .noise import gaussian, heavy, noise, skewed, white

# Movements, which carry no noise of their own. None but `faint` is so slight that it would pass for
# a faint step: a signal that is otherwise flat gets the step.


def _evident(n: int) -> float:
    """The standard deviation from which a smooth movement can be told from one faint step."""
    return max(1, 12 / np.sqrt(n))


def _jolts(rng: Generator, n: int, freedom: float) -> Floats:
    """Shocks with Student's heavy tails, but none so large that it would be a step."""
    return rng.standard_t(freedom, n).clip(-8, 8)


def walk(rng: Generator, n: int) -> Floats:
    """A random walk, from too large to pass for one faint step to far above the noise."""
    moves = rng.normal(size=n) if rng.random() < 0.6 else 0.8 * _jolts(rng, n, 5)
    return moves.cumsum() * log_uniform(rng, min(3.2 / np.sqrt(n), 0.5), 3)


def wander(rng: Generator, n: int) -> Floats:
    """A walk that keeps coming back."""
    shocks = rng.normal(size=n) if rng.random() < 0.6 else 0.7 * _jolts(rng, n, 4)
    time = log_uniform(rng, 4, n / 4)  # Where it is slow, it must be large not to look like steps.
    return correlated(rng, n, time, shocks) * log_uniform(rng, np.clip(40 * time / n, 0.15, 1.1), 5)


def line(rng: Generator, n: int) -> Floats:
    """A straight trend."""
    rise = log_uniform(rng, 1, 30) if rng.random() < 0.6 else n * log_uniform(rng, 0.001, 3)
    return np.linspace(0, max(rise, 30 / np.sqrt(n)), n) * signs(rng)


def curve(rng: Generator, n: int) -> Floats:
    """A trend whose slope walks."""
    x = rng.normal(size=n).cumsum().cumsum()
    return sized(rng, x - rng.integers(2) * np.linspace(0, x[-1], n), _evident(n), 100)


def swell(rng: Generator, n: int) -> Floats:
    """Smooth waves of no one length."""
    length = log_uniform(rng, 3, n / 6)
    margin = int(2 * length)
    x = smoothed(rng.normal(size=n + 2 * margin), length)[margin:-margin]
    return x * np.sqrt(3.5 * length) * log_uniform(rng, np.clip(25 * length / n, 0.4, 1.2), 30)


def bends(rng: Generator, n: int) -> Floats:
    """Straight stretches, some of them flat, and none so steep that it would be a step."""
    count = rng.integers(2, 7)
    slopes = rng.normal(size=count) * (rng.random(count) < 0.8)
    x = slopes[spell_numbers(rng, n, count)].cumsum()
    if np.abs(np.diff(x)).max() * n / 10 > np.ptp(x):
        return bends(rng, n)
    return sized(rng, x, _evident(n), 50)


def growth(rng: Generator, n: int) -> Floats:
    """Exponential growth or settling."""
    x = np.exp(np.linspace(0, rng.uniform(1, 6), n))[:: signs(rng)]
    return sized(rng, x, _evident(n), 50) * signs(rng)


def power_law(rng: Generator, n: int) -> Floats:
    """Noise with a 1/f^α spectrum."""
    size = fft.next_fast_len(n)
    spectrum = rng.normal(size=size) + 1j * rng.normal(size=size)
    spectrum *= np.arange(1, size + 1) ** -rng.uniform(0.3, 1.3)
    return sized(rng, fft.irfft(np.r_[0, spectrum])[:n], 0.7, 10)


def humps(rng: Generator, n: int) -> Floats:
    """Events that swell and fade, or flare and fade, mostly to one side."""
    length = log_uniform(rng, 1.5, 30)
    hits = rng.random(n) < max(log_uniform(rng, 0.005, 0.25) / length, 1 / n)
    heights = hits * rng.lognormal(0, rng.uniform(0.4, 1.1), n) * signs(rng)
    if rng.random() < 0.5:
        x = 2.5 * length * smoothed(heights, length)
    else:
        x = lagged(smoothed(heights, log_uniform(rng, 0.3, 2)), length / 2)
    return x * log_uniform(rng, 1.5, 20)


def lulls(rng: Generator, n: int) -> Floats:
    """Faint wander, with stretches that lie a little off it and have no sharp edges."""
    x, way, usual = np.zeros(n), signs(rng), log_uniform(rng, 0.8, 3.5)
    for start in rng.integers(n, size=int(log_uniform(rng, 1, n / 120)) + 1):
        height = usual * rng.lognormal(0, 0.4) * (way if rng.random() < 0.8 else -way)
        x[start : start + int(log_uniform(rng, 6, min(100, n / 8)))] += height
    x = smoothed(x * np.exp(0.3 * correlated(rng, n, 8)), log_uniform(rng, 1, 6))
    return x + correlated(rng, n, log_uniform(rng, 5, 100)) * usual * log_uniform(rng, 0.07, 0.3)


def _cycles(rng: Generator, n: int) -> tuple[Floats, Floats]:
    """A regular season, and the same as it turns out: its phase and its height may wander."""
    top, t = max(n / 2, 5), np.arange(n)
    period = rng.choice([7, 12, 24, log_uniform(rng, 4, top), log_uniform(rng, top / 6, top)])
    decay, orders = rng.uniform(0.7, 3.5), np.arange(1, 6)
    harmonics = orders**-decay * (rng.normal(size=5) + 1j * rng.normal(size=5))
    profile = sized(rng, np.fft.irfft(np.r_[0, harmonics], 4096), 0.5, 10)
    slip = (rng.random() < 0.35) * rng.uniform(0, 0.1) * correlated(rng, n, 2 * period)
    height = rng.uniform(0, 0.4) * correlated(rng, n, period * log_uniform(rng, 0.5, 5))
    height += rng.normal() * (t / n - 0.5) / 2
    regular, real = (profile[(4096 * (t / period + s)).astype(int) % 4096] for s in (0, slip))
    return regular, real * np.exp(height * (rng.random() < 0.6))


def season(rng: Generator, n: int) -> Floats:
    """A season, as the judge sees it before it is found or if it never is."""
    return _cycles(rng, n)[1]


def season_left_over(rng: Generator, n: int) -> Floats:
    """What remains when a season is taken out, a little too strongly or too weakly."""
    regular, real = _cycles(rng, n)
    return 2 * (real - regular * rng.normal(1, 0.05))


def faint(rng: Generator, n: int) -> Floats:
    """Wander that only long windows show."""
    x = pick(rng, {walk: 4, wander: 2, power_law: 2})(rng, n)
    return sized(rng, x, 7, 50) / np.sqrt(min(max(n, 200), 3000))


def drift(rng: Generator, n: int) -> Floats:
    """One of the slow movements, which are no steps however large they are made."""
    odds = {walk: 20, wander: 13, line: 16, curve: 7, swell: 10, bends: 11, growth: 5, power_law: 8}
    return pick(rng, odds)(rng, n)


# Whole backgrounds.


def moving(rng: Generator, n: int) -> Floats:
    """Noise, on one or two drifts and maybe a season."""
    x = noise(rng, n)
    for _ in range(pick(rng, {1: 3, 2: 1})):
        x += pick(rng, {drift: 78, humps: 11, lulls: 11})(rng, n)
    if rng.random() < 0.3:
        x += faint(rng, n)
    if rng.random() < 0.15:
        x += pick(rng, {season: 1, season_left_over: 1})(rng, n)
    return x


def restless(rng: Generator, n: int) -> Floats:
    """Noise that is no textbook's, on faint waves that come many times: requests, road speeds."""
    x = pick(rng, {skewed: 3, heavy: 1})(rng, n)
    length = log_uniform(rng, max(n / 150, 2), n / 20)
    waves = (
        smoothed(rng.normal(size=n), length) if rng.random() < 0.5 else correlated(rng, n, length)
    )
    waves = sized(rng, np.tanh(rng.uniform(0.3, 2) * waves / (waves.std() + 1e-9)), 0.2, 0.9)
    return waves + x * np.exp(rng.choice([0, 0.7]) * np.sign((x**3).sum()) * waves.clip(-3, 3))


def seasonal(rng: Generator, n: int) -> Floats:
    """Noise and a season, or what is left of one."""
    return noise(rng, n) + pick(rng, {season: 1, season_left_over: 1})(rng, n)


def flicker(rng: Generator, n: int) -> Floats:
    """Wander at all time scales, on a trend and maybe a faint season: positions, clocks."""
    jolts, times = rng.random() < 0.35, 2 * 5.0 ** np.arange(np.log(n) / np.log(5) - 1)
    slow = sum(correlated(rng, n, t, 0.7 * _jolts(rng, n, 4) if jolts else None) for t in times)
    trend = np.linspace(0, max(n * log_uniform(rng, 0.001, 0.2), 4), n) * signs(rng)
    trend += (rng.random() < 0.4) * sized(rng, season(rng, n), 0.3, 2)
    trend += (rng.random() < 0.3) * sized(rng, pick(rng, {bends: 1, curve: 1})(rng, n), 0.5, 10)
    return white(rng, n) + log_uniform(rng, 0.15, 2) * slow + trend


def smooth(rng: Generator, n: int) -> Floats:
    """Far more movement than noise: a filtered gauge, a slow process read finely."""
    if (kind := rng.random()) < 0.7:
        moves = correlated(rng, n, log_uniform(rng, 0.3, 8))
        x = lagged(moves, log_uniform(rng, 10, 10 * n))
    else:
        x = 5 * (season(rng, n) if kind < 0.9 else swell(rng, n))
    x += (rng.random() < 0.3) * sized(rng, line(rng, n), 1, 10) * x.std()
    return x * log_uniform(rng, 1, 20) + rng.normal(size=n)


def steep(rng: Generator, n: int) -> Floats:
    """Straight or curved stretches that may be far steeper than the noise: a counter, a tank."""
    x = pick(rng, {bends: 6, growth: 1, curve: 1, line: 1})(rng, n)
    slope = log_uniform(rng, 0.1, 100)
    return x * slope / (np.abs(np.diff(x)).max() + 1e-9) + rng.choice([0, 1, 1, 1]) * white(rng, n)


def total(rng: Generator, n: int) -> Floats:
    """The running total of a rate that varies, and may have busy and idle spells: a meter."""
    busy = rng.uniform(0, 0.8) * correlated(rng, n, log_uniform(rng, 3, 100))
    if rng.random() < 0.5:
        count = int(n / log_uniform(rng, 6, n / 2)) + 2
        busy += rng.normal(0, rng.uniform(0.2, 0.8), count)[spell_numbers(rng, n, count)]
    shape = log_uniform(rng, 1.2, 30)
    return (np.exp(busy) * rng.gamma(shape, size=n) / np.sqrt(shape)).cumsum() * signs(rng)


def traffic(rng: Generator, n: int) -> Floats:
    """A positive rate that comes and goes, with noise that grows with it."""
    busy = rng.uniform(0.1, 0.7) * correlated(rng, n, log_uniform(rng, 3, 60))
    if rng.random() < 0.6:
        busy += sized(rng, season(rng, n), 0.1, 0.7)
    rate = np.exp(busy * (1 if rng.random() < 0.65 else rng.uniform(0.15, 0.6)))
    if rng.random() < 0.6:
        rate += np.abs(humps(rng, n)) / 4
    shape = log_uniform(rng, 1, 40)
    return rate * rng.gamma(shape, size=n) / np.sqrt(shape) * signs(rng)


def upsets(rng: Generator, n: int) -> Floats:
    """A steady level with ragged episodes that hold no level: congestion, a blink, a fault."""
    x, way, usual = noise(rng, n), signs(rng), log_uniform(rng, 4, 100)
    for start in rng.integers(n, size=int(log_uniform(rng, 1, n / 150)) + 1):
        part = x[start : start + int(log_uniform(rng, 9, min(80, n / 8)))]
        envelope = np.sin(np.linspace(0, np.pi, part.size + 2)[1:-1]) ** rng.uniform(0.8, 2)
        ragged = np.abs(correlated(rng, part.size, log_uniform(rng, 0.3, 6)))
        part += way * usual * rng.lognormal(0, 0.6) * envelope * ragged
    return x


def coarse(rng: Generator, n: int) -> Floats:
    """A drift read in whole units, with less noise than one unit."""
    x = sized(rng, drift(rng, n), 0.7, 20) + rng.normal(0, log_uniform(rng, 0.05, 0.5), n)
    return np.round(x + rng.random())


def spells(rng: Generator, n: int) -> Floats:
    """Quiet at rest; loud, and maybe on the move, in use."""
    busy = (spell_numbers(rng, n, rng.integers(3, 12)) + rng.integers(2)) % 2
    loud = log_uniform(rng, 3, 60)
    x = rng.normal(size=n) * np.where(busy, loud, 1)
    x += busy.cumsum() * rng.normal() * loud * log_uniform(rng, 0.002, 0.04)
    if rng.random() < 0.35:
        unit = loud / rng.uniform(1.5, 8)
        x = np.round((x + busy * rng.normal(0, unit, n)) / unit + rng.random()) * unit
    return x


def floor(rng: Generator, n: int) -> Floats:
    """A drift that rests on a limit for some of the time."""
    x = sized(rng, drift(rng, n), 5, 100)
    return np.maximum(x + rng.normal(size=n), np.quantile(x, rng.uniform(0.1, 0.6))) * signs(rng)


def spectral(rng: Generator, n: int) -> Floats:
    """White noise, and slower parts of any time scale and strength.

    A part's power is a power law above a knee, or a broad band such as that of a ragged season.
    """
    size = fft.next_fast_len(3 * n)
    cycles = np.arange(1, size // 2 + 1) * n / size
    power = np.zeros(cycles.size)
    for _ in range(pick(rng, {1: 5, 2: 3, 3: 2})):
        knee = log_uniform(rng, 0.2, rng.choice([2, n / 6]))
        if knee > 3 and rng.random() < 0.3:
            shape = 1 / (1 + ((cycles / knee - 1) * log_uniform(rng, 1, 8)) ** 2)
        else:
            shape = 1 / (1 + (cycles / knee) ** rng.choice([2, rng.uniform(0.6, 3)]))
        power += shape * log_uniform(rng, 2, rng.choice([60, 20 * n]))
    waves = np.sqrt(power * size / 2) * (rng.normal(size=(power.size, 2)) @ [1, 1j])
    return pick(rng, {gaussian: 1, white: 1})(rng, n) + fft.irfft(np.r_[0, waves], size)[:n]


def drifting(rng: Generator, n: int) -> Floats:
    """Noise on one drift."""
    return noise(rng, n) + drift(rng, n)


# `level` is set on noise and on these, which are free of events and exact values.
STEADY = {drifting: 45, flicker: 15, seasonal: 20, spectral: 40}
BACKGROUNDS = {
    moving: 48,
    restless: 10,
    seasonal: 3,
    flicker: 22,
    smooth: 9,
    steep: 8,
    total: 6,
    traffic: 10,
    upsets: 5,
    coarse: 4,
    spells: 7,
    floor: 3,
}
