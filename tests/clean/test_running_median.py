import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import median_filter

from ruptures_rccat._clean import running_median


@given(st.lists(st.integers(-5, 5), min_size=4, max_size=60))
def test_running_median(values):
    x = np.array(values, dtype=float)
    half = running_median.longest_burst(x.size)
    inner = median_filter(x, 2 * half + 1)[half:-half]
    assert running_median.running_median(x).tolist() == np.pad(inner, half, "edge").tolist()
