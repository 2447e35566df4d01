import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ruptures_rccat import RobustWindow
from ruptures_rccat._input import MinShift
from ruptures_rccat._measure import merge_small


def levels(*values, length=100, sd=0.05):
    return np.random.default_rng(0).normal(np.repeat(values, length), sd)


@pytest.mark.parametrize("least", [5, "5%", " 5 % ", [5]])
@pytest.mark.parametrize("rule", [{}, {"pen": 30}, {"n_bkps": 3}, {"epsilon": 450}], ids=str)
def test_only_what_matters_is_left(least, rule):
    x = levels(100, 101, 111, 110)
    assert RobustWindow().fit_predict(x, **rule) == [100, 200, 300, 400]
    assert RobustWindow().fit_predict(x, **rule, min_shift=least) == [200, 400]


@pytest.mark.parametrize("algo", [RobustWindow(40, "l1"), RobustWindow.from_paper(20, 0.01, 9)])
def test_other_searches(algo):
    assert algo.fit_predict(levels(0, 0.5, 3), n_bkps=2, min_shift=1) == [200, 300]


@given(st.lists(st.integers(-9, 9).filter(bool), min_size=1, max_size=7), st.integers(0, 12))
def test_against_a_loop_that_drops_the_smallest(shifts, least):
    sizes = np.array(shifts) * (1 + np.arange(len(shifts)) ** 2 / 97)
    x, least = np.append(0, sizes.cumsum()), least + 0.013
    ends = list(range(1, x.size))
    while small := [i for i, end in enumerate(ends) if abs(sizes[end - 1]) < least]:
        moves = np.abs(np.diff([part.mean() for part in np.split(x, ends)]))
        if moves[small].min() >= least:
            break
        del ends[small[moves[small].argmin()]]
    limit = MinShift(np.array([least]), np.array([False]))
    kept, _ = merge_small(x[None], np.ones((1, x.size)), 0 * sizes[None], limit)
    assert (kept + 1).tolist() == ends

    algo = RobustWindow(drift=False, period=None).fit(levels(*x, length=40, sd=1e-4))
    changes = algo.report(n_bkps=len(shifts), min_shift=least).changes
    found = {change.index // 40: change.shift for change in changes}
    assert set(found) <= set(ends)  # The report's robust levels may drop a sum of small steps.
    assert all(abs(shift) >= least for shift in found.values())
    for place in np.flatnonzero(np.abs(sizes) >= least):
        assert found[place + 1] == pytest.approx(sizes[place], abs=1e-3)


@pytest.mark.parametrize(
    ("values", "least", "jumps"),
    [
        ((100, 112, 100, 119, 100), 17, [(100, 119), (119, 100)]),
        ((100, 96, 102.5), "5%", [(96, 102.5)]),
        ((100, 104, 110, 114), 5, [(104, 110)]),
    ],
)
@pytest.mark.parametrize("length", [30, 200])
def test_a_jump_that_reaches_the_limit_stays_with_its_own_levels(values, least, jumps, length):
    x = levels(*values, length=length, sd=0.3)
    found = RobustWindow().fit_predict(x, min_shift=least)
    changes = RobustWindow().fit(x).report(found).changes
    assert np.array([(c.before, c.after) for c in changes]) == pytest.approx(
        np.array(jumps), abs=0.2
    )


def test_a_percentage_is_of_the_level_before():
    assert RobustWindow().fit_predict(levels(100, 150, 100), min_shift="40%") == [100, 300]


def test_small_steps_add_up():
    assert (
        len(RobustWindow(drift=False).fit_predict(levels(100, 103, 106.5, 110.5), min_shift="5%"))
        == 2
    )


def test_any_channel_may_reach_it():
    x = pd.DataFrame({"a": levels(10, 11, 11), "b": levels(500, 500, 600)})
    algo = RobustWindow().fit(x)
    assert (
        algo.predict(min_shift=[0.5, "50%"])
        == algo.predict(min_shift={"b": 200, "a": 0.5})
        == [100, 300]
    )
    assert algo.predict(min_shift="15%") == [200, 300]


def test_on_a_trend_it_is_the_jump_that_counts():
    x = levels(100, 101, 111, length=400, sd=0.2) + np.arange(1200) / 50
    assert RobustWindow().fit_predict(x) == [400, 800, 1200]
    assert RobustWindow().fit_predict(x, min_shift="5%") == [800, 1200]


@pytest.mark.parametrize("bad", [-1, np.nan, "5", "-5%", "x%", "%", True, [1, 2], {"c": 1}])
def test_bad_values(step, bad):
    with pytest.raises((TypeError, ValueError), match="min_shift"):
        RobustWindow().fit_predict(step, min_shift=bad)


def test_any_clear_shift_from_zero_reaches_a_percentage():
    x = np.r_[levels(100, 102, sd=0.3), np.zeros(30), levels(102, sd=0.3)]
    assert RobustWindow().fit_predict(x, min_shift="5%") == [200, 230, 330]
    assert RobustWindow().fit_predict(levels(0, 9, sd=0), min_shift="500%") == [100, 200]
    assert not RobustWindow().report_each({"down": x}, min_shift="5%").errors


def test_a_percentage_of_a_signal_around_zero_gives_a_warning():
    with pytest.warns(UserWarning, match="both sides of zero"):
        assert RobustWindow().fit_predict(levels(0, 9, sd=1), min_shift="5%") == [100, 200]


@pytest.mark.parametrize(("at", "kept"), [(100, True), (900, False)])
def test_a_percentage_is_of_the_level_that_the_drift_has_reached(at, kept):
    t = np.arange(1000)
    x = levels(100, length=1000, sd=0.3) + t / 5 + 10 * (t >= at)  # 10 is 8% of 120, and 4% of 280.
    assert RobustWindow().fit_predict(x, min_shift="6%") == [at] * kept + [1000]
