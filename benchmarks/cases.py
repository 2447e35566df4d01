"""Signals with known answers, each for a kind of fault that real data has shown.

A maker takes a NumPy generator and returns the signal and its changes. With `steps=0`, a maker
in `MOVING` gives its background alone.
"""

import numpy as np
import pandas as pd
import ruptures as rpt
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from signals import ar1

MOVING = {}  # Steps on a moving background, scored by mean F1 with margin 10.
CLEAR = {}  # Name: (maker, margin). An answer is right with all the changes and no others.
FIELD = {}  # Name: (maker, margin). Kinds of signal from users' reports, scored by mean F1.
SEASONS = {}  # Likewise, where taking out a season is what goes wrong.
HIDDEN = {}  # Likewise, where the step hides in a season, a bump or rare events.
FILTERED = {}  # Likewise, for filtered signals and for steps that are no sharp edge.
TEXTBOOK = {}  # Likewise, for clean Gaussian noise around flat levels.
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


def field(margin):
    return lambda make: FIELD.setdefault(make.__name__, (make, margin))


@field(16)
def huge_slow_shifts(rng):  # Eye movements: each takes 32 samples, on a smooth wander.
    t, cuts = np.arange(2000), [400, 800, 1200, 1600]
    x = sum((-1) ** i * 400 * np.clip((t - k) / 32 + 0.5, 0, 1) for i, k in enumerate(cuts))
    return x + 0.5 * ar1(rng, 2000, 0.5).cumsum(), cuts


@field(20)
def steps_among_faint_waves(rng):  # DNA copy numbers.
    ends = [150, 650, 750, 1150, 1450, 1600, 3300, 4400, 5000]
    x = np.repeat([1, 0, 1, 0, 1, 0, 1, 2, 1], np.diff([0, *ends]))
    return x + rng.normal(size=5000) + 0.17 * ar1(rng, 5000, 0.985), ends[:-1]


@field(5)
def uneven_staircase(rng):  # An interest rate: ten cuts, and then a long rest.
    cuts = rng.integers(15, 50, 10).cumsum().tolist()
    return np.repeat(-2.5 * np.arange(11), np.diff([0, *cuts, 780])) + ar1(rng, 780, 0.4), cuts


@field(3)
def drift_on_a_coarse_sensor(rng):  # A tick of the last digit is no change here.
    t = np.arange(2000)
    x = np.round(5 * np.sin(t / 300 + rng.uniform(0, 6)) + 0.1 * rng.normal(size=2000))
    return x + 100 * (t >= 1000), [1000]


@field(3)
def jump_after_a_floor(rng):  # Light fades to exactly zero, and comes on next morning.
    dusk = np.abs(np.linspace(200, 0, 200) + 3 * rng.normal(size=200))
    days = 400 + 3 * ar1(rng, 1200, 0.5).reshape(2, 600).cumsum(axis=1)
    return np.r_[days[0], dusk, np.zeros(900), days[1]], [600, 1700]


@field(3)
def outage_on_a_smoothed_gauge(rng):
    x = 100 + lfilter([0.15], [1, -0.85], lfilter([1], [1, -0.97], rng.normal(0, 1.7, 1500)))
    x[700:710] = rng.normal(0, 0.05, 10)
    return x, [700, 710]


@field(3)
def jumps_on_a_clean_wave(rng):
    x = 3 * np.cos(np.arange(240) / 7.5 + rng.uniform(0, 7)) + rng.normal(0, 0.02, 240)
    return x + np.repeat([0, 3, 0, -3, 0], [65, 40, 35, 70, 30]), [65, 105, 140, 210]


@field(3)
def drop_that_ends_a_descent(rng):
    return np.r_[60 - 0.5 * np.arange(45) + rng.normal(0, 0.8, 45), rng.normal(29, 3, 35)], [45]


@field(3)
def drop_between_still_readings(rng):  # A tank read in whole units: still at rest, sloshing in use.
    busy = np.repeat([0, 1, 0, 1, 0], [100, 250, 160, 250, 100])
    x = 90 - 0.06 * busy.cumsum() + busy * rng.normal(0, 4, 860)
    return (x - 15 * (np.arange(860) >= 430)).round(), [430]


