"""The verdict on one series: what is red, how soon, and what it says."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ruptures_rccat import RobustWindow

T = np.arange(120)


def runs(factor, noise=0.01, seed=0):
    return 100 * factor * np.random.default_rng(seed).lognormal(0, noise, len(factor))


def levels(values, lengths, **settings):
    return runs(np.repeat(values, lengths), **settings)


def gate(x, *direction, **terms):
    return RobustWindow().fit(x).report().gate(*direction, **terms)


def verdicts(x, ends, **terms):
    return [not gate(x[:end], **terms).passed for end in ends]


@pytest.mark.parametrize(
    ("factor", "baseline", "level", "began"),
    [
        (np.repeat([1, 1.2], [100, 20]), 100, 120, 100),
        (np.repeat([1, 1.5, 1, 1.5], [40, 40, 20, 20]), 100, 150, 100),
        (np.repeat([1, 0.6, 1], [80, 20, 20]), 60, 100, 100),
        (np.repeat([1, 2, 1.1], [70, 30, 20]), 100, 110, 70),
        (np.repeat([1, 2], [5, 115]), 100, 200, 5),
    ],
)
def test_a_step_is_measured_and_placed(factor, baseline, level, began):
    (failure,) = gate(runs(factor)).failures
    assert (failure.baseline, failure.level) == pytest.approx((baseline, level), rel=0.01)
    assert (failure.low, failure.index, failure.high, failure.gradual) == (began,) * 3 + (False,)
    assert failure.percent == pytest.approx(100 * failure.shift / failure.baseline)


def test_the_interval_holds_the_shift():
    failures = [gate(levels([1, 1.2], [60, 15], noise=0.02, seed=s)).failures[0] for s in range(60)]
    assert np.mean([abs(each.shift - 20) < each.uncertainty for each in failures]) >= 0.88
    assert np.median([each.uncertainty for each in failures]) < 2


def test_a_ramp_and_a_creep_are_gradual():
    (ramp,) = gate(runs(1 + 0.3 * np.clip((T - 70) / 30, 0, 1))).failures
    assert (ramp.gradual, ramp.level) == (True, pytest.approx(130, abs=1.5))
    assert ramp.index == pytest.approx(70, abs=5)
    (creep,) = gate(runs(1.003**T)).failures
    assert (creep.gradual, creep.percent) == (True, pytest.approx(40, abs=4))


def test_a_gradual_move_needs_five_percent_unless_min_shift_says_less():
    creep, step = runs(1 + 0.03 * T / 120, 0.001), levels([1, 1.03], 60, noise=0.001)
    assert gate(creep).passed
    assert not gate(creep, min_shift="2%").passed
    assert not gate(step).passed
    for least in "5%", 5:
        assert [each.reason for each in gate(step, min_shift=least).excused] == ["min_shift"]


@pytest.mark.parametrize(
    "factor",
    [
        np.repeat([1, 1.5, 1], [97, 20, 3]),
        np.where(T == 119, 3, 1),
        np.where((T >= 60) & (T < 63), 0.6, 1),
        np.where(np.random.default_rng(1).random(120) < 0.1, 0.8, 1),
        np.where(np.random.default_rng(1).random(120) < 0.5, 0.8, 1),
        0.997**T,
        np.repeat([1, 0, 1], [60, 20, 40]),
    ],
    ids=["mended", "one bad run", "lucky runs", "rare machine", "two machines", "faster", "outage"],
)
def test_what_is_fine_passes(factor):
    assert gate(runs(factor)).passed


def test_it_turns_red_and_green_within_three_runs_and_never_between():
    red = verdicts(levels([1, 1.3, 1], [60, 30, 20], noise=0.02), range(1, 111), min_shift=5)
    assert not any(red[:61])
    assert all(red[62:90])
    assert not any(red[92:])


def test_a_creep_past_min_shift_does_not_flap():
    red = verdicts(runs(1.001 ** np.arange(160), 0.015), range(20, 161, 2), min_shift="5%")
    assert np.abs(np.diff(np.array(red) * 1)).sum() == 1


def test_correlated_noise_is_no_regression():
    noise = np.random.default_rng(0).normal(0, 0.03, (200, 30))
    for t in range(1, 200):
        noise[t] += 0.7 * noise[t - 1]
    assert sum(not gate(np.exp(x)).passed for x in noise.T) <= 3


def test_directions():
    x = levels([1, 0.8], [80, 40])
    assert [gate(x, way).passed for way in ("up", "down", "any")] == [True, False, False]
    assert gate(x, "down").failures[0].shift == pytest.approx(-20, abs=1)
    assert gate(levels([1, 0.8, 1], 40), "any").passed


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.floats(1e-9, 1e9), st.sampled_from([1, 1.02, 1.3]))
def test_the_unit_does_not_matter(seed, unit, factor):
    x = levels([1, factor], [50, 20], seed=seed)
    one, other = (gate(each, min_shift="10%") for each in (x, x * unit))
    assert one.passed == other.passed == (factor < 1.1)
    assert [f.percent for f in one.failures] == pytest.approx([f.percent for f in other.failures])


def test_seasons_and_controls_are_allowed_for():
    rng, t = np.random.default_rng(0), np.arange(24 * 12 + 7)  # It ends on a peak.
    x = 50 + 20 * np.sin(t * np.pi / 12) + rng.normal(size=t.size)
    assert gate(x).passed
    assert gate(x + 6 * (t > 250)).failures[0].shift == pytest.approx(6, abs=0.8)
    load = rng.normal(10, 2, t.size) + 10 * (t > 250)
    y = 50 + 3 * load + rng.normal(size=t.size)
    assert not gate(y).passed
    assert RobustWindow().fit(y, controls=load).report().gate().passed


@pytest.mark.filterwarnings("ignore:Most times come more than once")
@pytest.mark.parametrize("nights", [8, 40])
def test_one_bad_night_of_repeated_runs_is_one_bad_run(nights):
    def table(bad):
        nightly = levels([1, 1.5], [nights - bad, bad]).repeat(10)
        days = pd.date_range("2024", periods=nights).repeat(10)
        return pd.Series(runs(nightly / 100, 0.002, seed=1), days)

    assert gate(table(1)).passed
    assert gate(table(3)).failures[0].index == 10 * (nights - 3)
    assert not RobustWindow(group_runs=False).fit(table(1)).report().gate().passed


def test_since_takes_runs_dates_and_durations_and_keeps_the_last_ten():
    x = pd.Series(levels([1, 1.3], [90, 30]), pd.date_range("2024-01-01", periods=120))
    for since in 30, "30 runs", "2024-03-31", x.index[90], "29D", pd.Timedelta(days=29), 500:
        assert not gate(x, since=since).passed
    for since in 29, "2024-04-01", "28D", "27D12h":
        assert [each.reason for each in gate(x, since=since).excused] == ["since"]
    assert verdicts(x, [93, 100, 101], since=1) == [True, True, False]
    for since in "2025-01-01", "abcdef1", "row 120":
        with pytest.raises(ValueError, match="since"):
            gate(x, since=since)


def test_a_bare_accept_forgives_one_step_for_good():
    x = levels([1, 1.3, 1.5], [50, 100, 20], noise=0.02)
    assert not any(verdicts(x, range(53, 151, 4), accept=50))
    (failure,) = gate(x, accept=50).failures
    assert (failure.index, failure.baseline) == (150, pytest.approx(130, abs=2))
    assert gate(x, accept=[50, 150]).passed
    assert not gate(x[:150], accept=[48, 52]).passed


@pytest.mark.parametrize("rise", [np.repeat([1, 1.3], [57, 3]), 1.005 ** np.arange(60)])
def test_the_printed_line_settles_a_failure_and_a_further_rise_fails(rise):
    x = runs(np.r_[rise, np.full(100, rise[-1]), np.full(10, 1.15 * rise[-1])])
    line = gate(x[:60]).failures[0].accept
    assert not any(verdicts(x, range(60, 161, 4), accept=line))
    assert gate(x, accept=line).failures[0].percent == pytest.approx(15, abs=4)


def test_the_line_outlives_the_runs_that_it_was_printed_for():
    x = pd.Series(levels([1, 1.3, 1.5], [50, 20, 30]), pd.date_range("2024-01-01", periods=100))
    line = gate(x[:55]).failures[0].accept
    assert gate(x[60:70], accept=line).passed
    assert gate(x[75:], accept=line).failures[0].baseline == pytest.approx(130, abs=2)


def test_an_exact_count_fails_by_one_and_its_line_accepts_it():
    x = np.repeat([123456789, 123456790], [30, 3])
    (failure,) = gate(x).failures
    assert failure.shift == pytest.approx(1, abs=1e-4)
    assert gate(x, accept=failure.accept).passed


def test_too_few_runs_are_said():
    verdict = gate([1.0, 1.1, 5.0])
    assert (verdict.passed, len(verdict.undecided)) == (True, 1)
    assert "3 runs" in repr(verdict)


def test_it_prints_plots_and_is_stored():
    verdict = gate(pd.Series(levels([1, 1.2], [100, 20]), name="<b>"))
    copy = pickle.loads(stored := pickle.dumps(verdict))
    assert b"rccat._" not in stored
    assert (repr(copy), bool(copy)) == (repr(verdict), False)
    assert "<b>" not in copy._repr_html_()
    assert copy.to_frame()[["key", "index"]].to_numpy().tolist() == [["<b>", 100]]
    lines = {line.get_label(): line.get_ydata()[0] for line in copy.plot()[1][0].lines[3:]}
    assert (lines["baseline"], lines["level now"]) == pytest.approx((100, 120), abs=1)
    assert "passes" in gate(runs(T * 0 + 1)).plot()[0]._suptitle.get_text()


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"direction": "higher"}, "direction"),
        ({"direction": "worse"}, "Neither a tool nor a unit"),
        ({"min_shift": "5"}, "min_shift"),
        ({"level": 2}, "level"),
        ({"since": "3D"}, "no dates"),
        ({"since": 0}, "at least 1"),
        ({"accept": "signal = fast at row 3"}, "copy it"),
    ],
)
def test_bad_terms(terms, cause):
    with pytest.raises(ValueError, match=cause):
        gate(runs(T * 0 + 1), **terms)
