"""Filtered signals, ramps, and what the judge sees of a filter and of wander."""

import cases
import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import uniform_filter1d

from ruptures_rccat import Monitor, RobustWindow
from ruptures_rccat._background import FITTED, Breaks, spectra_of
from ruptures_rccat._judge.texture import Filter, Ranks
from ruptures_rccat._judge.wander import _steps
from ruptures_rccat._search import refine


@pytest.mark.slow
@pytest.mark.parametrize("name", cases.FILTERED)
def test_filtered_cases(name):
    make, margin = cases.FILTERED[name]
    made = (make(np.random.default_rng(seed)) for seed in range(25))
    scores = [cases.pooled_f1([(t, RobustWindow().fit_predict(x)[:-1])], margin) for x, t in made]
    assert np.mean(scores) >= 0.8


@pytest.mark.parametrize("width", [3, 7, 20])
def test_the_width_of_a_rolling_mean_shows(width):
    found = Filter.of(uniform_filter1d(np.random.default_rng(0).normal(size=(1, 600)), width))
    assert (found.width.item(), found.depth.item()) == pytest.approx((width, 0.5), abs=0.1)


def test_the_rank_test_is_wilcoxons(z):
    x = z + 0.4 * (np.arange(200) >= 80)
    pairs = np.sign(x[80:, None] - x[:80]).sum() / 2
    test = Ranks.of(x[None], np.arange(200)).test(np.array([[0, 80, 200]]))
    assert test.item() == pytest.approx(pairs / np.sqrt(80 * 120 * 201 / 12), rel=0.01)


def test_the_transform_of_a_step_is_that_of_its_samples():
    step, spectra = np.repeat([0, -0.7, 0.3, 0], [4, 3, 7, 6]), spectra_of(20)
    own = _steps(spectra, np.array([[4], [7], [14]]) / 20)[0]
    assert own == pytest.approx(step @ spectra.cosines, abs=1e-4)


def test_the_best_break_is_that_of_least_squares(z):
    t = np.arange(-FITTED, FITTED) + 0.5
    x = z[: t.size] + (t > 3) * (12 + 2 * (t - 3))

    def squares(*shapes):
        return np.linalg.lstsq(np.array([t**0, t, *shapes]).T, x, rcond=None)[1].item()

    jumps = {k: squares(abs(t - k), t > k) for k in range(-6, 7)}
    bend = min(squares(abs(t - k)) for k in np.arange(-8, 8.1, 0.25))
    variance, fit = jumps[3] / (t.size - 4) + 0.05, Breaks.of(x[None, :, None])
    assert fit.offset.item() == min(jumps, key=jumps.get) == 3
    assert fit.over_a_bend.item() == pytest.approx((bend - jumps[3]) / variance, rel=1e-4)
    assert fit.over_the_point.item() == pytest.approx((jumps[0] - jumps[3]) / variance, rel=1e-4)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("slope", "jump"), [(1, 12), (4, 16), (-8, -30), (20, 60)])
def test_a_jump_beside_a_steep_slope_is_placed_exactly(z, slope, jump, way):
    x = z + (np.arange(200) >= 170) * (jump + slope * (np.arange(200) - 170))
    assert RobustWindow().fit_predict(x[::way]) == [170 if way == 1 else 30, 200]


@pytest.mark.parametrize("width", [7, 9, 24])
def test_a_rolling_mean_makes_no_season(width):
    noises = np.random.default_rng(0).normal(size=(30, 400))
    reports = (RobustWindow().fit(pd.Series(x).rolling(width).mean()).report() for x in noises)
    assert sum(bool(report.periods) for report in reports) <= 2


@pytest.mark.parametrize("seed", range(5))
def test_a_ramp_between_levels_is_announced_once(seed):
    x = np.random.default_rng(seed).normal(50 + np.clip(np.arange(500) - 300, 0, 30))
    (change,) = Monitor().update(x)
    assert 295 <= change.index <= 335
    assert change.shift == pytest.approx(30, abs=5)


def test_breaks_are_fitted_a_few_at_a_time_with_the_same_result(monkeypatch):
    t, sizes = np.arange(2000), []
    x = np.random.default_rng(0).normal(t % 100 * (t // 100 % 2) + 20 * (t // 100 % 2))
    cleaned = RobustWindow(period=None).fit(x)._state.search.model.cleaned
    jumps = np.arange(100, 2000, 100)
    whole, fit = refine._onto_breaks(cleaned, jumps + 3, jumps - 9, jumps + 9), Breaks.of
    assert np.mean(whole == jumps) > 0.5

    monkeypatch.setattr(refine, "SAMPLE", 4)
    monkeypatch.setattr(Breaks, "of", lambda x: sizes.append(x.shape[2]) or fit(x))
    assert (refine._onto_breaks(cleaned, jumps + 3, jumps - 9, jumps + 9) == whole).all()
    assert max(sizes) == 4
