"""Noise with several tight modes, and seasons that move: steps that the raw samples lack."""

import numpy as np
import pytest

from ruptures_rccat import RobustWindow


def runs(seed, modes, n=500):
    rng = np.random.default_rng(seed)
    return rng.normal(rng.choice(modes, n), 0.01)


@pytest.mark.parametrize("modes", [[0, 1], [0, 1, 2.2]])
def test_a_chance_crowd_in_one_mode_is_no_change(modes):
    searches = [RobustWindow().fit(runs(seed, modes)) for seed in range(60)]
    assert sum(len(algo.predict()) > 1 for algo in searches) <= 7  # 3 are expected.


@pytest.mark.parametrize("modes", [[0, 1], [0, 1, 2.2]])
def test_such_a_crowd_is_never_sure(modes):
    for seed in range(60):
        assert RobustWindow().fit_predict(runs(seed, modes), level=1e-5) == [500]


def test_a_shift_of_all_the_modes_is_found():
    for seed in range(5):
        x = runs(seed, [0, 1, 2.2]) + 5 * (np.arange(500) >= 250)
        assert min(abs(k - 250) for k in RobustWindow().fit_predict(x, level=0.01)) <= 3


def test_a_machine_that_takes_over_is_a_change():
    x = np.append(runs(0, [0, 0, 0, 1], 250), runs(1, [0, 1, 1, 1], 250))
    assert RobustWindow().fit_predict(x) == pytest.approx([250, 500], abs=10)


@pytest.mark.parametrize("at", [400, 2000])
@pytest.mark.parametrize(("length", "later"), [(1, 1), (1, 3), (3, 6)])
def test_a_job_that_is_rescheduled_is_no_change(at, length, later):
    t = np.arange(2400)
    x = np.random.default_rng(later).normal(50 + 20 * ((t + later * (t >= at)) % 12 < length))
    assert RobustWindow().fit_predict(x) == [2400]
