"""Files as people save them give the clean file's answer, or a message that names the cause."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from ruptures_rccat import RobustWindow, distributed
from ruptures_rccat._input.dates import read_dates

RNG = np.random.default_rng(0)
HOURS = pd.date_range("2024-03-05", periods=1500, freq="h", tz="Europe/Paris", name="time")
OFFICE = 10.0 * ((HOURS.hour >= 8) & (HOURS.hour < 18)) + 5 * (np.arange(1500) >= 1000)
PARIS = pd.Series(RNG.normal(OFFICE, 0.5), HOURS, name="load")[RNG.random(1500) > 0.1]
NAIVE = PARIS.tz_localize(None)
STEP = int(PARIS.index.searchsorted(HOURS[1000]))


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **{"index_col": 0} | options)


def summary(x):
    report = RobustWindow().fit(x).report()
    return [change.index for change in report.changes], report.periods


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("parse", [False, True])
def test_offsets_keep_the_local_clock(parse):
    assert summary(read(PARIS.to_csv(), parse_dates=parse)) == summary(PARIS) == ([STEP], (24,))


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y %H:%M",
        "%d.%m.%Y %H:%M:%S",
        "%m/%d/%y %I:%M %p",
        "%d-%m-%Y %H:%M",
        "%Y/%m/%d %H:%M",
        "%d %b %Y %H:%M",
        "%B %d, %Y %H:%M",
        "%Y-%m-%dT%H:%M:%S.%fZ",
    ],
)
def test_dates_as_text(spelling):
    frame = read(NAIVE.to_csv(date_format=spelling))
    assert summary(frame) == ([STEP], (24,))
    with pytest.warns(UserWarning, match="not in order"):
        RobustWindow().fit(frame[::-1])


def test_ambiguous_days_and_months_are_named(step):
    months = pd.Series(step, pd.date_range("2000", periods=200, freq="MS").strftime("%d/%m/%Y"))
    with pytest.warns(UserWarning, match="day and the month are ambiguous"):
        algo = RobustWindow().fit(months)
    assert algo.predict() == [100, 200]
    assert len(algo.report().plot()[1][0].lines[0].get_xdata()) == 200


@pytest.mark.parametrize("parse", [False, True])
@pytest.mark.parametrize(("row", "extra"), [(",", 1), (",0.1", 1), ("", 0)])
def test_a_row_without_a_time(row, extra, parse):
    lines = NAIVE.to_csv().splitlines()
    frame = read("\n".join([*lines[:300], row, *lines[300:]]), parse_dates=parse)
    assert summary(frame) == ([STEP + extra], (24,))
    assert distributed.predict(RobustWindow(), frame) == [STEP + extra, len(frame)]


def test_a_total_is_named():
    with pytest.warns(UserWarning, match="labelled 'Total', which is no date"):
        assert summary(read(NAIVE.to_csv() + "Total,9000\n")) == ([STEP], (24,))


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (NAIVE.to_csv(sep=";"), {"index_col": None}, "sep=';'"),
        (NAIVE.to_csv(sep="\t"), {"index_col": None}, r"sep='\\t'"),
        (NAIVE.to_csv(sep=";"), {}, "no column of values.*sep"),
        (NAIVE.to_csv(sep=";", decimal=","), {"sep": ";"}, 'decimal=","'),
        ("Load report,\n" + NAIVE.to_csv(), {}, "'load' in row 0.*skiprows"),
    ],
    ids=range(5),
)
def test_a_misread_file_names_its_cause(text, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        RobustWindow().fit(read(text, **options))


@given(
    st.lists(
        st.from_regex(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}[ T:+\d]{0,9}", fullmatch=True), min_size=1
    )
)
def test_any_text_gives_dates_or_nat(labels):
    dates = read_dates(labels)
    assert dates.local.shape == dates.offsets[0].shape == (len(labels),)


def test_a_date_per_station_is_not_the_time_axis(step):
    built = ("station", pd.to_datetime(["2001", "1999"]))
    x = xr.DataArray([step, step[::-1]], {"built": built}, ("station", "time"))
    assert RobustWindow().fit_predict(x) == [100, 200]
    assert distributed.predict(RobustWindow(), x.chunk(50)) == [100, 200]


def test_a_lazy_array_with_a_time_zone():
    x = xr.DataArray(PARIS.to_numpy(), {"time": PARIS.index}).chunk(700)
    assert distributed.predict(RobustWindow(), x) == [STEP, len(PARIS)]


@pytest.mark.parametrize(
    "wrap", [lambda a: a, lambda a: pa.chunked_array([a]), lambda a: pa.table({"x": a})]
)
def test_nulls_in_a_dictionary_stay_missing(step, wrap):
    column = pa.array(step, mask=np.arange(200) // 30 == 4).dictionary_encode()
    first, second = RobustWindow().fit(wrap(column)).report().segments
    assert (first.end, np.sum(second.n_missing)) == (100, 30)
