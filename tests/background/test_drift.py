import cases
import numpy as np
import pytest
import real
import signals

from ruptures_rccat import RobustWindow, metrics
from ruptures_rccat._arrays import Sums
from ruptures_rccat._background import WindowSample
from ruptures_rccat._input import Clock

T = np.arange(2000)


def auto(x, period=None):
    return RobustWindow().fit_predict(x)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


@pytest.mark.slow
def test_a_line_explains_faint_stairs_but_no_sharp_jumps():
    """The steps on a fast walk are in some doubt, and a line often fits it better than they do."""
    made = (cases.MOVING["fast_walk"](np.random.default_rng(seed)) for seed in range(20))
    assert cases.pooled_f1([(true, auto(x)[:-1]) for x, true in made], 10) > 0.97
    trend = T / 100 + 5 * np.sin(T * np.pi / 12)
    assert sum(len(auto(trend + noise(T.size, seed=seed))) > 1 for seed in range(20)) <= 1


def test_the_window_differences_against_a_loop():
    x, times = noise(300).cumsum(), np.abs(noise(300, seed=1)).cumsum()
    window_sample = WindowSample.of(Sums.of(x), Clock(300, times), np.array([1, 4, 32]))
    pace = (times[-1] - times[0] + 1) / 300
    for i, w in enumerate(window_sample.widths):
        moves, apart = (
            np.array([v[k : k + w].mean() - v[k - w : k].mean() for k in window_sample.edges[1, i]])
            for v in (x, times / pace)
        )
        assert window_sample.pairs.z()[0, 0, i] == pytest.approx(moves * np.sqrt(w / 2))
        assert window_sample.pairs.apart[0, 0, i] == pytest.approx(apart)
        two, three = window_sample.away(np.array([100]))[0, :, i].tolist()
        assert two == [not k - w < 100 < k + w for k in window_sample.edges[1, i]]
        assert three == [
            k + w < 300 and not k - w < 100 < k + 2 * w for k in window_sample.edges[1, i]
        ]


@pytest.mark.parametrize("name", cases.MOVING)
@pytest.mark.slow
def test_moving_backgrounds(name):
    scores, covered, alarms = [], [], 0
    for seed in range(20):
        x, true = cases.MOVING[name](np.random.default_rng(seed))
        changes = RobustWindow().fit(x).report().changes
        scores.append(cases.pooled_f1([(true, [c.index for c in changes])], 10))
        covered += [any(c.low <= k <= c.high for c in changes) for k in true]
        assert all(c.p_value <= 0.05 for c in changes)
        alarms += len(auto(cases.MOVING[name](np.random.default_rng(seed), steps=0)[0])) > 1
    assert np.mean(scores) >= 0.85
    # At a true 95%, under 85% has a chance under 1%. On a slow season, some steps are missed.
    assert np.mean(covered) >= (0.8 if name == "yearly_by_day" else 0.85)
    assert alarms <= 5  # Likewise, at a true 10%.


def test_the_report_separates_steps_from_drift():
    trend = 20 * np.sin(T / 700)
    report = RobustWindow().fit(100 + trend + 5 * (T >= 800) + noise(2000)).report()
    (change,) = report.changes
    assert change.before == pytest.approx(100 + trend[800], abs=0.7)
    assert change.shift == pytest.approx(5, abs=0.8)
    assert np.std(report.background - trend) < 0.5
    assert [s.scale for s in report.segments] == pytest.approx([1, 1], abs=0.1)
    assert "drifts" in str(report)
    assert "level + background" in [line.get_label() for line in report.plot()[1][0].lines]


@pytest.mark.parametrize("width", [None, 100])
@pytest.mark.parametrize("rule", [{}, {"n_bkps": 2}, {"pen": 50}, {"epsilon": 2300}], ids=str)
def test_every_rule_allows_for_the_background(width, rule):
    x = T / 50 + 3 * np.sin(T / 5) - 4 * (T >= 600) + 4 * (T >= 1500) + noise(2000)
    assert RobustWindow(width).fit_predict(x, **rule) == pytest.approx([600, 1500, 2000], abs=3)


def test_n_bkps_gives_as_many_as_asked_and_drift_can_be_turned_off():
    x = T / 100 + noise(2000)
    assert len(RobustWindow().fit_predict(x, n_bkps=30)) == 31
    assert auto(x) == [2000]
    assert len(RobustWindow(drift=False).fit_predict(x)) > 10


