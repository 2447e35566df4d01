"""Pickles of every release open, and new ones name no private class."""

import inspect
import io
import json
import pickle
import warnings
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import (
    Change,
    CostCatoni,
    CostCatoniScale,
    CostCatoniTrend,
    Episode,
    Monitor,
    Report,
    Reports,
    RobustWindow,
    Segment,
    Table,
    _storage,
)
from ruptures_rccat._judge.network import shipped
from ruptures_rccat.baselines import ARC

FOLDER = Path(__file__).parent
FACTS = {p.parent.name: json.loads(p.read_text()) for p in sorted(FOLDER.glob("*/facts.json"))}
KINDS = ["default", "one_width", "paper", "other_cost", "pandas"]


releases = pytest.mark.parametrize("release", FACTS)


def old(release, name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This search was stored by a release that did not keep")
        return pickle.loads((FOLDER / release / f"{name}.pickle").read_bytes())


def classes_named(item):
    names = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(item))).load()
    return names


def words_held(item):
    """Every figure and label of a report's tables, spelled as the releases printed them."""
    if isinstance(item, Reports):
        words = {f"{q:.2g}" for q in item.to_frame()["q_value"]}
        return words.union(*map(words_held, item.values()))
    names = "changes", "segments", "episodes", "controls"
    tables = [getattr(item, name) for name in names] if isinstance(item, Report) else [item]
    cells = [cell for table in tables for row in table for cell in vars(row).values()]
    cells = [part for cell in cells for part in (cell if np.ndim(cell) else [cell])]
    forms = "{:.4g}", "{:+.4g}", "{:.2g}", "{:.0f}"
    words = {form.format(cell) for cell in cells if isinstance(cell, float) for form in forms}
    changes = [row for row in tables[0] if isinstance(row, Change)]
    shares = np.hstack([[], *(100 * np.divide(c.shift, c.before + 1e-300) for c in changes)])
    words |= {form.format(share) for share in shares for form in ("{:+.0f}%", "{:+.2g}%")}
    return words | {word for cell in cells for word in str(cell).split()} | {"<1e-16"}


@pytest.mark.parametrize(("release", "name"), [(r, name) for r in FACTS for name in FACTS[r]])
def test_old_pickles_hold_what_they_printed_and_are_stored_anew_in_public_names(release, name):
    item = old(release, name)
    assert repr(item) == repr(pickle.loads(pickle.dumps(item)))
    printed = FACTS[release][name]["repr"]
    if isinstance(item, Report | Reports | Table):
        summary, _, tables = (
            printed.partition("\n\n") if type(item) is not Table else ("", "", printed)
        )
        assert repr(item).split()[: len(summary.split())] == summary.split()
        figures = {word for word in tables.split() if word.lstrip("+-<")[:1].isdigit()}
        assert set() < figures <= words_held(item)
    else:
        assert repr(item) == printed
    assert not [n for n in classes_named(item) if n.startswith("ruptures_rccat") and "._" in n]


@releases
@pytest.mark.parametrize("kind", KINDS)
def test_an_old_search_keeps_its_signal(release, kind):
    algo = old(release, f"search_{kind}")
    assert algo.signal[10, 0] == 90
    assert algo.predict(n_bkps=1) == [30, 60]
    label = algo.report([30, 60]).changes[0].label
    assert label == (pd.Timestamp("2024-01-31", tz="UTC") if kind == "pandas" else 30)
    assert algo.fit(np.repeat([0, 9], [24, 26])).predict(n_bkps=1) == [24, 50]


@releases
@pytest.mark.parametrize("kind", KINDS)
def test_an_old_report_plots_its_own_score(release, kind):
    report = old(release, f"report_{kind}")
    score = report.plot(score=True)[1][-1].lines[0].get_ydata()
    assert max(score) == pytest.approx(FACTS[release][f"report_{kind}"]["score"])
    assert report.to_frame()["index"].tolist() == [30]
    assert (report.periods, report.pending, report.background.any()) == ((), None, False)


