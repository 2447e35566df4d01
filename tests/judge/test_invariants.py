"""What the judge's answer must not depend on, and how its rules relate."""

import cases
import numpy as np
import pytest
import real
import ruptures as rpt
import signals
from hypothesis import given, settings
from hypothesis import strategies as st

from ruptures_rccat import RobustWindow
from ruptures_rccat._clean.copies import without_copies
from training.lessons import propose
from training.simulator import draw


def simulated(seed, longest=3000):
    x = draw(np.random.default_rng((10**9, seed))).signal[:4, :longest].T.round(6)
    return x if np.isfinite(x).any() else np.zeros((9, 1))


seeds = given(seed=st.integers(0, 10**6))


@seeds
@pytest.mark.slow
def test_a_lower_level_never_adds_a_change(seed):
    algo = RobustWindow(jump=1 + seed % 2).fit(simulated(seed))
    levels = (1e-9, 1e-4, 0.01, 0.05, 0.2, 0.9)
    answers = [algo.predict(level=level) for level in levels]
    assert all(set(a) <= set(b) for a, b in zip(answers, answers[1:], strict=False))
    assert np.diff([0, *answers[-1]]).min() >= 2


@seeds
def test_level_keeps_the_changes_whose_p_value_reaches_it(seed):
    algo = RobustWindow().fit(simulated(seed))
    changes = algo.report(algo.predict(level=0.5)).changes
    for level in 0.001, 0.05, 0.5:
        assert algo.predict(level=level)[:-1] == [c.index for c in changes if c.p_value <= level]


@pytest.mark.filterwarnings("ignore:.*(transpose|row number)")
@settings(max_examples=40)
@seeds
@pytest.mark.slow
def test_constant_empty_and_duplicate_channels_change_nothing(seed):
    x = simulated(seed)
    more = np.c_[np.full(len(x), 3.0), x, x[:, 0] * np.nan, 32 - 1.8 * x[:, 0]]
    plain, padded = (RobustWindow().fit(signal).report().changes for signal in (x, more))
    assert [(c.index, c.p_value) for c in padded] == [(c.index, c.p_value) for c in plain]


def test_a_channel_that_is_constant_but_for_spikes_changes_nothing(z):
    x, idle = z + 0.9 * (np.arange(200) >= 120), np.zeros((200, 12))
    idle[np.arange(12) * 15 + 7, np.arange(12)] = 50
    plain, padded = (RobustWindow().fit(each).report().changes for each in (x, np.c_[idle, x]))
    assert [(c.index, c.p_value) for c in padded] == [(c.index, c.p_value) for c in plain] != []


def test_most_noise_is_not_judged_and_a_step_that_pelt_finds_is():
    noises, late = np.random.default_rng(0).normal(size=(60, 500)), np.arange(500) >= 200
    assert np.mean([(p := propose(x[None])) is None or p.quiet for x in noises]) > 0.6
    for x in noises + 0.35 * late:
        if len(rpt.KernelCPD("linear", 6).fit(x).predict(pen=2.5 * np.log(500))) > 1:
            assert not propose(x[None]).quiet


def test_channels_that_only_look_alike_are_distinct(z):
    spiked = np.array([z, np.sort(z), np.sort(z) ** 3, -np.sort(z), np.where(z > 2, np.nan, z)])
    spiked[:, -1] = np.array([1, 1, 1, -1, 1]) * 9.97e36
    assert without_copies(spiked, np.arange(5)) == [0, 1, 2, 4]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "most"),
    [(lambda x: (x[3:], 3), 12), (lambda x: (-1e-4 * x + 7, 0), 1)],
    ids=["cut", "units"],
)
def test_units_do_not_matter_and_the_first_samples_seldom_do(change, most):
    makers = [*cases.MOVING.values(), *(make for make, _ in signals.CASES.values())]
    moved = 0
    for seed, make in enumerate(4 * makers):
        x = make(np.random.default_rng(seed))[0]
        other, offset = change(x)
        found = np.add(RobustWindow().fit_predict(other), offset).tolist()
        moved += found != pytest.approx(RobustWindow().fit_predict(x), abs=offset)
    assert moved <= most  # Of 120.


def test_n_bkps_ranks_by_the_judge_and_not_by_the_gain():
    rng, t = np.random.default_rng(0), np.arange(2000)
    x = rng.normal(40 * np.exp(-(((t - 500) / 100) ** 2)) + 3 * (t >= 1500))
    assert RobustWindow().fit_predict(x, n_bkps=1) == pytest.approx([1500, 2000], abs=2)


@seeds
def test_n_bkps_agrees_with_the_automatic_rule(seed):
    algo = RobustWindow().fit(signals.CASES["blocks"][0](np.random.default_rng(seed))[0])
    found = algo.predict()
    assert algo.predict(n_bkps=len(found) - 1) == pytest.approx(found, abs=10)


def test_without_drift_every_step_is_still_found(data):
    for x, spans in real.spanned(data, "gaze").values():
        hits, misses, _ = real.span_counts(spans, RobustWindow(drift=False).fit_predict(x)[:-1], 5)
        assert hits > 4 * misses


@pytest.mark.slow
def test_a_walk_of_a_tenth_of_the_noise_or_more_seldom_gives_a_change():
    rng = np.random.default_rng(0)
    made = (rng.normal(rng.normal(0, s, 1000).cumsum()) for s in np.geomspace(0.1, 0.5, 100))
    assert sum(len(RobustWindow().fit_predict(x)) > 1 for x in made) <= 25


def test_p_values_go_on_falling_with_the_size_of_a_step():
    z, late = np.random.default_rng(0).normal(size=2000), np.arange(2000) >= 1200
    p = [RobustWindow().fit(z + size * late).report().changes[0].p_value for size in (2, 5, 10, 30)]
    assert p[1] < 0.05 / 100_000
    assert all(0 < less < more / 5 for more, less in zip(p, p[1:], strict=False))


def test_the_surest_changes_come_first():
    z = np.random.default_rng(0).normal(size=300)
    places = {5: 150, 500: 170, 20: 190, 9000: 210}  # Apart, so that they are no incident.
    reports = RobustWindow().report_each(
        {size: z + size * (np.arange(300) >= at) for size, at in places.items()}
    )
    assert [line.split()[0] for line in str(reports).splitlines()[3:]] == ["9000", "500", "20", "5"]
