import json
import pickle

import contexts
import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import Change, RobustWindow, Table
from ruptures_rccat._many import Digest, find_incidents, q_values_of


def found_in(changes, episodes=None, n=1000):
    """From each key's list of (position, shift), and of (start, end), without a search."""
    rng, digests = np.random.default_rng(0), {}
    for key, own in changes.items():
        rows = [Change(k, k, k, k, 0.0, s, float(s), rng.random(), 1e-6) for k, s in sorted(own)]
        table = Table.of(rows, Change, None, None)
        digests[key] = Digest(table, (episodes or {}).get(key, []), n, "none", [], None, True)
    return find_incidents(digests, ("key",), q_values_of(digests.values()))


def incidents_of(changes):
    return found_in(changes).table


def test_a_fleet_is_told_as_two_events():
    table, truth = contexts.fleet(np.random.default_rng(1), hosts=50)
    reports = RobustWindow().report_each(table, ["region", "version", "host"])
    first, second = sorted(reports.incidents, key=lambda incident: incident.start_label)
    assert [set(first.keys), set(second.keys)] == truth
    assert [first.shared, second.shared] == [{"region": "eu"}, {"version": "b"}]
    assert (first.n_up, first.n_down) == (len(truth[0]), 0)
    assert abs(first.start_label - pd.Timestamp("2024-05-01 08:20")) <= pd.Timedelta("5min")
    frame = reports.to_frame()
    assert frame["incident"].notna().sum() == sum(map(len, truth)) < len(frame)
    assert repr(reports).splitlines()[1].startswith("Incident 0")
    assert pickle.loads(pickle.dumps(reports)).incidents == reports.incidents
    assert len(json.loads(reports.to_json())["incidents"]) == 2
    assert {"incident 0", "incident 1"} <= {text.get_text() for text in reports.plot()[1][-1].texts}


def test_series_that_change_often_on_their_own_make_none():
    for rng in map(np.random.default_rng, range(5)):
        own = (rng.choice(np.arange(10, 990), 8, replace=False).tolist() for _ in range(200))
        assert not incidents_of({key: [(k, 5) for k in at] for key, at in enumerate(own)})


def test_a_roll_out_is_one_and_two_events_close_together_are_two():
    (incident,) = incidents_of({key: [(330 - key // 2, 5)] for key in range(40)})
    assert (incident.start_label, incident.end_label, incident.keys[:2]) == (311, 330, (38, 39))
    both = incidents_of({key: [(300 + 6 * (key >= 20), 5)] for key in range(40)})
    assert sorted(sorted(each.keys) for each in both) == [[*range(20)], [*range(20, 40)]]


def test_an_outage_ends_in_the_incident_that_it_began_on_any_grid():
    rng, series = np.random.default_rng(0), {}
    for key, freq in enumerate(["h", "h", "30min", "h", "2h"]):
        times = pd.date_range(f"2024-01-0{key + 1}", "2024-01-25", freq=freq)
        down = (times >= "2024-01-12") & (times < "2024-01-14")
        series[key] = pd.Series(rng.normal(50 - 30 * down), times)
    (incident,) = RobustWindow().report_each(series).incidents
    assert (incident.start_label.day, incident.end_label.day, incident.n_down) == (12, 14, 5)


def test_copies_and_a_quiet_known_date_are_no_incident(step):
    assert (
        not RobustWindow().report_each({"ms": step, "s": step / 1000, "us": step * 1000}).incidents
    )
    quiet = np.random.default_rng(0).normal(size=(100, 8))
    assert not RobustWindow().report_each(quiet, known=50).incidents


@pytest.mark.slow
def test_the_earthquake_and_the_closure(data):
    frames = {p.stem: pd.read_csv(p, index_col="time") for p in sorted(data.glob("gnss/*.csv"))}
    series = {(name, k): frame[k] for name, frame in frames.items() for k in ("lon", "lat")}
    quake = RobustWindow().report_each(series).incidents[0]
    assert quake.start_label in ("2011-03-10", "2011-03-11")
    assert len(quake.keys) >= 16
    names = "69th", "87th", "Garfield", "GarfieldGreen", "Sox"
    riders = {k: pd.read_csv(data / f"ridership/{k}.csv")["value"] for k in names}
    closure = RobustWindow().report_each(riders).incidents[0]
    assert (closure.n_up, closure.n_down) == (1, 4)
    assert (closure.start_label, closure.end_label) == pytest.approx((505, 658), abs=3)


def test_changes_that_come_at_one_hour_every_day_are_no_incident():
    hours, rng, series = (
        pd.date_range("2024", periods=24 * 12, freq="h"),
        np.random.default_rng(0),
        {},
    )
    for key in range(50):  # Five hosts are restarted each night at two.
        series[key] = pd.Series(rng.normal(9 * (np.arange(288) >= 26 + 24 * (key // 5))), hours)
    assert not RobustWindow().report_each(series).incidents


def test_the_surest_incident_comes_first():
    starts = [100] * 4 + [500] * 20 + [800] * 8
    found = incidents_of({key: [(at, 5)] for key, at in enumerate(starts)})
    assert [each.start_label for each in found] == [500, 800, 100]


def test_a_late_return_belongs_to_its_outage():
    ends = dict(enumerate([320] * 9 + [700]))
    changes = {key: [(300, -5), (end, 5)] for key, end in ends.items()}
    found = found_in(changes, {key: [(300, end)] for key, end in ends.items()})
    assert (len(found.table), found.numbers.tolist()) == (1, [0] * 20)


def test_a_few_falls_right_after_many_rises_are_no_tail_of_those():
    found = incidents_of({key: [(300, 5) if key < 60 else (302, -5)] for key in range(65)})
    assert [(each.n_up, each.n_down) for each in found] == [(60, 0), (0, 5)]


def test_a_series_that_flaps_counts_once():
    flapping = [(300 + k, 5) for k in range(12)]
    others = {key: [(100 * key + 5, 5)] for key in range(1, 9)}
    assert not incidents_of({0: flapping} | others)
