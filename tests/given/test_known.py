"""Intervals, and changes that the user names."""

import pickle

import contexts
import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import Monitor, RobustWindow

DAYS = pd.date_range("2024-01-01", periods=300)


def levels(values, lengths, seed=0):
    return np.random.default_rng(seed).normal(np.repeat(np.array(values, float), lengths))


def report(x, known, **rule):
    return RobustWindow().fit(x, known=known).report(**rule)


def test_on_white_noise_the_interval_is_near_the_textbook_one():
    x = levels([0, 4], [100, 200])
    textbook = 1.96 * np.sqrt(1 / 100 + 1 / 200)
    for known in None, [100]:
        (change,) = report(x, known).changes
        assert (change.index, change.known) == (100, bool(known))
        assert change.shift == pytest.approx(x[100:].mean() - x[:100].mean(), abs=0.1)
        assert 0.85 * textbook < change.uncertainty < 1.7 * textbook


def test_an_alert_has_an_interval_that_holds_the_shift():
    (change,) = Monitor().update(levels([0, 6], [200, 40]))
    assert abs(change.shift - 6) < change.uncertainty < 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["spiky", "correlated", "trend and week"])
def test_coverage(name):
    coverage, half_width = contexts.at_a_known_date(name, contexts.measure, range(45))
    assert coverage >= 0.86
    assert half_width < 0.7


@pytest.mark.parametrize("seed", range(8))
def test_the_p_value_and_the_interval_agree(seed):
    (change,) = report(levels([0, 0.3], [80, 80], seed), [80], level=1e-4).changes
    assert (change.p_value < 0.05) == (abs(change.shift) > change.uncertainty)


@pytest.mark.parametrize(
    "known",
    [
        100,
        ["2024-04-10"],
        "10 April 2024",
        [pd.Timestamp("2024-04-09 06:00")],
        np.array(["2024-04-10"], "M8[D]"),
        [DAYS[100].date()],
    ],
    ids=str,
)
def test_every_spelling_names_the_same_sample(known):
    assert RobustWindow().fit_predict(pd.Series(levels([0], 300), DAYS), known=known) == [100, 300]


def test_commits_and_years_are_labels():
    commits = [f"{0x9E3779B97F4A7C15 * (i + 1):x}"[-12:] for i in range(60)]
    table = pd.DataFrame({"date": DAYS[:60], "commit": commits, "value": levels([0], 60)})
    assert RobustWindow().fit_predict(table, known=commits[25][:8]) == [25, 60]
    years = pd.Series(levels([0], 60), range(1950, 2010))
    assert RobustWindow().fit_predict(years, known=1970) == [20, 60]


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ("2023-01-01", "before its start"),
        ("2031-01-01", "after its end"),
        (0, "no sample before"),
        (900, "outside"),
        ("release", "is no date and no label"),
        (1.5, "whole number"),
    ],
)
def test_what_cannot_be_measured_is_an_error(known, words):
    with pytest.raises(ValueError, match=words):
        RobustWindow().fit(pd.Series(levels([0], 300), DAYS), known=known)


def test_the_papers_algorithm_refuses_it(step):
    with pytest.raises(ValueError, match="Algorithm 1"):
        RobustWindow.from_paper(20, 0.1, 30).fit(step, known=100)


def test_it_stays_under_every_rule_and_takes_no_credit_for_another_step():
    algo = RobustWindow().fit(levels([0, 5], [200, 100]), known=90)
    for rule in {}, {"n_bkps": 2}, {"pen": 50}, {"min_shift": 3}:
        assert algo.predict(**rule) == [90, 200, 300]
    assert algo.predict(n_bkps=1) == algo.predict(min_shift=9) == [90, 300]
    quiet, real = algo.report().changes
    assert abs(quiet.shift) < quiet.uncertainty < 0.5
    assert real.shift == pytest.approx(5, abs=0.4)
    assert pickle.loads(pickle.dumps(algo)).predict() == [90, 200, 300]


def test_it_works_at_one_width_and_with_another_cost(step):
    assert RobustWindow(40).fit_predict(step, known=50) == [50, 100, 200]
    assert RobustWindow(40, "l1").fit_predict(step, n_bkps=2, known=50) == [50, 100, 200]


