"""Input as users bring it, at one width and at many."""

import datetime

import numpy as np
import pandas as pd
import pytest
import ruptures as rpt

from ruptures_rccat import CostCatoni, RobustWindow


@pytest.fixture(params=[(40, {}), (40, {"pen": 20}), (None, {}), (None, {"pen": 20})], ids=str)
def find(request):
    width, rule = request.param
    return lambda x, **settings: RobustWindow(width, **settings).fit(x).predict(**rule)


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        pd.Series,
        pd.DataFrame,
        np.ma.masked_invalid,
        read_only,
        lambda x: x[:, None],
        lambda x: pd.Series(x, dtype="Float64"),
        lambda x: pd.Series(x, dtype=object),
        lambda x: pd.Series(x.round(), dtype="Int64"),
        lambda x: pd.array(x, dtype="Float64"),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(">f8"),
        lambda x: (10 * x + 100).astype(np.uint8),
        lambda x: x > 2.5,
        lambda x: pd.Series(x > 2.5, dtype="boolean"),
        lambda x: x.repeat(2)[::2],
    ],
)
def test_forms(step, find, form):
    x = form(step)
    assert find(x) == find(np.array(x, dtype=float)) == [100, 200]


@pytest.mark.parametrize("value", [np.nan, None, pd.NA])
def test_missing_samples(step, find, value):
    x = step.tolist()
    x[95] = x[0] = x[199] = value
    assert find(x) == find(pd.Series(x)) == find(pd.Series(x, dtype="Float64")) == [100, 200]


def test_masked_values_are_missing(step, find):
    step[20:60] = 77
    assert find(np.ma.masked_equal(step, 77)) == [100, 200]


def test_gaps(z, step, find):
    z[70:130] = step[70:130] = np.nan
    assert find(z) == [200]
    assert find(step) == [130, 200]


def test_a_shift_across_a_gap_in_one_channel(z, step, find):
    step[70:130] = np.nan
    change, _ = find(np.column_stack([step, z[::-1]]))
    assert 70 <= change <= 130


@pytest.mark.parametrize("value", [1e15, 1e299, 1e300, -1.7e308, np.inf, -np.inf])
@pytest.mark.parametrize("where", [0, 30, slice(30, 33), 199])
def test_absurd_values(step, find, value, where):
    step[where] = value
    assert find(step) == [100, 200]


def test_a_spike_is_no_change(z, find):
    z[100] = 50
    assert find(z) == [200]


def test_signals_that_are_mostly_one_value(find):
    clean = np.array([0.0] * 120 + [5] * 80)
    assert find(clean) == [120, 200]
    assert find(np.full(200, 0.1)) == find(np.zeros(200)) == [200]
    assert find([0.1 + 0.2] * 100 + [0.3] * 100) == [200]
    assert find([0, 5e-324] * 100) == [200]
    spikes = np.zeros(200)
    spikes[[10, 50, 51, 170]] = 1000
    assert find(spikes) == [200]
    assert find(clean + spikes) == [120, 200]


def test_a_constant_stretch_beside_noise(step, find):
    assert find(np.where(np.arange(200) < 100, 0, step)) == [100, 200]
    assert find(np.where(np.arange(200) < 100, step, 5)) == [100, 200]


@pytest.mark.parametrize("at", [10, 103, 190])
@pytest.mark.parametrize("size", [5, 500])
def test_exact_positions(z, find, at, size):
    assert find(z + size * (np.arange(200) >= at)) == [at, 200]


def test_jump_and_min_size(z, find):
    x = z + 5 * (np.arange(200) >= 103)
    assert find(x, jump=5) == [105, 200]
    assert find(x, jump=10) == [100, 200]
    assert find(z + 5 * (np.arange(200) >= 190), min_size=30) == [200]


@pytest.mark.parametrize("n", range(1, 14))
def test_tiny_signals(z, n):
    algo = RobustWindow().fit(z[:n])
    assert algo.predict() == [n]
    assert len(algo.report().segments) == 1


@pytest.mark.parametrize("width", [40, None])
def test_more_n_bkps_than_peaks(width):
    with pytest.warns(UserWarning, match="n_bkps=5.*only 1 peak") as caught:
        assert RobustWindow(width).fit([0] * 120 + [5.1] * 80).predict(5) == [120, 200]
    assert caught[0].filename == __file__


