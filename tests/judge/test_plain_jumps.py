"""A jump far larger than every movement near it is a change."""

import cases
import numpy as np
import pytest
import signals
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ruptures_rccat import RobustWindow
from ruptures_rccat._search.posterior import SLACK

MAKERS = (
    {name: make for name, (make, _) in (signals.CASES | cases.CLEAR | cases.FIELD).items()}
    | cases.MOVING
    | {name: lambda rng, f=f: (f(rng, 1000), []) for name, f in signals.NULLS.items()}
)
del MAKERS["readings_held_for_uneven_times"]  # Twenty rows are a single reading there.
jumps = given(
    name=st.sampled_from(sorted(MAKERS)),
    seed=st.integers(0, 10**6),
    factor=st.sampled_from([30, -100, 1e4]),
)


def place(name, seed, room=20):
    """A signal, a position with `room` on both sides, and how far the signal ranges there."""
    rng = np.random.default_rng(seed)
    x = np.array(MAKERS[name](rng)[0], dtype=float)
    x = np.resize(x, (max(len(x), 3 * room), *x.shape[1:]))
    margin = 6 * room if name == "held_readings" else room  # As many readings.
    at = int(rng.integers(margin, len(x) - margin + 1))
    return x, at, np.nanmax(x[at - room : at + room]) - np.nanmin(x[at - room : at + room]) or 1


@pytest.mark.slow
@settings(max_examples=150)
@jumps
def test_a_huge_jump_is_reported_at_its_exact_sample(name, seed, factor):
    x, at, movement = place(name, seed)
    x[at:] += factor * movement
    assert at in RobustWindow().fit_predict(x)


def is_ramp_found(name, seed, factor, level=0.05):
    (x, at, movement), half = place(name, seed, room=44), 1 + seed % 20
    rise = np.clip((np.arange(len(x)) - at + 0.5) / (2 * half) + 0.5, 0, 1)
    found = RobustWindow().fit_predict((x.T + factor * movement * rise).T, level=level)
    return any(abs(k - at) <= half + SLACK for k in found)


ON_A_SQUARE_WAVE = "exact_step_with_one_blip", 1111, 30


@pytest.mark.slow
@settings(max_examples=100)
@jumps
def test_it_may_take_forty_samples(name, seed, factor):
    assume((name, seed, factor) != ON_A_SQUARE_WAVE)
    assert is_ramp_found(name, seed, factor)


@pytest.mark.xfail(strict=True, reason="The wave's own edges cut the ramp into three.")
def test_a_ramp_on_a_square_wave_is_found():
    assert is_ramp_found(*ON_A_SQUARE_WAVE)


def test_a_ramp_on_a_square_wave_is_nearly_found():
    assert is_ramp_found(*ON_A_SQUARE_WAVE, level=0.1)


@pytest.mark.slow
@settings(max_examples=100)
@jumps
def test_it_may_stand_beside_exact_repeats(name, seed, factor):
    (x, at, movement), length = place(name, seed), 20 + seed % 200
    if seed % 3:
        x[max(at - length, 0) : at] = x[at - 1]
    if seed % 3 != 1:
        x[at : at + length] = x[at]
    x[at:] += factor * movement
    assert np.isnan(x[at - 1 : at + 1]).any() or at in RobustWindow().fit_predict(x)


@pytest.mark.slow
@settings(max_examples=100)
@jumps
def test_a_far_larger_jump_elsewhere_does_not_hide_it(name, seed, factor):
    x, at, movement = place(name, seed, room=40)
    other = at // 2 if 2 * at > len(x) else (at + len(x)) // 2
    x[at:] += factor * movement
    x[other:] += abs(factor) * 10 ** (2 + seed % 5) * np.nanmax(np.abs(x - np.nanmean(x)))
    assert at in RobustWindow().fit_predict(x)
