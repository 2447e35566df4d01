"""Each series gets the answer that it would get alone, whatever holds them."""

import pickle
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

from ruptures_rccat import RobustWindow

each = RobustWindow().report_each


def found(reports):
    return {
        key: [c.index for c in report.changes] for key, report in reports.items() if report.changes
    }


def assert_as_alone(reports, alone, algo=None, **rule):
    assert list(reports) == list(alone)
    for key, signal in alone.items():
        search = (algo or RobustWindow()).fit(signal)
        expected = search.report(search.predict(**rule))
        assert repr(reports[key]) == repr(expected)
        assert np.array_equal(reports[key].fitted, expected.fitted)


TABLES = {
    "pandas": lambda t: t,
    "categories": lambda t: t.astype({"site": pd.CategoricalDtype(["west", "east", "unused"])}),
    "time index": lambda t: t.set_index("when"),
    "all in the index": lambda t: t.set_index(["site", "when", "host"]),
    "polars": pl.from_pandas,
    "lazy polars": lambda t: pl.from_pandas(t.astype({"site": "category"})).lazy(),
    "pyarrow": pa.Table.from_pandas,
    "dictionary": lambda t: pa.Table.from_pandas(t.astype({"site": "category"})),
}


@pytest.mark.parametrize("kind", TABLES)
def test_long_tables(kind, long, alone):
    given = long.copy()
    assert_as_alone(each(TABLES[kind](long), ["site", "host"]), alone)
    pd.testing.assert_frame_equal(long, given)


@pytest.mark.parametrize("spell", [str, lambda t: t.value, lambda t: t.timestamp()])
def test_a_time_column_of_text_or_numbers(spell, long, alone):
    table = long.assign(when=long["when"].map(spell)).query("site == 'west'")
    reports = each(table[["host", "when", "cpu"]], "host", time="when")
    series = {host: alone["west", host]["cpu"].rename(spell) for host in (1, 10)}
    assert_as_alone(reports, series)


def test_without_times_rows_are_taken_as_they_stand(wide):
    table = pd.DataFrame({"id": np.tile(np.arange(6), 120), "value": wide.ravel()})
    reports = each(table, "id")
    assert found(reports) == {1: [50], 4: [80]}
    assert reports[4].without_steps().index.equals(table.index[4::6])


def test_a_row_without_a_time_stays_behind_its_neighbour(wide):
    times = pd.Series(pd.date_range("2024", periods=120)).mask(np.arange(120) % 7 == 0)
    assert found(each(pd.DataFrame({"id": 1, "t": times, "x": wide[:, 1]}), "id")) == {1: [50]}


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table])
def test_rows_without_a_key_are_a_series_too(kind, wide):
    table = kind({"id": ["a"] * 120 + [None] * 120, "x": wide[:, [1, 4]].T.ravel()})
    reports = each(table, "id")
    assert found(reports) == {"a": [50], None: [80]}
    assert reports.to_frame()["id"].tolist() == ["a", None]


def test_wide_tables_arrays_lists_and_mappings(wide):
    names, times = list("uvwxyz"), pd.date_range("2024", periods=120)
    frame = pd.DataFrame(wide, times, names)
    by_name = {name: frame[name] for name in names}
    assert_as_alone(each(frame[::-1]), by_name)
    assert_as_alone(each(pl.from_pandas(frame.reset_index())), by_name)
    assert_as_alone(each(by_name), by_name)
    assert_as_alone(
        each({k: v[::-1].reset_index() for k, v in by_name.items()}, time="index"), by_name
    )
    for data in wide, list(wide.T), wide.T.tolist():
        assert_as_alone(each(data), dict(enumerate(wide.T)))
    frame.columns = pd.MultiIndex.from_product([["a", "b"], [1, 2, 3]], names=["rack", None])
    assert each(frame).to_frame().iloc[:, :3].to_numpy().tolist() == [["a", 2, 50], ["b", 2, 80]]


def test_xarray(wide):
    times = pd.date_range("2024", periods=120)
    cube = xr.DataArray(
        wide.T.reshape(2, 3, 120), {"y": ["n", "s"], "day": times}, ["y", "x", "day"]
    )
    points = {(y, x): cube.sel(y=y).isel(x=x) for y in "ns" for x in range(3)}
    assert_as_alone(each(cube.transpose("x", ...), ["y", "x"]), points)
    assert found(each(cube.isel(day=slice(None, None, -1)))) == {("n", 1): [50], ("s", 1): [80]}
    assert_as_alone(each(cube, "y"), {y: cube.sel(y=y) for y in "ns"})
    both = xr.Dataset({"a": cube, "b": cube.roll(x=1), "height": ("y", [1, 2])})
    frame = each(both).to_frame()
    assert frame[["y", "x", "label"]].to_numpy().tolist() == [
        [y, x, times[k]] for y, k in (("n", 50), ("s", 80)) for x in (1, 2)
    ]
    assert frame["shift_b"].round().abs().tolist() == [0, 9, 0, 9]


