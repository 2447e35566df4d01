"""What a monitor announces, and when."""

import pickle
from dataclasses import astuple

import cases
import numpy as np
import pandas as pd
import pytest
import signals
from hypothesis import given, settings
from hypothesis import strategies as st

from ruptures_rccat import Monitor, RobustWindow


def noisy(levels, lengths, sd=1.0, seed=0):
    return np.random.default_rng(seed).normal(np.repeat(levels, lengths, axis=0), sd)


def one_by_one(monitor, x):
    """Each change's position, with the length of the stream when it was announced."""
    return [(c.index, n) for n, value in enumerate(x, 1) for c in monitor.update(value)]


def positions(x, *algo, **options):
    return [change.index for change in Monitor(*algo, **options).update(x)]


def messy():
    t = np.arange(600)
    x = noisy([0, 9, 2], [250, 200, 150]) + 4 * np.sin(t * np.pi / 6) + t / 100
    x[::37], x[300:330] = 60, np.nan
    return x


def test_each_step_is_announced_once_as_soon_as_it_outlasts_a_burst():
    monitor = Monitor()
    assert one_by_one(monitor, noisy([0, 12, -3], [150, 100, 300])) == [(150, 156), (250, 256)]
    assert monitor.n_samples == 550


def test_a_change_holds_positions_in_the_stream_and_the_local_levels():
    (change,) = Monitor(history=100).update(noisy([50, 70], [1000, 30]))
    assert (change.index, change.label, change.low, change.high) == (1000,) * 4
    assert [change.before, change.after, change.shift] == pytest.approx([50, 70, 20], abs=1)


@pytest.mark.parametrize("sd", [0, 1e-9, 0.3])
@pytest.mark.parametrize("first", [15, 40])
def test_it_needs_no_warm_up(first, sd):
    assert positions(noisy([1, 1 + 20 * (sd or 1e-3)], [first, 12], sd)) == [first]


@pytest.mark.slow
def test_what_is_announced_of_a_slow_shift_adds_up_to_it():
    for seed in range(3):
        x, truth = cases.MOVING["slow_response"](np.random.default_rng(seed))
        told = Monitor().update(x[:1200])
        # Each shift starts 4 samples before its middle, and takes about 20. A rest is dated from
        # the alert before it.
        parts = [[c.shift for c in told if -6 <= c.index - k <= 24] for k in truth[:2]]
        sizes = [
            abs(np.median(x[k + 40 : k + 65]) - np.median(x[k - 40 : k - 8])) for k in truth[:2]
        ]
        assert sum(map(len, parts)) == len(told) <= 6
        # Its tail is taken for drift.
        assert np.abs(list(map(sum, parts))) == pytest.approx(sizes, rel=1 / 3)


@pytest.mark.slow
def test_a_faint_step_is_found_in_the_end():
    found = [positions(noisy([0, 1], [700, 800], seed=seed)) for seed in range(6)]
    assert all(pytest.approx(700, abs=15) in each for each in found)
    assert sum(map(len, found)) <= 6 + 1  # 9000 samples may give a false alarm.


@pytest.mark.parametrize("name", ["steep_trend", "swell", "daily_by_5_minutes", "held_readings"])
@pytest.mark.slow
def test_a_moving_background_raises_no_alarm_and_hides_no_step(name):
    x, _ = cases.MOVING[name](np.random.default_rng(0), steps=0)
    x = x[:1980] + 15 * (np.arange(1980) >= 1800)
    assert positions(x) == [1800]


def test_a_shift_in_a_gap_is_announced_where_the_samples_resume():
    x = noisy([0, np.nan, 0, np.nan, 9], [200, 300, 100, 2500, 20])
    (change,) = Monitor().update(x)
    assert (change.low, change.index) == (600, 3100)


def test_a_season_that_is_given_serves_from_its_third_cycle():
    profile = np.random.default_rng(1).normal(0, 10, 50)
    x = noisy([0, 6], [170, 30]) + np.tile(profile, 4)
    assert positions(x, RobustWindow(period=50)) == [170]
    assert positions(x, RobustWindow(period=None)) == []


@pytest.mark.parametrize("period", ["auto", "1D"])
def test_a_daily_season_follows_the_local_clock_through_missing_rows(period):
    times = pd.date_range("2024-03-10", periods=900, freq="h", tz="Europe/Paris")
    x = pd.Series(noisy([0, 6], [800, 100]) + 20 * (abs(times.hour - 12) < 2), times)
    x = x.drop(times[[*range(600, 611), *range(780, 785)]])
    assert [c.label for c in Monitor(RobustWindow(period=period)).update(x)] == [times[800]]


def test_a_week_of_business_days():
    days = pd.bdate_range("2022", periods=400)
    x = pd.Series(noisy([0, 6], [380, 20]) + 15 * (days.day_of_week == 0), days)
    assert [change.label for change in Monitor().update(x)] == [days[380]]