def test_a_step_at_it_is_not_found_a_second_time():
    for seed in range(5):
        assert RobustWindow().fit_predict(levels([0, 1.5], [150, 150], seed), known=150) == [
            150,
            300,
        ]


def test_an_effect_that_fades_in_is_measured_once_it_has_settled():
    x = levels([0], 400) + 6 * np.clip((np.arange(400) - 200) / 30, 0, 1)
    (change,) = report(x, 200).changes
    assert change.index == 200
    assert change.shift == pytest.approx(6, abs=0.6)


def test_one_at_which_nothing_happened_is_left_in_and_opens_no_episode():
    x = levels([0], 300)
    result = report(x, [120, 150])
    assert not result.episodes
    assert np.array_equal(result.without_steps(), x)


def test_in_a_fleet_they_have_q_values_among_themselves():
    series = {k: pd.Series(levels([0, 2 * (k == 0)], [100, 200], k), DAYS) for k in range(4)}
    series["late"] = series[1][150:]
    frame = RobustWindow().report_each(series, known="2024-04-10").to_frame().query("known")
    assert frame["key"].tolist() == [0, 1, 2, 3]
    assert frame["q_value"].iloc[0] == pytest.approx(4 * frame["p_value"].iloc[0], rel=1e-9, abs=0)
    by_key = RobustWindow().report_each(series, known={2: [50]}).to_frame().query("known")
    assert by_key[["key", "index"]].to_numpy().tolist() == [[2, 50]]


def test_the_print_and_the_plot_show_the_interval():
    result = report(pd.Series(levels([50, 55], [200, 100]), DAYS.tz_localize("UTC")), 90)
    text, change = repr(result), result.changes[1]
    assert f"{change.shift:+.4g} ± {change.uncertainty:.2g}" in text
    assert f"{100 * change.shift / change.before:+.2g}%" in text
    assert max(map(len, text.splitlines())) <= 100
    _, (ax,) = result.plot()
    assert {"known change", "shift ± uncertainty"} <= set(ax.get_legend_handles_labels()[1])


def test_with_several_channels_they_still_agree():
    noise = np.random.default_rng(0).normal(size=(160, 4))
    for size in np.linspace(0.1, 0.9, 17):
        (change,) = report(noise + np.outer(np.arange(160) >= 80, [size, 0, 0, 0]), 80).changes
        assert (change.p_value < 0.05) == (np.abs(change.shift) > change.uncertainty).any()


def test_a_constant_channel_has_no_doubt_and_an_empty_one_no_interval():
    x = np.c_[np.ones(50), np.full(50, np.nan)]
    report = RobustWindow().fit(x, known=20).report()
    assert report.changes[0].uncertainty[0] == 0
    assert report.changes[0].p_value == 1
    assert "inf" not in str(report.changes)


def test_a_known_time_with_a_zone_is_that_instant():
    x = pd.Series(levels([0], [300]), pd.date_range("2024", periods=300, freq="h", tz="Asia/Tokyo"))
    for known, at in ("2024-01-05 00:00", 96), ("2024-01-05 00:00+00:00", 105):
        assert RobustWindow().fit_predict(x, known=known) == [at, 300]


def test_a_commit_needs_seven_characters():
    commits = [f"{0x9E3779B97F4A7C15 * (i + 1):x}"[-12:] for i in range(300)]
    x, at = pd.Series(levels([0], [300]), commits), 103
    assert RobustWindow().fit_predict(x, known=commits[at][:7]) == [at, 300]
    with pytest.raises(ValueError, match="no label"):
        RobustWindow().fit(x, known=commits[at][:6])


def test_a_short_side_counts_with_its_own_noise():
    """As in Welch's test. One variance for both sides would give under half of it."""
    ratios = []
    for seed in range(10):
        x = levels([0], [330], seed) * np.repeat([1, 2.5], [300, 30])
        (change,) = (change for change in report(x, 300).changes if change.known)
        ratios.append(change.uncertainty / (1.96 * np.sqrt(1 / 300 + 2.5**2 / 30)))
    assert 0.8 < np.median(ratios) < 1.5
