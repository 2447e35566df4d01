import sys

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow, datasets


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def test_outliers_sit_at_the_edge_of_a_view_that_shows_the_shift():
    x, _ = datasets.paper_setting(2, 0.2, seed=0)
    report = RobustWindow().fit(x).report()
    _, (ax,) = report.plot()
    low, high = ax.get_ylim()
    assert -10 < low < 0 < 2 < high < 12
    marks = line(ax, "outlier")
    assert set(marks.get_ydata()) == {high}
    assert set(marks.get_xdata()) >= set(np.flatnonzero(x == 100))
    assert line(ax, "level").get_ydata()[:-1].tolist() == [s.level for s in report.segments]


def test_dates_and_the_callers_axes(step):
    times = pd.date_range("2024-01-01", periods=200, freq="min", tz="Asia/Tokyo")
    report = RobustWindow().fit(pd.Series(step, times, name="$x^")).report()
    figure, (mine, other) = plt.subplots(2)
    drawn, axes = report.plot(mine, score=True)
    assert drawn is figure
    assert axes[0] is mine
    assert not other.lines
    assert plt.get_fignums() == [figure.number]
    assert line(mine, "level").get_xdata()[1] == mdates.date2num(times[100])
    figure.canvas.draw()
    assert "01:00" in [label.get_text() for label in axes[1].get_xticklabels()]


def test_the_papers_threshold_is_drawn_as_a_gain(step):
    algo = RobustWindow.from_paper(20, 0.1, 20).fit(step)
    _, (_, panel) = algo.report().plot(score=True)
    assert line(panel, "threshold").get_ydata()[0] == pytest.approx(10 * algo.threshold**2)


def test_channels_gaps_and_constants(step):
    report = RobustWindow().fit(np.column_stack([step, step * np.nan, step * 0])).report()
    figure, axes = report.plot(score=True)
    figure.canvas.draw()
    assert len(axes) == 4
    with pytest.raises(ValueError, match="needs 3 axes"):
        report.plot(plt.subplots()[1])


def test_a_long_signal_is_reduced():
    x, _ = datasets.paper_setting(3, 0.1, 300_000, seed=0)
    _, axes = RobustWindow().fit(x).report().plot(score=True)
    assert max(len(line.get_xdata()) for ax in axes for line in ax.lines) <= 8000


def test_a_missing_extra_is_named(step, monkeypatch):
    report = RobustWindow().fit(step).report()
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib.pyplot", None)
        with pytest.raises(ImportError, match="pip install matplotlib"):
            report.plot()


def test_of_many_channels_those_that_shift_most_are_drawn():
    x = np.random.default_rng(0).standard_normal((200, 300))
    x[100:, [7, 250]] += 6
    figure, axes = RobustWindow().fit(x).report().plot()
    assert {"7", "250"} < {ax.get_ylabel() for ax in axes}
    assert "6 of 300 channels" in figure.texts[0].get_text()


@pytest.mark.parametrize(
    ("n", "label", "swing"), [(240, "level + background", 20), (2400, "level, season left out", 0)]
)
def test_a_season_is_drawn_only_where_its_cycles_can_be_seen(n, label, swing):
    x = np.random.default_rng(0).normal(10 * np.sin(np.arange(n) * np.pi / 12))
    _, (ax,) = RobustWindow().fit(x).report().plot()
    assert np.ptp(line(ax, label).get_ydata()) == pytest.approx(swing, abs=2)
    assert np.ptp(ax.get_ylim()) > 20


def test_the_thresholds_label_is_clear_of_the_score(step):
    figure, (_, panel) = RobustWindow().fit(step).report().plot(score=True)
    figure.canvas.draw()
    (label,) = panel.get_legend().get_texts()
    assert label.get_window_extent().y0 > panel.get_window_extent().y1


def test_a_second_mode_stays_in_view():
    rng = np.random.default_rng(0)
    x = rng.normal(100 + 40 * (rng.random(300) < 0.25))
    _, (ax,) = RobustWindow().fit(x).report().plot()
    assert 141 < ax.get_ylim()[1] < 150
