"""Control series, and what a fleet does together."""

import pickle

import contexts
import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import Monitor, RobustWindow, distributed

HOURS = pd.date_range("2024-01-01", periods=400, freq="h")


@pytest.fixture
def table():
    """CPU is 20 + 3 × load, and 4 more from row 250 on."""
    rng = np.random.default_rng(0)
    load = rng.normal(0, 1, 400).cumsum() + rng.normal(0, 2, 400)
    cpu = rng.normal(20 + 3 * load + 4 * (np.arange(400) >= 250))
    return pd.DataFrame({"cpu": cpu, "load": load}, HOURS)


@pytest.mark.parametrize("make", contexts.CONTROLLED, ids=lambda make: make.__name__)
def test_the_cases(make):
    found, others = contexts.with_controls(make, contexts.detect, range(6))
    assert found == 1
    assert others <= 1 / 6


def test_the_report_is_in_the_signals_units_at_the_usual_load(table):
    before = table.copy()
    algo = RobustWindow().fit(table, controls="load")
    report = algo.report()
    ((change,), (control,)) = report.changes, report.controls
    assert (change.index, control.name) == (250, "load")
    assert control.coefficient == pytest.approx([3], abs=0.05)
    assert abs(change.shift - 4) < change.uncertainty < 0.8
    assert change.before == pytest.approx([20 + 3 * table["load"].median()], abs=1)
    assert np.std(table[["cpu"]].to_numpy() - report.fitted) == pytest.approx(1, abs=0.15)
    assert repr(pickle.loads(pickle.dumps(algo)).report()) == repr(report)
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)
    assert len(report.plot()[1]) == 1
    assert table.equals(before)


@pytest.mark.parametrize(
    "form",
    [
        lambda load: load.to_numpy(),
        lambda load: load[::-1],
        lambda load: load.tz_localize("UTC"),
        lambda load: load.resample("20min").ffill(),
        lambda load: load.drop(load.index[5::50]),
        lambda load: {"a": load, "copy": load, "constant": 0 * load},
        lambda load: load.mask(np.arange(400) % 37 == 0, 1e4),
    ],
    ids=["bare", "reversed", "zoned", "finer", "gaps", "copies", "spikes"],
)
def test_controls_in_any_form(table, form):
    assert RobustWindow().fit_predict(table["cpu"], controls=form(table["load"])) == [250, 400]


@pytest.mark.parametrize(
    ("form", "words"),
    [
        (lambda t: t["load"].shift(999, "D"), "do not overlap"),
        (lambda t: 2 * t["cpu"], "the signal itself"),
        (lambda t: 100 - t["cpu"], "the signal itself"),
        (lambda t: np.ones(7), "7 rows"),
        (lambda t: "lod", "no column"),
    ],
)
def test_useless_input_is_an_error(table, form, words):
    with pytest.raises(ValueError, match=words):
        RobustWindow().fit(table["cpu"], controls=form(table))


def test_an_outage_where_the_control_is_missing_is_still_found(table):
    table.iloc[90:130, 0], table.iloc[60:150, 1] = -900, np.nan
    report = RobustWindow().fit(table, controls="load").report()
    assert {90, 130, 250} <= {change.index for change in report.changes}
    assert "Controls are missing in 90 samples" in repr(report)


def test_an_outage_follows_no_control(table):
    table["cpu"] += 200
    table.iloc[90:130, 0] = 0
    assert np.abs(RobustWindow().fit(table, controls="load").report().fitted[90:130]).max() < 1e-6


def test_a_difference_in_differences(table):
    table.iloc[250:, 0] -= 3.2
    (change,) = RobustWindow().fit(table, controls="load", known=HOURS[250]).report().changes
    assert abs(change.shift - 0.8) < change.uncertainty < 0.4


def test_a_third_of_a_fleet_keeps_its_step_and_the_whole_fleets_is_told_once():
    x = contexts.suite(np.random.default_rng(0))
    x[80:, :4] *= 1.1
    x[40:] *= 0.5
    x[:15, 6] = np.nan
    reports = RobustWindow().report_each(x, common=True)
    sure = reports.to_frame().query("q_value <= 0.05")
    assert sure[["key", "index"]].to_numpy().tolist() == [[key, 80] for key in range(4)]
    assert (sure["shift"] / sure["before"]).tolist() == pytest.approx([0.1] * 4, abs=0.02)
    assert [change.index for change in reports.common.changes] == [40]
    assert "whole fleet" in repr(reports)
    assert repr(pickle.loads(pickle.dumps(reports))) == repr(reports)
    assert RobustWindow().report_each(x[:, :2]).common is None


def test_many_series_with_a_column_of_controls(table):
    long = pd.concat({"a": table, "b": table[:200]}, names=["host", "time"]).reset_index()
    arguments = {"by": "host", "controls": ["load"], "known": HOURS[100]}
    frame = RobustWindow().report_each(long, **arguments).to_frame()
    assert frame[["host", "index"]].to_numpy().tolist() == [["a", 100], ["a", 250], ["b", 100]]
    assert distributed.changes(RobustWindow(), long, **arguments).equals(frame)


def test_what_is_not_taken_is_refused(table):
    with pytest.raises(ValueError, match="no common"):
        distributed.changes(RobustWindow(), table, common=True)
    with pytest.raises(ValueError, match="at least 3 series"):
        RobustWindow().report_each(table, common=True)
    with pytest.raises(TypeError, match="takes no argument 'controls'"):
        Monitor().update(1.0, controls=2.0)


def test_a_coefficient_of_a_product_is_in_units_too():
    x, sale, _ = contexts.days_of_a_sale(np.random.default_rng(0))
    (control,) = RobustWindow().fit(x * (1 + sale[:, 0]), controls=sale).report().controls
    assert control.coefficient == pytest.approx(520 * np.log(3.2), rel=0.1)


def test_no_series_is_its_own_control():
    x = np.random.default_rng(0).normal(size=(200, 3))
    for report in RobustWindow().report_each(x, common=True).values():
        assert report.controls[0].coefficient == 0


@pytest.mark.parametrize("seed", [11, 15, 46])
def test_a_slow_control_does_not_stand_in_for_the_signals_own_step(seed):
    x, controls, (at,) = contexts.useless_controls(np.random.default_rng(seed))
    report = RobustWindow().fit(x, controls=controls).report()
    assert not any(control.coefficient for control in report.controls)
    assert [change.index for change in report.changes] == pytest.approx([at], abs=7)


def test_a_control_on_other_times_is_not_drawn_across_its_gap(table):
    load = table["load"].set_axis(HOURS + pd.Timedelta("10min"))
    load = load.drop(load.index[100:160])
    report = RobustWindow().fit(table["cpu"], controls=load).report()
    assert "Controls are missing in 59 samples" in repr(report)  # Row 99's reading covers row 100.
