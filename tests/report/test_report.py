import dataclasses
import pickle
import re

import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow, datasets

TIMES = pd.date_range("2024-03-28", periods=200, freq="h", tz="Europe/Paris")


def report_on(x, bkps=None, **settings):
    return RobustWindow(**settings).fit(x).report(bkps)


@pytest.mark.parametrize(
    "algo",
    [RobustWindow(), RobustWindow(40), RobustWindow(40, "l1"), RobustWindow.from_paper(20, 0.1, 9)],
    ids=repr,
)
def test_the_fields(z, step, algo):
    x = 10 * step + 7
    x[[20, 150, 151]] = 1e4, np.inf, -1e4
    x[[30, 31, 160]] = np.nan
    report = algo.fit(x).report([100, 200])
    (change,), (first, second) = report.changes, report.segments
    assert (change.index, change.label, change.low, change.high) == (100, 100, 100, 100)
    assert change.before == first.level == pytest.approx(7 + 10 * z[:100].mean(), abs=0.4)
    assert change.after == second.level == pytest.approx(57 + 10 * z[100:].mean(), abs=0.4)
    assert change.shift == change.after - change.before
    assert change.p_value < 1e-4
    assert first.scale == pytest.approx(10 * z[:100].std(), rel=0.05)
    assert (first.start, first.end, first.n_outliers, first.n_missing) == (0, 100, 1, 2)
    assert (second.start, second.end, second.n_outliers, second.n_missing) == (100, 200, 2, 1)
    assert report.outliers.nonzero()[0].tolist() == [20, 150, 151]
    assert report.contamination == 3 / 197


@pytest.mark.parametrize("width", [None, 40])
def test_gain_is_the_pen_at_which_the_change_goes(step, width):
    algo = RobustWindow(width).fit(step)
    gain = algo.report().changes[0].gain
    assert algo.predict(pen=0.99 * gain) == [100, 200]
    assert algo.predict(pen=1.01 * gain) == [200]


@pytest.mark.slow
def test_p_values_allow_for_the_scan():
    rng, p = np.random.default_rng(0), []
    for _ in range(150):
        algo = RobustWindow().fit(rng.standard_normal(300))
        p.append(algo.report(algo.predict(1)).changes[0].p_value)
    assert np.mean(np.less(p, 0.05)) <= 0.05
    assert np.mean(np.less(p, 0.9)) > 0.1


@pytest.mark.parametrize(("setting", "eta"), [(1, 0.2), (2, 0.3), (3, 0.4)])
@pytest.mark.slow
def test_intervals_cover_and_are_narrow(setting, eta):
    covered, widths = [], []
    for seed in range(60):
        x, truth = datasets.paper_setting(setting, eta, seed=seed)
        algo = RobustWindow().fit(x)
        for change, true in zip(algo.report(algo.predict(2)).changes, truth, strict=False):
            covered.append(change.low <= true <= change.high)
            widths.append(change.high - change.low)
    assert np.mean(covered) >= 0.9
    assert np.mean(widths) < 15


def test_an_interval_spans_a_gap_and_any_segmentation_has_a_report(step):
    step[100:] += 20
    step[90:120] = np.nan
    (change,) = report_on(step).changes
    assert (change.low, change.index, change.high) == (90, 120, 120)
    report = report_on(step, [1, 95, 100, 199, 200])
    assert np.isnan(report.segments[2].level)
    assert report.segments[2].n_missing == 5


def test_spikes_on_a_constant_are_outliers_but_counts_are_not():
    x = np.full(200, 7.0)
    x[[10, 50, 51]] = 1e6
    report = report_on(x)
    assert (report.segments[0].level, report.segments[0].scale) == (7, 0)
    assert report.outliers.nonzero()[0].tolist() == [10, 50, 51]
    counts = np.random.default_rng(0).poisson(0.3, 1000)
    assert report_on(counts).segments[0].level == pytest.approx(counts.mean(), abs=0.03)


def test_levels_survive_a_misplaced_change(z):
    report = report_on(z + 1e4 * (np.arange(200) >= 103), jump=10)
    assert report.changes[0].index == 100
    assert report.changes[0].shift == pytest.approx(1e4, abs=0.5)


