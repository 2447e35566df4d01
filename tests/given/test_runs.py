"""Repeated runs that share their luck."""

import contexts
import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import Monitor, RobustWindow

cases = pytest.mark.parametrize("make", contexts.RUNS, ids=lambda make: make.__name__)


@cases
def test_a_group_is_one_sample_and_positions_count_rows(make):
    x, (at,) = make(np.random.default_rng(0))
    x.iloc[13] += 50
    report = RobustWindow().fit(x).report()
    (change,), size = report.changes, x.size // 60
    assert change.index == at
    assert {change.low, change.high} <= {at - size, at, at + size}
    assert report.outliers[13]
    assert "60 groups" in repr(report)
    assert len(RobustWindow(group_runs=False).fit_predict(x)) > 10


def test_a_commit_makes_groups_too():
    x, _ = contexts.runs_share_their_commit(np.random.default_rng(1))
    commits = np.repeat([f"{0xA0F3C1 * (i + 7):x}f" for i in range(60)], 10)
    table = pd.DataFrame({"commit": commits, "seconds": x.to_numpy()})
    assert RobustWindow().fit_predict(table) == [400, 600]


@pytest.mark.parametrize("dtype", ["string", "category", object])
def test_a_missing_label_is_a_group_of_its_own(dtype):
    x, _ = contexts.runs_share_their_commit(np.random.default_rng(1))
    labels = [f"build {i // 10}" if i != 99 else None for i in range(600)]
    assert RobustWindow().fit_predict(x.set_axis(pd.Index(labels, dtype=dtype))) == [400, 600]


def test_times_that_are_merely_coarse_lose_nothing():
    x = np.random.default_rng(0).normal(5.0 * (np.arange(600) >= 304))
    with pytest.warns(UserWarning, match="more than once"):
        bkps = RobustWindow().fit_predict(
            pd.Series(x, pd.date_range("2024", periods=60).repeat(10))
        )
    assert bkps == [304, 600]


def test_a_period_counts_rows():
    x, _ = contexts.runs_share_their_commit(np.random.default_rng(0))
    x += 20 * (np.arange(600) // 10 % 6 == 0)
    report = RobustWindow(period=60).fit(x).report()
    assert (report.periods, [change.index for change in report.changes]) == ((60,), [400])


@cases
def test_a_monitor_gives_one_alert_however_the_runs_are_split(make):
    x, (at,) = make(np.random.default_rng(0))
    monitor = Monitor()
    parts = [c.index for k in range(0, x.size, 7) for c in monitor.update(x.iloc[k : k + 7])]
    assert parts == [change.index for change in Monitor().update(x)] == [at]


def test_runs_that_mostly_agree_exactly_have_no_outliers_for_one_tick():
    x, _ = contexts.runs_share_their_commit(np.random.default_rng(0))
    x[:] = x.to_numpy()[::10].repeat(10) + 0.001 * (np.arange(600) % 10 == 3)
    report = RobustWindow().fit(x).report()
    assert "60 groups" in repr(report)
    assert report.contamination < 0.02
