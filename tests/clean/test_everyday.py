"""Ordinary events on ordinary backgrounds: no stage may swallow a level."""

import cases
import everyday
import numpy as np
import pytest

from ruptures_rccat import RobustWindow
from ruptures_rccat._clean import still_runs, tick


def auto(x):
    return RobustWindow().fit_predict(x)


def rates(seeds, **factors):
    errors = everyday.score(auto, seeds, **factors)["all"]
    return {name: np.mean(made) for name, made in errors.items()}


@pytest.mark.slow
def test_a_sample_of_everyday_signals():
    errors = rates(range(600))
    assert errors["missed"] <= 0.025
    assert errors["extra"] <= 0.04
    assert errors["false alarm"] <= 0.06


@pytest.mark.slow
@pytest.mark.parametrize("event", ["zero", "at_a_limit", "higher_and_louder"])
def test_the_plainest_events(event):
    assert rates(range(150), events={event: everyday.EVENTS[event]})["missed"] <= 0.04


def test_the_measure_tells_plain_from_faint_and_counts_each_error(z):
    late = np.arange(200) >= 100
    assert everyday.plain(z + 9 * late, [100]) == {100: 5}
    assert everyday.plain(z + late / 2, [100]) == {}
    signal = everyday.Signal(z + 9 * late, [100], z, ("steady",))
    assert list(everyday.errors(signal, lambda x: [200]).values()) == [True, False, False]
    assert list(everyday.errors(signal, lambda x: [30, 104, 200]).values()) == [False, True, True]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("span", [(400, 600), (400, 412), (150, 1000), (0, 850)], ids=str)
def test_a_metric_that_falls_to_zero(seed, span):
    x = np.random.default_rng(seed).normal(100, 10, 1000)
    x[slice(*span)] = 0
    assert auto(x) == sorted({*span, 1000} - {0})


def test_a_run_of_one_value_takes_the_noise_of_the_rest(z):
    z[40:180] = -9
    cleaned = RobustWindow().fit(z)._state.search.model.cleaned
    assert cleaned.kept.all()
    assert cleaned.scale * cleaned.units == pytest.approx(1, abs=0.3)


def test_a_step_between_two_long_rests_is_not_judged_by_the_noise_elsewhere():
    x = np.r_[np.zeros(200), np.full(200, 5), np.random.default_rng(0).normal(500, 50, 300)]
    assert auto(x) == [200, 400, 700]


SMOOTH = {
    "constant": np.ones_like,
    "line": lambda t: 100 + t,
    "wave": lambda t: 10 + np.sin(t / 20),
    "parabola": lambda t: 10 + (t / 200) ** 2,
    "root": lambda t: 10 + np.sqrt(t) / 5,
}


@pytest.mark.parametrize("shape", SMOOTH)
@pytest.mark.parametrize("length", [7, 10, 20])
@pytest.mark.parametrize("noise", [0, 0.001])
def test_a_short_outage_on_a_smooth_signal(shape, length, noise):
    x = np.random.default_rng(0).normal(SMOOTH[shape](np.arange(500.0)), noise)
    assert auto(x) == [500]
    x[200 : 200 + length] = 0
    assert auto(x) == [200, 200 + length, 500]


def test_the_edges_of_close_plateaus_come_both_or_not_at_all():
    right = 0
    for rng in map(np.random.default_rng, range(40)):
        x, edges = rng.normal(size=400), 150 + np.cumsum([0, rng.integers(4, 14), 4, 8])
        x += 9 * (edges.searchsorted(np.arange(400), "right") % 2)
        found = auto(x)[:-1]
        right += len(found) % 2 == 0 and cases.matches(edges.tolist(), found, 1) == len(found)
    assert right >= 37


@pytest.mark.parametrize("slope", [0.2, 2, 20])
def test_steep_stretches_beside_a_flat_one_are_no_steps(slope):
    t = np.arange(2000)
    assert auto(np.random.default_rng(1).normal(slope * np.clip(t - 700, 0, 900))) == [2000]


def test_still_runs_bridge_an_outlier_but_not_a_working_day():
    x = np.r_[1:4, [0] * 5, 9, [0] * 4, 4:12, [0] * 6, [7] * 5, 1.0]
    assert np.transpose(still_runs(x)).tolist() == [[3, 13], [21, 27]]


def test_a_tick_is_common_and_no_switch(z):
    assert tick(np.round(z * 2) / 100) == pytest.approx(0.01)
    assert tick(z) == tick(1.0 * (z > 0)) == tick(np.repeat([0.0, 3, 6], 50)) == 0


@pytest.mark.slow
def test_the_textbook():
    scores = [
        cases.pooled_f1([(true, auto(x)[:-1])], margin)
        for make, margin in cases.TEXTBOOK.values()
        for x, true in map(make, map(np.random.default_rng, range(40)))
    ]
    assert np.mean(scores) >= 0.76  # The standard error is 0.02.


def test_no_change_stands_inside_an_outage_of_a_coarse_sensor():
    readings = "101111111211201021011111112000000000000011111110102111"
    readings += "12011011121221300000000000000001111111111111112122111"
    changes = set(RobustWindow().fit_predict(list(map(int, readings)), level=0.2)[:-1])
    assert changes
    assert not changes & {*range(28, 40), *range(70, 85)}