@pytest.mark.parametrize("slope", [0.02, 0.2, 2])
def test_a_bend_is_no_change_and_hides_none(slope):
    x = slope * (np.maximum(T - 700, 0) - 2 * np.maximum(T - 1400, 0)) + noise(2000)
    assert auto(x) == [2000]
    assert auto(x + (5 + 10 * slope) * (T >= 1000)) == pytest.approx([1000, 2000], abs=2)


def test_a_gentle_trend_with_bends_is_not_cut_into_steps():
    shape = 0.02 * (np.maximum(T - 700, 0) - 2 * np.maximum(T - 1400, 0)) + 5 * (T >= 1000)
    assert sum(len(auto(shape + noise(2000, seed=seed))) != 2 for seed in range(40)) <= 3


@pytest.mark.parametrize("seed", range(3))
def test_steps_no_larger_than_the_trend_between_them_are_neither_drift_nor_a_season(seed):
    rng, t = np.random.default_rng(seed), np.arange(20_000)
    ends = [*rng.integers(100, 300, 90).cumsum().tolist(), t.size]
    x = 2.5 * (np.searchsorted(ends, t, "right") % 2) + t / 100 + rng.standard_t(3, t.size)
    assert metrics.f1_score(ends, auto(x), 10) > 0.9


def test_a_trend_goes_on_during_a_gap():
    x = T / 20 + noise(2000)
    x[900:1100] = np.nan
    assert auto(x) == [2000]
    assert auto(x + 30 * (T >= 1000)) == [1100, 2000]


def test_a_short_gap_at_a_step_costs_it_little_evidence():
    x = signals.ar1(np.random.default_rng(0), 2000, 0.8) + T / 300 + 4 * (T >= 1000)
    (plain,) = RobustWindow().fit(x).report().changes
    x[1000:1012] = np.nan
    (gapped,) = RobustWindow().fit(x).report().changes
    assert np.log(gapped.p_value) == pytest.approx(np.log(plain.p_value), rel=0.25)


@pytest.mark.parametrize("length", [12, 36])
@pytest.mark.parametrize("size", [10, 200])
def test_a_slow_shift_is_one_change_whose_interval_covers_it(length, size):
    x = size * np.clip((T - 1000) / length, 0, 1) + noise(2000)
    (change,) = RobustWindow().fit(x).report().changes
    assert change.low <= 1000 + length / 4 < change.index < 1000 + 3 * length / 4 <= change.high
    assert change.shift == pytest.approx(size, rel=0.15)


def test_one_drifting_channel_neither_floods_nor_hides():
    right = 0
    for seed in range(10):
        x = noise(2000, 4, seed=seed)
        x[:, 0] += noise(2000, seed=seed + 99).cumsum() + T / 10
        x[1200:, 2] += 1
        report = RobustWindow().fit(x).report()
        right += [c.index for c in report.changes] == pytest.approx([1200], abs=20)
    assert right >= 8


@pytest.mark.slow
def test_more_of_the_same_never_turns_many_changes_into_none():
    for seed in range(10):
        t = np.arange(4200)
        x = 6 * (t // 190 % 2) + 0.2 * noise(4200, seed=seed).cumsum() + 3 * np.sin(t / 4.1)
        x += noise(4200, seed=seed + 50)
        assert min(len(auto(x[:4000])), len(auto(x))) >= 10  # Of 21 and 22.


@pytest.mark.slow
def test_planted_steps(data):
    scores = [real.planted_f1(data, name, range(12), auto) for name in real.BACKGROUNDS]
    assert np.mean(scores) >= 0.78  # Twelve runs have a standard error of 0.015.


def test_the_earthquake(data):
    hits, changes = real.gnss_counts(data, auto)
    assert hits >= 16
    assert changes <= 45


@pytest.mark.parametrize("length", [8, 20, 40])
def test_a_slow_shift_on_a_walk_keeps_its_whole_size(length):
    x = 400 * np.clip((T - 1000) / length + 0.5, 0, 1) + noise(2000).cumsum()
    (change,) = (c for c in RobustWindow().fit(x).report().changes if abs(c.shift) > 20)
    assert change.index == pytest.approx(1000, abs=3)
    assert change.shift == pytest.approx(400, rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_a_gentle_trend_is_not_counted_into_the_steps(seed):
    t = np.arange(240)
    x = np.random.default_rng(seed).normal(0.03 * t - 4 * (t // 80))
    shifts = [change.shift for change in RobustWindow().fit(x).report([80, 160, 240]).changes]
    assert np.mean(shifts) == pytest.approx(-4, abs=1)  # Between flat levels it is -1.6.