def test_frames_keep_names_and_time_zones(z, step):
    x = pd.DataFrame({"flow": step, "heat": z[::-1]}, TIMES)
    report = report_on(x)
    frame, segments = report.to_frame(), report.segments.to_frame()
    assert report.changes[0].label == frame.label[0] == TIMES[100]
    assert frame.label.dtype == segments.end_label.dtype == TIMES.dtype
    assert (frame.shift_flow[0], frame.shift_heat[0]) == pytest.approx((5, 0), abs=0.4)
    assert len(x.loc[segments.start_label[1] : segments.end_label[1]]) == 100
    assert report.outliers.shape == x.shape
    empty = report_on(x, [200]).to_frame()
    assert empty.empty
    assert empty.dtypes.equals(frame.dtypes)


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2000-01", periods=200, freq="M"),
        pd.MultiIndex.from_product([range(20), range(10)]),
        pd.Index([f"row {i}" for i in range(200)]),
        pd.Index(pd.date_range("2020", periods=200).date),
        pd.to_timedelta(np.arange(200), "s"),
        pd.Index(np.arange(200) / 7),
    ],
    ids=lambda index: index.inferred_type,
)
def test_any_index_gives_labels(step, index):
    report = report_on(pd.Series(step, index))
    assert report.to_frame().label[0] == index[100]
    assert str(report.changes[0].label) in str(report)  # A MultiIndex may give other int types.
    assert len(report.plot()[1]) == 1


def test_an_unsorted_time_index_warns(step):
    with pytest.warns(UserWarning, match="sort"):
        algo = RobustWindow().fit(pd.Series(step, TIMES[::-1]))
    with pytest.warns(UserWarning, match="sort"):
        algo.report()


def test_names_and_labels_stay_text_in_html(step):
    x = pd.DataFrame({"<script>$a$": step}, [f"<b>{i}" for i in range(200)])
    page = report_on(x)._repr_html_()
    assert "&lt;script&gt;" in page
    assert "&lt;b&gt;100" in page
    assert not any(raw in page for raw in ("<script>", "<b>", "$a$"))


def test_printing(z):
    assert str(report_on(z)).startswith("No changes in 200 samples")
    lines = str(report_on(z, list(range(2, 201, 2))).changes).splitlines()
    assert len(lines) == 42
    assert len(set(map(len, lines))) == 1


def test_a_report_is_frozen_and_outlives_a_refit(z, step):
    algo = RobustWindow().fit(step)
    report = algo.report()
    algo.fit(z[:50])
    with pytest.raises(dataclasses.FrozenInstanceError):
        report.changes[0].index = 3
    with pytest.raises(ValueError, match="read-only"):
        report.outliers[0] = True
    assert pickle.loads(pickle.dumps(report)).to_frame().equals(report.to_frame())
    assert report.plot(score=True)[1][1].lines[0].get_xdata()[-1] == 199


@pytest.mark.parametrize("bkps", [[], [100], [150, 100, 200], [0, 200], [99.5, 200], 200])
def test_bad_breakpoints(step, bkps):
    with pytest.raises((TypeError, ValueError), match=r"end with the number of samples \(200\)"):
        report_on(step, bkps)


@pytest.mark.parametrize("pen", [4, 8, 20])
def test_each_change_withstands_the_pen_that_kept_it(pen):
    algo = RobustWindow().fit(datasets.paper_setting(3, 0.1, seed=1)[0])
    gains = [change.gain for change in algo.report(algo.predict(pen=pen)).changes]
    assert min(gains) > pen
    assert len(algo.predict(pen=1.01 * min(gains))) <= len(gains)


def test_rounding_to_the_jump_leaves_the_p_values():
    for seed in range(20):
        x = np.random.default_rng(seed).normal(np.repeat([0, 1.3] * 6, 33))
        assert all(change.p_value <= 0.05 for change in report_on(x, jump=5).changes)


def test_a_shift_in_one_channels_gap(z, step):
    step[100:] += 5
    step[80:130] = np.nan
    (change,) = report_on(np.column_stack([step, z[::-1]])).changes
    assert change.low <= 80 < 130 == change.index
    assert change.shift[0] == pytest.approx(10, abs=0.5)


def test_a_channel_may_be_called_label(step):
    assert not re.search(r"\d{7}", str(report_on(pd.DataFrame({"label": step}))))
