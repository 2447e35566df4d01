"""Uneven times, schedules and held readings."""

import cases
import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow, distributed
from ruptures_rccat._input import Clock

BUSINESS_DAYS = pd.bdate_range("2020-01-01", periods=520).delete([40, 41, 133, 400])
TRADING = pd.DatetimeIndex(
    [day + pd.Timedelta(minutes=570 + 5 * k) for day in BUSINESS_DAYS[:30] for k in range(78)]
)


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def summary(x, **settings):
    report = RobustWindow(**settings).fit(x).report()
    return [change.index for change in report.changes], report.periods


@pytest.mark.parametrize("name", cases.TIMED)
def test_the_timed_cases(name):
    make, margin = cases.FIELD[name]
    made = (make(np.random.default_rng(seed)) for seed in range(20))
    scores = [cases.pooled_f1([(t, RobustWindow().fit_predict(x)[:-1])], margin) for x, t in made]
    assert np.mean(scores) >= 0.9


def test_the_drift_follows_the_time_and_not_the_rows():
    hours = np.random.default_rng(0).lognormal(0, 1.3, 400).cumsum()
    x = 0.5 * hours + 10 * (np.arange(400) >= 220) + noise(400)
    report = RobustWindow().fit(pd.Series(x, pd.to_timedelta(hours, "h"))).report()
    assert [(c.index, c.shift) for c in report.changes] == [(220, pytest.approx(10, abs=1.5))]
    assert np.std(report.background - 0.5 * hours) < 1


@pytest.mark.parametrize("jitter", [0, 3000])
def test_a_weekend_effect_on_five_runs_each_night(jitter):
    rng, (day, run) = np.random.default_rng(0), np.divmod(np.arange(1500), 5)
    seconds = (
        day * 86_400 + rng.uniform(0, jitter, 300)[day] + run * (10 + rng.random() * jitter / 99)
    )
    times = pd.Timestamp("2024") + pd.to_timedelta(seconds, "s")
    x = pd.Series(6 * (times.day_of_week > 4) + 5 * (day >= 150) + noise(1500), times)
    assert summary(x.drop(times[100:115])) == ([735], (35,))


@pytest.mark.parametrize("period", ["auto", 5, "7D"])
def test_a_week_of_business_days_is_five_samples(period):
    x = 5.0 * (BUSINESS_DAYS.day_of_week == 0) + 3 * (np.arange(516) >= 300) + noise(516) / 2
    assert summary(pd.Series(x, BUSINESS_DAYS), period=period) == ([300], (5,))


@pytest.mark.parametrize("period", ["auto", 78, "1D"])
@pytest.mark.parametrize("days", [12, 30])
def test_a_trading_day_is_its_samples(period, days):
    t = np.arange(78 * days)
    x = pd.Series(8 * (t % 78 / 39 - 1) ** 2 + 4 * (t >= 500) + noise(t.size) / 2, TRADING[t])
    assert summary(x, period=period) == ([500], (78,))
    assert distributed.predict(RobustWindow(period=period), x) == [500, t.size]


@pytest.mark.parametrize("seed", range(8))
def test_thirty_held_readings_of_which_some_repeat(seed):
    rng = np.random.default_rng(seed)
    readings, holds = rng.normal(np.repeat([0, 40], 15)), rng.integers(10, 21, 30)
    readings[[3, 9, 20, 26]] = readings[[2, 8, 19, 25]]
    assert summary(readings.repeat(holds))[0] == [holds[:15].sum()]


@pytest.mark.parametrize(
    ("waits", "levels"),
    [((8, 60), noise(40)), ((40, 70), noise(40)), ((10, 21), [0, 5, 2, 9] * 10)],
)
def test_set_points_are_no_held_readings(waits, levels):
    holds = np.random.default_rng(0).integers(*waits, 40)
    assert RobustWindow().fit_predict(np.repeat(levels, holds)) == holds.cumsum().tolist()


@pytest.mark.parametrize("spread", [0.3, 1.3])
def test_random_times_keep_no_schedule(spread):
    for seed in range(40):
        times = np.random.default_rng(seed).lognormal(8, spread, 400).cumsum()
        assert np.corrcoef(np.diff(Clock.of(400, times).ticks), np.diff(times))[0, 1] > 0.999


def test_the_clock_by_hand():
    hours = 3600.0 * np.arange(12)
    assert Clock.of(12, hours + np.resize([0, 60, -50], 12)).ticks is None  # A logger's jitter.
    autumn = Clock.of(8, 1800.0 * np.array([0, 1, 2, 3, 2, 3, 4, 5]))
    assert autumn.ticks.tolist() == [0, 1, 2, 3, 3, 3, 4, 5]
    nights = np.array(
        [0, 1, 2, 4, 5, 6, 7]
    )  # Three runs every 100,000 s, and one batch is skipped.
    batches = Clock.of(21, (1e5 * nights[:, None] + [0, 7, 14]).ravel())
    assert batches.ticks.tolist() == (3 * nights[:, None] + [0, 1, 2]).ravel().tolist()


def test_one_reading_on_a_saturday_leaves_the_week_at_five():
    days = BUSINESS_DAYS.union([pd.Timestamp("2020-06-06")])
    assert Clock.of(days.size, (days - days[0]).total_seconds().to_numpy()).length(7 * 86_400) == 5


@pytest.mark.parametrize(("min_size", "found"), [("4h", True), ("6h", False)])
def test_a_duration_counts_all_the_rows_of_a_time(min_size, found):
    x = pd.Series(noise(800), pd.date_range("2024", periods=200, freq="h").repeat(4))
    x.iloc[400:420] += 30
    bkps = RobustWindow(min_size=min_size, group_runs=False).fit_predict(x)
    assert bkps == [400, 420] * found + [800]
