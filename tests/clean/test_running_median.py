import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from ruptures_rccat._clean.running_median import SHORT, longest_burst, running_median


def by_sorting(x):
    half = longest_burst(x.size)
    return np.pad(np.median(sliding_window_view(x, 2 * half + 1), axis=1), half, "edge")


@given(st.lists(st.integers(-5, 5), min_size=4, max_size=60))
def test_a_short_signal(values):
    x = np.array(values, dtype=float)
    assert np.array_equal(running_median(x), by_sorting(x))


@pytest.mark.parametrize("n", [*range(SHORT - 1, SHORT + 4), 70_001])
def test_a_long_signal_with_and_without_ties(n):
    x = np.random.default_rng(n).normal(size=n)
    for values in x, x.round():
        assert np.array_equal(running_median(values), by_sorting(values))
