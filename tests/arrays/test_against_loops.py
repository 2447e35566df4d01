"""The vectorised stages against plain loops."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ruptures_rccat._arrays import helpers, pruning
from ruptures_rccat._arrays.sums import Sums


@given(st.integers(1, 50), st.integers(0, 50))
def test_blocks_round_trip(size, extra):
    x = np.arange(size + extra)
    assert helpers.from_blocks(helpers.to_blocks(x, size), x.size).tolist() == x.tolist()


@given(st.integers(0, 10**6), st.floats(0.1, 30), st.integers(1, 9))
def test_what_prune_keeps_is_worth_its_penalty(seed, pen, gap):
    rng = np.random.default_rng(seed)
    y = rng.normal(size=200) + rng.normal(0, 2, 10).repeat(20)
    kept = pruning.prune(
        pruning.segment_gains(Sums.of(y)), np.unique(rng.integers(1, 200, 80)), 200, pen, gap
    ).tolist()

    def cost(points):
        return sum(part.var() * part.size for part in np.split(y, points))

    for i in range(len(kept)):
        assert cost(kept[:i] + kept[i + 1 :]) - cost(kept) > pen
        if i + 1 < len(kept):
            assert cost(kept[:i] + kept[i + 2 :]) - cost(kept) > 2 * pen
            assert kept[i + 1] - kept[i] >= gap


def test_the_strength_of_a_lone_change_is_its_gain():
    y = np.repeat([0.0, 2], [30, 70])
    assert pruning.strengths(
        pruning.segment_gains(Sums.of(y)), np.array([10, 30, 80]), 100, 1
    ) == pytest.approx([0, 30 * 70 / 100 * 4, 0])


def test_a_smooth_run_of_gains_takes_few_rounds(monkeypatch):
    rounds, losses = [], pruning._losses
    monkeypatch.setattr(pruning, "_losses", lambda *args: rounds.append(1) or losses(*args))
    pruning.strengths(
        pruning.segment_gains(Sums.of(np.linspace(1, 2, 50_000) ** 2)),
        np.arange(5, 50_000, 5),
        50_000,
        1,
    )
    assert len(rounds) < 150