@pytest.mark.parametrize("estimator", [RobustWindow, CostCatoni])
@pytest.mark.parametrize(
    ("signal", "error", "words"),
    [
        ([], ValueError, "empty"),
        (np.empty((5, 0)), ValueError, "empty"),
        ([np.nan, None], ValueError, "missing"),
        (np.zeros((9, 2, 2)), ValueError, "3 dimensions"),
        (3.0, ValueError, "0 dimensions"),
        ([[1, 2], [3]], ValueError, "differ in length"),
        (["1", "2"], TypeError, "text"),
        ([[1, "a"], [2, "b"]], TypeError, "Column 1 holds text"),
        (np.ones(9, dtype=complex), TypeError, "complex"),
        (pd.DataFrame({"x": [1, 2] * 4, "site": ["a", "b"] * 4}), TypeError, "'site' holds text"),
        (pd.DataFrame({"x": [1, 2], "z": [1j, 2]}), TypeError, "'z' holds complex"),
        (pd.DataFrame({"t": pd.date_range("2020", periods=2, tz="UTC")}), TypeError, "'t' .* date"),
        (pd.DataFrame({"t": [datetime.date(2020, 1, 1)]}), TypeError, "'t' holds date"),
    ],
)
def test_bad_signals(estimator, signal, error, words):
    with pytest.raises(error, match=words):
        estimator().fit(signal)


def test_too_short(z):
    with pytest.raises(ValueError, match="30 samples.*width=40"):
        RobustWindow(40).fit(z[:30])
    with pytest.raises(ValueError, match="30 samples.*min_size=31"):
        RobustWindow(min_size=31).fit(z[:30])


def test_before_fit():
    for call in (RobustWindow().predict, RobustWindow().report, lambda: CostCatoni().error(0, 5)):
        with pytest.raises(RuntimeError, match="call fit"):
            call()


@pytest.mark.parametrize("cost", [CostCatoni, "l2", rpt.Pelt(), 3])
def test_custom_cost_must_be_an_instance(cost):
    with pytest.raises(TypeError, match="custom_cost must be an instance"):
        RobustWindow(custom_cost=cost)


BAD_SETTINGS = {
    RobustWindow: {
        "width": [1, -4, 2.5, "40", True],
        "min_size": [0, 1.5],
        "jump": [0],
        "lam": [0.5, np.nan, np.inf],
        "model": ["l3"],
        "literal": [True],
        "threshold": [-1, 1],
        "drift": ["no", None],
        "max_burst": [-1, 2.5, True],
    },
    CostCatoni: {
        "eta": [-0.1, 1],
        "delta": [0, 1],
        "second_moment": [0],
        "alpha": [-1, np.inf],
        "center": [np.nan, "a"],
        "scale": [0, [1, -1]],
    },
    RobustWindow(10).fit(np.arange(30)).predict: {
        "n_bkps": [-1, 1.5],
        "pen": [-1, np.nan],
        "epsilon": [-1],
        "threshold": [-1],
        "level": [0, 1, None],
    },
}


@pytest.mark.parametrize(
    ("call", "name", "value"),
    [(c, k, v) for c, bad in BAD_SETTINGS.items() for k, values in bad.items() for v in values],
)
def test_bad_settings(call, name, value):
    with pytest.raises((TypeError, ValueError), match=name):
        call(**{name: value})


def test_settings_that_do_not_go_together(step):
    algo = RobustWindow().fit(step)
    with pytest.raises(ValueError, match="n_bkps and pen"):
        algo.predict(1, 20)
    with pytest.raises(ValueError, match="pen and level"):
        algo.predict(pen=20, level=0.01)
    with pytest.raises(ValueError, match="give RobustWindow a width"):
        algo.predict(threshold=1)
    with pytest.raises(ValueError, match="one of the two"):
        CostCatoni(alpha=1, second_moment=1)
    with pytest.raises(ValueError, match="2 values but the signal has 1"):
        CostCatoni(scale=[1, 2]).fit(step)
    with pytest.raises(ValueError, match="params"):
        RobustWindow(custom_cost=CostCatoni(), params={"eta": 0.1})
