"""`distributed.changes` gives the frame that `report_each` gives."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ruptures_rccat import RobustWindow, distributed


def assert_same(lazy, data, *by, **options):
    expected = RobustWindow().report_each(data, *by, **options).to_frame()
    assert len(expected) > 1
    pd.testing.assert_frame_equal(
        distributed.changes(RobustWindow(), lazy, *by, **options), expected
    )


@pytest.mark.parametrize("scheduler", ["sync", "threads"])
def test_series_that_are_split_across_partitions(scheduler, long):
    with dask.config.set(scheduler=scheduler):
        assert_same(dd.from_pandas(long, 7), long, ["site", "host"], min_shift=1)


def test_rows_without_times_keep_their_order(wide):
    table = pd.DataFrame({"id": np.tile(np.arange(6), 120), "value": wide.ravel()})
    assert_same(dd.from_pandas(table, 40), table, "id")


def test_keys_or_times_in_the_index(long):
    table = long.query("site == 'west'").drop(columns="site")
    for name in "host", "when":
        assert_same(dd.from_pandas(table.set_index(name), 3, sort=False), table, "host")


def test_arrays_wide_frames_xarray_and_data_in_memory(wide):
    frame = pd.DataFrame(wide, pd.date_range("2024", periods=120), list("zyxwvu"))
    cube = xr.DataArray(
        wide.reshape(120, 2, 3), {"time": frame.index, "y": ["s", "n"]}, ["time", "y", "x"]
    )
    assert_same(da.from_array(wide, (50, 4)), wide)
    assert_same(da.from_array(wide, (-1, 2)), wide)
    assert_same(dd.from_pandas(frame.reset_index(), 4), frame)
    assert_same(cube.chunk({"x": 1}), cube)
    assert_same(cube.chunk({"time": 50}).to_dataset(name="a"), cube)
    assert_same(dict(frame), frame)


def test_a_bad_series_warns_and_a_mistake_raises(long):
    lazy = dd.from_pandas(long, 3)
    with pytest.warns(UserWarning, match=r"1 of 4 series.*\('east', 1\)"):
        assert len(distributed.changes(RobustWindow(110), lazy, ["site", "host"])) == 3
    with pytest.raises(ValueError, match="'hots' is no column"):
        distributed.changes(RobustWindow(), lazy, "hots")
    with pytest.raises(ValueError, match="min_shift has 2"):
        distributed.changes(RobustWindow(), lazy, "site", min_shift=[1, 2])
    with pytest.raises(TypeError, match="algo must be"):
        distributed.changes(lazy, "site")


@pytest.mark.slow
def test_parquet_on_a_cluster(long, tmp_path):
    from dask.distributed import Client

    dd.from_pandas(long, 5).to_parquet(tmp_path, write_index=False)
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ):
        assert_same(dd.read_parquet(tmp_path), long, ["site", "host"])
