"""`RobustWindow(model="catoni_trend")` with no arguments finds steps and bends."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from ruptures_rccat import RobustWindow
from ruptures_rccat._background import spectra_of
from ruptures_rccat._kinds.lines import Fits

T = np.arange(600)
HOURS = pd.date_range("2024", periods=2400, freq="h")
BACKGROUNDS = {
    "plain": lambda rng: 0 * T,
    "season": lambda rng: 4 * np.sin(T * np.pi / 7),
    "walk": lambda rng: rng.normal(0, 0.12, 600).cumsum(),
    "correlated": lambda rng: lfilter([1], [1, -0.7], rng.normal(size=600)),
}


def noise(seed=0, background="plain"):
    rng = np.random.default_rng(seed)
    spikes = (rng.random(600) < 0.04) * rng.uniform(8, 40, 600)
    return rng.normal(size=600) + spikes + BACKGROUNDS[background](rng)


def changes(x, **given):
    return RobustWindow(model="catoni_trend").fit(x, **given).report().changes


@pytest.mark.parametrize("background", BACKGROUNDS)
def test_a_bend_is_found_and_a_background_is_none(background):
    bent = [changes(noise(k, background) - 0.1 * np.maximum(T - 350, 0)) for k in range(20)]
    right = [c[0] for c in bent if len(c) == 1 and c[0].kind == "slope"]
    assert sum(abs(c.index - 350) <= 30 for c in right) >= 17
    assert sum(abs(c.shift + 0.1) <= c.uncertainty for c in right) >= 16
    assert sum(c.low <= 350 <= c.high for c in right) >= 15
    assert sum(bool(changes(noise(k, background) + 0.2 * T)) for k in range(20)) <= 3


def test_steps_and_bends_are_told_apart():
    step, bend = changes(noise() + 6 * (T >= 150) + 0.02 * T + 0.1 * np.maximum(T - 400, 0))
    assert (step.kind, step.per) == ("step", "")
    assert step.low <= 150 <= step.high
    assert (step.before, step.after) == pytest.approx((3, 9), abs=0.7)
    assert (bend.kind, bend.per) == ("slope", "sample")
    assert (bend.before, bend.after) == pytest.approx((0.02, 0.12), abs=0.005)


def test_a_ramp_is_two_bends_and_a_step_with_a_bend_is_one_change():
    ramp = changes(noise() + np.clip(T - 280, 0, 40))
    assert [c.index for c in ramp] == pytest.approx([280, 320], abs=3)
    assert [c.index for c in changes(noise() + (T >= 300) * (8 + (T - 300) / 10))] == [300]


@pytest.mark.parametrize("curve", [((T - 300) / 40) ** 2, np.exp(T / 130), 30 * np.sqrt(T / 60)])
def test_a_smooth_curve_is_no_chain(curve):
    assert all(len(changes(noise(seed) + curve)) <= 3 for seed in range(4))


def test_exact_lines():
    (bend,) = changes(0.1 * np.abs(T - 217))
    assert (bend.index, bend.before, bend.after) == pytest.approx((217, -0.1, 0.1))
    assert not changes(0.1 * T)
    assert not changes(np.ones(600))


def test_a_slope_is_per_unit_of_time_and_in_words():
    days = np.sort(np.random.default_rng(1).choice(900, 600, replace=False))
    x = noise(1) + np.minimum(2.1 * days, 2.1 * 500 + 0.4 * (days - 500))
    (bend,) = found = changes(pd.Series(x, pd.Timestamp("2022") + pd.to_timedelta(days, "D")))
    assert abs(days[bend.index] - 500) <= 3
    assert (bend.before, bend.after) == pytest.approx((2.1, 0.4), abs=0.005)
    assert f"from +2.1 to +{bend.after:.3} a day" in str(found)


@pytest.mark.parametrize("nightly", [False, True])
def test_a_counter_gives_its_rate_however_it_is_logged(nightly):
    rate = np.where(np.arange(2400) < 1440, 1.5, 3) * ((HOURS.hour < 8) | (not nightly))
    counts = np.random.default_rng(0).poisson(rate)
    total = pd.Series(counts.cumsum(), HOURS)
    restarted = total - total.where(np.arange(2400) % 500 == 0).ffill()
    for log in total, restarted, total[counts > 0]:
        (change,) = changes(log)
        assert abs(change.label - HOURS[1440]) <= pd.Timedelta("1D")
        assert (change.kind, change.per) == ("slope", "hour")
        assert (change.before, change.after) == pytest.approx(
            (counts[:1440].mean(), counts[1440:].mean()), rel=0.05
        )


def test_a_gap_in_the_log_of_a_meter_is_no_change():
    total = pd.Series(np.random.default_rng(0).gamma(9, size=2400).cumsum(), HOURS)
    assert not changes(total.drop(HOURS[900:1100]))


def test_a_known_date_is_tested_there_alone():
    quiet, bend = changes(noise() + 0.1 * np.maximum(T - 400, 0), known=[200, 401])
    assert (quiet.index, bend.index) == (200, 401)
    assert abs(quiet.shift) < quiet.uncertainty
    assert bend.p_value < 1e-4 < 0.05 < quiet.p_value


def test_the_fit_is_generalised_least_squares():
    t, y = np.arange(20.0), np.random.default_rng(0).normal(size=20).cumsum()
    hinge, spectra = np.maximum(t - 12, 0), spectra_of(20)
    fits, design = Fits.of(t, y, hinge[None]), np.c_[t, hinge]
    for i, precision in enumerate(spectra.precision.T[spectra.kinds != "smooth"]):
        weights = spectra.cosines * precision @ spectra.cosines.T
        expected = np.linalg.solve(design.T @ weights @ design, design.T @ weights @ y)
        assert (fits.slope[i, 0], fits.size[i, 0]) == pytest.approx(expected)
