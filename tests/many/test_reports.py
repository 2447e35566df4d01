"""The frame, the q-values, the summary, the plot and the pickle of many series."""

import pickle

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import signals

from ruptures_rccat import Reports, RobustWindow

each = RobustWindow().report_each


def marks(ax, label):
    return next(c for c in ax.collections if c.get_label() == label)


def test_the_frame_is_the_keys_and_each_reports_frame(long):
    reports = each(long, ["site", "host"])
    frames = {key: report.to_frame() for key, report in reports.items()}
    expected = pd.concat(frames, names=["site", "host"]).reset_index([0, 1]).reset_index(drop=True)
    frame = reports.to_frame()
    assert frame.columns[-1] == "q_value"
    pd.testing.assert_frame_equal(frame.iloc[:, :-2], expected)


def test_unlike_series_and_a_key_with_the_name_of_a_field(step, z):
    frame = each({"a": step, "b": pd.DataFrame({"u": z, "v": -step}), "c": -step}).to_frame()
    assert frame["key"].tolist() == ["a", "b", "c"]
    assert frame["shift"].fillna(frame["shift_v"]).round().tolist() == [5, -5, -5]
    frame = each(pd.DataFrame({"label": "x", "value": step}), "label").to_frame()
    assert frame[["label_key", "label"]].to_numpy().tolist() == [["x", 100]]


def test_q_values_are_benjamini_and_hochbergs():
    rng = np.random.default_rng(0)
    x = rng.normal(np.outer(np.arange(100) >= 50, np.linspace(0, 4, 30)))
    frame = each(x, level=0.5).to_frame()
    p = frame["p_value"].tolist()
    literal = [min(1, *(30 * t / sum(u <= t for u in p) for t in p if t >= own)) for own in p]
    assert frame["q_value"].tolist() == pytest.approx(np.maximum(literal, p))
    assert frame["q_value"].min() < 0.01 < 0.2 < frame["q_value"].max()


@pytest.mark.slow
def test_q_values_keep_the_steps_and_drop_the_false_alarms():
    rng = np.random.default_rng(0)
    x = np.column_stack([signals.ar1(rng, 400, 0.5) for _ in range(400)])
    x[200:, :20] += 5
    frame = each(x, level=0.3).to_frame()
    true, sure = (frame["key"] < 20) & (abs(frame["index"] - 200) < 5), frame["q_value"] <= 0.05
    assert (~true).sum() > 20
    assert (true & sure).sum() >= 18
    assert (~true & sure).sum() <= 2


def test_the_summary_is_short_and_keys_stay_text(step):
    keys = ["<b>$x^</b>", *(f"host {i}" for i in range(14))]
    with pytest.warns(UserWarning, match="1 of 16"):
        reports = each(dict.fromkeys(keys, step) | {"gone": []})
    text, html = repr(reports), reports._repr_html_()
    assert text.startswith("15 changes in 15 of 15 series; 15 with q <= 0.05. 1 could not be")
    assert len(text.splitlines()) == 14
    assert "&lt;b&gt;<span>$</span>x^" in html
    figure, axes = reports.plot()
    figure.canvas.draw()  # As mathematics, that key would raise.
    assert [label.get_text() for label in axes[-1].get_yticklabels()] == keys


def test_the_plot_marks_the_time_direction_and_size(wide):
    times = pd.date_range("2024", periods=120, freq="h")
    wide[80:, 4] -= 40
    figure, mine = plt.subplots()
    drawn, (ax,) = each(pd.DataFrame(wide, times)).plot(mine)
    assert (drawn, ax) == (figure, mine)
    assert marks(ax, "up").get_offsets().tolist() == [[mdates.date2num(times[50]), 1]]
    assert marks(ax, "down").get_offsets().tolist() == [[mdates.date2num(times[80]), 4]]
    assert marks(ax, "down").get_sizes() > 2 * marks(ax, "up").get_sizes()


def test_the_plot_of_5000_series_counts_a_deploy(wide):
    quiet, stepped = each(wide[:, :2]).values()
    many = {f"host-{i}": quiet if i % 100 else stepped for i in range(5000)}
    figure, (counts, rows) = Reports(many, {}, ("host",)).plot()
    assert counts.dataLim.y1 == 50
    assert len(rows.get_yticks()) <= 40
    assert "50 of 5000" in rows.get_ylabel()
    assert figure.get_figheight() < 10


def test_a_pickle_is_whole(long):
    with pytest.warns(UserWarning, match="1 of 4"):
        reports = RobustWindow(110).report_each(long, ["site", "host"])
    stored = pickle.dumps(reports)
    copy = pickle.loads(stored)
    assert b"rccat._" not in stored
    assert (repr(copy), copy.errors) == (repr(reports), reports.errors)
    pd.testing.assert_frame_equal(copy.to_frame(), reports.to_frame())
    copy["west", 1].plot(score=True)


def test_the_summary_names_pending_shifts_that_are_no_chance_among_so_many():
    fleet = dict(enumerate(np.random.default_rng(0).normal(size=(40, 300))))
    fleet["spike"], fleet["jump"] = fleet.pop(0), fleet.pop(1)
    fleet["spike"][-1] += 30
    fleet["jump"][-4:] += 30
    reports = RobustWindow().report_each(fleet)
    for text in str(reports), reports._repr_html_():
        assert "Pending in 1 series, too short to confirm: jump (+" in text
        assert "from 296 on)" in text
        assert "spike (" not in text
    assert "spike (" in str(RobustWindow().report_each({"spike": fleet["spike"]}))