@field(3)
def ramps_between_quiet_rests(rng):  # The same tank, read finely and refilled once.
    busy = np.repeat([0, 1, 0, 1, 0, 1, 0], [250, 200, 350, 220, 300, 180, 250])
    x = 90 - 0.07 * busy.cumsum() + rng.normal(0, np.where(busy, 3.5, 0.1))
    return x + 30 * (np.arange(1750) >= 1150), [1150]


@field(1)
def short_loud_tail(rng):
    return np.repeat([2.0, 60], [8, 4]) * rng.lognormal(0, 0.2, 12), [8]


@field(3)
def step_that_settles_slowly(rng):
    t = np.arange(2500)
    return (t >= 900) * (120 + 50 * np.exp(-abs(t - 900) / 30)) + rng.normal(size=2500), [900]


@field(3)
def faint_trend_beside_a_constant_channel(rng):
    return np.c_[0.005 * np.arange(500) + rng.normal(size=500), np.ones(500)], []


def wander(rng, n, length):
    """Smooth noise of unit size that forgets over `length` samples."""
    return gaussian_filter1d(rng.normal(size=n + 8 * length), length)[
        4 * length : -4 * length
    ] * np.sqrt(3.5 * length)


@field(5)
def stall(rng):  # A database's throughput.
    x, a = np.round(50 * rng.lognormal(0, 0.35, 130)), int(rng.integers(35, 60))
    b = a + int(rng.integers(20, 46))
    x[a:b] = 0
    return x, [a, b]


@field(5)
def starts_and_then_dies(rng):
    x, a = np.round(60 * rng.lognormal(0, 0.5, 130)), int(rng.integers(45, 70))
    x[:10] = x[a:] = 0
    return x, [10, a]


@field(5)
def dip_among_drops(rng):  # A wind turbine's oil pressure.
    n, a = 870, int(rng.integers(250, 550))
    x = 0.06 + 0.02 * wander(rng, n, 15) + rng.normal(0, 0.025, n)
    x[a : a + 40] += rng.normal(-0.27, 0.07, 40)
    return x - (rng.random(n) < 0.25) * rng.exponential(0.25, n), [a, a + 40]


@field(3)
def readings_held_for_uneven_times(rng):  # Refreshed every 10 to 20 s, and exported each second.
    holds = rng.integers(10, 21, 40)
    return np.repeat(np.repeat([0, 100], 20) + rng.normal(size=40), holds), [int(holds[:20].sum())]


@field(3)
def step_on_a_trend_at_uneven_times(rng):
    hours = rng.lognormal(0, 1.3, 400).cumsum()
    x = 0.1 * hours + 2 * (np.arange(400) >= 220) + rng.normal(0, 0.2, 400)
    return pd.Series(x, pd.Timestamp("2021-05-01") + pd.to_timedelta(hours, "h")), [220]


@field(3)
def five_runs_each_night(rng):
    day, run = np.divmod(np.arange(1500), 5)
    times = pd.Timestamp("2024") + pd.to_timedelta(day * 86400 + run * 10, unit="s")
    return pd.Series(0.03 * day + 5 * (day >= 150) + rng.normal(size=1500), times), [750]


TIMED = list(FIELD)[-3:]  # These are about when the readings were taken.


def seasonal(margin):
    return lambda make: SEASONS.setdefault(make.__name__, (make, margin))[0]


@seasonal(5)
def station_that_closes(rng):  # Low weekends, holidays and a yearly slump; zero for months.
    t = np.arange(1100)
    x = np.array([1, 1.03, 1.03, 1.03, 1.01, 0.6, 0.43])[(t + rng.integers(7)) % 7]
    x[rng.random(t.size) < 0.02] = 0.45
    x *= 1 - 0.3 * np.exp(-0.5 * ((t % 365 - 358) / 5) ** 2)
    x *= np.exp(
        0.04 * wander(rng, t.size, 25) + 0.03 * wander(rng, t.size, 2) + rng.normal(0, 0.03, t.size)
    )
    a = int(rng.integers(400, 560))
    b = a + int(rng.integers(120, 200))
    x[a:b] = 0
    return np.round(5000 * x), [a, b]


