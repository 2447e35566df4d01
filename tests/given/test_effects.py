"""What a known date did over the time after it."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow
from ruptures_rccat._command import main
from ruptures_rccat._effects.forecast import Past, forecast
from ruptures_rccat._effects.kernels import Stretches, _averager

T = np.arange(300)
AFTER = T >= 200


def report(x, known=200, **given):
    return RobustWindow().fit(x, known=known, **given).report()


def panel(k=5, seed=0):
    rng = np.random.default_rng(seed)
    x = 100 + rng.normal(size=(300, 1)).cumsum(axis=0) + rng.normal(size=(300, k + 1))
    return x[:, 0], x[:, 1:]


def holds(effect, truth, widest):
    return abs(effect.mean - truth) <= effect.uncertainty <= widest


def test_the_covariance_of_means_is_the_mean_of_covariances():
    stretches = Stretches(np.array([0.0, 2, 9]), np.array([2.0, 7, 10]), np.ones(3))
    ours = _averager(stretches, 1)(lambda h: 9 * (np.expm1(-h / 3) + h / 3))
    grids = [np.arange(a + 0.005, b, 0.01) for a, b, _ in zip(*stretches, strict=True)]
    literal = [[np.exp(-np.abs(a[:, None] - b) / 3).mean() for b in grids] for a in grids]
    assert ours == pytest.approx(np.array(literal), abs=1e-4)


def test_a_strong_control_gets_about_the_coefficient_of_least_squares():
    z, noise = np.random.default_rng(0).normal(size=(2, 30))
    y, future = 7 + 3 * z + noise / 10, Stretches(*np.array([[29.5], [39.5], [10]]))
    fit = forecast(Past(T[:30] * 1.0, y, z[None], T[:0], 0, False), future, np.zeros((1, 1)))
    assert (*fit.coefficients, *fit.rest) == pytest.approx(np.polyfit(z, y, 1), abs=0.02)


@pytest.mark.parametrize("k", [1, 5, 40])
@pytest.mark.parametrize("shape", [np.ones(100), np.linspace(0, 2, 100), 4 * np.exp(-T[:100] / 25)])
def test_an_effect_of_any_course(k, shape):
    y, z = panel(k)
    (effect,) = report(y + np.r_[np.zeros(200), 5 * shape], controls=z).effects
    assert holds(effect, 5 * shape.mean(), 1)
    assert (effect.index, effect.n_samples) == (200, 100)
    assert effect.total == pytest.approx(100 * effect.mean)
    assert effect.percent == pytest.approx(100 * effect.mean / y[AFTER].mean(), rel=0.02)


@pytest.mark.slow
def test_the_interval_holds_on_noise_that_wanders():
    walks = np.random.default_rng(0).normal(size=(2, 60, 120))
    effects = [report(x, 100).effects[0] for x in walks[0] + 0.3 * walks[1].cumsum(axis=1)]
    assert np.mean([abs(each.mean) <= each.uncertainty for each in effects]) >= 0.87
    assert [each.p_value < 0.05 for each in effects] == [
        abs(e.mean) > e.uncertainty for e in effects
    ]


def test_nothing_after_the_date_leaks_into_what_is_expected():
    y, z = panel()
    y = y + 4 * (T % 7 > 4)
    other = np.where(AFTER, np.random.default_rng(1).normal(-500, 90, 300), y)
    for controls in z, None:
        one, two = (report(x, controls=controls).expected for x in (y, other))
        assert np.isnan(one[:200]).all()
        assert one[200:] == pytest.approx(two[200:], rel=1e-9)


def test_without_controls_it_carries_on_the_trend_and_the_seasons():
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=300)
    truth = 100 + T / 10 - 20.0 * (days.day_of_week > 4)
    result = report(pd.Series(truth + rng.normal(size=300) + 3 * AFTER, days), days[200])
    assert result.expected.index.equals(days)
    assert np.abs(result.expected - truth).max() < 1
    assert holds(result.effects[0], 3, 1)


def test_growth_in_proportion():
    truth = 100 * 1.01**T * (1 + 0.3 * np.sin(T * np.pi / 6))
    x = truth * np.random.default_rng(0).lognormal(0, 0.02, 300) * np.where(T >= 260, 1.1, 1)
    assert report(x, 260).effects[0].percent == pytest.approx(10, abs=1.5)


def test_the_interval_widens_with_the_horizon():
    x = np.random.default_rng(0).normal(size=300).cumsum()
    near, far = (report(x[:end]).effects[0].uncertainty for end in (210, 300))
    assert far > 2 * near


def test_spikes_and_gaps_do_not_move_it():
    (y, z), rng = panel(), np.random.default_rng(1)
    y = y + 5 * AFTER
    clean = report(y, controls=z).effects[0]
    y[rng.random(300) < 0.1], z[210:260, 2] = np.nan, np.nan
    y[[199, 200, 250, 299]], z[rng.random(z.shape) < 0.04] = 400, 999
    dirty = report(y, controls=z)
    assert dirty.effects[0].mean == pytest.approx(clean.mean, abs=0.25)
    assert "leave out 3 spikes" in repr(dirty)


def test_an_earlier_step_is_allowed_for():
    y, z = panel()
    assert holds(report(y + 15 * (T >= 120) + 4 * AFTER, controls=z).effects[0], 4, 1)
    noise = np.random.default_rng(0).normal(size=300)
    assert holds(report(noise + 10 * (T >= 185)).effects[0], 0, 1)
    # The last three samples may be spikes or a step.
    assert holds(report(noise + 10 * (T >= 197)).effects[0], 0, 20)


@pytest.mark.parametrize("k", [3, 5, 20])
@pytest.mark.parametrize(("at", "size"), [(200, -8), (230, 20), (290, 50)])
def test_a_step_of_one_control_is_not_our_effect(k, at, size):
    y, z = panel(k)
    z[at:, 1] += size
    assert holds(report(y, controls=z).effects[0], 0, 0.7)


def test_two_dates_bound_a_campaign():
    y, z = panel()
    during, left = report(y + 10 * AFTER - 8 * (T >= 230), [200, 230], controls=z).effects
    assert (during.n_samples, left.n_samples) == (30, 70)
    assert holds(during, 10, 1)
    assert holds(left, 2, 1)


def test_too_few_samples_before_the_date():
    result = report(np.random.default_rng(0).normal(size=40) + 5 * (T[:40] >= 5), 5)
    assert (result.effects[0].uncertainty, result.effects[0].p_value) == (np.inf, 1)
    assert "Only 5 samples" in repr(result)


def test_it_leads_the_report_and_is_drawn_and_stored():
    y, z = panel()
    result = pickle.loads(pickle.dumps(report(y + 5 * AFTER, controls=z)))
    assert repr(result).startswith("Effects")
    assert json.loads(result.to_json())["effects"][0]["mean"] == result.effects[0].mean
    (line,) = (each for each in result.plot()[1][0].lines if each.get_label() == "expected")
    assert line.get_ydata() == pytest.approx(result.expected[200:])
    assert not RobustWindow().fit(y).report().effects


def test_many_series_get_q_values_in_the_library_and_the_command(tmp_path, capsys):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 4)), columns=list("abcd"))
    table["b"] += 0.02 * (T - 200) * AFTER
    frame = RobustWindow().report_each(table, known=200).effects.set_index("key")
    assert frame.index[frame["q_value"] < 0.05].tolist() == ["b"]
    assert frame["q_value"]["b"] == pytest.approx(4 * frame["p_value"]["b"])
    table.to_csv(path := tmp_path / "table.csv", index=False)
    assert main([str(path), "--known", "200", "--format", "csv"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out)).query("known")
    assert printed["effect_mean"].tolist() == pytest.approx(frame["mean"].tolist())


def test_the_tobacco_tax_of_california(data):
    sales = pd.read_csv(data / "panels/cigarettes.csv", index_col=0)
    (effect,) = report(sales.pop("California"), 1989, controls=sales).effects
    assert holds(effect, -19.6, 20)  # Abadie, Diamond and Hainmueller (2010).
    assert effect.mean == pytest.approx(-15.6, abs=5)  # Arkhangelsky et al. (2021).


@pytest.mark.parametrize("seed", range(10))
def test_the_levels_of_a_jump_lie_on_a_smooth_curve(seed):
    curve = 125 - 85 / (1 + np.exp(-(T[:31] - 19) / 4))
    result = report(curve + np.random.default_rng(seed).normal(0, 1.5, 31), 19)
    (jump,) = (change for change in result.changes if change.known)
    assert (jump.before, jump.after) == pytest.approx((curve[19], curve[19]), abs=6)
    assert not result.outliers.any()


def test_a_few_whole_numbers_give_no_exact_jump():
    (jump,) = report([100, 100, 100, 101, 101, 100], 3).changes
    assert jump.uncertainty > abs(jump.shift)


def test_controls_that_share_only_a_slow_movement_are_used():
    trend = 125 - 60 / (1 + np.exp(-(T[:31] - 19) / 4))
    noises = np.random.default_rng(0).normal(0, 1.5, (20, 6, 31))
    results = [report(trend + each[0], 19, controls=(trend + each[1:]).T) for each in noises]
    totals = [sum(control.coefficient for control in each.controls) for each in results]
    assert np.median(totals) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("moved", [6, 7, 9])
def test_common_invents_no_change_in_the_series_that_stood_still(moved):
    rng = np.random.default_rng(1)
    x = 100 * rng.lognormal(0, 0.01, (80, 10)) * rng.lognormal(0, 0.05, (80, 1))
    x[65:, :moved] *= 2
    reports = RobustWindow().report_each(x, common=True)
    assert not any(reports[j].changes for j in range(moved, 10))
    assert [change.index for change in reports.common.changes] == [65]
