"""A few seeded cases of each kind; benchmarks/accuracy.py has the full runs."""

from functools import cache

import numpy as np
import pytest
import real
import ruptures as rpt
import signals
from hypothesis import given
from hypothesis import strategies as st

from ruptures_rccat import CostCatoni, RobustWindow, datasets, metrics
from ruptures_rccat._clean import channel

pytestmark = pytest.mark.slow

widths = pytest.mark.parametrize("width", [None, 100])


def auto(x, **settings):
    return RobustWindow(**settings).fit_predict(x)


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


# Aims that the judge misses, and the F1 that it must keep meanwhile (docs/accuracy.md).
SHORT = {"blocks": 0.8, "blocks +10%": 0.75, "stairs +10%": 0.92}
missed = pytest.mark.xfail(strict=True, reason="The judge misses this aim.")


@cache
def mean_f1(name):
    made = (signals.CASES[name][0](np.random.default_rng(seed)) for seed in range(100))
    return np.mean([signals.f1(truth, auto(x)) for x, truth in made])


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[missed] * (name in SHORT)) for name in signals.CASES]
)
def test_f1(name):
    assert mean_f1(name) >= (signals.CASES[name][1] or 0.8)


@pytest.mark.parametrize("name", SHORT)
def test_a_missed_aim_keeps_its_floor(name):
    assert mean_f1(name) >= SHORT[name]


@pytest.mark.parametrize("name", signals.NULLS)
@pytest.mark.parametrize("n", [100, 1500])
def test_false_alarms(name, n):
    rng = np.random.default_rng(0)
    alarms = sum(len(auto(signals.NULLS[name](rng, n))) > 1 for _ in range(100))
    assert alarms <= 10  # At a true 5%, more has a chance of 1%.


@pytest.mark.parametrize("name", ["no outliers, then 30%", "20% at 100, then at −100"])
def test_outliers_that_change_their_rate_or_side_in_a_long_signal(name):
    made = (signals.NULLS[name](np.random.default_rng(seed), 100_000) for seed in range(40))
    assert sum(len(auto(x)) > 1 for x in made) <= 5  # At a true 5%, more has a chance of 1.4%.


def test_level_moves_the_false_alarms():
    fits = [RobustWindow().fit(noise(500, seed)) for seed in range(300)]
    low, usual, high = (
        np.mean([len(algo.predict(level=level)) > 1 for algo in fits])
        for level in (0.01, 0.05, 0.2)
    )
    assert low <= 0.02
    assert low <= usual <= 0.07
    assert usual + 0.02 < high <= 0.23  # Plain noise uses only part of the level.


def test_a_long_signal_keeps_its_level_and_its_faint_steps():
    noises, late = [noise(50_000, seed) for seed in range(60)], np.arange(50_000) >= 25_000
    assert sum(len(auto(x)) > 1 for x in noises) <= 7  # At a true 5%, more has a chance of 1%.
    assert sum(len(auto(x + 0.08 * late)) == 2 for x in noises) >= 45  # Its gain is 7 log n.


@pytest.mark.parametrize(("setting", "eta"), [(1, 0.05), (1, 0.4), (2, 0.05), (2, 0.4), (3, 0.4)])
def test_the_papers_tables(setting, eta):
    cases = [datasets.paper_setting(setting, eta, seed=seed) for seed in range(150)]
    errors = [metrics.detection_error(t, RobustWindow(160).fit_predict(x, 2)) for x, t in cases]
    assert np.mean(errors) <= (2.0 if eta == 0.05 else 4.0)


