"""Put steps on backgrounds. Each scene gives n samples of d channels, and the truth."""

import numpy as np
from numpy.random import Generator

from .backgrounds import (
    BACKGROUNDS,
    bends,
    coarse,
    curve,
    drift,
    drifting,
    faint,
    flicker,
    growth,
    line,
    season_left_over,
    spectral,
    steep,
    swell,
    total,
)
from .draws import Floats, correlated, log_uniform, pick, signs, sized
from .example import BOLD, WARY, Example, loadings, margins
from .lookalikes import hopping, rescheduled
from .noise import gaussian, noise, white
from .seasons import lived, wave
from .slow_shifts import ramps, serviced, takeoff
from .steps import SHARP, Steps, StepShape, by_contrast, by_evidence, positions, sags, with_plateaus


def flat(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Flat segments in noise, with steps that may be faint and many; maybe with faint waves."""
    kind = pick(rng, {noise: 6, white: 1, gaussian: 3})
    x = np.array([kind(rng, n) for _ in range(d)])
    at = positions(rng, n, _count(rng, n, none=13, few=39, many=48), shortest)
    steps = by_evidence(rng, n, at) if at.size else Steps(at, np.empty(0))
    if at.size and rng.random() < 0.3:  # The noise changes with the level.
        loudness = np.exp(rng.uniform(0.1, 0.8) * rng.normal(size=at.size + 1) - 0.2)
        x *= loudness.repeat(np.diff(at, prepend=0, append=n))
    if wavy := at.size > 2 and n > 25 * at.size and rng.random() < 0.4:
        height = np.quantile(np.abs(steps.sizes), 0.4) * log_uniform(rng, 0.04, 0.28)
        x += [min(height, 1) * _waves(rng, n, n / at.size) for _ in range(d)]
    example = _assembled(rng, x, steps, np.ones(d), shortest, slack=4)
    if d > 1 and rng.random() < 0.5:  # Another channel only drifts.
        other = pick(rng, BACKGROUNDS | {drifting: 50})(rng, n)
        return example._replace(signal=np.vstack((example.signal, other)), caution=WARY, worth=1.3)
    if not at.size:
        return example._replace(caution=WARY if kind is noise else 1)
    gain = np.median(steps.sizes**2) * n / (at.size + 1) / 2
    if gain > 60 and rng.random() < 0.3:  # A smooth trend hides less than its movement suggests.
        trend = pick(rng, {line: 4, curve: 1, growth: 1})(rng, n)
        rise = np.median(np.abs(steps.sizes)) * (at.size + 1) * log_uniform(rng, 0.1, 2)
        example.signal[0] += trend / (np.ptp(trend) + 1e-9) * rise
        wavy = True
    clear = np.interp(np.log(gain), np.log([300, 3000]), [0, 1])
    if rng.random() < 0.6 * clear:  # Beside clear steps, a faint one is as likely to be wander.
        example.signal[0] += faint(rng, n)
    # A short season hides no step, nor does a faint one's shape.
    if rng.random() < 0.2 and n > 100:
        height = log_uniform(rng, 0.25, 5)
        example.signal[0] += height * lived(rng, n, min(n / 20, 30), steady=height > 0.8).values
        example, wavy = example._replace(seasonal=True), True
    worth = 1.3 if wavy or kind is noise else BOLD
    if at.size > 3:  # A faint staircase is as likely to be a trend, and faint waves are not white.
        worth = 1.3 if kind is not gaussian or abs(np.sign(steps.sizes).mean()) > 0.6 else worth
    if at.size == 1 and worth == BOLD:
        worth *= 1.5
    return example._replace(caution=WARY**clear, worth=worth ** (1 - clear))


def textbook(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Steps in Gaussian noise, and nothing else. One is faint; of several, some are."""
    count = pick(rng, {1: 10, 2: 3, 3: 1})
    at = positions(rng, n, count, max(shortest, n // (8 + 4 * count)))
    lengths = np.diff(at, prepend=0, append=n)
    gains = (4 + 1.2 * np.log(n)) * log_uniform(rng, 1, 6 if count < 3 else 25, at.size)
    sizes = np.sqrt(gains * (1 / lengths[1:] + 1 / lengths[:-1])) * signs(rng, at.size)
    x = rng.normal(size=(d, n)) + loadings(rng, d, 1) * SHARP.render(n, Steps(at, sizes))
    # The longer a signal, the more room it has for noise or wander to pass for such a step.
    worth = BOLD * np.interp(np.log(n), np.log([40, 150, 2000, 20_000]), [1.9, 1.25, 1.25, 0.6])
    return Example(x, at, margins(n, at, sizes / 2), worth=worth)


def duty_cycle(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Up and down, or up and up, at nearly even intervals: a thermostat, a counter that wraps."""
    spell = log_uniform(rng, shortest + 2, min(n / 5, 300))
    lengths = np.resize(
        spell * np.array([1, rng.choice([1, rng.uniform(1, 4)])]), int(n / spell) + 2
    )
    lengths *= rng.lognormal(0, rng.choice([0, 0.02, 0.1]), lengths.size)
    at = np.maximum(lengths, shortest).cumsum().astype(np.int64)
    at = at[at <= n - shortest]
    size = log_uniform(rng, 1, 2.5) if rng.random() < 0.7 else log_uniform(rng, 2.5, 50)
    sizes = np.full(at.size, max(size * 6.5 / np.sqrt(spell), 0.7))
    sizes = sizes * (-1) ** np.arange(at.size) if rng.random() < 0.65 else np.maximum(sizes, 3)
    x = np.array([pick(rng, {noise: 1, white: 3})(rng, n) for _ in range(d)])
    levels = SHARP.render(n, Steps(at, sizes))
    if (sizes > 0).all() and rng.random() < 0.5:  # It builds up, and each step resets it.
        levels -= np.linspace(0, sizes.sum(), n)
        levels, sizes = 2 * levels, 2 * sizes
    x += levels * signs(rng) * loadings(rng, d, 1)
    return Example(x, at, margins(n, at, sizes), worth=2, seasonal=True)


def gentle(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """A smooth trend that one step, or a few, would explain nearly as well."""
    trend = pick(rng, {line: 6, growth: 1, curve: 1, swell: 1})(rng, n)
    x = np.array([pick(rng, {gaussian: 2, noise: 1})(rng, n) for _ in range(d)])
    x += sized(rng, trend, 11 / np.sqrt(n), 90 / np.sqrt(n))
    at = positions(rng, n, _count(rng, n // 2, none=75, few=25, many=0), shortest)
    example = _assembled(rng, x, by_contrast(rng, at), np.ones(d), shortest)
    return example._replace(caution=WARY)


def wandering(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Noise of any spectrum, whose wander may be as faint as a step; and maybe a few steps."""
    x = np.array([spectral(rng, n) for _ in range(d)])
    if seasonal := n > 40 and rng.random() < 0.2:
        x += log_uniform(rng, 0.5, 6) * lived(rng, n, steady=True).values
    at = positions(rng, n, _count(rng, n // 2, none=75, few=25, many=0), shortest)
    example = _assembled(rng, x, by_contrast(rng, at), _usual_move(x, min(8, n // 4)), shortest)
    return example._replace(caution=WARY, seasonal=seasonal)


def corner(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """A few regimes, each with a slope and a noise of its own, that a step may part."""
    at = positions(rng, n, rng.integers(1, 4), max(shortest, n // 12))
    lengths = np.diff(at, prepend=0, append=n)
    loudness = rng.lognormal(0, rng.uniform(0, 0.9), at.size + 1)
    slopes = rng.normal(size=at.size + 1) * (rng.random(at.size + 1) < 0.6)
    slopes *= loudness * log_uniform(rng, 2 / n, 1)
    x = np.array([white(rng, n) * loudness.repeat(lengths) for _ in range(d)])
    x += slopes.repeat(lengths).cumsum()
    steeper = np.maximum(np.abs(slopes[1:]), np.abs(slopes[:-1]))
    sizes = by_contrast(rng, at).sizes * np.maximum(
        np.maximum(loudness[1:], loudness[:-1]), 3 * steeper
    )
    stepped = rng.random(at.size) < 0.65
    at, sizes = at[stepped], 1.3 * sizes[stepped]
    x += SHARP.render(n, Steps(at, sizes))
    return Example(x, at, margins(n, at, sizes))


def moving(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Steps that stand out from a background that moves."""
    kind, alike = pick(rng, BACKGROUNDS), rng.random() < 0.5
    others = BACKGROUNDS | {noise: 100}
    x = np.array([(kind if alike or not j else pick(rng, others))(rng, n) for j in range(d)])
    # A step must stand out from the movement in eight samples; on a smooth background, from less.
    moves = _usual_move(x, min(8, n // 4))
    if kind in (steep, total):  # Where it is steep, and not on average.
        moves = np.maximum(np.abs(x[:, 2:] - x[:, :-2]).max(axis=1) / 2, 1)
    elif rng.random() < 0.5:
        moves = np.minimum(moves, 3.5 * _usual_move(x, 1))
    at = positions(rng, n, _count(rng, n // 2, none=32, few=40, many=30), shortest)
    example = _assembled(
        rng, x, by_contrast(rng, at), moves * (3 if kind is coarse else 1), shortest
    )
    # A short signal has few candidates, and so few chances of a false one.
    caution = np.interp(np.log(n), np.log([100, 1000]), [1.3, WARY])
    return example._replace(caution=caution, seasonal=kind is flicker)


def cyclic(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Steps on a season that may be far larger than they are, and may be read coarsely."""
    season, period = lived(rng, n)
    height = log_uniform(rng, 0.7, 80)
    rest = np.array([noise(rng, n) for _ in range(d)]) * np.exp(rng.choice([0, 0, 0.3]) * season)
    for row in rest:
        row += (rng.random() < 0.7) * sized(rng, drift(rng, n), 0.02, 0.7) * height
    tick = (rng.random() < 0.25) * log_uniform(rng, 1, max(height / 2, 2))
    # What is left of a season that varies is a share of its own moves.
    moves = _usual_move(rest + 0.12 * height * season, min(8, n // 4))
    at = positions(rng, n, _count(rng, n // 8, none=45, few=45, many=10), shortest)
    units = np.maximum(1.3 * moves, 2.2 * tick)
    example = _assembled(rng, rest, by_contrast(rng, at), units, shortest)
    x = example.signal + height * season * np.r_[1, rng.normal(size=d - 1)][:, None]
    x = np.round(x / tick + rng.random()) * tick if tick else x
    return example._replace(signal=x, caution=WARY, period=period, seasonal=True)


def steady_season(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Steps on a season that repeats exactly, and may be slow: a year of days, a day of minutes."""
    period = n / log_uniform(rng, 3.5, min(n / 4, 40))
    phase, height = np.arange(n) / period, log_uniform(rng, 1, 20)
    x = np.array([pick(rng, {white: 3, noise: 1})(rng, n) for _ in range(d)])
    at = positions(rng, n, _count(rng, n // 8, none=30, few=60, many=10), shortest)
    steps = by_contrast(rng, at)
    if n > 100 * (at.size + 1) and rng.random() < 0.6:  # Long segments show smaller steps.
        steps = Steps(at, np.sign(steps.sizes) * log_uniform(rng, 0.9, 3))
    example = _assembled(rng, x, steps, _usual_move(x, min(8, n // 4)), shortest)
    x = example.signal + height * np.array([wave(rng, phase) for _ in range(d)])
    x += (rng.random() < 0.3) * line(rng, n)
    return example._replace(signal=x, caution=WARY, worth=2, seasonal=True)


def metric(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """A positive quantity, in which steps, drift, seasons and noise all come in proportion."""
    spread, logs, period = log_uniform(rng, 0.01, 0.7), np.zeros(n), 0
    if rng.random() < 0.6:
        season, period = lived(rng, n)
        season = season * log_uniform(rng, max(spread / 2, 0.05), 0.9)
        least = 1e-5 if rng.random() < 0.3 else 0.03  # Some are shut for a part of each cycle.
        busy = np.maximum(1 + season * (3 if least < 0.03 else 1), least)
        logs += season if rng.random() < 0.5 else np.log(busy)
    if rng.random() < 0.25:
        logs += np.linspace(0, rng.uniform(0.3, 2.5), n) * signs(rng)
    slow = logs.any() * (rng.random() < 0.7) * sized(rng, drift(rng, n), 0.01, 0.2)
    rest = slow + spread * np.array([noise(rng, n).clip(-6, 6) for _ in range(d)])
    if counted := rng.random() < 0.3:
        rest = slow + (rest - slow) * rng.choice([0, 0.5])
        spread = max(spread, 0.04)
    shown = rest + 0.12 * np.maximum(logs, -3.5) + counted * rng.normal(0, spread, n)
    units = spread * _usual_move(shown / spread, min(8, n // 4))
    at = positions(rng, n, _count(rng, n // 8, none=65, few=30, many=5), shortest)
    at = at[np.minimum(logs[at - 1], logs[at]) > -8]  # No step shows while it is shut.
    sizes = by_contrast(rng, at).sizes * units[0]
    sizes = np.sign(sizes) * np.minimum(np.abs(sizes), 2)
    x = np.exp((rest + logs + SHARP.render(n, Steps(at, sizes))).clip(-12, 12)) * (logs > -8)
    x = rng.poisson(x / spread**2) * spread if counted else x / spread
    return Example(x, at, margins(n, at, sizes / units[0]), WARY, period=period, seasonal=True)


def exact(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Set points without any noise, and maybe a few blips to another of them."""
    at = positions(rng, n, _count(rng, n, none=0, few=50, many=50), shortest)
    levels = rng.normal(size=(d, at.size + 1)) * 30
    if rng.random() < 0.4:
        levels = by_contrast(rng, np.r_[0, at]).sizes.cumsum() * rng.normal(size=(d, 1))
    x = levels.repeat(np.diff(at, prepend=0, append=n), axis=1)
    if rng.random() < 0.4 and shortest > 2:
        blips = rng.integers(n, size=int(log_uniform(rng, 1, np.sqrt(n) / 2)))
        x[:, blips] = x[:, rng.integers(n, size=blips.size)]
    return Example(x, at, np.full(at.size, 2.0))


def computed(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Smooth movement with next to no noise, as a model or a fine instrument gives; and steps."""
    x = np.array([_flowing(rng, n) for _ in range(d)])
    at = positions(rng, n, _count(rng, n // 4, none=55, few=35, many=10), shortest)
    steps = by_contrast(rng, at)
    if n > 3 * shortest + 10 and rng.random() < 0.4:
        steps = with_plateaus(rng, n, steps, shortest)
    at, sizes = steps.at, steps.sizes * log_uniform(rng, 1.5, 100)
    x += SHARP.render(n, Steps(at, sizes)) * loadings(rng, d, 1)
    x += rng.choice([0, log_uniform(rng, 1e-3, 0.5)]) * rng.normal(size=x.shape)
    return Example(x, at, margins(n, at, sizes), WARY, seasonal=rng.random() < 0.5)


def counts(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Counts or 0/1 events, whose rate steps and may drift."""
    events = rng.random() < 0.35
    rate = log_uniform(rng, min(10 / n, 0.3), 0.5 if events else 30)
    at = positions(rng, n, _count(rng, int(n * min(rate, 1)), none=35, few=45, many=20), shortest)
    sizes = by_evidence(rng, n, at).sizes if at.size else np.empty(0)
    # The square root of a count has a noise scale of 1/2, whatever the rate.
    roots = np.abs(np.sqrt(rate) + np.r_[0, np.clip(sizes, -12, 12).cumsum()] / 2)
    roots = np.abs(np.sin(roots)) if events else roots
    rates = np.square(roots).repeat(np.diff(at, prepend=0, append=n)) * np.ones((d, 1))
    if rng.random() < 0.3:
        rates *= np.exp(sized(rng, drift(rng, n), 0.05, 0.6).clip(-3, 3))
    if not events and rng.random() < 0.3:
        rates *= rng.gamma(shape := log_uniform(rng, 1, 20), 1 / shape, rates.shape)
    x = rng.random(rates.shape) < rates if events else rng.poisson(rates)
    return Example(x.astype(float), at, margins(n, at, np.diff(roots)))


def rare(rng: Generator, n: int, d: int, shortest: int) -> Example:
    """Failures among passes, or errors that most samples have none of, whose rate steps."""
    at = positions(rng, n, pick(rng, {0: 3, 1: 4, 2: 2, 4: 1}), max(shortest, n // 15))
    lengths = np.diff(at, prepend=0, append=n)
    high = log_uniform(rng, min(20 / lengths.min(), 0.3), 0.3)
    low = high * rng.uniform(0, 0.45) * (rng.random() < 0.75)
    rates = np.where(
        (np.arange(at.size + 1) + rng.integers(2)) % 2, high, low or high * (not at.size)
    )
    each = rates.repeat(lengths) * np.ones((d, 1))
    x = rng.random(each.shape) < each if rng.random() < 0.5 else rng.poisson(each)
    reach = margins(n, at, np.diff(np.sqrt(rates)))
    return Example(1.0 * x * signs(rng), at, reach, WARY, worth=1.5 * BOLD)


SCENES = {
    flat: 33,
    textbook: 4.5,
    rare: 5,
    duty_cycle: 3,
    gentle: 4,
    moving: 30,
    cyclic: 10,
    metric: 12,
    corner: 6,
    wandering: 11,
    ramps: 3,
    takeoff: 4,
    serviced: 2,
    hopping: 3,
    rescheduled: 1.5,
    steady_season: 6,
    exact: 2,
    computed: 3,
    counts: 3,
}


def _count(rng: Generator, n: int, none: float, few: float, many: float) -> int:
    """The number of steps, by these odds. Many may be a handful, or one every few samples."""
    kind = pick(rng, {"none": none, "few": few, "many": 0.65 * many, "crowded": 0.35 * many})
    if kind == "crowded":
        return int(n / log_uniform(rng, 8, min(n / 4, 60 if n < 3000 else 2000)))
    ranges = {"none": (0.1, 0.1), "few": (1, 4), "many": (min(4, n / 8 + 1), min(n / 8, 30))}
    return int(log_uniform(rng, *ranges[kind]))


def _usual_move(x: Floats, lag: int) -> Floats:
    """Per channel, how far it moves in `lag` samples: 1 for white noise, and never less."""
    return np.maximum(np.quantile(np.abs(x[:, lag:] - x[:, :-lag]), 0.8, axis=1) / 1.8, 1)


def _waves(rng: Generator, n: int, room: float) -> Floats:
    if rng.random() < 0.7:
        return correlated(rng, n, log_uniform(rng, 3, room))
    return sized(rng, pick(rng, {swell: 2, season_left_over: 1})(rng, n), 1, 1)


def _flowing(rng: Generator, n: int) -> Floats:
    """A smooth curve whose steepest move from one sample to the next is 1."""
    if rng.random() < 0.35:
        x = wave(rng, np.arange(n) / log_uniform(rng, 20, max(2 * n, 40)))
    else:
        x = pick(rng, {swell: 3, curve: 3, growth: 2, line: 1, bends: 1})(rng, n)
    return x / (np.abs(np.diff(x)).max() + 1e-9)


def _assembled(
    rng: Generator, x: Floats, steps: Steps, units: Floats, shortest: int, slack: float = 1
) -> Example:
    """Add steps, whose sizes are in each channel's `units`, with all that comes with them.

    `slack` widens the margins of faint steps, where no other movement could be taken for them.
    """
    d, n = x.shape
    if d > 1 and rng.random() < 0.4:  # The channels share some of their noise and drift.
        share = rng.uniform(0.2, 0.95) * rng.choice([-1, 1], (d, 1), p=[0.2, 0.8])
        common = x[0] if rng.random() < 0.5 else white(rng, n) * units[0]
        x = np.sqrt(1 - share**2) * x + share * common * (units / units[0])[:, None]
    if (
        rng.random() < (0.25 if steps.at.size else 0.12) + (shortest == 1) / 3
        and n > 3 * shortest + 10
    ):
        steps = with_plateaus(rng, n, steps, shortest)
    at = steps.at
    if not at.size:
        return Example(x, at, np.empty(0))
    lengths = np.diff(at, prepend=0, append=n)
    form = StepShape.draw(rng, np.quantile(lengths, 0.3), np.median(np.abs(steps.sizes)))
    if (roomy := np.minimum(lengths[1:], lengths[:-1]) >= 3 * (form.rise.size - 1)).any():
        steps = Steps(at[roomy], steps.sizes[roomy])  # Else it would be a hump, and hold no level.
        at, lengths = steps.at, np.diff(steps.at, prepend=0, append=n)
    else:
        form = SHARP
    sagging = rng.random() < 0.12
    # The smaller of the steps at either end of each segment.
    height = np.minimum(*(np.pad(np.abs(steps.sizes), pad, "edge") for pad in ((1, 0), (0, 1))))
    louder = height * log_uniform(rng, 0.02, 0.3) * (rng.random(lengths.size) < 0.5)
    louder *= rng.random() < 0.22
    still = (height > 8) & (rng.random(lengths.size) < 0.4) & (rng.random() < 0.12)
    for j, share in enumerate(loadings(rng, d, at.size)):
        own = Steps(at, steps.sizes * share * units[j])
        if still.any():  # The signal is off, or at a limit.
            rest = x[j, np.r_[0, at]].repeat(lengths) + rng.choice([0, 0.03]) * rng.normal(size=n)
            x[j] = np.where(still.repeat(lengths), rest, x[j])
        x[j] += (form.varied(rng) if j else form).render(n, own)
        if sagging:
            x[j] += sags(rng, n, own)
        if louder.any():
            x[j] += louder.repeat(lengths) * np.abs(share).mean() * units[j] * white(rng, n)
    return Example(x, at, margins(n, at, steps.sizes / np.sqrt(slack)) + form.rise.size / 2)
