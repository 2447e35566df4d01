"""A monitor takes what `fit` takes, and a bad sample leaves it as it was."""

import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

from ruptures_rccat import Monitor, RobustWindow

X = np.random.default_rng(0).normal(np.repeat([[0, 5], [20, 5]], [40, 10], axis=0))
TIMES = pd.date_range("2024-03-30", periods=50, freq="h", tz="Europe/Paris")
FRAME = pd.DataFrame(X, TIMES, ["a", "b"])
SERIES, NAIVE = FRAME["a"], FRAME["a"].tz_localize(None)
ROWS = range(50)

# Name: the arguments of each call, and the label of the change.
FEEDS = {
    "floats": ([[v] for v in X[:, 0].tolist()], 40),
    "other numbers": ([[(int, np.float32, Decimal, np.array)[i % 4](X[i, 0])] for i in ROWS], 40),
    "missing": (
        [[(None, pd.NA, np.nan, np.inf)[i // 9] if i % 9 == 0 < 36 - i else X[i, 0]] for i in ROWS],
        40,
    ),
    "empty batches": ([[[]], [X[:, 0]], [SERIES[:0]]], 40),
    "fresh series": ([[pd.Series(part)] for part in np.split(X[:, 0], 5)], 40),
    "rows": ([[X[:1]], *([row] for row in X[1:])], 40),
    "dicts": ([[dict(row[:: (-1) ** i])] for i, (_, row) in enumerate(FRAME.iterrows())], 40),
    "rows with times": (list(zip(X, TIMES, strict=True)), TIMES[40]),
    "rows of a frame": ([[row] for _, row in FRAME.iterrows()], TIMES[40]),
    "rows of a plain frame": ([[row] for _, row in FRAME.reset_index(drop=True).iterrows()], 40),
    "slices": ([[SERIES[i : i + 1]] for i in ROWS], TIMES[40]),
    "columns in another order": ([[FRAME[:35]], [FRAME[35:][["b", "a"]]]], TIMES[40]),
    "datetimes": (list(zip(SERIES, TIMES.to_pydatetime(), strict=True)), TIMES[40]),
    "text": (list(zip(SERIES, map(str, TIMES), strict=True)), str(TIMES[40])),
    "periods": (
        [[X[:, 0], pd.period_range("2020-01", periods=50, freq="M")]],
        pd.Period("2023-05"),
    ),
    "build numbers": ([[X[i, 0], 700 + i] for i in ROWS], 740),
    "a missing time": ([[X[i, 0], pd.NaT if i == 9 else TIMES[i]] for i in ROWS], TIMES[40]),
    "polars": ([[part] for part in pl.from_pandas(FRAME.reset_index()).iter_slices(7)], TIMES[40]),
    "pyarrow": ([[pa.array(X[:, 0]), pa.array(TIMES)]], TIMES[40]),
    "xarray": ([[point] for point in xr.DataArray(NAIVE.rename_axis("t"))], NAIVE.index[40]),
}


@pytest.mark.parametrize("name", FEEDS)
def test_each_way_to_feed_it(name):
    (calls, label), monitor = FEEDS[name], Monitor()
    changes = [change for call in calls for change in monitor.update(*call)]
    assert [(change.index, change.label) for change in changes] == [(40, label)]
    assert np.ravel(changes[0].shift)[0] == pytest.approx(20, abs=2)
    assert monitor.n_samples == 50
    assert [change.label for change in monitor.report().changes] == [label]


@pytest.mark.parametrize(
    ("start", "call", "message"),
    [
        (SERIES[:30], [SERIES[28:]], "is late.*has reached"),
        (SERIES[:30], [SERIES[30:][::-1]], "is late"),
        (SERIES[:30], [1.0, TIMES[0]], "is late"),
        (SERIES[:30], [1.0], "have no times"),
        (SERIES[:30], [NAIVE[30:]], "have naive times"),
        (SERIES[:30], [[1, 2], TIMES[30:33]], "2 samples but 3 times"),
        (SERIES[:30], [1.0, "soon"], "times must be"),
        (SERIES[:30], [1.0, "01/02/2025"], "ambiguous"),
        (X[:30, 0], [1.0, TIMES[0]], "the stream has no times"),
        (pd.Series(X[:30, 0]).rename_axis("build")[1:], [1.0, 3], "is late"),
        (X[:30, 0], ["7"], "text"),
        (X[:30, 0], [[1, 2, "n/a"]], "text"),
        (X[:30, 0], [1j], "complex"),
        (X[:30, 0], [object()], "not real numbers"),
        (X[:30, 0], [X[30:]], "2 channels, but the stream has 1"),
        (X[:30, 0], [np.ones((2, 2, 2))], "3 dimensions"),
        (X[:30], [1.0], "1 channels, but the stream has 2"),
        (X[:30], [[1, 2, 3]], "3 channels"),
        (X[:30], [[[1, 2], [3]]], "differ in length"),
        (FRAME[:30], [FRAME[30:].rename(columns={"b": "c"})], "the same columns"),
    ],
)
def test_a_bad_sample_changes_nothing(start, call, message):
    monitor = Monitor()
    monitor.update(start)
    before = pickle.dumps(monitor)
    with pytest.raises((TypeError, ValueError), match=message):
        monitor.update(*call)
    assert pickle.dumps(monitor) == before


def test_a_search_that_fails_midway_changes_nothing():
    monitor = Monitor(RobustWindow(period="1h"))
    monitor.update(SERIES[:2])
    before = pickle.dumps(monitor)
    with pytest.raises(ValueError, match="under two readings"):
        monitor.update(SERIES[2:])
    assert pickle.dumps(monitor) == before


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Monitor(RobustWindow), "algo must be"),
        (lambda: Monitor(RobustWindow(model="l2")), "Catoni cost"),
        (lambda: Monitor(RobustWindow.from_paper(10, 0.1, 9)), "automatic rule"),
        (lambda: Monitor(direction="sideways"), "direction must"),
        (lambda: Monitor(samples_per_false_alarm=0.01), "samples_per_false_alarm must"),
        (lambda: Monitor(history=5), "history must be at least 32"),
        (lambda: Monitor(RobustWindow(period=3000)), "history must be at least 6000"),
        (lambda: Monitor(min_shift="much"), "min_shift must"),
        (lambda: Monitor(min_shift=[1, 2]).update(1.0), "min_shift has 2"),
        (lambda: Monitor(RobustWindow(period="1D")).update(1.0), "have no times"),
    ],
)
def test_bad_settings(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_the_callers_data_and_search_are_not_kept_or_changed():
    algo, x = RobustWindow().fit(X), X.copy()
    state, monitor = pickle.dumps(algo), Monitor(algo)
    monitor.update(x[:40])
    x[:40] = 20
    assert [change.index for change in monitor.update(x[40:])] == [40]
    assert pickle.dumps(algo) == state


@pytest.mark.parametrize(
    "times",
    [
        list(TIMES),
        list(TIMES.to_pydatetime()),
        [time.isoformat() for time in TIMES],
        list(TIMES.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%S.25Z")),
        list(NAIVE.index.to_numpy()),
        list(NAIVE.index.to_numpy().astype("M8[m]")),
        list(NAIVE.index.astype(str)),
    ],
    ids=lambda times: type(times[0]).__name__,
)
def test_a_single_time_is_read_as_it_is_in_a_batch(times):
    single, batch = Monitor(), Monitor()
    changes = [c for pair in zip(X[:, 0], times, strict=True) for c in single.update(*pair)]
    assert changes == batch.update(X[:, 0], times) != []
    stored = [monitor.__getstate__() for monitor in (single, batch)]
    assert stored[0]["latest"] == stored[1]["latest"]
    for field in "labels", "local":
        assert list(stored[0]["samples"][field]) == list(stored[1]["samples"][field])
    with pytest.raises(ValueError, match="late"):
        single.update(1.0, times[0])
