import math

import numpy as np
import pytest

from ruptures_rccat import datasets
from ruptures_rccat.baselines import ARC, rume


def literal_rume(x, count):
    m = len(x) // 2
    first, second = sorted(x[: 2 * m : 2]), x[1 : 2 * m : 2]
    intervals = [(first[i], first[i + count - 1]) for i in range(m - count + 1)]
    low, high = min(intervals, key=lambda ends: ends[1] - ends[0])
    inside = [v for v in second if low <= v <= high]
    return sum(inside) / len(inside) if inside else (low + high) / 2


def test_rume(z):
    z[::9] = 100
    slack = math.log(100) / 100
    count = math.floor(100 * (1 - 0.3 - 2 * math.sqrt(0.15 * slack) - slack))
    assert rume(z, 0.15) == pytest.approx(literal_rume(z, count))
    assert rume(z, 0.15, seed=1) == rume(z, 0.15, seed=1) != rume(z, 0.15, seed=2)
    assert abs(rume(z, 0.15, seed=1)) < 0.5
    assert rume([0, 9, 1, 9, 5, 9], 0.1, span="package") == 0.5
    with pytest.raises(ValueError, match="span='package'"):
        rume(z, 0.4)


@pytest.mark.parametrize(("w", "eta", "count"), [(20, 0.1, 7), (21, 0.2, 5), (80, 0.4, 4)])
def test_arc_equals_a_loop(w, eta, count):
    x, _ = datasets.paper_setting(1, eta, 600, seed=0)
    s = {
        k: abs(literal_rume(x[k : k + w], count) - literal_rume(x[k - w : k], count))
        for k in range(w, 601 - w)
    }
    algo = ARC(2 * w, eta, lam=1.5).fit(x)
    assert algo.inds.tolist() == list(s)
    assert algo.score == pytest.approx(list(s.values()))
    found = algo.predict(threshold=0.5)[:-1]
    assert found
    for k in found:
        assert 1.5 * w <= k <= 600 - 1.5 * w
        assert 0.5 < s[k] >= max(v for j, v in s.items() if abs(j - k) < 1.5 * w) - 1e-9
    assert algo.predict(pen=w / 8)[:-1] == found


def test_arc_sees_through_the_hiding_attack():
    x, truth = datasets.hiding_attack(0.1, 2, seed=0)
    algo = ARC(200, 0.1).fit(x)
    assert algo.predict() == algo.predict(threshold=0.6 * math.sqrt(0.4 * math.log(1500)))
    assert ARC(200, 0.1).fit_predict(x, n_bkps=2) == pytest.approx(truth, abs=40)
    assert ARC(200, 0.2, gaussian=False).fit_predict(x) == [1500]


def test_arc_errors(z):
    with pytest.raises(RuntimeError, match="call fit"):
        ARC().predict()
    with pytest.raises(ValueError, match="one channel"):
        ARC(40).fit(np.column_stack([z, z]))
    with pytest.raises(ValueError, match="width=400"):
        ARC(400).fit(z)
    with pytest.raises(ValueError, match="span must"):
        ARC(span="r")
