"""The verdict on many series: patterns, silence, and what they do together."""

import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow

T = np.arange(120)
STEP = np.where(T >= 100, 1.5, 1)
DAYS = pd.date_range("2024-01-01", periods=120)


def suite(factors, shared=0.0, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.lognormal(0, 0.01, (120, len(factors))) * rng.lognormal(0, shared, (120, 1))
    return pd.DataFrame({k: x[:, j] * f for j, (k, f) in enumerate(factors.items())}, DAYS)


def gate(table, *direction, common=False, **terms):
    return RobustWindow().report_each(table, common=common).gate(*direction, **terms)


def names(records):
    return [each.name for each in records]


def test_patterns_of_keys_and_the_most_specific_wins():
    table = suite({"a[1]": STEP, "io_read": STEP, "io_rate": 1 / STEP, "rate": STEP})
    ways = {"*rate": "down"}
    assert set(names(gate(table, ways).failures)) == {"a[1]", "io_read", "io_rate"}
    verdict = gate(table, ways, min_shift={"io_r??e": "10%", "io_*": "60%", "a[1]": 0.6})
    assert (names(verdict.failures), set(names(verdict.excused))) == (
        ["io_rate"],
        {"a[1]", "io_read"},
    )
    with pytest.warns(UserWarning, match="matches no series"):
        gate(table, {"ops": "down"})


def test_failures_of_one_commit_stand_together_and_the_worst_first():
    early = T >= 60
    table = suite({"a": 1 + 0.1 * early, "b": STEP, "c": 1 + 1.0 * early, "d": 1})
    assert names(gate(table).failures) == ["c", "a", "b"]


@pytest.mark.parametrize("name", ["plain", 'a "b" = c # d', "x at y", "größe, ms", "\x1b[2J"])
def test_a_line_accepts_one_series_alone(name):
    table = suite({name: STEP, "other": STEP})
    line = next(each.accept for each in gate(table).failures if each.key == name)
    verdict = gate(table, accept=[line])
    assert (names(verdict.failures), names(verdict.excused)) == (["other"], [name])


@pytest.mark.parametrize("long", [False, True])
def test_a_series_that_stops_fails_until_it_is_retired(long):
    def shaped(table):
        parts = {name: column.dropna() for name, column in table.items()}
        return parts if long else table

    table = suite(
        {"a": 1, "old": np.where(T < 100, 1, np.nan), "new": np.where(T < 100, np.nan, 2)}
    )
    (failure,) = gate(shaped(table)).failures
    assert (failure.key, failure.reason) == ("old", "missing")
    assert "new began" in failure.note
    assert gate(shaped(table), accept=failure.accept).passed
    assert gate(shaped(table[:101])).passed  # One bad run.
    table.loc[DAYS[105:110], "old"] = 1.0  # It came back, and broke again.
    assert not gate(shaped(table), accept=failure.accept).passed


def test_a_series_that_is_run_once_a_week_has_not_stopped():
    assert gate(suite({"daily": 1, "weekly": np.where(T % 7 == 1, 1, np.nan)})).passed


def test_a_series_that_could_not_be_searched_is_no_pass():
    with pytest.warns(UserWarning, match="could not be searched"):
        reports = RobustWindow().report_each(suite({"a": 1, "b": np.nan}))
    (failure,) = reports.gate().failures
    assert (failure.key, failure.reason) == ("b", "error")
    assert reports.gate(accept=failure.accept).passed


def six(*factors):
    return suite(dict(zip("abcdef", factors, strict=True)), shared=0.05)


def test_common_takes_out_shared_noise():
    table = six(np.where(T >= 100, 1.06, 1), 1, 1, 1, 1, 1)
    assert names(gate(table, common=True).failures) == ["a"]


@pytest.mark.parametrize("factor", [STEP, 1.004**T])
def test_a_slower_suite_fails_once_and_can_be_accepted(factor):
    table = six(*[factor] * 6)
    (failure,) = gate(table, common=True).failures
    assert failure.key == "all series"
    assert gate(table, common=True, accept=failure.accept).passed
    table.loc[DAYS[110:], "b"] *= 1.15
    assert names(gate(table, common=True, accept=failure.accept).failures) == ["b"]


def test_new_machines_may_slow_each_series_by_its_own_factor():
    table = six(*(STEP**power for power in (0.7, 0.8, 1, 1, 1.3, 1.5)))
    assert names(gate(table, common=True).failures) == ["all series"]
    assert gate(table, common=True, accept=DAYS[100]).passed


def test_common_neither_hides_nor_invents():
    assert sorted(names(gate(six(*[STEP] * 5, 1), common=True).failures)) == list("abcde")
    assert gate(six(*[1 / STEP] * 3, 1, 1, 1), common=True).passed


@pytest.mark.slow
def test_a_large_suite_that_wanders_faintly_passes_and_shows_a_jump():
    rng = np.random.default_rng(0)
    x = np.exp(rng.normal(0, 0.01, (100, 300)) + rng.normal(0, 0.0015, (100, 300)).cumsum(axis=0))
    x[-3:, 7] *= 1.2
    assert names(gate(x).failures) == ["7"]
