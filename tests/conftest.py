import os
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture
def z():
    return np.random.default_rng(0).standard_normal(200)


@pytest.fixture
def step(z):
    return z + 5 * (np.arange(200) >= 100)


@pytest.fixture
def data():
    """The folder of real data."""
    folder = os.environ.get("RCCAT_DATA")
    if not folder:
        pytest.skip("needs real data: set RCCAT_DATA to its folder (see docs/development.md)")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
