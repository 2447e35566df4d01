"""`from_paper` against a literal double loop of Algorithm 1."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ruptures_rccat import RobustWindow, datasets, theory
from ruptures_rccat._arrays import windows


def literal_psi(x):
    if x < 0:
        return -literal_psi(-x)
    return math.log(2) if x >= 1 else -math.log(1 - x + x * x / 2)


def algorithm_1(x, w, eta, moment, lam, b):
    n = len(x)
    alpha = math.sqrt(moment / (2 * (math.log(2 / 0.01) / w + 2 * math.log(2) * eta)))

    def estimate(window):
        return alpha / w * math.fsum(literal_psi(v / alpha) for v in window)

    s = {j: abs(estimate(x[j : j + w]) - estimate(x[j - w : j])) for j in range(w, n - w + 1)}
    maxima = [
        j
        for j in s
        if lam * w <= j <= n - lam * w
        and all(s[j] >= s[k] - 1e-12 for k in s if abs(k - j) < lam * w)
    ]
    firsts = [j for i, j in enumerate(maxima) if i == 0 or j - maxima[i - 1] >= lam * w]
    return s, [j for j in firsts if s[j] > b]


@given(
    seed=st.integers(0, 10**6),
    w=st.integers(1, 12),
    lam=st.sampled_from([1, 1.25, 1.5, 2, 2.75, 3]),
    kind=st.sampled_from(["noise", "ties", "plateaus"]),
    b=st.sampled_from([0.013, 0.31, 0.77]),
    piece=st.sampled_from([8, 1 << 15]),
)
def test_scan_and_changes(seed, w, lam, kind, b, piece):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2 * w, 300))
    x = {
        "noise": rng.standard_t(2, n) + 2 * (np.arange(n) // 40 % 2),
        "ties": rng.integers(0, 2, n) * 100.0,
        "plateaus": rng.integers(-1, 2, n).repeat(rng.integers(1, 30, n))[:n] * 1.0,
    }[kind]
    s, changes = algorithm_1(x, w, 0.1, 5, lam, b)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(windows, "PIECE", piece)
        algo = RobustWindow.from_paper(w, 0.1, 5, lam=lam).fit(x)
        assert algo.inds.tolist() == list(s)
        assert np.sqrt(algo.score * 2 / w) == pytest.approx(list(s.values()), abs=1e-9)
    assert algo.predict(threshold=b) == [*changes, n]
    assert algo.predict(pen=w / 2 * b**2) == [*changes, n]


def test_the_default_threshold_is_the_theorems():
    x, _ = datasets.martingale_steps([0, 1.2, 0, 2.5, 0], 1000, seed=0)
    algo = RobustWindow.from_paper(40, 0.02, 8).fit(x)
    _, changes = algorithm_1(x, 40, 0.02, 8, 2, theory.threshold(0.02, 8))
    assert len(changes) == 2
    assert algo.predict() == [*changes, 1000]
    with pytest.raises(ValueError, match="level is for the automatic rule"):
        algo.predict(level=0.01)


def test_n_bkps_takes_the_highest_peaks():
    x, _ = datasets.paper_setting(1, 0.3, 600, seed=0)
    s, peaks = algorithm_1(x, 20, 0.3, 5, 2, 0)
    best = sorted(sorted(peaks, key=s.get)[-3:])
    assert RobustWindow.from_paper(20, 0.3, 5).fit_predict(x, n_bkps=3) == [*best, 600]