@pytest.mark.parametrize(
    ("algo", "rule"),
    [
        (RobustWindow(period="1D", min_size=5), {"min_shift": {"cpu": 20, "ram": 1.5}}),
        (RobustWindow(20, "l2"), {"n_bkps": 1}),
        (RobustWindow.from_paper(10, 0.01, 60), {}),
    ],
)
def test_settings_and_rules_reach_each_series_and_the_search_is_unchanged(
    algo, rule, long, alone, step
):
    state = pickle.dumps(algo.fit(pd.Series(step, pd.date_range("2024", periods=200, freq="h"))))
    reports = algo.report_each(long, ["site", "host"], **rule)
    assert pickle.dumps(algo) == state
    assert_as_alone(reports, alone, algo, **rule)


def test_series_that_cannot_be_searched_give_one_warning(step):
    data = {"ok": step, "empty": [], "void": [np.nan] * 50, "short": step[:9], "text": ["a", "b"]}
    with pytest.warns(UserWarning, match="4 of 5 series could not.*'empty', 'void'") as heard:
        reports = RobustWindow(20).report_each(data)
    assert [warning.filename for warning in heard] == [__file__]
    assert found(reports) == {"ok": [100]}
    for key, reason in zip(list(data)[1:], ["empty", "missing", "fewer than", "text"], strict=True):
        assert reason in reports.errors[key]
    with pytest.raises(KeyError, match="could not be searched"):
        reports["short"]


def test_the_warnings_of_all_series_are_one(wide):
    table = pd.DataFrame(
        {"id": np.arange(6).repeat(120), "t": np.tile(np.arange(120), 6), "x": wide.T.ravel()}
    )
    with pytest.warns(UserWarning, match="6 of 6 series gave a warning.*'t' looks like") as heard:
        each(table, "id")
    assert len(heard) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: each(t, ["site", "hots"]), "'hots' is no column"),
        (lambda t: each(t, "site", time="wen"), "'wen' is no column"),
        (lambda t: each(t, "host"), "Column 'site' holds text.*by="),
        (lambda t: each(t), "Column 'site' holds text.*by="),
        (
            lambda t: each(t.drop(columns="when"), "host", time="site"),
            "'site' holds labels.*ambiguous",
        ),
        (lambda t: each(t.assign(seen=t["when"]), "site"), "ambiguous.*'when', 'seen'"),
        (lambda t: each(t.rename(columns={"ram": "cpu"}), "site"), "'cpu' is ambiguous"),
        (lambda t: each(t[["site", "when"]], "site"), "no column of values"),
        (lambda t: each(t, ["site", "site"]), "twice"),
        (lambda t: each(t, t["site"]), "by must be"),
        (lambda t: each(t, "site", level=2), "level must"),
        (lambda t: each(t, "site", penalty=2), "penalty is no argument"),
        (lambda t: each(t, "site", pen=2, n_bkps=1), "one stopping rule"),
        (lambda t: each(t, "site", threshold=2), "give RobustWindow a width"),
        (lambda t: each(t, "site", min_shift=[1, 2]), "min_shift has 2"),
        (lambda t: each(t, "site", n_jobs=0), "n_jobs must"),
        (lambda t: each(t, "site", progress="yes"), "progress must"),
        (lambda t: RobustWindow(model="l2").report_each(t, "site"), "needs the Catoni"),
        (lambda t: RobustWindow(period="1D").report_each(np.eye(9)), "have no times"),
        (lambda t: each(t["cpu"]), "use fit"),
        (lambda t: each(t.groupby("site")), "no container of series"),
        (lambda t: each([1.0, 2.0]), "use fit"),
        (lambda t: each(np.eye(9), "id"), "has none"),
        (lambda t: each({"a": t}, time="wen"), "'wen' is no column"),
        (lambda t: each(xr.DataArray(np.eye(9)), "id"), "'id' is no dimension"),
        (lambda t: RobustWindow().fit(t), "Column 'site'.*report_each"),
        (lambda t: RobustWindow().fit(pl.from_pandas(t)), "Column 'site'.*report_each"),
    ],
)
def test_mistakes_raise_at_once(call, message, long):
    with pytest.raises((TypeError, ValueError), match=message):
        call(long)


def test_no_series_at_all(long):
    for reports in each([]), each(long[:0], "site"), each(pl.from_pandas(long)[:0], "site"):
        assert (len(reports), len(reports.to_frame()), repr(reports)) == (
            0,
            0,
            "No changes in 0 series.",
        )
        reports.plot()


@pytest.mark.slow
def test_two_processes_give_the_same(long, alone):
    table = pd.concat([long, long[:1].assign(site="north", cpu=np.nan, ram=np.nan)])
    with pytest.warns(UserWarning, match="1 of 5"):
        reports = each(table, ["site", "host"], n_jobs=2)
    assert_as_alone(reports, alone)


def test_a_bar_shows_when_asked_or_on_long_work_in_a_terminal(wide, capsys, monkeypatch):
    def shown(**options):
        each(wide, **options)
        return "6/6" in capsys.readouterr().err

    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    assert shown(progress=True)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert not shown()
    monkeypatch.setattr("ruptures_rccat._many.run.PROGRESS_DELAY", 0)
    assert shown()
    assert not shown(progress=False)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: False)
    assert not shown()
