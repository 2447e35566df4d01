import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ruptures_rccat import RobustWindow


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
    x, least = levels(*np.append(0, sizes.cumsum()), length=40, sd=1e-4), least + 0.013
    ends = list(range(40, x.size, 40))
    while ends:
        moves = np.abs(np.diff([part.mean() for part in np.split(x, ends)]))
        if moves.min() >= least:
            break
        del ends[moves.argmin()]
    algo = RobustWindow(drift=False, period=None).fit(x)
    found = algo.predict(n_bkps=len(shifts), min_shift=least)
    assert set(found[:-1]) <= set(ends)  # The report's robust levels may drop one more.
    assert all(abs(change.shift) >= least for change in algo.report(found).changes)
    assert found[:-1] == ends or len(ends) < len(shifts)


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


@pytest.mark.parametrize("sd", [0, 1])
def test_a_percentage_of_zero(sd):
    with pytest.raises(ValueError, match="level before a change is zero"):
        RobustWindow().fit_predict(levels(0, 9, sd=sd), min_shift="5%")
