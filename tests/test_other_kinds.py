"""The costs for changes of slope and of spread."""

import pickle

import numpy as np
import pandas as pd
import pytest
import ruptures as rpt
from scipy.ndimage import median_filter

from ruptures_rccat import CostCatoniScale, CostCatoniTrend, RobustWindow
from ruptures_rccat._cost.cleaned import Channel

T = np.arange(300.0)
PEN = 3 * np.log(300)
SHAPES = {
    CostCatoniTrend: lambda z: z + 0.5 * np.abs(T - 150),
    CostCatoniScale: lambda z: z * np.where(T < 150, 1, 5),
}
costs = pytest.mark.parametrize("cost", SHAPES)


def noise(seed=0):
    return np.random.default_rng(seed).standard_normal(300)


def spoilt(cost, seed=0):
    x = SHAPES[cost](noise(seed))
    x[7::19], x[40:50] = 500, np.nan
    return x


def pelt(cost, x, jump=5):
    return rpt.Pelt(custom_cost=cost(), jump=jump).fit(x).predict(PEN)


@costs
@pytest.mark.parametrize(
    "search", [rpt.Pelt, rpt.Binseg, rpt.BottomUp, rpt.Dynp, rpt.Window, RobustWindow]
)
def test_every_search_and_rule(cost, search):
    assert getattr(rpt, cost.__name__) is getattr(rpt.costs, cost.__name__) is cost
    algo = search(model=cost.model, **{"width": 80} if issubclass(search, rpt.Window) else {})
    algo.fit(spoilt(cost))
    # BottomUp merges until the cost is past epsilon, and the others split until it is under.
    epsilon = algo.cost.sum_of_costs([150, 300]) + (-1e-6 if search is rpt.BottomUp else PEN)
    rules = {rpt.Pelt: [{"pen": PEN}], rpt.Dynp: [{"n_bkps": 1}]}
    for rule in rules.get(search, [{"n_bkps": 1}, {"pen": PEN}, {"epsilon": epsilon}]):
        assert algo.predict(**rule) == pytest.approx([150, 300], abs=6)


def test_the_trend_is_a_weighted_line_through_the_cleaned_values():
    x = spoilt(CostCatoniTrend)
    rows, times, trend, cleaned = Channel.of(x, T)
    (y,), (weight,) = cleaned.samples()
    y, cost = y + trend / cleaned.units[0], CostCatoniTrend().fit(x)
    for start, end in (0, 300), (30, 60), (140, 170), (200, 204):
        own = (rows >= start) & (rows < end) & (weight > 0)
        line = np.polyfit(times[own], y[own], 1, w=np.sqrt(weight[own]))
        literal = weight[own] @ (y[own] - np.polyval(line, times[own])) ** 2
        assert cost.error(start, end) == pytest.approx(literal, rel=1e-6)
    assert cost.error(41, 48) == 0
    assert CostCatoniTrend().fit(noise() + T).error(0, 300) == pytest.approx(300, rel=0.2)


def test_the_spread_gains_what_a_literal_fit_gains():
    x = SHAPES[CostCatoniScale](noise())
    distance, cost = np.abs(x - median_filter(x, 11, mode="mirror")), CostCatoniScale().fit(x)

    def literal(start, end):
        return 2 * (end - start) * np.log(distance[start:end].mean()) / (np.pi / 2 - 1)

    for k in 100, 150, 200:
        ours, theirs = (f(0, 300) - f(0, k) - f(k, 300) for f in (cost.error, literal))
        assert ours == pytest.approx(theirs, rel=0.25)


@costs
@pytest.mark.parametrize(("factor", "offset"), [(1e-9, 0), (-1e9, 0), (1, 1e9), (1e-200, 0)])
def test_units_and_offset_do_not_matter(cost, factor, offset):
    plain, moved = (cost().fit(x) for x in (spoilt(cost), factor * spoilt(cost) + offset))
    assert moved.error(20, 280) == pytest.approx(plain.error(20, 280), rel=1e-4)


