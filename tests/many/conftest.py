import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def alone():
    """Series of different lengths, by site and host. Each has a step of its own."""
    rng, result = np.random.default_rng(0), {}
    for i, key in enumerate([("east", 1), ("east", 2), ("west", 1), ("west", 10)]):
        n = 100 + 20 * i
        times = pd.date_range("2024-03-30", periods=n, freq="h", tz="Europe/Paris", name="when")
        values = rng.normal(size=(n, 2)) + np.outer(np.arange(n) >= 40 + 10 * i, [8, -i])
        result[key] = pd.DataFrame(values, times, ["cpu", "ram"])
    return result


@pytest.fixture
def long(alone):
    """Those as one table, in no order."""
    table = pd.concat(alone, names=["site", "host"]).reset_index()
    return table.sample(frac=1, random_state=0, ignore_index=True)


@pytest.fixture
def wide():
    """Six series, of which the second and the fifth step."""
    x = np.random.default_rng(1).normal(size=(120, 6))
    x[50:, 1] += 9
    x[80:, 4] -= 9
    return x
