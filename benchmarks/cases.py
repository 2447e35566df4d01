"""Signals with known answers, each for a kind of fault that real data has shown.

A maker takes a NumPy generator and returns the signal and its changes. With `steps=0`, a maker
in `MOVING` gives its background alone.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

MOVING = {}  # Steps on a moving background, scored by mean F1 with margin 10.
CLEAR = {}  # Name: (maker, margin). An answer is right with all the changes and no others.
PERIODS = {  # The seasons of MOVING, for a peer that must be told.
    "daily_by_hour": 24,
    "daily_by_5_minutes": 288,
    "office_hours": 168,
    "yearly_by_day": 365.25,
    "yearly_by_month": 12,
    "trend_and_season": 24,
    "multiplicative": 24,
}


def stairs(rng, n, size, count=3):
    cuts = ((np.arange(1, count + 1) / (count + 1) + rng.uniform(-0.07, 0.07, count)) * n).astype(
        int
    )
    levels = np.r_[0, np.cumsum(size * rng.choice([-1, 1], count))]
    return levels.repeat(np.diff([0, *cuts, n])), cuts.tolist()


def spiked(rng, x):
    return x + (rng.random(len(x)) < 0.03) * rng.uniform(10, 50, len(x))


def on(background, n, size, count=3):
    """Steps of `size` on a background, with unit noise and 3% spikes."""

    def make(rng, steps=1):
        x, cuts = stairs(rng, n, size * steps, count)
        return spiked(rng, x + background(rng, np.arange(n)) + rng.normal(size=n)), cuts

    return make


def wave(rng, t, period, height):
    return height * np.sin(2 * np.pi * t / period + rng.uniform(0, 7))


def swell(rng, t, length, sd):
    noise = gaussian_filter1d(rng.normal(size=t.size), length, mode="wrap")
    return sd * noise * np.sqrt(2 * np.sqrt(np.pi) * length)


def office_hours(rng, t):
    return 8 * np.exp(-(((t % 24 - 13) / 3.5) ** 2)) * np.where(t // 24 % 7 < 5, 1, 0.3)


def multiplicative(rng, steps=1):
    x, cuts = stairs(rng, 2016, 0.3 * steps)
    x = 100 * np.exp(x + wave(rng, np.arange(2016), 24, 0.5) + 0.1 * rng.normal(size=2016))
    return x * np.where(rng.random(2016) < 0.03, 8, 1), cuts


def held_readings(rng, steps=1):  # A forward fill to a finer grid.
    x, cuts = stairs(rng, 600, 3 * steps)
    return spiked(rng, x + rng.normal(size=600)).repeat(6), [6 * k for k in cuts]


def slow_response(rng, steps=1):  # Each shift takes about 20 samples, and is still one change.
    x, cuts = stairs(rng, 2000, 10 * steps)
    return spiked(rng, lfilter([0.125], [1, -0.875], x) + rng.normal(size=2000)), [
        k + 4 for k in cuts
    ]


MOVING.update(
    gentle_trend=on(lambda rng, t: 3 * t / 2000, 2000, 3),
    steep_trend=on(lambda rng, t: 30 * t / 2000, 2000, 3),
    curved_trend=on(lambda rng, t: 20 * (1 - np.exp(-t / 600)), 2000, 3),
    slow_walk=on(lambda rng, t: np.cumsum(0.1 * rng.normal(size=t.size)), 2000, 4),
    fast_walk=on(lambda rng, t: np.cumsum(0.5 * rng.normal(size=t.size)), 2000, 8),
    swell=on(lambda rng, t: swell(rng, t, 80, 3), 2000, 4),
    daily_by_hour=on(lambda rng, t: wave(rng, t, 24, 3), 2016, 2),
    daily_by_5_minutes=on(lambda rng, t: wave(rng, t, 288, 5), 4032, 2),
    office_hours=on(office_hours, 2016, 2),
    yearly_by_day=on(lambda rng, t: wave(rng, t, 365.25, 4), 2922, 2),
    yearly_by_month=on(lambda rng, t: wave(rng, t, 12, 4) + 0.03 * t, 240, 4, 2),
    trend_and_season=on(lambda rng, t: wave(rng, t, 24, 4) + t / 200, 2016, 3),
    multiplicative=multiplicative,
    held_readings=held_readings,
    slow_response=slow_response,
)


def clear(margin):
    return lambda make: CLEAR.setdefault(make.__name__, (make, margin))


@clear(0)
def huge_jumps_on_a_walk(rng):
    t = np.arange(10_000)
    x = 200 * (t // 1200 % 2) + np.cumsum(2 * rng.normal(size=t.size)) + rng.normal(size=t.size)
    return x, list(range(1200, 10_000, 1200))


@clear(0)
def load_that_sags_while_on(rng):
    ends = np.cumsum(rng.integers(200, 900, 12))
    t, part = np.arange(ends[-1]), np.arange(12).repeat(np.diff([0, *ends]))
    x = part % 2 * (600 - 0.1 * (t - np.r_[0, ends][part]))
    return x + rng.normal(size=t.size), ends[:-1].tolist()


@clear(0)
def step_that_overshoots(rng):
    t = np.arange(1000)
    return (t >= 500) * (200 + 60 * np.exp(-abs(t - 500) / 4)) + rng.normal(size=1000), [500]


@clear(0)
def step_on_a_slow_swell(rng):
    t = np.arange(800)
    return 0.3 * np.sin(t / 70) + 2 * (t >= 400) + rng.normal(0, 0.01, 800), [400]


@clear(0)
def noise_free_set_points(rng):
    lengths = rng.integers(20, 100, 100)
    return rng.normal(size=100).repeat(lengths), lengths.cumsum()[:-1].tolist()


@clear(0)
def exact_step_with_one_blip(rng):
    x = np.repeat([3.0, 7.0], 14)
    x[rng.integers(2, 10)] = 7
    return x, [14]


@clear(0)
def three_levels_of_four_samples(rng):
    return np.repeat([10, 20, 30], 4) + rng.normal(0, 0.3, 12), [4, 8]


@clear(0)
def short_step_before_two_late_outliers(rng):
    return np.r_[np.repeat([20, 16], [4, 7]) + rng.normal(0, 0.3, 11), 19, 400, 500], [4]


@clear(1)
def plateau_with_a_dropout(rng):
    x = rng.normal(size=200)
    x[40:47] += 10
    x[[15, 43, 75]] -= 10
    return x, [40, 47]


@clear(1)
def plateaus_noisier_than_the_rest(rng):
    x, cuts = rng.normal(0, 0.2, 1500), [200, 236, 610, 650, 1100, 1133]
    for start, end in zip(cuts[::2], cuts[1::2], strict=True):
        x[start:end] += rng.normal(20, 3, end - start)
    return x + (rng.random(1500) < 0.02) * rng.uniform(2, 8, 1500), cuts


@clear(1)
def plateau_in_a_ripple(rng):
    t = np.arange(800)
    return 1.2 * np.sin(t / 17) + rng.normal(size=800) + 8 * ((t >= 400) & (t < 412)), [400, 412]


@clear(10)
def staircase_with_dropouts_to_zero(rng):
    x = np.repeat(np.arange(1, 9) * 16, 100) * (rng.random(800) > 0.3) + rng.normal(0, 2, 800)
    return x, list(range(100, 800, 100))


@clear(0)
def reading_caught_mid_step(rng):  # It belongs to the nearer level.
    return np.r_[np.zeros(30), 12, np.full(29, 60)] + rng.normal(size=60), [31]


@clear(0)
def shift_during_one_channels_gap(rng):  # Reported where the channel resumes.
    x = rng.normal(size=(1000, 2))
    x[500:, 0] += 10
    x[400:600, 0] = np.nan
    return x, [600]


def matches(true, found, margin):
    """The number of one-to-one matches within `margin`, inclusive."""
    left = list(found)
    for k in true:
        if near := [j for j in left if abs(j - k) <= margin]:
            left.remove(min(near, key=lambda j: abs(j - k)))
    return len(found) - len(left)


def pooled_f1(pairs, margin):
    """F1 over many (true, found) pairs together."""
    pairs = list(pairs)
    hits = sum(matches(true, found, margin) for true, found in pairs)
    return 2 * hits / sum(len(true) + len(found) for true, found in pairs)