@releases
def test_an_old_search_says_that_it_was_fitted_again(release):
    with pytest.warns(UserWarning, match="fitted again, so its changes may differ"):
        pickle.loads((FOLDER / release / "search_default.pickle").read_bytes())
    pickle.loads((FOLDER / release / "unfitted_search.pickle").read_bytes())  # It says nothing.


@pytest.mark.parametrize("model", ["catoni", "catoni_trend", "catoni_scale"])
def test_a_stored_search_keeps_its_answers_under_another_judge(z, model, monkeypatch):
    x = z * np.repeat([1, 4], 100) + 12 * (np.arange(200) >= 60)
    algo = RobustWindow(model=model).fit(x)
    rules = [{}, {"level": 0.3}, {"min_shift": 1}][: 3 if model == "catoni" else 1]
    stored, answers = pickle.dumps(algo), [algo.predict(**rule) for rule in rules]
    monkeypatch.setitem(shipped(), "score.bias", shipped()["score.bias"] - 100)
    loaded = pickle.loads(pickle.dumps(pickle.loads(stored)))
    assert [loaded.predict(**rule) for rule in rules] == answers
    assert loaded.report().to_json() == algo.report().to_json()
    assert loaded.fit_predict(x) == [200] != answers[0]


@releases
def test_old_costs_and_unfitted_searches_work(release, step):
    assert old(release, "cost").error(5, 45) == pytest.approx(FACTS[release]["cost"]["error"])
    assert old(release, "arc").predict(1)[0] == pytest.approx(30, abs=6)
    for name in "unfitted_search", "unfitted_other":
        assert old(release, name).fit_predict(step, n_bkps=1) == [100, 200]


@pytest.mark.parametrize("release", ["cfa915b", "fee7245", "728e848"])
def test_a_stored_monitor_goes_on_where_it_stopped(release):
    monitor = old(release, "monitor_timed")
    hours = pd.date_range("2024-03-01", periods=460, freq="h", tz="UTC")
    day = 6 * np.sin(np.arange(460) * np.pi / 12)
    rows = np.random.default_rng(3).normal(day[:, None] + [20, -20])
    frame = pd.DataFrame(rows, hours, ["a", "b"])
    with pytest.raises(ValueError, match="is late"):
        monitor.update(frame[398:])
    (change,) = monitor.update(frame[400:])  # Not the one at 300 again.
    assert (change.index, change.label, monitor.n_samples) == (397, hours[397], 460)
    assert change.shift == pytest.approx([0, -20], abs=2)
    assert old(release, "monitor").n_samples == 120
    (change,) = old(release, "monitor_unused").update(np.repeat([100.0, 120], 40))
    assert change.index == 40


@pytest.mark.parametrize("release", ["cfa915b", "fee7245", "728e848"])
def test_stored_reports_of_many_series_are_whole(release):
    many, failing = old(release, "many"), old(release, "many_with_errors")
    assert many.to_frame()["q_value"].tolist() == FACTS[release]["many"]["q_values"]
    assert many["a"].changes[0].label == pd.Timestamp("2024-01-31", tz="UTC")
    assert (list(failing), list(failing.errors)) == (["good"], ["empty"])
    assert len(many.plot()[1]) == 2


def test_stored_episodes_and_transitions_are_whole():
    report, facts = old("fee7245", "report_episodes"), FACTS["fee7245"]["report_episodes"]
    assert [(episode.start, episode.end) for episode in report.episodes] == [(80, 100)]
    assert [(c.lasting, c.duration) for c in report.changes] == [(False, 0), (False, 0), (True, 6)]
    assert report.without_steps() == pytest.approx(facts["without_steps"])


def test_a_monitor_that_was_stored_in_an_outage_announces_its_end_alone():
    rest = np.random.default_rng(4).normal(np.repeat([0, 50], [8, 40]))
    (change,) = old("fee7245", "monitor_in_outage").update(rest)
    assert (change.index, change.lasting) == (100, False)