@given(
    seed=st.integers(0, 10**6),
    power=st.floats(-9, 9),
    sign=st.sampled_from([-1, 1]),
    offset=st.floats(-1e4, 1e4),
    name=st.sampled_from(list(signals.CASES)),
    width=st.sampled_from([None, 20]),
    pen=st.sampled_from([None, 25]),
)
def test_units_do_not_matter(seed, power, sign, offset, name, width, pen):
    x, _ = signals.CASES[name][0](np.random.default_rng(seed))
    moved = sign * 10**power * (x + offset)
    assert RobustWindow(width).fit_predict(moved, pen=pen) == RobustWindow(width).fit_predict(
        x, pen=pen
    )


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_extreme_units(step, factor):
    algo = RobustWindow().fit(step * factor)
    assert algo.report().changes[0].shift == pytest.approx(5 * factor, rel=0.1, abs=0)


@widths
def test_nothing_is_lost_to_rounding(width):
    ends = list(range(200, 100_001, 200))
    assert auto(noise(100_000) + 20 * signals.steps(range(500), ends), width=width) == ends
    ends = [300, 600, 900, 1200]
    for pen in None, 30:
        usual, *huge = (
            RobustWindow(width).fit_predict(
                noise(1200) + signals.steps([0, c, 0, 3], ends), pen=pen
            )
            for c in (1e3, 1e9, 1e13)
        )
        assert huge == [usual, usual]
        assert metrics.evaluate(ends, usual, 3)["recall"] == 1
    for levels in [0, 1e9, 1e9 + 3, 0], [0, 9.97e36, 0, 3]:  # The second holds fill values.
        found = auto(noise(1200) + signals.steps(levels, ends), width=width)
        assert metrics.evaluate(ends, found, 3)["recall"] == 1


@widths
@pytest.mark.parametrize("size", [1e3, 1e15])
def test_a_stretch_of_garbage_hides_no_other_change(width, size):
    x = noise(2000) + signals.steps([0, 3], [1500, 2000])
    x[300:500] *= size
    assert auto(x, width=width) == pytest.approx([1500, 2000], abs=2)


def test_n_bkps_ranks_cliffs_by_height():
    x = noise(400) + signals.steps([0, 1e7, 1e7 + 1e12, 1e7 + 1e12 + 1e9], [100, 200, 300, 400])
    assert RobustWindow(40).fit_predict(x, n_bkps=1) == [200, 400]


@widths
def test_a_reading_caught_mid_step_gives_one_change(width):
    x = noise(600) + signals.steps([0, 300, 700, 1000, 1003], [200, 201, 202, 400, 600])
    assert auto(x, width=width) == pytest.approx([201, 400, 600], abs=2)


@pytest.mark.parametrize("size", [3, 6, 50])
def test_min_size_turns_short_excursions_into_outliers(size):
    x = noise(1000) + signals.steps([0, size, 0, 3], [300, 330, 700, 1000])
    assert auto(x) == pytest.approx([300, 330, 700, 1000], abs=2)
    assert auto(x, min_size=25) == pytest.approx([300, 330, 700, 1000], abs=2)
    algo = RobustWindow(min_size=50).fit(x)
    assert algo.predict() == algo.predict(pen=25) == pytest.approx([700, 1000], abs=2)
    assert algo.report().outliers[302:328].all()


@pytest.mark.parametrize("size", [5, 8, 50])
def test_bursts_are_no_segments(size):
    x = noise(3000)
    x[np.arange(3000) % 300 >= 295] += size
    x[-5:] -= size
    assert auto(x) == [3000]


def test_a_long_run_is_a_segment_amid_outliers():
    x, _ = datasets.contaminate(noise(1000), [1000], 0.2, 100, seed=0)
    x[400:440] = 100 + noise(40)
    assert auto(x) == pytest.approx([400, 440, 1000], abs=3)


@widths
def test_a_shift_during_a_stuck_reading_is_reported_once(width):
    x = noise(1000) + signals.steps([0, 3], [500, 1000])
    x[420:580] = np.median(x[400:420])
    change, _ = RobustWindow(width).fit_predict(x, pen=25)
    assert 420 <= change <= 582


def test_a_faint_shift_in_skewed_noise_stays_where_it_is():
    for seed in range(5):
        x = np.random.default_rng(seed).lognormal(size=60_000)
        x[30_000:] += 0.12
        assert RobustWindow().fit_predict(x, n_bkps=1)[0] == pytest.approx(30_000, abs=1500)


