"""The gate, the outputs, and the process."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import contexts
import numpy as np
import pandas as pd
import pytest

import ruptures_rccat
from ruptures_rccat._reading import files

ROOT = Path(__file__).parent.parent.parent
COMMITS = [f"{0x9E3779B97F4A7C15 * (i + 1):x}"[-10:] for i in range(200)]


def history(levels, lengths):
    values = np.random.default_rng(0).normal(np.repeat(levels, lengths), 0.5)
    days = pd.date_range("2024-01-01", periods=200)
    return pd.DataFrame({"date": days, "commit": COMMITS, "seconds": values})


SLOWER = history([100, 110], [150, 50])  # From 2024-05-30 on.
HALF_DAY = pd.Timedelta(hours=12)


@pytest.mark.parametrize(
    ("table", "flags", "status"),
    [
        (SLOWER, "up", 1),
        (SLOWER, "any", 1),
        (SLOWER, "down", 0),
        (SLOWER, "up --min-shift 20%", 0),
        (SLOWER, "up --since 2024-05-30", 1),
        (SLOWER, "up --since 2024-05-31", 0),
        (SLOWER, "up --since 30D", 0),
        (SLOWER, "up --since 60D", 1),
        (SLOWER, "up --since 6w", 0),
        (SLOWER, "up --since 8w", 1),
        (SLOWER, f"up --since {COMMITS[160]}", 0),
        (SLOWER, "up --accept 2024-05-30", 0),
        (SLOWER, "up --accept 2024-05-29 2024-05-31 abcdef123", 1),
        (SLOWER, f"up --accept {COMMITS[150][:7]}", 0),
        (SLOWER, "up --known 2024-05-30", 1),
        (SLOWER, "up --known 2024-05-30 --min-shift 20%", 0),
        (SLOWER, "any --known 2024-03-01 --accept 2024-05-30", 0),
        (SLOWER.drop(columns="date"), f"up --accept {COMMITS[150]}", 0),
        (SLOWER.drop(columns="date")[::-1], "up --newest-first", 1),
        (history([100, 110, 100], [100, 20, 80]), "any", 0),
        (history([100, 110, 100], [30, 140, 30]), "up", 0),
        (history([100, 120, 110], [60, 100, 40]), "up", 1),
        (history([100, 0, 90], [100, 20, 80]), "up", 0),
        (history([100, 0, 90], [100, 20, 80]), "down", 1),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_the_gate(rccat, table, flags, status):
    run = rccat(table, "--fail-on", *flags.split())
    assert run.status == status
    assert ("The gate fails" if status else "The gate passes") in run.out


def test_accepted_changes_in_a_file(rccat):
    Path("accepted").write_text(f"# Dealt with\n{COMMITS[150]}  # A larger test input.\n")
    assert rccat(SLOWER, "--fail-on", "up", "--accept", "accepted").status == 0


def test_a_change_is_recent_if_any_of_its_interval_is(rccat):
    table = SLOWER.assign(seconds=SLOWER["seconds"].mask(SLOWER.index.isin(range(145, 155))))
    table.loc[[147, 151], "seconds"] = 105.0  # Halfway, so that the change may be before or after.
    (change,) = ruptures_rccat.RobustWindow().fit(table).report().changes
    assert change.low < change.high
    for at, status in (change.high, 1), (change.high + 1, 0):
        assert rccat(table, "--fail-on", "up", "--since", COMMITS[at]).status == status


def test_a_bare_date_is_its_whole_day(rccat):
    table = SLOWER.assign(date=pd.date_range("2024-01-01", periods=200, freq="4h") + HALF_DAY)
    assert str(table["date"][150]) == "2024-01-26 12:00:00"
    for accepted, status in ("2024-01-26", 0), ("2024-01-26 00:00", 1), ("2024-01-25", 1):
        assert rccat(table, "--fail-on", "up", "--accept", accepted).status == status


def test_patterns_and_printed_lines_on_the_command_line(rccat):
    table = SLOWER.assign(**{"ops #1": 1e4 / SLOWER["seconds"]})
    flags = "--fail-on", "up", "--fail-on", "ops*=down", "--format", "json"
    lines = [f["accept"] for f in json.loads(rccat(table, *flags).out)["gate"]["failures"]]
    assert len(lines) == 2
    Path("accepted").write_text(f"{lines[0]}  # Why.\n")
    assert rccat(table, *flags, "--accept", "accepted").status == 1
    assert rccat(table, *flags, "--accept", "accepted", lines[1]).status == 0
    assert rccat(table, *flags, "--min-shift", "20%", "--min-shift", "ops*=5%").status == 1


def test_only_the_rise_is_marked_and_a_creep_gets_a_row(rccat):
    table = history([100, 200, 110], [70, 30, 100]).assign(creep=1.002 ** np.arange(200))
    run = rccat(table, "--fail-on", "up", "--format", "csv", "--plot", "gate.png")
    failing = pd.read_csv(io.StringIO(run.out)).query("fails")
    assert failing["column"].tolist() == ["seconds", "creep"]
    assert failing["index"].iloc[0] == 70


def test_digits_are_no_position_beside_numbered_rows(rccat):
    flags = "--fail-on", "up", "--accept"
    numbered = SLOWER.assign(pr=np.arange(1000, 1200))
    assert rccat(SLOWER, *flags, "150").status == 0
    assert [rccat(numbered, *flags, n).status for n in ("150", "1150", "row 150")] == [1, 0, 0]


def test_a_quiet_suite_passes_though_it_has_changes(rccat):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 60))).add_prefix("test ")
    run = rccat(noise, "--fail-on", "any", "--format", "csv")
    assert run.status == 0
    assert len(pd.read_csv(io.StringIO(run.out))) > 0


def test_common_and_controls(rccat):
    x, controls, _ = contexts.shared_runners(np.random.default_rng(0))
    table = pd.DataFrame(np.c_[x, controls[:, :5]], columns=list("abcdef"))
    for flags in ["--common"], ["--values", "a", "--controls", "b,c,d"]:
        run = rccat(table, "--fail-on", "up", "--format", "csv", *flags)
        failing = pd.read_csv(io.StringIO(run.out)).query("fails")
        assert failing[["column", "index"]].to_numpy().tolist() == [["a", 80]]


def test_each_output_names_the_commit_and_the_one_before(rccat):
    for form in "text", "json", "csv", "markdown":
        out = rccat(SLOWER, "--format", form, "--plot", "changes.png").out
        assert COMMITS[150] in out
        assert COMMITS[149] in out
    assert Path("changes.png").read_bytes().startswith(b"\x89PNG")


def test_text_stays_text(rccat):
    keys = ["=1+1", "a|<b>@me"]
    table = pd.concat([SLOWER.assign(name=keys[0]), history([5, 9], 100).assign(name=keys[1])])
    frame = pd.read_csv(io.StringIO(rccat(table, "--format", "csv").out))
    assert frame["name"].tolist() == ["'=1+1", keys[1]]
    assert r"| a\|&lt;b&gt;@&#8203;me |" in rccat(table, "--format", "markdown").out
    document = json.loads(rccat(table, "--format", "json").out, parse_constant=pytest.fail)
    assert (document["version"], [each["key"] for each in document["series"]]) == (1, keys)


def test_a_report_is_strict_json_too():
    table = SLOWER.assign(empty=np.nan)
    text = ruptures_rccat.RobustWindow().fit(table).report().to_json()
    (change,) = json.loads(text, parse_constant=pytest.fail)["changes"]
    assert change["label"] == "2024-05-30T00:00:00"
    assert change["shift"] == [pytest.approx(10, abs=0.3), None]


def test_a_file_too_large_and_a_missing_extra(rccat, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(files, "_memory", lambda: 1000)
        assert "Dask" in rccat(SLOWER).err
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert "[cli]" in rccat(b"\xd0\xcf\x11\xe0 a workbook").err


@pytest.mark.slow
@pytest.mark.parametrize("both", [False, True])
def test_a_pipe_in_and_a_closed_pipe_out(both):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ruptures_rccat", "-", "--fail-on", "up"]
    text, errors = SLOWER.to_csv(index=False), writer if both else subprocess.PIPE
    run = subprocess.run(command, input=text, text=True, stdout=writer, stderr=errors)
    os.close(writer)
    assert run.returncode == 1
    assert both or len(run.stderr.splitlines()) == 1


def test_the_example_is_what_its_script_writes(rccat):
    from example_file import table

    text = (ROOT / "docs/example/benchmarks.csv").read_text()
    assert text == table().to_csv(index=False)
    frame = pd.read_csv(io.StringIO(rccat(text, "--format", "csv").out))
    assert frame[["benchmark", "index"]].to_numpy().tolist() == [["compile", 60], ["query", 25]]
