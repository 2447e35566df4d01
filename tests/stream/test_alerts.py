"""An alert is true, comes once, and is not stale."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sanity

from ruptures_rccat import Monitor, RobustWindow
from ruptures_rccat._arguments import options_of
from ruptures_rccat._stream.changes import ConfirmedChange
from ruptures_rccat._stream.searches import StreamSearch

rng = np.random.default_rng
DAY = np.sin(np.arange(720) * np.pi / 12)


def replay(x, **arguments):
    monitor = Monitor(**arguments)
    return [(now, change) for now, value in enumerate(x) for change in monitor.update(value)]


@pytest.mark.slow
def test_one_abrupt_step_is_one_alert():
    sizes = []
    for seed in range(25):
        x = rng(seed).normal(size=1260) - (-1) ** seed * 5 * (np.arange(1260) >= 1200)
        (change,) = (c for c in Monitor().update(x) if c.index > 1150)
        assert change.index == pytest.approx(1200, abs=2)
        sizes.append(abs(change.shift))
    assert np.mean(np.abs(np.subtract(sizes, 5)) < 2) > 0.9  # An early alert has few samples.


def test_counts_with_a_season_never_fall_under_zero():
    x = rng(2).poisson(60 * (1 + 0.8 * DAY) * np.where(np.arange(720) >= 120, 0.25, 1))[:150]
    now, change = replay(x)[0]
    assert change.after == pytest.approx(x[change.index : now + 1].mean(), rel=0.2)


@pytest.mark.parametrize("timed", [False, True])
def test_an_outage_in_a_known_season_is_at_zero(timed):
    x = rng(0).normal(100 + 50 * DAY, 3)[:520]
    x[500:] = 0
    hours = pd.date_range("2024", periods=520, freq="h") if timed else None
    assert [(c.index, c.after) for c in Monitor().update(x, hours)] == [(500, pytest.approx(0))]


def an_incident_before_the_season_is_known():
    x = rng(0).normal(100 + 40 * DAY, 2)[:300]
    x[30:50] += 25
    return x


def test_a_change_that_is_over_says_so():
    late = [c for now, c in replay(an_incident_before_the_season_is_known()) if now > 70]
    assert [(c.index, c.lasting) for c in late] == [(30, False), (50, False)]


@pytest.mark.parametrize("max_delay", [20, "20h", pd.Timedelta("20h"), np.timedelta64(20, "h")])
def test_an_older_change_is_not_announced_and_a_new_one_is(max_delay):
    x = an_incident_before_the_season_is_known() + 40 * (np.arange(300) >= 280)
    monitor = pickle.loads(pickle.dumps(Monitor(max_delay=max_delay)))
    told = monitor.update(x, pd.date_range("2024", periods=300, freq="h"))
    assert [change.index for change in told] == [280]
    assert "max_delay=" in repr(monitor)


def test_a_duration_is_time_that_has_passed_whatever_the_clocks_do():
    times = pd.date_range(end="2024-03-31 03:20", periods=108, freq="5min", tz="Europe/Paris")
    x = rng(0).normal(np.repeat([0, 20], [100, 8]))
    assert [len(Monitor(max_delay=most).update(x, times)) for most in ("25min", 5)] == [1, 1]
    with pytest.warns(UserWarning, match="No change can be announced"):
        assert Monitor(max_delay="24min").update(x, times) == []


@pytest.mark.parametrize("bad", [4, -1, np.nan, True, "soon", "30", "-1h", [9]])
def test_a_wrong_max_delay(bad):
    with pytest.raises((TypeError, ValueError), match="max_delay must be"):
        Monitor(max_delay=bad)


def test_a_duration_needs_times():
    with pytest.raises(ValueError, match="max_delay='1h' is a duration, but the samples have no"):
        Monitor(max_delay="1h").update(1.0)


@pytest.mark.parametrize("apart", [10, 30, 100, 300])
@pytest.mark.parametrize(("last", "adds_up"), [(108.2, True), (100, False), (104.6, False)])
def test_small_steps_add_up_as_they_do_offline(apart, last, adds_up):
    x = rng(0).normal(np.repeat([100, 104, last], [300, apart, 200]), 0.2)
    told = Monitor(min_shift="5%").update(x)
    assert len(told) == len(RobustWindow().fit_predict(x, min_shift="5%")) - 1 == adds_up
    assert sum(change.shift for change in told) == pytest.approx(8.2 * adds_up, abs=0.4)


def test_a_sum_of_small_steps_is_as_uncertain_as_they_are_together():
    x = rng(0).normal(np.repeat([100, 104, 108.2], [300, 8, 200]), 0.2)
    (told,) = (monitor := Monitor(min_shift="5%")).update(x[:316])
    parts = [change.uncertainty for change in monitor.report().changes]
    assert len(parts) == 2
    assert told.uncertainty > 1.1 * max(parts)


def test_small_steps_that_were_announced_do_not_count_again():
    x = rng(0).normal(np.repeat([100, 104, 108, 110], 100), 0.2)
    assert [change.index for change in Monitor(min_shift=5).update(x)] == [200]


@pytest.mark.slow
def test_real_streams(data):
    streams = list(sanity.series(data, 1000).values())[::8]
    found = [finding for x in streams for finding in sanity.of_stream(x, max_delay=100)]
    assert len(found) > 30
    assert [finding for finding in found if finding[-1]] == []


@pytest.mark.slow
def test_a_later_step_does_not_pass_for_the_rest_of_an_earlier_one(data):
    """This load jumps at 1860, sags, and jumps again at 1920. Between them it never rises."""
    x = np.asarray(sanity.series(data)["telemetry/mongo-01"])
    alerts = [c.index for c in Monitor().update(x) if c.index > 1850]
    assert {1860, 1980} <= set(alerts) <= {1860, 1920, 1980}
    # Whenever the monitor happens to look, if it has told less of the first jump than it now sees.
    known = ConfirmedChange(1860, 1866, (1.0,), (3700.0,), 1860, 1882)
    options = options_of(RobustWindow(period=None))
    search = StreamSearch.at(906, x[906:1940, None], None, True, options, 10_000)
    assert [each.change.index for each in search.news(known, None)] == pytest.approx([1920], abs=2)


def test_max_delay_is_the_oldest_change_that_is_announced():
    x = rng(0).normal(size=140) + 9 * (np.arange(140) >= 100)
    ((now, _),) = replay(x, algo=RobustWindow(max_burst=5))
    assert len(Monitor(max_delay=now - 100).update(x)) == 1


def test_a_young_season_makes_the_monitor_stricter():
    monitor, asked = Monitor(), []
    for part in np.split(rng(0).normal(100 + 40 * DAY, 2), [200]):
        monitor.update(part)
        asked.append(monitor._state._rarity(monitor._settings))
    assert asked[0] > asked[1] == monitor.samples_per_false_alarm


def test_a_delay_that_cannot_be_met_gives_a_warning(step):
    hourly = pd.Series(step, pd.date_range("2024", periods=200, freq="h"))
    with pytest.warns(UserWarning, match="takes 6 samples: give a longer max_delay"):
        assert Monitor(max_delay="4h").update(hourly) == []


def test_missing_samples_are_no_delay(z):
    x = z + 20 * (np.arange(200) >= 150)
    x[152:170] = np.nan
    assert [change.index for change in Monitor(max_delay=12).update(x)] == [150]


@pytest.mark.slow
@pytest.mark.parametrize("hour", [20, 21, 22, 2])
def test_traffic_that_doubles_with_its_season_is_one_alert(hour):
    t = np.arange(24 * 26)
    rate = 100 * (1 + 0.6 * np.sin((t - 8) * np.pi / 12)) * np.where(t < 480 + hour, 1, 2)
    alerts = Monitor().update(rng(hour).poisson(rate))
    assert [change.index for change in alerts] == pytest.approx([480 + hour], abs=6)
