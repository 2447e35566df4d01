import numpy as np
import pandas as pd
import pytest
import ruptures as rpt

from ruptures_rccat import CostCatoni, psi

SEARCHES = {
    rpt.Pelt: {"pen": 20},
    rpt.Binseg: {"n_bkps": 1},
    rpt.BottomUp: {"n_bkps": 1},
    rpt.Dynp: {"n_bkps": 1},
    rpt.Window: {"n_bkps": 1},
}


@pytest.mark.parametrize("search", SEARCHES)
def test_every_search_ignores_spikes_that_mislead_l2(search, step):
    step[[60, 61, 62]] = 500
    settings = {"width": 40} if search is rpt.Window else {}

    def run(**cost):
        return search(**cost, **settings).fit(step).predict(**SEARCHES[search])

    assert run(model="catoni") == run(custom_cost=CostCatoni()) == [100, 200]
    assert run(model="l2") != [100, 200]


def test_error_is_the_squared_deviation_of_the_cleaned_signal(step):
    x = np.column_stack([step, 10 * step[::-1]])
    x[50, 0] = x[51] = np.nan
    cost = CostCatoni(alpha=7, center=[1, 2], scale=[1, 4]).fit(x)
    y = pd.DataFrame(7 * psi((x - [1, 2]) / 7) / [1, 4])
    for start, end in [(0, 200), (40, 60), (99, 101), (7, 8), (51, 52)]:
        part = y[start:end]
        expected = ((part - part.mean()) ** 2).sum().sum()
        assert cost.error(start, end) == pytest.approx(expected, abs=1e-9)


def test_the_cost_is_in_noise_variances_whatever_the_units():
    x = np.random.default_rng(0).standard_normal((5000, 2)) * [1e-6, 1e6] + 1e3
    assert CostCatoni().fit(x).error(0, 5000) == pytest.approx(10000, rel=0.15)


def test_segments_that_are_too_short_or_outside(step):
    cost = CostCatoni().fit(step)
    with pytest.raises(rpt.NotEnoughPoints):
        cost.error(5, 5)
    with pytest.raises(ValueError, match="outside the signal"):
        cost.error(0, 201)


def test_a_huge_jump_costs_its_neighbours_no_precision(step):
    near, far = (CostCatoni().fit(np.r_[step, step + gap]) for gap in (1e3, 1e9))
    assert far.error(220, 380) == pytest.approx(near.error(220, 380), rel=1e-5)
    x = np.r_[step, step + 1e9]
    assert rpt.Pelt("catoni").fit(x).predict(20) == [100, 200, 300, 400]


def test_sum_of_costs_adds_up_the_errors(step):
    step[40:60] = np.nan
    cost = CostCatoni().fit(np.column_stack([step, step[::-1] * (step == step)]))
    for ends in [200], [7, 45, 50, 150, 200], [30, 120]:
        errors = sum(map(cost.error, [0, *ends], ends))
        assert cost.sum_of_costs(ends) == pytest.approx(errors)
    with pytest.raises(rpt.NotEnoughPoints):
        cost.sum_of_costs([50, 50, 200])
