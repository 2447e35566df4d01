"""The vectorised stages against plain loops."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ruptures_rccat._arrays import helpers, peaks, pruning, windows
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


@pytest.mark.parametrize("channels", [1, 3])
def test_prune_keeps_many_changes_worth_their_penalty_too(channels):
    rng = np.random.default_rng(0)
    y = rng.normal(size=(channels, 20_000)) + rng.normal(0, 2, (channels, 1000)).repeat(20, axis=1)
    sums = Sums(*(np.pad(v, ((0, 0), (1, 0))).cumsum(axis=1) for v in (np.ones_like(y), y)))
    gains = pruning.segment_gains(sums, np.full((channels, 1), 2.0))
    kept = pruning.prune(gains, np.arange(10, 20_000, 10), 20_000, 5, 1)
    parts = np.split(y, kept, axis=1)
    costs = [part.var(axis=1).sum() * part.shape[1] for part in parts]
    merged = [np.hstack(pair) for pair in zip(parts, parts[1:], strict=False)]
    gained = [
        m.var(axis=1).sum() * m.shape[1] - sum(costs[i : i + 2]) for i, m in enumerate(merged)
    ]
    assert min(gained) > 2 * 5
    assert np.count_nonzero(kept % 20 == 0) > 600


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


@given(seed=st.integers(0, 10**6), axis=st.integers(0, 2))
def test_quantiles_of_the_used_values(seed, axis):
    rng = np.random.default_rng(seed)
    values, used = rng.normal(size=(3, 4, 5)), rng.random((3, 4, 5)) < 0.6
    found = np.moveaxis(helpers.quantiles(values, used, [0.3], axis)[0], axis, -1).ravel()
    rows = (np.moveaxis(a, axis, -1).reshape(found.size, -1) for a in (values, used))
    expected = [np.quantile(v[u], 0.3) if u.any() else 0 for v, u in zip(*rows, strict=True)]
    assert found == pytest.approx(expected)


@given(
    seed=st.integers(0, 10**6),
    radius=st.sampled_from([1, 63, 64, 100, 900]),
    values=st.sampled_from([3, 100, 10**9]),
    least=st.sampled_from([0, 0.999]),
)
def test_local_maxima_at_any_radius(seed, radius, values, least):
    rng = np.random.default_rng(seed)
    score = rng.integers(values, size=rng.integers(1, 700)) / (values - 1)
    first, last = np.sort(rng.integers(-20, 720, 2))
    tops = [
        k
        for k in range(max(first, 0), min(last + 1, score.size))
        if score[k] > least and score[k] == score[max(k - radius, 0) : k + radius + 1].max()
    ]
    expected = [k for i, k in enumerate(tops) if not i or k - tops[i - 1] > radius]
    assert peaks.local_maxima(score, radius, first, last, least).tolist() == expected


@pytest.mark.parametrize("n", [90, 5000])
def test_the_best_gain_over_some_widths(n):
    y = np.random.default_rng(n).normal(size=n)
    found = windows.best_gains(Sums.of(y), [4, 32])
    for k in 1, 5, 40, n - 3:
        pairs = [(y[max(k - w, 0) : k], y[k : k + w]) for w in (4, 32)]
        gains = [(a.mean() - b.mean()) ** 2 / (1 / a.size + 1 / b.size) for a, b in pairs]
        assert found[k] == pytest.approx(max(gains))
    assert found[0] == found[n] == 0


def test_the_best_split_within_limits():
    sums = Sums.of(np.repeat([9.0, 0, 1, 9], [5, 20, 30, 5]))
    assert sums.best_split(5, 55, 6, 54) == 25
    assert (sums.best_split(5, 55, 6, 20), sums.best_split(5, 55, 31, 54)) == (20, 31)
