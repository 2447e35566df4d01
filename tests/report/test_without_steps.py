"""Taking the steps out gives back the signal as it was before they were added."""

import pickle
from pathlib import Path

import cases
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from ruptures_rccat import RobustWindow

T = np.arange(1500)
BACKGROUNDS = {
    "flat": lambda rng: 0 * T,
    "trend": lambda rng: T / 50,
    "walk": lambda rng: rng.normal(0, 0.1, T.size).cumsum(),
    "trend and season": lambda rng: T / 100 + 5 * np.sin(T * np.pi / 12),
}
SHARP = np.repeat([0.0, 1, -0.5], 500)
SHAPES = {
    "sharp": SHARP,
    "one sample midway": np.convolve(np.r_[0, SHARP], [0.6, 0.4], "valid"),
    "ramp of 6": lfilter(np.full(6, 1 / 6), 1, SHARP),
    "ramp of 30": lfilter(np.full(30, 1 / 30), 1, SHARP),
    "lag": lfilter([0.15], [1, -0.85], SHARP),
}


def stepless(name, seed=0):
    """With spikes and gaps, but not at the steps: a spike there may pass for the step itself."""
    rng = np.random.default_rng(seed)
    clean = rng.normal(BACKGROUNDS[name](rng))
    x = cases.spiked(rng, clean)
    x[rng.random(T.size) < 0.03] = x[700:760] = np.nan
    return np.where((T + 20) % 500 < 60, clean, x)


@pytest.mark.parametrize("background", BACKGROUNDS)
def test_abrupt_steps_go_and_all_else_stays(background):
    before = stepless(background)
    x = before + 10 * SHARP
    given, report = x.copy(), RobustWindow().fit(x).report()
    first, last = report.without_steps(), report.without_steps("last")
    assert np.array_equal(x, given, equal_nan=True)
    assert np.array_equal(first[:500], x[:500], equal_nan=True)
    assert np.array_equal(last[1000:], x[1000:], equal_nan=True)
    assert first == pytest.approx(before, abs=1, nan_ok=True)
    assert last == pytest.approx(before - 5, abs=1, nan_ok=True)
    assert RobustWindow().fit_predict(first) == [T.size]


@pytest.mark.parametrize("size", [15, 300])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("background", BACKGROUNDS)
def test_a_slow_shift_leaves_no_spike(background, shape, size):
    before = stepless(background, 1)
    report = RobustWindow().fit(before + size * SHAPES[shape]).report(level=0.01)
    assert len(report.changes) == 2
    result = report.without_steps()
    assert np.nanmax(np.abs(result - before)) < 6
    left = np.array(RobustWindow().fit_predict(result, min_shift=1))
    assert np.abs(left[:, None] - [500, 1000]).min() > 50  # Elsewhere, a walk may give a change.


def test_outliers_and_gaps_inside_a_slow_shift_stay():
    before = np.random.default_rng(2).normal(size=T.size)
    before[[505, 512, 520, 1010]] = 500, np.nan, -80, 90
    result = RobustWindow().fit(before + 200 * SHAPES["ramp of 30"]).report().without_steps()
    assert result == pytest.approx(before, abs=4, nan_ok=True)


def test_channels_labels_and_a_channel_that_misses_a_segment():
    index = pd.date_range("2024", periods=T.size, freq="h", tz="Asia/Tokyo", name="when")
    before = pd.DataFrame({"a": stepless("trend"), "b": stepless("flat", 1) / 100}, index)
    before.iloc[500:1000, 1] = np.nan
    report = RobustWindow().fit(before + np.outer(SHARP, [10, 0.2])).report([500, 1000, 1500])
    pd.testing.assert_frame_equal(report.without_steps() / [1, 0.01], before / [1, 0.01], atol=1)
    one = RobustWindow().fit(before["a"] + 10 * SHARP).report().without_steps()
    pd.testing.assert_series_equal(one, before["a"], atol=1)


def test_steps_that_are_not_reported_stay():
    before = np.random.default_rng(0).normal(np.repeat([0, 2], [200, 1300]), 0.2)
    algo = RobustWindow().fit(before + 10 * SHARP)
    assert algo.report(algo.predict(min_shift=5)).without_steps() == pytest.approx(before, abs=0.1)
    assert np.array_equal(algo.report([T.size]).without_steps(), algo.signal[:, 0])


def test_noise_free_steps_go_exactly():
    assert RobustWindow().fit([3] * 20 + [7] * 20).report().without_steps().tolist() == [3] * 40


@pytest.mark.parametrize("background", ["flat", "trend", "trend and season"])
def test_fitted_is_the_signal_without_its_noise(background):
    truth = BACKGROUNDS[background](None) + 10 * SHARP
    x = stepless(background) + 10 * SHARP
    assert RobustWindow().fit(x).report().fitted == pytest.approx(truth, abs=1)
    both = RobustWindow().fit(np.c_[x, -2 * x]).report().fitted
    assert both == pytest.approx(np.c_[truth, -2 * truth], abs=2)


@pytest.mark.parametrize("release", ["7c00214", "e67f29f"])
def test_a_stored_report_has_both(release):
    path = Path(__file__).parent.parent / "stored" / release / "report_default.pickle"
    report = pickle.loads(path.read_bytes())
    assert report.fitted == pytest.approx(np.repeat([0, 8], 30), abs=0.5)
    assert report.without_steps()[30:].mean() == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("reference", ["middle", 0, None, np.zeros(2)])
def test_a_wrong_reference(step, reference):
    with pytest.raises(ValueError, match='"first" or "last"'):
        RobustWindow().fit(step).report().without_steps(reference)


@pytest.mark.parametrize("background", BACKGROUNDS)
@pytest.mark.parametrize("reference", ["first", "last"])
def test_an_error_code_may_become_missing_values(background, reference):
    before = stepless(background)
    x = before + 10 * (T >= 1000)
    x[300:340] = -9999
    result = (
        RobustWindow()
        .fit(x)
        .report([300, 340, 1000, 1500])
        .without_steps(reference, episodes="missing")
    )
    before[300:340] = np.nan
    assert result == pytest.approx(before + 10 * (reference == "last"), abs=1.2, nan_ok=True)
    if reference == "first":
        assert np.array_equal(result[340:1000], x[340:1000], equal_nan=True)


def test_an_episode_leaves_the_other_channels_and_its_lasting_shift_goes():
    before = np.random.default_rng(0).normal(100, 1, (600, 2))
    x = before + np.outer(np.repeat([0, -100, 10], [300, 30, 270]), [1, 0])
    result = RobustWindow().fit(x).report().without_steps(episodes="missing")
    before[300:330, 0] = np.nan
    assert result == pytest.approx(before, abs=0.7, nan_ok=True)


def test_a_wrong_way_with_episodes(step):
    with pytest.raises(ValueError, match='"level" or "missing"'):
        RobustWindow().fit(step).report().without_steps(episodes="drop")


def test_a_ramp_of_45_samples_a_side_goes_whole():
    z = np.random.default_rng(0).normal(size=T.size)
    report = RobustWindow().fit(z + 300 * np.clip((T - 655) / 90, 0, 1)).report()
    assert report.changes[0].duration == pytest.approx(89, abs=3)
    assert report.without_steps() == pytest.approx(z, abs=4)
