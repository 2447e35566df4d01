"""`RobustWindow(model="catoni_scale")` with no arguments finds changes of spread."""

import numpy as np
import pytest
from scipy.signal import lfilter

from ruptures_rccat import RobustWindow

T = np.arange(600)
OTHERS = {
    "nothing": lambda rng: 0 * T,
    "a step": lambda rng: 30 * (T >= 200),
    "a season": lambda rng: 9 * np.sin(T * np.pi / 7),
    "a trend": lambda rng: T / 5,
    "a burst of spikes": lambda rng: (abs(T - 200) < 15) * (rng.random(600) < 0.4) * 25,
    "correlation": lambda rng: lfilter([0.5], [1, -0.8], rng.normal(size=600)),
}


def changes(x, **given):
    return RobustWindow(model="catoni_scale").fit(x, **given).report().changes


@pytest.mark.parametrize("other", OTHERS)
def test_only_the_spread_counts(other):
    def found(seed, factor):
        rng = np.random.default_rng(seed)
        return changes(rng.normal(0, np.where(T < 350, 1, factor)) + OTHERS[other](rng))

    assert sum(bool(found(seed, 1)) for seed in range(20)) <= 3
    louder = [found(seed, 3) for seed in range(20)]
    assert sum(len(c) == 1 and abs(c[0].index - 350) <= 20 for c in louder) >= 17


def test_its_figures_are_standard_deviations_and_its_interval_holds():
    held = 0
    for seed in range(30):
        x = np.random.default_rng(seed).normal(50, np.where(T < 350, 2, 5))
        change, *others = changes(x, known=350)
        if others:
            continue
        assert (change.before, change.after) == pytest.approx((x[:350].std(), x[350:].std()), 0.05)
        held += abs(change.shift - 3) <= change.uncertainty < 1.2
    assert held >= 26


def test_it_is_said_in_words():
    x = np.random.default_rng(0).uniform(-1, 1, 600)
    x[300:] = 2.5 * x[:300]
    assert "2.5 times as noisy" in str(changes(x, known=300))
