"""Tables as people keep them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ruptures_rccat import CostCatoni, Layout, Monitor, RobustWindow, distributed

DAYS, HOURS = (pd.date_range("2024-01-01", periods=200, freq=freq) for freq in ("D", "h"))
STEP = np.random.default_rng(0).normal(np.repeat([100, 110], [120, 80]))
COMMITS = [f"c{0xA0F3C1 * (i + 7):06x}"[:9] for i in range(200)]


@pytest.mark.parametrize(
    ("columns", "labels"),
    [
        ({"commit": COMMITS, "date": DAYS}, DAYS),
        ({"commit": COMMITS}, COMMITS),
        ({"date": DAYS, "unit": "ms"}, DAYS),
        ({"year": DAYS.year, "month": DAYS.month, "day": DAYS.day}, DAYS),
        ({"Date": HOURS.strftime("%Y-%m-%d"), "Time": HOURS.strftime("%H:%M")}, HOURS),
        ({"date": DAYS.strftime("%Y%m%d").astype(int)}, DAYS),
    ],
    ids=lambda item: "+".join(item) if isinstance(item, dict) else "",
)
def test_what_is_no_channel(columns, labels):
    algo = RobustWindow().fit(pd.DataFrame(columns | {"value": STEP}))
    assert algo.signal.shape == (200, 1)
    assert [change.label for change in algo.report().changes] == [labels[120]]


def test_the_time_can_be_named():
    table = pd.DataFrame({"start": HOURS, "end": DAYS, "value": STEP})
    with pytest.raises(ValueError, match="ambiguous"):
        RobustWindow().fit(table)
    assert RobustWindow().fit(table, time="end").report().changes[0].label == DAYS[120]


def test_pyarrows_leftover_index_is_no_channel():
    table = pa.table(pd.DataFrame({"value": STEP}).drop(range(30, 60)))
    assert RobustWindow().fit(table).signal.shape == (170, 1)


SPELLINGS = {
    "ISO": lambda t: t.strftime("%Y-%m-%dT%H:%M:%S%z"),
    "JavaScript": lambda t: t.strftime("%a %b %d %Y %H:%M:%S GMT%z"),
    "abbreviation": lambda t: t.strftime("%Y-%m-%d %H:%M:%S %Z"),
    "date": lambda t: t.strftime("%a %b %d %H:%M:%S %Z %Y"),
    "place": lambda t: t.strftime(f"%Y-%m-%d %H:%M:%S {t.tz}"),
    "seconds": lambda t: t.as_unit("s").asi8,
    "milliseconds": lambda t: t.as_unit("ms").asi8,
}


@settings(max_examples=14)
@given(
    st.sampled_from(list(SPELLINGS)),
    st.sampled_from(["Europe/London", "Europe/Berlin", "America/New_York"]),
    st.sampled_from(["2024-03-30 12:00", "2024-10-26 12:00", "2024-11-02 14:00"]),
    st.sampled_from([1, 7, 60]),
)
@example("place", "Europe/London", "2024-10-26 12:00", 7)
def test_one_moment_gives_one_answer_in_every_spelling_and_batching(spelling, zone, start, size):
    times = pd.date_range(start, periods=60, freq="30min", tz=zone)
    table = pd.DataFrame({"timestamp": SPELLINGS[spelling](times), "value": STEP[80:140]})
    read = pd.to_datetime(Layout.of(table).times, utc=True)
    assert read.tolist() == times.tolist()
    monitor, rows = Monitor(), table.to_dict("records")
    parts = rows if size == 1 else [table[k : k + size] for k in range(0, 60, size)]
    assert [change.index for part in parts for change in monitor.update(part)] == [40]


def test_seconds_since_1970_are_the_clock():
    line = 0.3 * np.arange(1000) + np.random.default_rng(0).normal(size=1000)
    table = pd.DataFrame({"timestamp": 1_704_067_200 + 3600 * np.arange(1000), "value": line})
    assert RobustWindow().fit_predict(table.drop(range(600, 707))) == [893]


def test_the_layout_of_a_long_table():
    rng, hosts = np.random.default_rng(0), ["a", "b", "c"]
    one = pd.DataFrame({"date": DAYS, "commit": COMMITS, "who": rng.choice(["x", "y"], 200)})
    table = pd.concat([one.assign(host=h, rack=h < "c", cpu=STEP) for h in hosts])
    layout = Layout.of(table.assign(rack=table["rack"].map(str)))
    assert (layout.time, layout.keys, layout.labels) == (("date",), ("host", "rack"), ("commit",))
    assert (layout.values, layout.others) == (("cpu",), ("who",))
    weather = pd.DataFrame({"date": DAYS, "wind": rng.choice(["NE", "SW"], 200), "pm": STEP})
    assert Layout.of(weather).keys == ()
    assert Layout.of(pd.DataFrame({"build": range(7, 207), "s": STEP})).time == ("build",)


def test_sizes_may_be_durations():
    x = pd.Series(STEP + 30 * ((np.arange(200) >= 40) & (np.arange(200) < 52)), HOURS)
    assert RobustWindow(max_burst="11h").fit_predict(x) == [40, 52, 120, 200]
    for settings_ in {"min_size": "1D"}, {"max_burst": pd.Timedelta("12h")}:
        algo = RobustWindow(**settings_)
        assert algo.fit_predict(x) == distributed.predict(algo, x) == [120, 200]
        monitor = Monitor(algo)
        assert [c.index for k in range(0, 200, 5) for c in monitor.update(x[k : k + 5])] == [120]
        with pytest.raises(ValueError, match="is a duration"):
            algo.fit(STEP)


def test_a_cost_alone_warns_of_held_readings():
    with pytest.warns(UserWarning, match="one row in 6"):
        CostCatoni().fit(STEP.repeat(6))
