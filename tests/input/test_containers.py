"""Data as people bring it."""

import datetime

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

from ruptures_rccat import RobustWindow

X = np.random.default_rng(0).standard_normal(1000) + 9 * (np.arange(1000) >= 600)
TIMES = pd.date_range("2024-01-01", periods=1000, freq="h")
FRAME = pd.DataFrame({"when": TIMES, "flow": X})
ZONED = FRAME.assign(when=TIMES.tz_localize("Asia/Tokyo"))


def report_on(x):
    return RobustWindow().fit(x).report()


@pytest.mark.parametrize(
    "x",
    [
        FRAME,
        pl.from_pandas(FRAME),
        pl.from_pandas(FRAME).lazy(),
        pa.table(FRAME),
        pa.RecordBatch.from_pandas(FRAME),
        xr.Dataset({"flow": ("when", X)}, {"when": TIMES}),
        xr.DataArray(X[None], {"name": ["flow"], "when": TIMES}),
        xr.DataArray(X[None], {"name": ["flow"], "when": ("row", TIMES)}, ("name", "row")),
    ],
    ids=lambda x: type(x).__name__,
)
def test_names_are_kept_and_one_time_column_gives_the_labels(x):
    frame = report_on(x).to_frame()
    assert frame.label.tolist() == [TIMES[600]]
    assert frame.shift_flow[0] == pytest.approx(9, abs=0.3)


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.table])
def test_time_zones_are_kept(convert):
    assert str(report_on(convert(ZONED)).changes[0].label) == str(ZONED.when[600])


def test_polars_needs_no_pandas(monkeypatch):
    monkeypatch.setattr("ruptures_rccat._input.containers.find_spec", lambda _: None)
    report = report_on(pl.from_pandas(FRAME))
    assert report.changes[0].label == np.datetime64(TIMES[600])
    assert len(report.plot()[1]) == 1


@pytest.mark.parametrize("make", [pl.Series, pa.array, lambda x: pa.chunked_array([x[:9], x[9:]])])
def test_single_columns_with_nulls(make):
    (segment, _) = report_on(make([None, *X[1:]])).segments
    assert (segment.end, segment.n_missing) == (600, 1)


@pytest.mark.parametrize(
    "make",
    [
        lambda m: da.ma.masked_array(m.data, m.mask),
        lambda m: list(m[:, None]),
        list,
        lambda m: [[value] for value in m],
    ],
)
def test_masks_survive(make):
    x = np.ma.masked_equal(np.where(np.arange(1000) // 100 == 2, -999, X), -999)
    assert RobustWindow().fit_predict(make(x)) == [600, 1000]


@pytest.mark.parametrize(
    "make",
    [
        lambda s: s,
        lambda s: s.to_numpy(),
        lambda s: s.to_frame(),
        lambda s: s.tolist(),
        pl.from_pandas,
        lambda s: s.astype(pd.ArrowDtype(pa.duration("ns"))),
    ],
)
def test_durations_are_seconds(make):
    latency = pd.Series(pd.to_timedelta(X + 100, "ms")).mask(np.arange(1000) // 100 == 2)
    (change,) = report_on(make(latency)).changes
    assert np.ravel(change.shift)[0] == pytest.approx(0.009, abs=0.0003)


@pytest.mark.parametrize(
    "counter",
    [np.arange(1000), 1.7e9 + np.arange(1000) ** 1.1, -np.arange(1000) / 10, TIMES.asi8],
)
def test_a_counter_among_the_values_warns(counter):
    with pytest.warns(UserWarning, match="'Unnamed: 0' looks like a row number"):
        RobustWindow().fit(pd.DataFrame({"Unnamed: 0": counter, "flow": X}))


@pytest.mark.parametrize("rows", [1, 8])
def test_a_transposed_signal_warns(rows):
    with pytest.warns(UserWarning, match="Rows are samples"):
        RobustWindow().fit(np.tile(X, (rows, 1)))


@pytest.mark.parametrize(
    "x",
    [
        pd.Series(X, TIMES.astype(str)[::-1]),
        pd.Series(X, [t.isoformat() for t in ZONED.when[::-1]]),
        pd.Series(X, 1_700_000_000 - np.arange(1000)),
        xr.DataArray(X, {"time": TIMES[::-1]}),
        pl.from_pandas(FRAME).reverse(),
    ],
    ids=["text", "offsets", "epoch", "xarray", "polars"],
)
def test_newest_first_warns(x):
    with pytest.warns(UserWarning, match="not in order"):
        RobustWindow().fit(x)


@pytest.mark.parametrize(
    ("cells", "words"),
    [(["1.5", "2", "ERR", "4"], "'ERR' in row 2"), (["1", "2,5"], "'2,5' in row 1.*decimal=\",\"")],
)
@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_the_bad_cell_is_named(cells, words, frame):
    with pytest.raises(TypeError, match=f"'flow' holds text .{words}"):
        RobustWindow().fit(frame({"flow": cells}))


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(TIMES, dtype=pd.ArrowDtype(pa.timestamp("us"))),
        pd.Index(
            [datetime.date(2020, 1, 1) + datetime.timedelta(k) for k in range(1000)],
            pd.ArrowDtype(pa.date32()),
        ),
        pd.period_range("1000", periods=1000, freq="Y"),
    ],
    ids=["timestamps", "dates", "years"],
)
def test_unusual_times_plot(index):
    report = report_on(pd.Series(X, index))
    report.plot()[0].canvas.draw()
    assert report.to_frame().label[0] == index[600]