@pytest.mark.parametrize(("every", "n"), [(20, 20_000), (50, 300_000), (20, 1_000_000)])
def test_crowded_changes(every, n):
    rng, ends = np.random.default_rng(0), list(range(every, n + 1, every))
    x = signals.spoil(rng, 3 * (np.arange(n) // every % 2) + rng.standard_t(3, n), 0.1, 100)
    assert metrics.f1_score(ends, auto(x), 5) > 0.95


def test_the_pieces_of_a_long_signal_leave_no_seams(monkeypatch):
    x, ends = noise(40_000), [8_000, 20_000, 40_000]
    x = signals.spoil(np.random.default_rng(0), x + signals.steps([0, 5, 1], ends), 0.2, -80)
    whole = auto(x)
    monkeypatch.setattr(channel, "PIECE", 1000)
    assert auto(x) == whole == pytest.approx(ends, abs=2)


@pytest.mark.parametrize("name", signals.CHANNEL_CASES)
def test_many_channels(name):
    cases = [signals.CHANNEL_CASES[name](np.random.default_rng(seed)) for seed in range(10)]
    assert np.mean([signals.f1(truth, auto(x)) for x, truth in cases]) >= 0.9


@widths
def test_channels_count_equally_and_dead_ones_do_no_harm(width):
    x = np.column_stack([noise(600, 1) + signals.steps([0, 3], [200, 600]), noise(600, 2)])
    x[400:, 1] += 3
    found = auto(x, width=width)
    assert found == pytest.approx([200, 400, 600], abs=2)
    assert auto(x * [1e-6, 1e6], width=width) == found
    assert auto(np.column_stack([x, np.full((600, 18), 7), x * np.nan]), width=width) == found


def test_the_well_log(data):
    x, people = real.well_log(data)
    assert metrics.annotator_f1(people, auto(x), 30) >= 0.84
    assert metrics.annotator_f1(people, auto(x, width=100), 30) >= 0.85
    algo = rpt.RobustWindow(custom_cost=CostCatoni()).fit(x)
    for pen in 25, 100, 200:
        found = np.array(algo.predict(pen=pen))
        assert all(np.abs(found - 6 * k).min() <= 10 for k in (179, 255, 281, 311, 402, 422, 432))
        for spike in 356, 717, 1428, 3490:  # The two longer dips are short segments.
            assert np.count_nonzero(np.abs(found - spike) <= 15) == 0


def test_tcpd_beats_predicting_nothing(data):
    cases = [(people, auto(x)) for x, people in real.tcpd(data)]
    for score in metrics.annotator_f1, metrics.covering:
        nothing = np.mean([score(people, found[-1:]) for people, found in cases])
        assert np.mean([score(*case) for case in cases]) > nothing + 0.05


@pytest.mark.parametrize("name", real.NAB)
def test_server_metrics(data, name):
    found = np.array(auto(real.nab(data, name))[:-1])
    listed = real.NAB[name]
    assert all(np.abs(found - k).min() <= 60 for k in listed)
    assert len(found) <= 2 * len(listed)


def test_stuck_readings_that_meet_in_a_long_signal_are_no_change():
    made = (signals.NULLS["stuck readings"](np.random.default_rng(s), 100_000) for s in range(20))
    assert sum(len(auto(x)) > 1 for x in made) <= 4


@pytest.mark.parametrize("rule", [{}, {"n_bkps": 1}, {"pen": 30}, {"threshold": 2}])
def test_one_width_sees_a_shift_in_a_gap_that_is_longer_than_its_windows(rule):
    x = np.random.default_rng(1).normal(size=(1000, 2))
    x[400:600, 0] = np.nan
    x[600:, 0] += 5
    assert RobustWindow(width=100).fit_predict(x, **rule) == [600, 1000]
