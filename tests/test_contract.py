"""What every configuration promises, as a citizen of ruptures."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
import ruptures as rpt
from hypothesis import given
from hypothesis import strategies as st
from ruptures import metrics
from ruptures.base import BaseCost

from ruptures_rccat import CostCatoni, RobustWindow


class OwnCost(BaseCost):
    model = ""
    min_size = 2

    def fit(self, signal):
        self.signal = signal
        return self

    def error(self, start, end):
        part = self.signal[start:end]
        return np.square(part - part.mean(axis=0)).sum()


CATONI = {
    "default": RobustWindow,
    "one width": lambda: RobustWindow(40),
    "given": lambda: RobustWindow(40, params={"eta": 0.1, "second_moment": 9, "scale": 1}),
    "centred": lambda: RobustWindow(custom_cost=CostCatoni(center=2)),
    "paper": lambda: RobustWindow.from_paper(20, 0.01, 20),
}
OTHERS = {
    "l1": lambda: RobustWindow(40, "l1"),
    "l2": lambda: RobustWindow(model="l2"),
    "rbf": lambda: RobustWindow(40, "rbf"),
    "normal": lambda: RobustWindow(40, custom_cost=rpt.costs.CostNormal(add_small_diag=False)),
    "trend": lambda: RobustWindow(40, "catoni_trend"),
    "spread": lambda: RobustWindow(40, "catoni_scale"),
    "own": lambda: RobustWindow(40, custom_cost=OwnCost()),
}
ALL = CATONI | OTHERS
TRUTH = [100, 200, 300]


@pytest.fixture(params=ALL)
def make(request):
    return ALL[request.param]


@pytest.fixture(params=[(), (3,)], ids=["flat", "channels"])
def x(request):
    noise = np.random.default_rng(1).standard_normal((*request.param, 300))
    kind, t = request.node.callspec.params.get("make"), np.arange(300)
    if kind == "trend":
        return (0.5 * noise + 3 * np.clip(t - 99.5, 0, 100)).T
    if kind == "spread":
        return ((noise + np.sign(noise)) * np.repeat([1, 30, 1], 100)).T
    return (0.5 * noise + np.repeat([0, 4, -1], 100)).T


def truth(make):
    """The running median that a spread is measured from blurs its edges by a few samples."""
    return pytest.approx(TRUTH, abs=4 if make is OTHERS["spread"] else 0)


def test_rules_and_results(make, x):
    before = x.copy()
    algo = make().fit(x)
    found = algo.predict(2)
    assert found == make().fit_predict(x, n_bkps=2) == truth(make)
    assert all(type(k) is int for k in found)
    assert algo.predict(0) == algo.predict(pen=1e12) == algo.predict(epsilon=1e12) == [300]
    if (cost := algo.cost.sum_of_costs(found)) > 0:  # A log-likelihood can be negative.
        assert algo.predict(epsilon=cost + 1e-6) == found
    gains = [change.gain for change in algo.report(found).changes]
    assert algo.predict(pen=min(gains) / 2) == found
    assert algo.predict(pen=1.01 * max(gains)) == [300]
    assert (x == before).all()
    assert isinstance(algo, rpt.Window)
    assert algo.n_samples == len(algo.signal) == 300
    slack = 4 if make is OTHERS["spread"] else 3
    assert 100 - slack <= algo.inds[algo.score.argmax()] <= 200 + slack
    assert [c.index for c in algo.report(found).changes] == found[:-1]


def test_results_go_into_ruptures(x):
    found = RobustWindow().fit_predict(x)
    assert metrics.hausdorff(TRUTH, found) == metrics.meantime(TRUTH, found) == 0
    assert metrics.precision_recall(TRUTH, found) == (1, 1)
    assert metrics.randindex(TRUTH, found) == 1 - metrics.hamming(TRUTH, found) == 1
    _, axes = rpt.display(x, TRUTH, found)
    assert len(axes[0].lines) == 3


def test_a_larger_pen_keeps_fewer(make, x):
    algo = make().fit(x)
    counts = [len(algo.predict(pen=pen)) for pen in np.geomspace(1e-3, 1e5, 40)]
    assert counts == sorted(counts, reverse=True)
    assert counts[0] > counts[-1]


def test_the_score_is_stock_windows(make, x):
    algo = make().fit(x)
    if algo.width:
        stock = rpt.Window(algo.width, custom_cost=copy.deepcopy(algo.cost), jump=1)
        stock.cost.fit = lambda _: None
        stock.fit(x)
        ours = algo.score[np.isin(algo.inds, stock.inds)]
        assert ours == pytest.approx(stock.score, rel=1e-6, abs=1e-7)
    assert algo.score.shape == algo.inds.shape


def test_refit_forgets(make, x, step):
    algo = make().fit(1000 * step)
    assert algo.score.size < 200
    fresh = make().fit(x)
    assert np.array_equal(algo.fit(x).score, fresh.score)
    assert algo.cost.error(0, 150) == fresh.cost.error(0, 150)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda a: pickle.loads(pickle.dumps(a))])
def test_copies_are_independent(make, x, step, clone):
    algo = make().fit(x)
    twin = clone(algo)
    assert twin.predict(2) == truth(make)
    assert twin.fit(step).predict(1)[-1] == 200
    assert algo.predict(2) == truth(make)
    assert len(algo.cost.signal) == 300


@pytest.mark.parametrize("name", CATONI)
def test_predict_changes_no_state_and_the_fit_owns_its_data(name, x):
    algo = CATONI[name]().fit(x)
    state = pickle.dumps(algo)
    x[:] = 0
    assert algo.predict() == algo.predict(2) == TRUTH
    assert algo.predict(epsilon=1e12) == [300]
    assert pickle.dumps(algo) == state


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize("rule", [{}, {"threshold": 1}])
def test_rules_that_need_the_catoni_cost(name, rule, step):
    if name in ("trend", "spread") and not rule:  # These have an automatic rule of their own.
        assert OTHERS[name]().fit_predict(step) == [100, 200][name == "spread" :]
        return
    with pytest.raises(ValueError, match="needs the Catoni cost"):
        OTHERS[name]().fit_predict(step, **rule)


def test_other_costs_skip_gaps_and_obey_lam(step):
    step[[3, 95]] = np.nan, np.inf
    assert RobustWindow(40, "l2").fit_predict(step, pen=50) == [100, 200]
    close, far = (RobustWindow(10, "l2", lam=lam).fit_predict(step, pen=0) for lam in (1, 4))
    assert np.diff(close[:-1]).min() < 20 <= np.diff(far[:-1]).min()


def test_threshold_is_in_the_signals_units(step):
    algo = RobustWindow(40).fit(1000 * step)
    assert algo.predict(threshold=4000) == [100, 200]
    assert algo.predict(threshold=6000) == [200]


def test_epsilon_out_of_reach_warns(step):
    with pytest.warns(UserWarning, match="stays above epsilon"):
        assert 100 in RobustWindow(40).fit_predict(step, epsilon=1)


@given(
    seed=st.integers(0, 10**6),
    width=st.sampled_from([None, 2, 6, 30]),
    model=st.sampled_from(["catoni", "catoni", "l2"]),
    min_size=st.integers(1, 40),
    jump=st.integers(1, 12),
    channels=st.integers(1, 3),
    pen=st.sampled_from([None, 0, 10]),
)
def test_min_size_and_jump_hold_on_any_signal(seed, width, model, min_size, jump, channels, pen):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(40, 400))
    levels = rng.standard_cauchy((n, channels)).repeat(rng.integers(1, 60, n), axis=0)[:n]
    x = (3 * levels + rng.standard_t(1.5, (n, channels))).round(rng.integers(-1, 3))
    x[rng.random(x.shape) < rng.choice([0, 0.3])] = np.nan
    algo = RobustWindow(width, model, min_size=min_size, jump=jump).fit(x)
    found = algo.predict(pen=1 if model == "l2" else pen)
    assert found[-1] == n
    assert np.diff([0, *found]).min() >= min_size
    assert all(k % jump == 0 for k in found[:-1])
    assert all(c.low <= c.index <= c.high for c in algo.report(found).changes)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("drift", [True, False])
@pytest.mark.parametrize("center", [None, 0])
def test_a_handful_of_samples_gets_a_report(n, drift, center):
    for seed in range(8):
        x = np.random.default_rng(seed).normal(8.0 ** (seed % 4) * np.arange(n), size=(2, n)).T
        report = RobustWindow(custom_cost=CostCatoni(center=center), drift=drift).fit(x).report()
        assert report.segments[-1].end == n
        assert np.isfinite(report.fitted).all()


def test_repr_shows_the_settings():
    algo = RobustWindow(41, custom_cost=CostCatoni(eta=0.2), jump=5, lam=1.5)
    expected = (
        "RobustWindow(width=40, custom_cost=CostCatoni(eta=0.2), min_size=2, jump=5, lam=1.5)"
    )
    assert repr(algo) == expected


def test_import_only_adds_to_ruptures_and_needs_no_extra():
    code = """
