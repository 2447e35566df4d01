"""The histories that benchmark tools keep, in the layouts that their sources write."""

import json

import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow, read
from ruptures_rccat._command import main

DAY = 86_400_000
START = 1_700_000_000_000
NOISE = np.random.default_rng(0).normal(1, 0.01, 40)
DOUBLES = NOISE * np.repeat([1, 2], [30, 10])


def action_file(folder, tool, benches):
    entries = [
        {"commit": {"id": f"c{i:02}"}, "date": START + i * DAY, "tool": tool, "benches": each}
        for i, each in enumerate(benches)
    ]
    document = {"lastUpdate": START, "repoUrl": "", "entries": {"Suite": entries}}
    (path := folder / "data.js").write_text(f"window.BENCHMARK_DATA = {json.dumps(document)}\n")
    return str(path)


def runs(values, unit):
    return [[{"name": "load", "value": value, "unit": unit}] for value in values]


@pytest.mark.parametrize(
    ("tool", "unit", "rise_is_worse"),
    [
        ("cargo", "ns/iter", True),
        ("pytest", "iter/sec", False),
        ("go", "MB/s", False),
        ("jmh", "ops/ms", False),
        ("customSmallerIsBetter", "points", True),
        ("customBiggerIsBetter", "ms", False),
    ],
)
def test_the_tool_or_the_unit_tells_which_way_is_worse(tmp_path, tool, unit, rise_is_worse):
    for values, rises in (DOUBLES, True), (1 / DOUBLES, False):
        path = action_file(tmp_path, tool, runs(values, unit))
        assert main([path, "--fail-on", "worse"]) == (rises == rise_is_worse)


def test_worse_is_an_error_where_nothing_tells_it(tmp_path, capsys):
    pd.DataFrame({"score": DOUBLES}).to_csv(path := tmp_path / "runs.csv", index=False)
    assert main([str(path), "--fail-on", "worse"]) == 2
    assert "--fail-on" in capsys.readouterr().err


def test_a_unit_that_changes_is_no_change(tmp_path):
    benches = runs(900 * NOISE[:20], "us") + runs(0.9 * NOISE[20:], "ms")
    table = read(action_file(tmp_path, "benchmarkluau", benches))
    np.testing.assert_allclose(table["value"], 900 * NOISE)
    assert table["commit"].tolist() == [f"c{i:02}" for i in range(40)]
    assert table.index[1] == pd.Timestamp(START + DAY, unit="ms", tz="UTC")


def test_a_script_is_never_run(tmp_path):
    (path := tmp_path / "data.js").write_text('window.BENCHMARK_DATA = {"entries": alert(1)}')
    with pytest.raises(ValueError, match="no JSON"):
        read(path)


def asv_folder(folder, results, listed):
    (folder / "box").mkdir()
    (folder / "benchmarks.json").write_text(json.dumps(listed | {"version": 2}))
    (folder / "box/machine.json").write_text('{"machine": "box"}')
    for i, each in enumerate(results):
        about = {"commit_hash": f"c{i:02}", "date": START + i * DAY, "params": {"machine": "box"}}
        (folder / f"box/{-i % 7}-{i}.json").write_text(json.dumps(about | each))
    return folder


def test_asv_has_a_series_for_each_set_of_parameters_in_both_layouts(tmp_path):
    params, columns = [["1", "2"], ["'a'"]], ["result", "params", "version"]
    old = {"results": {"time_sort": {"result": [1.0, 2.0], "params": params}}}
    results = [old] + [
        {"result_columns": columns, "results": {"time_sort": [result, params, version]}}
        for result, version in (([3.0, None], "v"), ([np.nan, 4.0], "v"), ([9.0, 9.0], "stale"))
    ]
    listed = {"time_sort": {"params": params, "unit": "seconds", "version": "v"}}
    table = read(asv_folder(tmp_path, results, listed))
    series = {name: rows["value"].tolist() for name, rows in table.groupby("benchmark")}
    # A failed run is a missing value, a skipped one is no row, and other code is no history.
    np.testing.assert_equal(
        series, {"time_sort(1, 'a')": [1, 3], "time_sort(2, 'a')": [2, np.nan, 4]}
    )
    assert "changed or gone: 2" in table.attrs["account"]


def pytest_run(i, seconds):
    return json.dumps(
        {
            "machine_info": {"system": "Linux", "python_version": "3.12.1"},
            "commit_info": {"id": f"c{i:02}"},
            "datetime": str(pd.Timestamp(START + i * DAY, unit="ms")),
            "benchmarks": [{"fullname": "test_a.py::test_a", "stats": {"median": seconds}}],
        }
    )


@pytest.mark.parametrize(("seconds", "status"), [(1.0, 0), (2.0, 1)])
def test_a_run_of_pytest_benchmark_is_a_candidate(tmp_path, seconds, status):
    (saved := tmp_path / ".benchmarks/Linux-CPython-3.12-64bit").mkdir(parents=True)
    for i, value in enumerate(NOISE):
        (saved / f"{i:04}_c.json").write_text(pytest_run(i, value))
    (branch := tmp_path / "branch.json").write_text(pytest_run(50, seconds))
    assert main([str(saved.parent), "--candidate", str(branch), "--fail-on", "worse"]) == status


def test_the_searches_take_what_is_read(tmp_path):
    table = read(action_file(tmp_path, "cargo", runs(DOUBLES, "ns/iter")))
    assert RobustWindow().fit_predict(table) == [30, 40]
    reports = RobustWindow().report_each(table)
    assert [change.index for change in reports["load"].changes] == [30]
    assert not reports.gate("worse").passed


def test_real_histories(data):
    assert read(data / "benchmarks/vpype_data.js")["benchmark"].nunique() == 12
    table, results = read(folder := data / "benchmarks/metpy_asv/results"), {}
    for path in folder.glob("*/*-*.json"):
        run = json.loads(path.read_text())
        results[run["commit_hash"]] = run["results"]
    for commit, name, value in table[["commit", "benchmark", "value"]][::97].dropna().to_numpy():
        assert value in results[commit][name.partition("(")[0]][0]
