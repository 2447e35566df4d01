"""Every number of a report is true of the samples, and depends on its arguments alone."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sanity
from hypothesis import given, settings
from hypothesis import strategies as st

from ruptures_rccat import RobustWindow
from training.simulator import draw

rng = np.random.default_rng
DAY = np.sin(np.arange(720) * np.pi / 12)


def noisy(levels, lengths, sd=1.0, seed=0):
    return rng(seed).normal(np.repeat(np.array(levels, float), lengths), sd)


def simulated(seed):
    x = draw(rng((10**9, seed))).signal[0, :3000]
    return x if np.isfinite(x).any() else np.zeros(9)


@pytest.mark.slow
@settings(max_examples=150)
@given(seed=st.integers(0, 10**6))
def test_a_level_is_never_far_from_the_samples_of_its_segment(seed):
    x = simulated(seed)
    report = RobustWindow().fit(x).report()
    for change, earlier, later in zip(
        report.changes, report.segments, report.segments[1:], strict=False
    ):
        # Across a gap, `before` is where the drift would have led, and no sample shows that.
        sides = [(change.after, later), (change.before, earlier)]
        for level, segment in sides[: 1 if np.isnan(x[change.index - 1]) else 2]:
            own = x[segment.start : segment.end]
            slack = change.uncertainty + abs(change.shift) / 10
            assert not sanity.outside(level, np.append(own - slack, own + slack))


@pytest.mark.slow
def test_the_strict_rules_are_seldom_broken_on_simulated_signals():
    found = [broken for seed in range(150) for *_, broken in sanity.of_report(simulated(seed))]
    assert np.mean(found) < 0.01


@given(seed=st.integers(0, 10**6))
def test_the_parts_of_a_report_agree(seed):
    x = simulated(seed)
    algo = RobustWindow().fit(x)
    report = algo.report()
    assert str(report) == str(algo.report(algo.predict()))
    for change in report.changes:
        assert change.low <= change.index <= change.high
        assert change.shift == change.after - change.before
        inside = any(e.start <= change.index < e.end for e in report.episodes)
        closes = any(e.end == change.index for e in report.episodes)
        assert closes or change.lasting != inside
    for segment in report.segments:
        own = report.fitted[segment.start : segment.end]
        assert segment.typical == pytest.approx(np.median(own), nan_ok=True)


def impossible(x):
    return [finding[:2] for finding in sanity.of_report(x) if finding[-1]]


SAGGING = "policy_rate/2021-2023"  # It steps to 0.10, and sags to 0.08 soon after.


@pytest.mark.slow
def test_nothing_impossible_is_said_of_a_real_series(data):
    others = {name: x for name, x in sanity.series(data).items() if name != SAGGING}
    assert len(others) > 80
    assert {name: found for name, x in others.items() if (found := impossible(x))} == {}


@pytest.mark.xfail(strict=True, reason="The sag is carried back to the step, as a slope.")
def test_nothing_impossible_is_said_of_a_step_that_sags(data):
    assert impossible(sanity.series(data)[SAGGING]) == []


def test_a_step_that_sags_is_overstated_by_under_half_a_tick(data):
    x = sanity.series(data)[SAGGING]
    first = RobustWindow().fit(x).report().changes[0]
    assert len(impossible(x)) <= 1
    assert first.after == pytest.approx(x[first.index], abs=0.005)


def test_the_check_sees_a_level_beyond_the_samples():
    samples = np.array([0, 20, np.nan])
    assert [sanity.outside(level, samples) for level in (-2, 0, 20.5, 22)] == [1, 0, 0, 1]


def test_a_report_does_not_depend_on_earlier_calls():
    x = noisy([100, 102, 104.2, 106.2], 100, 0.2)
    algo = RobustWindow().fit(x)
    bkps = algo.predict(min_shift=4)
    for each in algo, pickle.loads(pickle.dumps(algo)), RobustWindow().fit(x):
        (own,), (summed,) = each.report(bkps).changes, each.report(min_shift=4).changes
        assert own.index == summed.index == 200
        assert (own.shift, summed.shift) == pytest.approx((2.2, 4.2), abs=0.1)


@pytest.mark.parametrize(
    "rule",
    [{"n_bkps": 1}, {"pen": 300}, {"epsilon": 900}, {"level": 1e-3}, {"min_shift": 4}],
    ids=str,
)
def test_a_report_takes_the_arguments_of_predict(rule):
    algo = RobustWindow().fit(noisy([0, 2, 9], 100))
    assert str(algo.report(**rule)) == str(algo.report(algo.predict(**rule)))
    with pytest.raises(ValueError, match="not both"):
        algo.report([300], **rule)


def test_an_argument_that_predict_lacks(step):
    with pytest.raises(TypeError, match="period is no argument of predict"):
        RobustWindow().fit(step).report(period=7)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("rate", [0, 50])
def test_an_outage_on_a_trend_has_no_drift(way, rate):
    x = rng(0).poisson(200 + 20 * np.arange(900))
    x[700:760] = rng(1).poisson(rate, 60)
    x[[699, 730]] = x[[698, 729]]
    report = RobustWindow().fit(way * x).report()
    down, up = report.changes
    assert way * np.r_[down.after, up.before, report.fitted[700:760]] == pytest.approx(rate, abs=3)
    assert (way * down.before, way * up.after) == pytest.approx((14200, 15400), rel=0.02)
    assert [(e.start, e.end) for e in report.episodes] == [(700, 760)]
    assert not up.lasting


@pytest.mark.parametrize("start", [300, 306, 312, 318])
def test_a_segment_shorter_than_a_cycle_has_the_level_of_its_hours(start):
    mean = 100 + 60 * DAY
    mean[start : start + 10] += 200
    report = RobustWindow().fit(rng(0).normal(mean)).report([start, start + 10, 720])
    up, down = report.changes
    assert (up.after, down.before) == pytest.approx([mean[start : start + 10].mean()] * 2, abs=3)
    assert (up.shift, down.shift) == pytest.approx((200, -200), abs=3)


def test_the_printed_levels_of_a_sawtooth_are_its_own():
    x = np.concatenate([20.0 + np.arange(k) for k in rng(0).integers(60, 200, 30)])
    report = RobustWindow().fit(rng(1).normal(x, 3)).report()
    middles = [np.median(x[segment.start : segment.end]) for segment in report.segments]
    assert [segment.typical for segment in report.segments] == pytest.approx(middles, abs=3)
    head = str(report.segments).splitlines()[0].split()
    assert (head[4], "level" in head) == ("typical", False)


@pytest.mark.parametrize("way", [1, -1])
def test_many_zeros_do_not_give_the_direction(way):
    told = []
    for g in map(rng, range(10)):
        low, high = g.exponential(50, 260), 600 + g.exponential(200, 460)
        x = way * np.r_[low * (g.random(260) < 0.55), high * (g.random(460) < 0.4)]
        (change,) = RobustWindow().fit(x).report([260, 720]).changes
        told.append(way * change.shift)
    assert min(told) > 0


def test_outliers_that_grow_common_do_not_turn_a_step_round():
    x = noisy([0, 4], 500)
    x[500:][rng(1).random(500) < 0.3] = -100
    assert RobustWindow().fit(x).report([500, 1000]).changes[0].shift == pytest.approx(4, abs=0.3)


def test_min_shift_leaves_the_interval_of_a_change_that_stays():
    algo = RobustWindow().fit(noisy([0, 0.3, 0.8], [700, 700, 600], 0.01))
    for report in algo.report(min_shift=0.4), algo.report([1400, 2000]):
        assert [(change.low, change.high) for change in report.changes] == [(1400, 1400)]


def test_a_day_whose_size_follows_the_year_is_one_season():
    hours = np.arange(24 * 365 * 3)
    x = rng(0).normal((1 + 0.8 * np.cos(hours * np.pi / 4383)) * np.sin(hours * np.pi / 12), 0.5)
    assert RobustWindow().fit(pd.Series(x, pd.to_datetime(hours, unit="h"))).report().periods == (
        24,
    )


@pytest.mark.parametrize(("burst", "edge"), [(390, 40), (90, 45)])
def test_a_change_beside_a_burst_is_at_its_edge(burst, edge):
    for seed in range(10):
        assert RobustWindow().fit_predict(noisy([200, burst, 290], [40, 5, 40], 4, seed)) == [
            edge,
            85,
        ]


@pytest.mark.parametrize("shift", [0, 5, 20, -60])
def test_the_gap_of_one_channel_hides_no_change_of_another(shift):
    y = rng(0).normal(size=(1000, 2))
    y[500:560, 0] += 30
    y[600:, 1] += shift
    y[450:600, 1] = np.nan
    # The second channel may have shifted with the first, or else on its own.
    assert RobustWindow().fit_predict(y) in ([500, 560, 1000], [500, 560, 600 * bool(shift), 1000])


def test_under_the_trend_cost_a_shift_is_the_jump():
    t = np.arange(1000)
    x = rng(0).normal(t / 10 + 30 * (t >= 500))
    (change,) = RobustWindow(model="catoni_trend").fit(x).report(pen=20).changes
    assert (change.before, change.shift) == pytest.approx((50, 30), abs=1)


def test_a_loud_stretch_does_not_bend_the_level_of_a_quiet_one():
    for seed in range(8):
        x = rng(seed).normal(np.linspace(0, 6, 400), 0.1)
        x[200:225] += rng(seed).normal(900, 150, 25) * np.linspace(1.5, 0.5, 25)
        changes = RobustWindow().fit(x).report([200, 225, 400]).changes
        assert not sanity.outside(changes[0].before, x[:200])
        assert not sanity.outside(changes[1].after, x[225:])