def test_the_settings_of_a_search_hold():
    x = noisy([0, 12, 0, 12], [203, 20, 200, 100])
    assert positions(x) == [203, 223, 423]
    assert positions(x, RobustWindow(min_size=40)) == [423]
    assert positions(x, RobustWindow(jump=5), history=128) == [205, 225, 425]
    assert positions(x, RobustWindow(30), history=64) == [203, 223, 423]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [100, 200, 300, 400]),
        ({"direction": "up"}, [100, 200, 400]),
        ({"direction": "down"}, [300]),
        ({"min_shift": 5}, [300, 400]),  # The two small steps do not add up.
        ({"min_shift": "10%", "direction": "up"}, [400]),  # Of 88, to which the fall has led.
    ],
)
def test_min_shift_and_direction_choose(options, expected):
    assert positions(noisy([100, 103, 106, 88, 97.5], 100, 0.2), **options) == expected


def test_a_shift_that_only_just_reaches_min_shift_gets_time_to_show_it():
    x = noisy([0, 5.3], [300, 200], 0.5)
    x[300:308] -= 0.55
    ((index, when),) = one_by_one(Monitor(min_shift=5), x)
    assert index == 300
    assert when > 308


def test_channels_are_chosen_by_name_and_noise_has_no_direction():
    frame = pd.DataFrame(noisy([[0, 0, 0], [0, -9, 0], [9, -9, 0]], 150), columns=list("abc"))
    assert positions(frame, direction="up") == [300]
    assert positions(frame, min_shift={"a": 20, "b": 5, "c": 0}) == [150]


def test_fewer_false_alarms_cost_delay():
    x = noisy([0, 1.8], [500, 300])  # A clear step is announced as soon as it can be, either way.
    (_, soon), (_, late) = (
        one_by_one(Monitor(samples_per_false_alarm=k), x)[0] for k in (1e4, 3e5)
    )
    assert 506 <= soon < late


@settings(max_examples=5)
@given(cuts=st.lists(st.integers(0, 600), max_size=12), stored=st.booleans())
@pytest.mark.slow
def test_neither_batches_nor_pickles_change_anything(cuts, stored):
    whole, monitor, changes = Monitor(history=200), Monitor(history=200), []
    for part in np.split(messy(), sorted(cuts)):
        changes += monitor.update(part)
        monitor = pickle.loads(pickle.dumps(monitor)) if stored else monitor
    assert changes == whole.update(messy())
    assert [change.index for change in changes] == [250, 450]
    assert repr(monitor.__getstate__()) == repr(whole.__getstate__())


def test_a_nightly_job_loads_adds_and_saves():
    x = pd.DataFrame(np.c_[messy(), -messy()], pd.date_range("2024", periods=600), ["a", "b"])[:270]
    stored, changes = pickle.dumps(Monitor()), []
    for _, row in x.iterrows():
        monitor = pickle.loads(stored)
        changes += monitor.update(row)
        stored = pickle.dumps(monitor)
    assert b"rccat._" not in stored
    assert [change.label for change in changes] == [x.index[250]]
    np.testing.assert_equal(*([astuple(c) for c in cs] for cs in (changes, Monitor().update(x))))


def test_memory_is_bounded():
    monitor, sizes = Monitor(history=256), []
    for _ in range(3):
        monitor.update(noisy([0, 9], 600))
        sizes.append(len(pickle.dumps(monitor)))
    assert max(sizes) < min(sizes) + 100 < 8000


def test_pending_and_the_report_are_those_of_the_history():
    x, monitor = noisy([0, 10, 25], [450, 50, 3]), Monitor(history=200)
    assert monitor.pending is None
    with pytest.raises(RuntimeError, match="no samples"):
        monitor.report()
    monitor.update(x)
    report, offline = monitor.report(), RobustWindow().fit(x[-200:]).report()
    assert np.array_equal(report.fitted, offline.fitted)
    assert [(c.index, c.label) for c in report.changes] == [(147, 450)]
    assert (monitor.pending.index, monitor.pending.shift) == (500, offline.pending.shift)
    report.plot()
    assert [change.index for change in monitor.update(noisy([25], 3))] == [500]
    assert monitor.pending is None


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "most"), [(signals.STREAMS[1], 9), (signals.STREAMS[2], 11)])
def test_the_delay_in_heavy_tails_and_spikes(kind, most):
    delays, false = [], 0
    for rng in map(np.random.default_rng, range(15)):
        x, monitor = signals.stream(kind, rng, 1100, 1000), Monitor()
        false += len(monitor.update(x[:1000]))
        delays.append(min((n for _, n in one_by_one(monitor, x[1000:])), default=100))
    assert np.median(delays) <= most
    assert false <= 6


def test_a_stream_that_starts_with_a_long_gap_is_watched_from_its_first_value():
    x = noisy([np.nan, 0, 9], [3000, 50, 10])
    assert positions(x) == [3050]


def test_a_missing_sample_does_not_make_a_burst_a_change():
    assert positions(noisy([0, 30, np.nan, 30, 0], [300, 2, 3, 3, 50])) == []


@pytest.mark.parametrize("algo", [RobustWindow(), RobustWindow(20, min_size=4)], ids=repr)
def test_pending_may_be_read_from_the_first_sample(algo):
    monitor = Monitor(algo)
    for value in [np.nan, *[5.0] * 24]:
        monitor.update(value)
        assert monitor.pending is None
    monitor.update(50)
    assert monitor.pending.index == 25
