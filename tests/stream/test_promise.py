"""What the offline search is sure of is announced, soon, in sizes that add up."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ruptures_rccat import Monitor, RobustWindow
from ruptures_rccat._stream.cycles import Cycle
from ruptures_rccat._stream.state import TRUSTED, MonitorState


def noisy(levels, lengths, sd=1.0, seed=0):
    return np.random.default_rng(seed).normal(np.repeat(levels, lengths), sd)


def announced(monitor, x):
    return [(change, n) for n, value in enumerate(x, 1) for change in monitor.update(value)]


@pytest.mark.slow
@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    least=st.sampled_from([None, 8]),
    direction=st.sampled_from(["both", "up", "down"]),
)
def test_the_promise(seed, least, direction):
    rng, t = np.random.default_rng(seed), np.arange(700)
    starts, sizes = np.array([150, 330, 510]), rng.uniform(20, 60, 3) * rng.choice([-1, 1], 3)
    lengths = rng.choice([1, 1, 5, 20], 3)
    x = np.clip((t[:, None] - starts + 1) / lengths, 0, 1) @ sizes + rng.standard_t(5, 700)
    x += (rng.random(700) < 0.02) * 200 + t * rng.choice([0, 0.01])
    told = announced(Monitor(min_shift=least, direction=direction), x)

    def was_sure_before(n, start, length):
        found = RobustWindow().fit_predict(x[:n], level=0.001)[:-1]
        return any(0 <= k - start <= length for k in found)

    for start, size, length in zip(starts, sizes, lengths, strict=True):
        own = [(c.shift, n) for c, n in told if -10 <= c.index - start <= length + 10]
        if direction == ("down" if size > 0 else "up"):
            assert not own
        elif was_sure_before(700, start, length):
            assert not was_sure_before(own[0][1] - 30, start, length)
            slack = (least or 0) + 4 + (length > 5) * abs(size) / 10  # A ramp's ends are unclear.
            assert sum(shift for shift, _ in own) == pytest.approx(size, abs=slack)


@pytest.mark.parametrize("seed", range(3))
def test_a_gradual_regression(seed):
    x = np.random.default_rng(seed).normal(
        100 + 10 * np.clip((np.arange(400) - 200) / 24, 0, 1), 0.3
    )
    assert 5 <= sum(c.shift for c in Monitor(min_shift="5%", direction="up").update(x)) < 11
    # A rest of under a quarter of what was told is not announced.
    assert 8 <= sum(c.shift for c in Monitor().update(x)) < 11


@pytest.mark.parametrize("wait", [4, 6, 9])
def test_a_large_step_just_after_a_small_one(wait):
    x = noisy([100, 82, 37], [60, wait, 40], 0.5)
    assert sum(c.shift for c in Monitor().update(x)) == pytest.approx(-63, abs=3)
    assert Monitor(min_shift="25%").update(x)[-1].after == pytest.approx(37, abs=2)


@pytest.mark.parametrize("sd", [0, 10])
def test_an_outage_and_its_end(sd):
    x = noisy([100], 1100, sd)
    x[1000:1015] = 0
    (down, first), (up, second) = announced(Monitor(), x)
    assert (down.index, down.lasting, up.index, up.lasting) == (1000, True, 1015, False)
    assert first <= 1010
    assert second <= 1025


@pytest.mark.parametrize("slope", [0.3, -5])
def test_a_steep_trend_does_not_delay_a_step(slope):
    x = noisy([0, 40 * slope], [400, 12]) + slope * np.arange(412)
    assert [change.index for change in Monitor().update(x)] == [400]


def test_a_long_suspicion_delays_a_step_but_little():
    minutes = np.random.default_rng(1).uniform(0.2, 1.8, 514).cumsum()
    x = noisy([0, -200], [500, 14]) - 5 * minutes  # At uneven times, this keeps a trigger firing.
    times = pd.Timestamp("2024") + pd.to_timedelta(minutes, "m")
    assert [change.index for change in Monitor().update(x, times)] == [500]


@pytest.mark.slow
def test_an_error_rate_that_rises():
    rate = np.repeat([0.05, 0.3], [1100, 150])
    streams = (1.0 * (np.random.default_rng(seed).random(1250) < rate) for seed in range(10))
    assert sum(any(change.index > 1040 for change in Monitor().update(x)) for x in streams) >= 8


@pytest.mark.slow
def test_mixed_machines_and_then_one_fast_one():
    for rng in map(np.random.default_rng, range(20)):
        runs = np.r_[rng.choice([50.0, 70, 90], 380, p=[0.45, 0.35, 0.2]), np.full(40, 36.0)]
        assert Monitor().update(runs * rng.normal(1, 0.03, 420))[-1].index == pytest.approx(
            380, abs=9
        )


@pytest.mark.parametrize("seed", range(5))
def test_a_shift_is_pending_until_it_is_announced(seed):
    x, monitor = noisy([0, 6], [300, 40], seed=seed), Monitor()
    monitor.update(x[:302])
    while not monitor.update(x[monitor.n_samples]):
        assert monitor.pending.index == pytest.approx(300, abs=1)
    assert monitor.pending is None


@pytest.mark.slow
def test_no_return_is_announced_without_the_rise_before_it():
    balanced = 0
    for rng in map(np.random.default_rng, range(12)):
        x = rng.normal(0, 0.25, 260).cumsum()
        x[150:175] += rng.gamma(8, 1, 25)
        ways = [np.sign(c.shift) for c in Monitor().update(x) if 145 <= c.index <= 180]
        assert ways[:1] != [-1]
        balanced += ways == [1, -1]
    assert balanced >= 6


def test_time_is_kept_across_a_pickle_and_a_change_of_the_clocks():
    times = pd.date_range("2024-10-27", periods=12, freq="30min", tz="Europe/Paris")
    assert not times.tz_localize(None).is_monotonic_increasing
    monitor = Monitor()
    for time in times.repeat(2):  # Equal times are allowed.
        monitor.update(1.0, time)
        monitor = pickle.loads(pickle.dumps(monitor))
    with pytest.raises(ValueError, match="is late"):
        monitor.update(1.0, times[-2])
    assert monitor.n_samples == 24


def test_a_young_season_makes_it_wary():
    monitor = Monitor()
    monitor.update(0.0)

    def rarity(seen):
        cycle = Cycle(False, 24, np.zeros(2), np.zeros((1, 2)), seen)
        return MonitorState([cycle])._rarity(monitor._settings)

    assert [rarity(TRUSTED / 4), rarity(TRUSTED), rarity(99)] == [40_000, 10_000, 10_000]