@seasonal(5)
def smooth_day_on_a_coarse_sensor(rng):  # A river's pH, recalibrated once. A tick is no change.
    t, k = np.arange(2688), int(rng.integers(600, 2000))
    hump = np.maximum(np.sin(2 * np.pi * (t + 0.5 * wander(rng, t.size, 48)) / 96) + 0.15, 0) ** 1.3
    x = 8.6 + 0.14 * hump * (1 + 0.06 * wander(rng, t.size, 20)) + 0.008 * wander(rng, t.size, 25)
    return np.round(x - 0.12 * (t >= k), 2), [k]


@seasonal(5)
def day_that_changes_shape(rng):  # A latency gains a daily plateau, whose edges are no changes.
    t, k = np.arange(720), int(rng.integers(100, 250))
    day = np.sin(2 * np.pi * t / 24)
    x = (
        1250
        + 200 * day
        + 200 * np.sign(day + 0.01) * (t >= 380)
        + 40 * wander(rng, t.size, 20)
        + rng.normal(0, 50, t.size)
    )
    return x + 900 * (t < k), [k]


@seasonal(3)
def office_hours_by_the_minute(rng):
    times = pd.date_range("2024-01-01", periods=14 * 1440, freq="min")
    x = (
        rng.normal(size=len(times))
        + 20 * ((times.hour >= 9) & (times.hour < 17))
        + 3 * (np.arange(len(times)) >= 12_000)
    )
    return pd.Series(x, times), [12_000]


@seasonal(1)
def counter_that_wraps(rng):  # The wraps are nearly regular, and are no season.
    x = (np.cumsum(rng.gamma(4, 0.25, 1000)) + 100) % 200
    return x, (np.flatnonzero(np.diff(x) < 0) + 1).tolist()


def hidden(margin):
    return lambda make: HIDDEN.setdefault(make.__name__, (make, margin))[0]


@hidden(5)
def sensor_dies_in_its_low_season(rng):  # A solar panel's temperature is zero for a year.
    t, a = np.arange(1400), int(rng.integers(715, 745))
    x = 22 - 16 * np.cos(2 * np.pi * t / 365.25) + rng.normal(0, 4, t.size)
    x[a : a + 352] = 0
    return x, [a, a + 352]


@hidden(14)
def daily_load_that_stops(rng):  # The nights stay as they were.
    t = np.arange(1200)
    load = 100 * np.maximum(np.sin(2 * np.pi * t / 24), 0) * rng.lognormal(0, 0.2, t.size)
    return load * (t < 800) + rng.exponential(2, t.size), [800]


@hidden(8)
def incident_that_builds_and_fades(rng):  # A latency doubles for 20 samples.
    n, a = int(rng.integers(640, 720)), 603
    x = 70 + 2 * np.sin(np.arange(n) * np.pi / 12)
    x += lfilter([1], [1, -0.8], 0.5 * rng.standard_t(3, n))
    x[a : a + 20] += np.interp(np.arange(20), [0, 3, 15, 19], [15, 47, 75, 37])
    return x, [a, a + 20]


@hidden(150)
def failures_grow_less_rare(rng):  # Pass or fail: the ones are the signal, and no outliers.
    return (rng.random(4000) < np.repeat([0.01, 0.05], 2000)).astype(float), [2000]


@hidden(100)
def first_errors(rng):
    return rng.poisson(np.repeat([0, 0.05], 1500)), [1500]


def filtered(margin):
    return lambda make: FILTERED.setdefault(make.__name__, (make, margin))[0]


def on_and_off(rng):
    lengths = rng.integers(15, 45, 14)
    return np.repeat(np.arange(14) % 2 * 5.0, lengths) + rng.normal(
        size=lengths.sum()
    ), lengths.cumsum()[:-1].tolist()


def rolling(x, width):
    return pd.Series(x).rolling(width, center=True, min_periods=1).mean().to_numpy()


@filtered(5)
def on_and_off_as_a_rolling_mean(rng):
    x, cuts = on_and_off(rng)
    return rolling(x, 7), cuts