@costs
def test_channels_add_up_in_a_labelled_table_and_after_a_pickle(cost):
    a, b = spoilt(cost), 1e3 * spoilt(cost, 1)
    table = pd.DataFrame({"time": pd.date_range("2024", periods=300), "a": a, "b": b, "c": np.nan})
    stored = pickle.dumps(cost().fit(table))
    assert b"rccat._" not in stored
    both = cost().fit(a).error(3, 290) + cost().fit(b).error(3, 290)
    assert pickle.loads(stored).error(3, 290) == pytest.approx(both)
    assert repr(pickle.loads(pickle.dumps(cost()))) == f"{cost.__name__}()"


@costs
def test_constant_and_noise_free_signals(cost):
    for x in 0 * T, 0 * T + 0.1, 0.37 * T + 1e3, [1.0, 2.0]:
        assert np.isfinite(cost().fit(x).error(0, len(x)))
    assert pelt(cost, 0 * T + 0.1) == pelt(cost, 0.37 * T) == [300]
    bend = pelt(cost, 1e-9 * np.abs(T - 150.5), jump=1)
    assert bend == ([151, 300] if cost is CostCatoniTrend else [300])


def test_a_steep_line_is_not_taken_for_noise():
    assert pelt(CostCatoniTrend, noise() + 1e3 * T + 0.2 * np.maximum(T - 150, 0)) == pytest.approx(
        [150, 300], abs=10
    )


def test_a_line_holds_through_gaps_and_uneven_times():
    x = noise() + 2 * T
    x[100:160] = np.nan
    assert RobustWindow(model="catoni_trend").fit_predict(x, pen=PEN) == [300]
    timed = pd.Series(x, pd.date_range("2024", periods=300)).dropna()
    assert pelt(CostCatoniTrend, timed) == [240]


@pytest.mark.slow
def test_a_short_segment_at_the_end_of_a_million_samples():
    z = np.random.default_rng(0).standard_normal(10**6)
    cost, t = CostCatoniTrend().fit(z + 100.0 * np.arange(10**6)), np.arange(20)
    literal = np.square(z[-20:] - np.polyval(np.polyfit(t, z[-20:], 1), t)).sum()
    assert cost.error(10**6 - 20, 10**6) == pytest.approx(literal, rel=0.25)


@pytest.mark.parametrize(
    "level", [50 * (T >= 150), 3 * (T >= 150), 30 * np.abs(T - 150), 0.7 * np.maximum(T - 150, 0)]
)
def test_a_step_or_a_drift_is_no_change_of_spread(level):
    assert pelt(CostCatoniScale, level + noise()) == [300]


@costs
def test_misuse(cost):
    with pytest.raises(RuntimeError, match="not fitted"):
        cost().error(0, 5)
    with pytest.raises(rpt.NotEnoughPoints):
        cost().fit(T).error(5, 6)
    with pytest.raises(ValueError, match="outside the signal"):
        cost().fit(T).error(0, 301)
    with pytest.raises(ValueError, match="give n_bkps, pen or epsilon"):
        RobustWindow(40, cost.model, literal=True).fit_predict(T)


def test_heavy_tails_and_ties_gain_no_more_from_a_split_of_spread_than_gaussian_noise():
    def usual_gain(draw):
        costs = (CostCatoniScale().fit(draw(np.random.default_rng(seed))) for seed in range(40))
        return np.mean([c.error(0, 300) - c.error(0, 150) - c.error(150, 300) for c in costs])

    assert (
        usual_gain(lambda rng: rng.laplace(size=300) * rng.lognormal(0, 0.5, 300)) < 1.25
    )  # χ² with one degree has mean 1.
    counts = np.random.default_rng(0).poisson(0.7, 1000)
    assert rpt.Pelt("catoni_scale", jump=10).fit(counts).predict(pen=3 * np.log(1000)) == [1000]


def test_a_cost_that_charges_for_each_segment_still_has_peaks():
    x = np.random.default_rng(0).normal(np.repeat([[10, 10], [15, 10]], [120, 80], axis=0), 0.1)
    assert RobustWindow(40, "cosine").fit_predict(x, n_bkps=1) == [120, 200]
