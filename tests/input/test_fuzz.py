"""Our own parsers give an answer or a clear error on anything, and never another exception."""

import pickle
import warnings
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ruptures_rccat import CostCatoni, Monitor, RobustWindow
from ruptures_rccat._input import read_min_shift, read_periods
from ruptures_rccat._input.dates import read_dates

X = np.random.default_rng(0).normal(np.repeat([5.0, 15], 20))
TIMED = pd.Series(X, pd.date_range("2024", periods=X.size, freq="h"))

numerals = st.one_of(st.integers(), st.floats(), st.integers(0, 40), st.decimals()).map(str)
units = st.sampled_from(
    ["D", "d", "h", "min", "s", "ns", "W", "M", "Y", "%", " %", "days", "e", ""]
)
atoms = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.just(10**400),
    st.floats(),
    st.complex_numbers(),
    st.fractions(),
    st.text(max_size=6),
    st.binary(max_size=3),
    st.timedeltas(),
    st.dates(),
    st.builds(str.__add__, numerals, units),
    st.builds(
        np.timedelta64,
        st.integers(-(2**63), 2**63 - 1),
        st.sampled_from(["Y", "M", "D", "h", "ns"]),
    ),
    st.sampled_from([pd.NA, pd.NaT, pd.offsets.MonthEnd(), pd.offsets.Hour(6), np.array(3.0)]),
)
anything = st.recursive(
    atoms,
    lambda parts: (
        st.lists(parts, max_size=3)
        | st.tuples(parts, parts)
        | st.dictionaries(st.sampled_from([0, 1, "a"]), parts, max_size=2)
    ),
    max_leaves=4,
)


def answer_or_error(call, subject):
    """The call's result; None if it raised one of our errors, which name their subject."""
    try:
        return call()
    except (TypeError, ValueError) as error:
        message = str(error)
    assert subject in message
    return None


@settings(max_examples=600)
@given(anything)
def test_periods_and_durations(period):
    for read in answer_or_error(lambda: read_periods(period), "period") or ():
        assert read > timedelta(0) if isinstance(read, timedelta) else 2 <= read < np.inf
        answer_or_error(lambda: RobustWindow(period=period).fit(TIMED), "period")


@settings(max_examples=600)
@given(anything, st.integers(1, 2))
def test_min_shift(value, channels):
    answer_or_error(lambda: Monitor(min_shift=value), "min_shift")
    if least := answer_or_error(lambda: read_min_shift(value, channels, None), "min_shift"):
        assert least.size.shape == least.relative.shape == (channels,)
        assert ((least.size >= 0) & (least.size < np.inf)).all()


number = st.integers(0, 35).map("{:02}".format) | st.integers(0, 9999).map(str) | st.just("٢٤")
month = number | st.sampled_from(["Jan", "feb", "September", "Mayday"])
day = st.builds(str.join, st.sampled_from("-/. "), st.tuples(number, month, number))
hour = st.just("") | st.builds("{}{}:{}".format, st.sampled_from("T ,"), number, number)
zone = st.sampled_from(["", "Z", " UTC", "+01:00", "-9999", ":07.5+02", " PM", " CEST", "\0"])
date_like = st.builds("{}{}{}".format, day, hour, zone)


@settings(max_examples=150)
@given(st.lists(date_like | date_like | st.text(max_size=8) | st.none(), min_size=1, max_size=4))
def test_dates_as_text(labels):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The times of|The day and the month|Row . is labelled")
        report = RobustWindow().fit(pd.Series(1.0, pd.Index(labels, object))).report()
    assert report.segments[-1].end == len(labels)


@given(
    st.lists(st.datetimes(pd.Timestamp("1970"), pd.Timestamp("2060")), min_size=1, max_size=4),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M:%S", "%d %b %Y %H:%M:%S"]),
)
def test_dates_read_back(times, form):
    dates = read_dates([time.strftime(form) for time in times])
    assert dates.local.tolist() == [time.replace(microsecond=0) for time in times]


def stored_objects():
    algo, monitor = RobustWindow().fit(X), Monitor()
    monitor.update(X)
    return [
        algo,
        CostCatoni().fit(X),
        algo.report(),
        algo.report().changes,
        algo.report_each([X]),
        monitor,
    ]


@pytest.mark.parametrize("item", stored_objects(), ids=lambda item: type(item).__name__)
@settings(max_examples=120)
@given(data=st.data())
def test_stored_state(item, data):
    """State that has lost a field is refused; so is any that cannot be loaded."""
    state = place = pickle.loads(pickle.dumps(item.__getstate__()))
    key = data.draw(st.sampled_from(sorted(place)))
    while isinstance(place[key], dict) and place[key] and data.draw(st.booleans()):
        place = place[key]
        key = data.draw(st.sampled_from(sorted(place)))
    if lost := data.draw(st.booleans()):
        del place[key]
    else:
        place[key] = data.draw(anything)
    copy = type(item).__new__(type(item))
    loaded = answer_or_error(lambda: copy.__setstate__(state) or True, "stored")
    assert not (loaded and lost and place is state and key != "format")


@given(anything)
def test_state_of_another_kind(state):
    with pytest.raises(ValueError, match="stored Monitor is damaged"):
        Monitor().__setstate__(state)