@filtered(5)
def on_and_off_through_a_filter(rng):
    x, cuts = on_and_off(rng)
    return gaussian_filter1d(x, 2.5), cuts


@filtered(5)
def spikes_in_a_rolling_mean(rng):  # Each spike becomes a plateau, and is still a spike.
    x, cuts = stairs(rng, 500, 5, 2)
    return rolling(
        x + rng.normal(size=500) + (rng.random(500) < 0.015) * rng.uniform(10, 30, 500), 7
    ), cuts


@filtered(4)
def drops_that_overshoot_on_a_sawtooth(rng):  # An orbit that decays, and is raised.
    cuts = rng.integers(40, 75, 11).cumsum()
    t = np.arange(cuts[-1] + 50)
    x = 0.35 * t + ar1(rng, t.size, 0.6) * 1.5
    for k in cuts:
        x -= np.interp(t - k, [-2, 2, 5, 11], [0, 36, 36, 19])
    return x, cuts.tolist()


@filtered(20)
def ramp_between_flat_levels(rng):  # Thirty noise scales in thirty samples.
    return 30 * np.clip((np.arange(120) - 70) / 30, 0, 1) + rng.normal(size=120), [85]


@filtered(2)
def jump_that_keeps_rising(rng):
    return np.r_[np.ones(100), np.linspace(1.1, 2, 20)] * rng.lognormal(0, 0.01, 120), [100]


@filtered(2)
def plateaus_among_scattered_spikes(rng):  # Load tests on an idle link, and aborted runs.
    x, starts = rng.lognormal(np.log(8e3), 0.5, 640), [170, 222, 245, 500, 527, 547, 563, 609]
    for low, high in (30, 160), (270, 400):
        x[rng.choice(np.arange(low, high), 35, replace=False)] = 10 ** rng.uniform(5, 8.1, 35)
    for start in starts:
        x[start : start + 10] = rng.normal(9.7e7, 1.5e6, 10)
    return x, [edge for start in starts for edge in (start, start + 10)]


@filtered(2)
def plateau_at_commit_times(rng):  # Commits come in flurries.
    x = rng.normal(np.repeat([100, 126, 109], [31, 13, 28]), np.repeat([4, 4, 5], [31, 13, 28]))
    x[[5, 63, 71]] *= 0.4
    hours = rng.lognormal(0, 2, 72) + 5000 * (np.arange(72) == 67)
    return pd.Series(x, pd.Timestamp("2022-01-01") + pd.to_timedelta(hours.cumsum(), unit="h")), [
        31,
        44,
    ]


def one_step(n, size):
    def make(rng):
        k = int(n * rng.uniform(0.3, 0.7))
        return rng.normal(size=n) + size * (np.arange(n) >= k), [k]

    return make


def pw_constant(n, count, sd):
    def make(rng):
        x, ends = rpt.pw_constant(n, 1, count, noise_std=sd, seed=int(rng.integers(2**31)))
        return x, ends[:-1]

    return make


TEXTBOOK.update(
    {
        "1.3_sd_in_40": (one_step(40, 1.3), 5),
        "1_sd_in_100": (one_step(100, 1), 10),
        "0.4_sd_in_1000": (one_step(1000, 0.4), 60),
        "0.15_sd_in_10000": (one_step(10_000, 0.15), 500),
        "pw_constant_200": (pw_constant(200, 3, 2), 5),
        "pw_constant_500": (pw_constant(500, 3, 5), 10),
        "pw_constant_2000": (pw_constant(2000, 15, 3), 10),
    }
)


def matches(true, found, margin):
    """The number of one-to-one matches within `margin`, inclusive."""
    left = list(found)
    for k in true:
        if near := [j for j in left if abs(j - k) <= margin]:
            left.remove(min(near, key=lambda j: abs(j - k)))
    return len(found) - len(left)


def pooled_f1(pairs, margin):
    """F1 over many (true, found) pairs together; 1 if there is nothing in either."""
    pairs = list(pairs)
    hits = sum(matches(true, found, margin) for true, found in pairs)
    total = sum(len(true) + len(found) for true, found in pairs)
    return 2 * hits / total if total else 1.0
