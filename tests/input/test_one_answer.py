"""The same data, in every container and spelling, gets one answer from all four entry points."""

import io

import dask
import dask.dataframe as dd
import joblib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from ruptures_rccat import Monitor, RobustWindow, distributed
from ruptures_rccat._input.dates import read_dates

each = RobustWindow().report_each
X = np.random.default_rng(0).normal(np.repeat([[50, 5], [70, 5]], [70, 50], axis=0))
DAYS = pd.date_range("1999-10-01", periods=120)  # Across a century, and past the twelfth.
NIGHT = pd.date_range("2024-10-25", periods=120, freq="h", tz="Europe/Paris")  # An hour repeats.
EPOCH = 1_714_521_600 + 3600 * np.arange(120)
TIMES = {
    "dates": DAYS,
    "zoned": NIGHT,
    "date objects": DAYS.date,
    "ISO": DAYS.strftime("%Y-%m-%d"),
    "offsets": list(map(str, NIGHT)),
    "zone names": NIGHT.strftime("%Y-%m-%d %H:%M:%S %Z"),
    "month first": DAYS.strftime("%m/%d/%Y"),
    "short years": DAYS.strftime("%d.%m.%y"),
    "short years first": (DAYS + pd.Timedelta(days=9000)).strftime("%y-%m-%d"),
    "short years from 1950": pd.date_range("1950", periods=120, freq="3MS").strftime("%d %b %y"),
    "seconds": EPOCH,
    "milliseconds": 1000 * EPOCH,
}
CONTAINERS = {
    "pandas": lambda table: table,
    "index": lambda table: table.set_index("time"),
    "file": lambda table: pd.read_csv(io.StringIO(table.to_csv(index=False))),
    "polars": pl.from_pandas,
    "pyarrow": lambda table: pa.Table.from_pandas(table, preserve_index=False),
    "pyarrow from polars": lambda table: pa.table(pl.from_pandas(table)),
}


@pytest.fixture(autouse=True)
def _in_this_thread():
    with dask.config.set(scheduler="sync"):
        yield


def table_of(times):
    return pd.DataFrame({"time": times, "cpu": X[:, 0], "ram": X[:, 1]})


def shuffled(table):
    return pd.concat([table.assign(host=h) for h in "ab"]).sample(
        frac=1, random_state=0, ignore_index=True
    )


def found(reports):
    return {key: [c.index for c in report.changes] for key, report in reports.items()}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("spelling", TIMES)
def test_one_answer(spelling, container):
    table, wrap = table_of(TIMES[spelling]), CONTAINERS[container]
    report = RobustWindow().fit(wrap(table)).report()
    ((index, label, shift),) = report.to_frame()[["index", "label", "shift_cpu"]].to_numpy()
    assert (index, shift) == (70, pytest.approx(20, abs=1))
    assert [(c.index, c.label) for c in Monitor().update(wrap(table))] == [(70, label)]
    assert distributed.predict(RobustWindow(), wrap(table)) == [70, 120]
    long = wrap(shuffled(table))
    frame = each(long, "host").to_frame()
    assert frame[["host", "index", "label", "shift_cpu"]].to_numpy().tolist() == [
        [host, 70, label, shift] for host in "ab"
    ]
    if container in ("pandas", "file") and spelling != "date objects":
        lazy = distributed.changes(RobustWindow(), dd.from_pandas(long, 3), "host")
        assert lazy[["index", "label"]].to_numpy().tolist() == [[70, label]] * 2
        assert distributed.predict(RobustWindow(), dd.from_pandas(wrap(table), 2)) == [70, 120]


@pytest.mark.parametrize(
    "rows",
    [
        lambda t: (row for _, row in t.iterrows()),
        lambda t: (row for _, row in t.set_index("time").iterrows()),
        lambda t: (pd.Series({"cpu": a, "ram": b}) for a, b in X),
        lambda t: t.to_dict("records"),
    ],
    ids=["rows of a file", "rows with text labels", "named metrics", "records"],
)
def test_a_monitor_takes_a_row_at_a_time(rows):
    monitor = Monitor()
    (change,) = (c for row in rows(table_of(TIMES["ISO"])) for c in monitor.update(row))
    assert (change.index, monitor.n_samples) == (70, 120)
    assert change.shift == pytest.approx([20, 0], abs=2)