import sys, ruptures as rpt
before = dict(vars(rpt)), dict(vars(rpt.costs))
import ruptures_rccat as rc
for old, module in zip(before, (rpt, rpt.costs)):
    assert all(vars(module)[name] is value for name, value in old.items())
assert rpt.RobustWindow is rc.RobustWindow
assert rpt.CostCatoni is rpt.costs.CostCatoni is rc.CostCatoni
str(rc.RobustWindow().fit([0] * 20 + [1] * 20).report())
print(sorted({"pandas", "matplotlib", "dask", "pooch"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


STOCK = sorted(c.model for c in BaseCost.__subclasses__() if c.__module__.startswith("ruptures."))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model", STOCK)
def test_every_cost_that_ruptures_ships(model):
    x = np.random.default_rng(1).normal(np.repeat([[1, 4], [5, 1], [-2, 3]], 100, axis=0), 0.3)
    x = x[:, 0] if model == "ar" else x
    algo = RobustWindow(40, model).fit(x)
    stock = rpt.Window(40, model, jump=1).fit(x)
    assert algo.score[np.isin(algo.inds, stock.inds)] == pytest.approx(np.ravel(stock.score))
    found = algo.predict(2)
    assert len(found) == len(algo.report(found).segments) == 3
    assert pickle.loads(pickle.dumps(algo)).predict(2) == found
    assert algo.predict(pen=1e12) == algo.predict(epsilon=1e12) == [300]
    if model != "mahalanobis":  # That cost cannot be fitted to a constant.
        assert algo.fit(np.ones_like(x)).predict(pen=0) == [300]


@given(seed=st.integers(0, 10**6), lam=st.sampled_from([1, 1.5]), count=st.sampled_from([None, 4]))
def test_changes_at_one_width_are_lam_w_apart(seed, lam, count):
    rng = np.random.default_rng(seed)
    x = rng.normal(rng.normal(0, 3, 60).repeat(rng.integers(20, 90, 60))[:1200])
    assert (
        np.diff(RobustWindow(100, lam=lam).fit_predict(x, count)[:-1]).min(initial=99) >= 50 * lam
    )


@given(seed=st.integers(0, 10**6), jump=st.integers(2, 12), min_size=st.integers(2, 25))
def test_min_size_counts_observed_samples_whatever_the_jump(seed, jump, min_size):
    rng = np.random.default_rng(seed)
    x = rng.normal(rng.normal(0, 9, 40).repeat(15))
    x[(rng.random(100) < 0.4).repeat(6)] = np.nan
    found = RobustWindow(min_size=min_size, jump=jump).fit_predict(x, pen=0)
    assert min(np.isfinite(part).sum() for part in np.split(x, found[:-1])) >= min_size
    assert all(k % jump == 0 for k in found[:-1])
