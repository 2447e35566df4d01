"""A branch against the history."""

import json

import numpy as np
import pandas as pd
import pytest


def history(noise=(0.01, 0.01, 0.01), factor=1.0, shared=0.0):
    rng = np.random.default_rng(0)
    x = rng.lognormal(0, noise, (80, len(noise))) * rng.lognormal(0, shared, (80, 1))
    x[:, 0] *= factor
    table = pd.DataFrame(x, pd.date_range("2024-01-01", periods=80, name="date")).add_prefix("b")
    return table.melt(var_name="benchmark", value_name="seconds", ignore_index=False).reset_index()


@pytest.fixture
def judge(rccat):
    def run(table, *runs, flags=()):
        rows = [("abc1234", f"b{j}", x) for each in runs for j, x in enumerate(each)]
        branch = pd.DataFrame(rows, columns=["commit", "benchmark", "seconds"])
        with np.errstate(invalid="ignore"):  # Old NumPy warns when it casts NaN to text.
            branch.to_csv("branch.csv", index=False)
        done = rccat(table, "--candidate", "branch.csv", "--format", "json", *flags)
        gate = json.loads(done.out)["gate"]
        assert done.status == (not gate["passed"])
        return gate

    return run


def said(gate):
    kinds = "failures", "excused", "undecided"
    return {each["name"]: each["reason"] for kind in kinds for each in gate[kind]}


def test_one_run_is_judged_and_its_line_accepts_it(judge):
    (failure,) = judge(history(), [1.2, 1.01, 0.7])["failures"]
    assert (failure["key"], failure["shift"]) == ("b0", pytest.approx(0.2, abs=0.01))
    flags = "--accept", failure["accept"]
    assert said(judge(history(), [1.2, 1, 1], flags=flags)) == {"b0": "accept"}
    assert said(judge(history(), [1.4, 1, 1], flags=flags)) == {"b0": "worse"}
    assert said(judge(history(), [1.2, 1, 1], flags=["--min-shift", "30%"])) == {"b0": "min_shift"}
    assert said(judge(history(), [1.2, 1, 0.7], flags=["--fail-on", "down"])) == {"b2": "worse"}


@pytest.mark.parametrize("ago", [1, 2, 3, 30])
def test_the_branch_is_not_blamed_for_what_main_had(judge, ago):
    table = history(factor=np.repeat([1, 1.5], [80 - ago, ago]))
    assert judge(table, [1.5, 1, 1])["passed"]
    assert not judge(table, [2.0, 1, 1])["passed"]


def test_a_noisy_series_is_named_and_more_runs_tell(judge):
    table = history((0.01, 0.01, 0.08))
    assert said(judge(table, [1, 1, 1.2])) == {"b2": "undecided"}
    assert said(judge(table, *[[1, 1, 1.2]] * 5)) == {"b2": "worse"}


def test_a_missing_series_fails_and_a_new_one_is_named(judge):
    assert said(judge(history(), [1, np.nan, 1, 5])) == {"b1": "missing", "b3": "undecided"}


def test_common_takes_the_runner_out_of_a_candidate(judge):
    table, flags = history((0.005,) * 6, shared=0.05), ["--common"]
    failing = [[1.15, *[1.06] * 5], [2] * 6, [0.5] * 3 + [1] * 3]
    keys = [[each["key"] for each in judge(table, x, flags=flags)["failures"]] for x in failing]
    assert keys == [["b0"], ["all series"], []]
