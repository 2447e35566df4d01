"""Seasons whose size follows the segments, or whose shape is no smooth wave."""

import cases
import everyday
import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow

T = np.arange(24 * 28)
HOURS = pd.date_range("2024-01-01", periods=T.size, freq="h")
DAY = 1 + 0.8 * np.sin(T * np.pi / 12)
OFFICE = (T % 24 >= 9) & (T % 24 < 17)


def found(report):
    return [change.index for change in report.changes]


@pytest.mark.slow
@pytest.mark.parametrize("name", cases.SEASONS)
def test_seasons_from_real_data(name):
    make, margin = cases.SEASONS[name]
    made = map(make, map(np.random.default_rng, range(20)))
    scores = [cases.pooled_f1([(t, RobustWindow().fit_predict(x)[:-1])], margin) for x, t in made]
    assert np.mean(scores) >= 0.85


@pytest.mark.slow
def test_plain_events_on_counts_with_a_daily_and_a_weekly_season():
    events = {name: everyday.EVENTS[name] for name in ("zero", "scaled", "shifted")}
    backgrounds = {"orders": everyday.orders_by_hour}
    errors = everyday.score(
        RobustWindow().fit_predict, range(200), backgrounds=backgrounds, events=events
    )
    assert np.mean(errors["all"]["missed"]) <= 0.08


@pytest.mark.parametrize("seed", range(3))
def test_a_shut_shop_has_no_season(seed):
    x = np.random.default_rng(seed).poisson(100 * DAY).astype(float)
    x[270:390] = 0
    report = RobustWindow().fit(x).report()
    assert (found(report), report.periods) == ([270, 390], (24,))
    assert report.fitted[270:390] == pytest.approx(0, abs=1)
    assert not report.outliers[270:390].any()
    shut, opened = report.changes
    assert [shut.before, shut.after, opened.before, opened.after] == pytest.approx(
        [100, 0, 0, 100], abs=4
    )
    assert report.without_steps()[270:390] == pytest.approx(100, abs=4)


@pytest.mark.parametrize("at", [300, 306, 312, 318])
def test_traffic_that_triples_has_a_season_three_times_as_large(at):
    mean = 300 * DAY * np.where(at <= T, 3, 1)
    report = RobustWindow().fit(np.random.default_rng(0).poisson(mean)).report()
    assert found(report) == pytest.approx([at], abs=1)
    assert report.background[336:].std() / report.background[:288].std() == pytest.approx(
        3, rel=0.05
    )
    assert report.changes[0].shift == pytest.approx(600, rel=0.03)
    assert np.median(np.abs(report.fitted - mean)) < 10


def test_a_step_that_adds_leaves_the_season_as_it_is():
    x = np.random.default_rng(0).normal(10 * DAY + 30 * (T >= 300))
    background = RobustWindow().fit(x).report().background
    assert background[336:360] == pytest.approx(background[:24])


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize("period", ["auto", "1D"])
def test_no_change_while_a_machine_stands_still(noise, period):
    x = 50 * OFFICE * np.random.default_rng(0).normal(1, noise, T.size)
    x[240:312] = 0
    algo = RobustWindow(period=period).fit(pd.Series(x, HOURS))
    report = algo.report()
    assert found(report) == [233, 321]  # From its last working hour to its next.
    assert report.fitted[233:321] == pytest.approx(0, abs=1)


def test_weekends_at_zero_belong_to_the_week():
    t = np.arange(24 * 7 * 6)
    hours = pd.date_range("2024-01-01", periods=t.size, freq="h")
    x = np.random.default_rng(0).poisson(80 * np.resize(OFFICE, t.size) * (t // 24 % 7 < 5))
    assert RobustWindow().fit_predict(pd.Series(x, hours)) == [t.size]


@pytest.mark.parametrize("edge", [1, 4, 20])
@pytest.mark.parametrize(("period", "day"), [(10_080, 1440), (86_400, 86_400)])
def test_a_given_period_holds_at_any_resolution(period, day, edge):
    t = np.arange(3 * period)
    working = (t % day >= 0.375 * day) & (t % day < 0.7 * day) & (t // day % 7 < 5)
    x = np.random.default_rng(0).normal(edge * working + 3 * (t >= 1.6 * period))
    assert RobustWindow(period=period).fit_predict(x) == pytest.approx(
        [1.6 * period, t.size], abs=3
    )


def test_the_wraps_of_a_counter_are_taken_out():
    x, wraps = cases.counter_that_wraps(np.random.default_rng(0))
    report = RobustWindow().fit(x).report()
    assert (found(report), report.periods) == (wraps, ())
    assert np.abs(np.diff(report.without_steps())).max() < 10


def test_a_closure_does_not_hide_the_week():
    x, _ = cases.station_that_closes(np.random.default_rng(0))
    assert 7 in RobustWindow().fit(x).report().periods


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_segment_that_the_user_gives_has_a_season_of_its_own_size(factor):
    mean = 10 + 5 * np.sin(T * np.pi / 12) * np.where(T >= 336, factor, 1)
    algo = RobustWindow().fit(np.random.default_rng(0).normal(mean))
    assert algo.predict() == [T.size]
    assert np.std(algo.report([336, T.size]).fitted - mean) < 0.3


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("span", [(0, 246), (246, 414), (438, T.size)], ids=str)
def test_a_daily_load_that_pauses_while_the_nights_stay(span, way):
    rng = np.random.default_rng(0)
    load = 100 * np.maximum(np.sin(T * np.pi / 12), 0) * rng.lognormal(0, 0.2, T.size)
    load[slice(*span)] = 0
    report = RobustWindow().fit(way * (load + rng.exponential(2, T.size))).report()
    assert found(report) == pytest.approx([k for k in span if 0 < k < T.size], abs=3)
    assert report.fitted[span[0] + 3 : span[1] - 3] == pytest.approx(2 * way, abs=1)


@pytest.mark.parametrize("hold", [4, 6])
def test_the_fit_of_held_readings_does_not_run_ahead_of_them(hold):
    t = np.arange(240)
    x = np.random.default_rng(0).normal(10 * np.sin(t * np.pi / 6), 0.1).repeat(hold)
    report = RobustWindow().fit(x).report()
    assert report.periods == pytest.approx((12 * hold,))
    assert np.abs(report.fitted - x).max() < 0.5  # A reading moves by up to 5.