@pytest.mark.parametrize(
    "index",
    [
        lambda t: t.assign(time=np.arange(120)).rename(columns={"time": "build"}),
        lambda t: t.assign(site="x"),
    ],
    ids=["named numbers", "one level of several"],
)
def test_an_index_orders_the_rows(index):
    table = shuffled(index(table_of(DAYS)))
    levels = [name for name in ("site", "time", "build") if name in table]
    assert found(each(table.set_index(levels), "host")) == {"a": [70], "b": [70]}


def test_rows_at_one_time_keep_their_order():
    table = table_of(DAYS[::40].repeat(40)).assign(host="a")
    with pytest.warns(UserWarning, match="times come more than once"):
        report = each(pd.concat([table[80:], table[:80]]), "host")["a"]
    assert report.without_steps()["cpu"][:70].tolist() == X[:70, 0].tolist()


def test_two_digits_give_the_years_that_keep_the_rows_together():
    years = read_dates(["13/01/67", "13/01/68", "13/01/69", "13/01/99", "13/01/01"]).local
    assert years.astype("M8[Y]").astype(str).tolist() == ["1967", "1968", "1969", "1999", "2001"]


def test_a_duration_that_is_called_time_stays_a_channel():
    table = pd.DataFrame({"time": X[:, 0] * 3e7, "ram": X[:, 1]})
    with pytest.warns(UserWarning, match="'time' looks like"):
        assert RobustWindow().fit(table).signal.shape == (120, 2)


def test_bounds_are_no_channels():
    data = shuffled(table_of(DAYS)).set_index(["time", "host"]).sort_index().to_xarray()
    data["time_bnds"] = ("time", "bnds"), np.c_[DAYS, DAYS]
    data["edges"], data["host"].attrs["bounds"] = (("host", "side"), np.ones((2, 2))), "edges"
    assert found(each(data)) == {"a": [70], "b": [70]}
    assert distributed.changes(RobustWindow(), data.chunk())["index"].tolist() == [70, 70]
    assert RobustWindow().fit_predict(data.drop_vars("edges").sel(host="a")) == [70, 120]


LONG = shuffled(table_of(DAYS))
LONG[["cpu", "ram"]] += np.random.default_rng(1).normal(0, 3, (len(LONG), 2))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: each(LONG.assign(site=1).drop(columns="host"), "site"), "name every key"),
        (lambda: each(LONG.set_index(["host", "time"])), "name every key"),
        (
            lambda: each(pd.DataFrame({"id": np.arange(240) % 3, "x": X.ravel()})),
            "'id' looks like a key",
        ),
        (lambda: each(X.T), "transpose"),
        (lambda: each(pd.DataFrame(np.tile(X[:, 0], (30, 1)), columns=DAYS)), "transpose"),
        (lambda: list(map(Monitor().update, X)), "look like a row"),
        (
            lambda: Monitor(RobustWindow(period="70D"), history=100).update(table_of(DAYS)),
            "history=100",
        ),
        (lambda: Monitor(min_shift="5%").update(X[:, 0] - 50), "zero"),
        (lambda: list(map(Monitor().update, [1.0, 2.0], [7, None])), "have no time"),
    ],
)
def test_a_likely_mistake_is_named(call, words):
    with pytest.warns(UserWarning, match=words):
        call()


def test_a_file_with_semicolons_is_named():
    with pytest.raises(ValueError, match="sep=';'"):
        each(pd.read_csv(io.StringIO(LONG.to_csv(sep=";", index=False))), "host")


def test_an_empty_first_partition_and_month_first_dates_on_dask():
    table = table_of(TIMES["month first"])
    lazy = dd.from_pandas(pd.concat([table.assign(host=h) for h in "ab"], ignore_index=True), 4)
    frame = distributed.changes(RobustWindow(), lazy[lazy["host"] == "b"], "host", time="time")
    assert frame["index"].tolist() == [70]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_joblibs_multiprocessing_backend():
    with joblib.parallel_config(backend="multiprocessing"):
        assert found(each(LONG, "host", n_jobs=2)) == {"a": [70], "b": [70]}


def test_a_series_at_one_time_leaves_the_overview_its_dates():
    stray = LONG[:1].assign(host="new")
    assert each(pd.concat([LONG, stray, stray]), "host").plot()[1][-1].get_xlim()[0] > 10_000
