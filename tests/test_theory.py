import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ruptures_rccat import RobustWindow, catoni_mean, datasets, psi, theory

LOG2 = math.log(2)


def test_psi_by_hand():
    x = [-np.inf, -7, -0.5, 0, 0.5, 1, 1e308]
    half = -math.log(0.625)
    assert psi(x) == pytest.approx([-LOG2, -LOG2, -half, 0, half, LOG2, LOG2])
    assert isinstance(psi(0.5), float)
    assert psi(np.ones((2, 3))).shape == (2, 3)
    assert np.isnan(psi(np.nan))


@given(st.floats(-1e6, 1e6), st.floats(0, 10))
def test_psi_is_monotone_and_inside_both_bounds(x, step):
    assert -math.log1p(-x + x * x / 2) - 1e-12 <= psi(x) <= math.log1p(x + x * x / 2) + 1e-12
    assert psi(x + step) >= psi(x) - 1e-15


def test_formulas_by_hand():
    rate = math.log(200) / 100 + 0.2 * LOG2
    assert theory.alpha(100, 0.1, 5) == pytest.approx(math.sqrt(5 / (2 * rate)))
    assert theory.deviation_bound(100, 0.1, 5) == pytest.approx(1.38424, abs=1e-5)
    assert theory.c0() == pytest.approx(1.86165, abs=1e-5)
    assert theory.threshold(0.1, 10) == pytest.approx(2 * 1.86165, abs=1e-4)
    assert theory.min_window(0.1) == 173
    moment = 1 + 2 * 5 * (math.log(400) / 40 + 0.2 * LOG2)
    rate = math.log(400) / 60 + 0.2 * LOG2
    args = (100, 40, 0.1, 5, 1)
    assert theory.shifted_alpha(*args) == pytest.approx(math.sqrt(moment / (2 * rate)))
    assert theory.shifted_deviation_bound(*args) == pytest.approx(math.sqrt(2 * moment * rate))


def test_catoni_mean_follows_the_theorems_steps(z):
    x = z + 2
    a = theory.alpha(200, 0.1, 5)
    assert catoni_mean(x, 0.1, 5) == pytest.approx(a * sum(psi(v / a) for v in x) / 200)
    a = theory.alpha(50, 0.1, 5, 0.005)
    shift = a * psi(x[:50] / a).mean()
    a = theory.shifted_alpha(200, 50, 0.1, 5, 1)
    expected = shift + a * psi((x[50:] - shift) / a).mean()
    assert catoni_mean(x, 0.1, 5, variance=1, k=50) == pytest.approx(expected)


def test_catoni_mean_takes_gaps_channels_and_no_settings(z):
    x = np.column_stack([z + 3, z - 1])
    x[0] = 1e12, np.nan
    assert catoni_mean(x) == pytest.approx([3, -1], abs=0.25)


@pytest.mark.parametrize("shifted", [False, True])
@pytest.mark.parametrize("dependent", [False, True])
@pytest.mark.parametrize("eta", [0, 0.1])
def test_deviation_bounds_hold(eta, dependent, shifted):
    rng, n, delta, misses = np.random.default_rng(1), 200, 0.1, 0
    bound = theory.deviation_bound(n, eta, 2, delta)
    if shifted:
        bound = theory.shifted_deviation_bound(n, n // 2, eta, 2, 1, delta)
    for _ in range(200):
        x = 1 + rng.standard_t(3, n) / math.sqrt(3)
        if dependent:
            x, _ = datasets.martingale_steps([1], n, rng)
        x, _ = datasets.contaminate(x, [n], eta, -1e6, k0=50, seed=rng)
        estimate = catoni_mean(x, eta, 2, delta, variance=1 if shifted else None)
        misses += abs(estimate - 1) > bound
    assert misses <= delta * 200


@pytest.mark.parametrize("levels", [[-3, 3, -3], [3]])
def test_theorem_3_and_its_corollary(levels):
    eta = 0.02
    w = theory.min_window(eta)
    for seed in range(15):
        x, truth = datasets.martingale_steps(levels, 9 * w, seed)
        x, _ = datasets.contaminate(x, truth, eta, [-1e3, 1e3], k0=100, seed=seed)
        found = RobustWindow.from_paper(w, eta, 10).fit_predict(x)
        assert len(found) == len(truth)
        assert np.abs(np.subtract(found, truth)).max() <= w


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: theory.alpha(0, 0.1, 1), "n must"),
        (lambda: theory.alpha(9, 1, 1), "eta"),
        (lambda: theory.alpha(9, 0.1, 0), "second_moment"),
        (lambda: theory.alpha(9, 0.1, 1, 1), "delta"),
        (lambda: theory.c0(1), "B must"),
        (lambda: theory.min_window(0), "eta"),
        (lambda: catoni_mean([1, 2], variance=1, k=2), "k must be below"),
        (lambda: catoni_mean([1, 2], k=1), "give variance"),
    ],
)
def test_bad_arguments(call, word):
    with pytest.raises(ValueError, match=word):
        call()