@pytest.mark.parametrize("kind", ["trend", "scale"])
def test_the_stored_costs_of_slope_and_spread_work(kind):
    cost, algo = old("fee7245", f"cost_{kind}"), old("fee7245", f"search_{kind}")
    assert cost.error(5, 45) == pytest.approx(FACTS["fee7245"][f"cost_{kind}"]["error"])
    assert type(algo.cost) is type(cost)
    fresh = RobustWindow(20, f"catoni_{kind}").fit(algo.signal)
    assert algo.predict(n_bkps=1) == fresh.predict(n_bkps=1)


@pytest.mark.parametrize("release", ["e67f29f", "cfa915b", "fee7245", "728e848"])
def test_a_stored_background_is_whole(release):
    report, algo = old(release, "report_seasonal"), old(release, "search_seasonal")
    assert report.background[::30].tolist() == FACTS[release]["report_seasonal"]["background"]
    assert (report.periods, report.pending.index) == ((12,), 118)
    typical = [np.median(part) for part in np.split(report.fitted, [70])]
    assert [segment.typical for segment in report.segments] == pytest.approx(typical)
    assert (algo.period, algo.max_burst, algo.predict()) == (12, 4, [70, 120])


@pytest.mark.parametrize("release", ["e67f29f", "728e848"])
def test_a_stored_report_gets_the_seasons_that_the_gate_takes_out(release):
    seasons = old(release, "report_seasonal")._backdrop.seasons
    fresh = old(release, "search_seasonal").report()._backdrop.seasons
    assert np.median(np.abs(seasons - fresh)) < 0.1 * fresh.std()


def test_stored_controls_known_changes_and_runs_are_whole():
    report, algo = old("728e848", "report_given"), old("728e848", "search_given")
    for each in report, algo.report():
        assert [(change.index, change.known) for change in each.changes] == [(80, True)]
        assert each.controls[0].coefficient == pytest.approx(1, abs=0.05)
    assert "30 groups" in repr(old("728e848", "report_runs"))
    assert len(old("728e848", "many_common").common.outliers) == 60


def test_a_background_survives_joblib(step, tmp_path):
    x = step + 4 * np.sin(np.arange(200) / 2) + np.arange(200) / 5
    x[-2:] += 50
    algo = RobustWindow(period=4 * np.pi, max_burst=3).fit(x)
    report = algo.report()
    joblib.dump((algo, algo.cost, report), tmp_path / "kept")
    twin, cost, copy = joblib.load(tmp_path / "kept")
    assert twin.predict() == algo.predict() == [100, 200]
    assert cost.error(3, 150) == algo.cost.error(3, 150)
    assert (repr(twin), repr(copy)) == (repr(algo), repr(report))
    assert np.array_equal(copy.background, report.background)
    assert "ruptures_rccat.Report" in classes_named(report)


def test_a_later_format_is_refused(step, monkeypatch):
    report = RobustWindow().fit(step).report()
    many = RobustWindow().report_each([step])
    for item in RobustWindow(), CostCatoni(), ARC(), Monitor(), report, report.changes, many:
        with monkeypatch.context() as patch:
            patch.setattr(_storage, "FORMAT", _storage.FORMAT + 1)
            stored = pickle.dumps(item)
        with pytest.raises(ValueError, match="format 4.*upgrade ruptures-rccat"):
            pickle.loads(stored)


@pytest.mark.parametrize(
    "kind",
    [
        CostCatoniScale,
        CostCatoniTrend,
        Episode,
        RobustWindow,
        CostCatoni,
        Monitor,
        Reports,
        Report,
        Change,
        Segment,
        Table,
    ],
)
def test_a_public_class_shows_its_source_and_is_stored_by_its_public_name(kind):
    assert f"class {kind.__name__}" in inspect.getsource(kind)
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        stored = pickle.dumps(kind, protocol)
        assert b"rccat._" not in stored
        assert pickle.loads(stored) is kind
