"""How long a change takes, and whether it lasts."""

import pickle
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import signals

from ruptures_rccat import RobustWindow, distributed
from ruptures_rccat._report.correction import _rise

T = np.arange(1000)


def report_on(levels, lengths, sd=0.1):
    x = np.random.default_rng(0).normal(np.repeat(levels, lengths, axis=0), sd)
    return RobustWindow().fit(x).report(np.cumsum(lengths).tolist())


@pytest.mark.parametrize(
    ("levels", "lengths", "spans", "lasting"),
    [
        ([9, 0, 9], [100, 20, 100], [(100, 120)], "nn"),
        ([9, 0, 9], [30, 100, 30], [], "yy"),  # It is longer than the time around it.
        ([9, 0, 5], [100, 20, 100], [], "yy"),  # It does not come back.
        ([9, 0, 4, 9, 20], [100, 20, 20, 100, 100], [(100, 140)], "nnny"),
        ([9, 0, 8, 9], [100, 20, 20, 100], [(100, 140)], "nnn"),
        ([0, 1, 50, 1], [100, 100, 20, 100], [(200, 220)], "ynn"),
        (
            [0, 5, 0, 5, 0, 5, 0],
            [200, 30, 10, 30, 10, 30, 200],
            [(200, 230), (240, 270), (280, 310)],
            "n" * 6,
        ),
        ([9, 0, 9, 0, 9], [20, 50, 20, 50, 860], [(20, 70), (90, 140)], "nnnn"),
        ([0, 9, 0, 9], [400, 300, 20, 280], [(700, 720)], "ynn"),  # A launch, and an outage.
        ([0, 9, 0, 9], [5000, 300, 20, 280], [(5300, 5320)], "ynn"),
        ([0, 9, 0, 9, 0], [400, 300, 20, 280, 30], [(700, 720)], "ynny"),  # And one that goes on.
        (
            [9, 0, 9, 0, 9, 0, 9],
            [200, 30, 5, 30, 5, 30, 200],
            [(200, 230), (235, 265), (270, 300)],
            "n" * 6,
        ),
        ([9, 0, 10], [100, 20, 100], [(100, 120)], "ny"),  # It ends at a new level.
        ([[0, 0], [5, 0], [0, 5]], [100, 20, 100], [], "yy"),  # Every channel must come back.
    ],
)
def test_episodes_by_hand(levels, lengths, spans, lasting):
    report = report_on(levels, lengths)
    assert [(episode.start, episode.end) for episode in report.episodes] == spans
    assert "".join("ny"[change.lasting] for change in report.changes) == lasting


def test_an_episodes_shift_is_its_mean_distance():
    assert report_on([9, 0, 6, 9], [100, 10, 30, 100]).episodes[0].shift == pytest.approx(
        -4.5, abs=0.1
    )


def test_an_outage_in_print_frames_plots_and_pickles():
    times = pd.date_range("2024-05-01", periods=300, freq="5min", name="time")
    x = pd.Series(np.random.default_rng(0).normal(100, 5, 300), times, name="load")
    x["2024-05-01 14:05":"2024-05-01 15:10"] = 0
    report = pickle.loads(pickle.dumps(RobustWindow().fit(x).report()))
    (episode,) = report.episodes
    assert x.loc[episode.start_label : episode.end_label].tolist() == [0] * 14
    assert list(report.episodes.to_frame()) == ["start", "end", "start_label", "end_label", "shift"]
    assert "15:10:00" in str(report).split("Episodes:")[1].split("Segments:")[0]
    assert "Episodes:" in report._repr_html_()
    assert "episode" in report.plot()[1][0].get_legend_handles_labels()[1]
    table = x.reset_index().assign(host="a")
    with dask.config.set(scheduler="sync"):
        frame = distributed.changes(RobustWindow(), dd.from_pandas(table, 3), "host")
    assert frame[["duration", "lasting"]].to_numpy().tolist() == [[0, False]] * 2


@pytest.mark.parametrize("length", [2, 6, 30])
def test_a_ramp_takes_the_samples_between_its_levels(length):
    x = np.random.default_rng(0).normal(300 * np.clip((T - 499) / length, 0, 1))
    (change,) = RobustWindow().fit(x).report().changes
    assert length - 1 <= change.duration <= length + 3
    assert change.low <= 500
    assert change.high >= 499 + length


BACKGROUNDS = {
    "correlated": lambda rng: signals.ar1(rng, 1000, 0.8),
    "heavy tails": lambda rng: rng.standard_t(3, 1000),
    "steep": lambda rng: rng.normal(3.0 * T),
    "curved": lambda rng: rng.normal(np.exp(T / 100) / 3),
    "wave": lambda rng: rng.normal(100 * np.sin(T / 60 + rng.uniform(0, 7))),
    "walk": lambda rng: rng.normal(size=1000).cumsum(),
}


@pytest.mark.parametrize("name", BACKGROUNDS)
@pytest.mark.slow
def test_a_shift_between_two_samples_takes_none_and_is_subtracted_whole(name):
    abrupt = 0
    for seed in range(20):
        x = BACKGROUNDS[name](np.random.default_rng(seed)) + (-1) ** seed * 25 * (T >= 500)
        report = RobustWindow().fit(x).report([500, 1000])
        (change,) = report.changes
        whole = np.allclose(x - report.without_steps(), change.shift * (T >= 500))
        abrupt += change.duration == 0 and whole
    assert abrupt >= 19


def test_the_other_modes_of_the_noise_are_no_transition():
    durations = []
    for rng in map(np.random.default_rng, range(30)):
        x = np.r_[rng.choice([50.0, 70, 90], 200, p=[0.45, 0.35, 0.2]), np.full(40, 36.0)]
        report = RobustWindow().fit(rng.normal(x, 1.5)).report([200, 240])
        durations.append(report.changes[0].duration)
    assert np.median(durations) == 0
    assert np.sort(durations)[-2] < 10


def test_max_duration_takes_out_the_resets_and_leaves_the_spurts():
    growth = sum(5 * np.clip((T - k) / 8, 0, 1) for k in (100, 300, 600, 800))
    x = np.random.default_rng(0).normal(growth - 12 * (T >= 450), 0.05)
    report = RobustWindow().fit(x).report()
    assert report.without_steps(max_duration=0) == pytest.approx(growth, abs=0.3)
    assert report.without_steps("last", max_duration=2) == pytest.approx(growth - 12, abs=0.3)
    assert report.without_steps(max_duration=20) == pytest.approx(0 * T, abs=0.4)


@pytest.mark.parametrize("bad", [-1, 1.5, "1h", True])
def test_a_wrong_max_duration(step, bad):
    with pytest.raises((TypeError, ValueError), match="max_duration must"):
        RobustWindow().fit(step).report().without_steps(max_duration=bad)


@pytest.mark.parametrize("apart", [1, 2, 4, 5])
@pytest.mark.parametrize("size", [20, 300])
def test_channels_that_step_a_few_samples_apart_leave_no_spike(apart, size):
    for seed in range(5):
        z = np.random.default_rng(seed).normal(size=(600, 2))
        x = z + size * (np.arange(600)[:, None] >= [300, 300 + apart])
        assert RobustWindow().fit(x).report().without_steps() == pytest.approx(z, abs=6)


def test_no_more_than_the_shift_is_taken_out():
    done = _rise(np.array([-0.25, -0.25, -0.25, -0.2, 0.5, 1.2, 1.25, 1.25, 1.25]), 0.09)
    assert (done.min(), done.max()) == (0, 1)


def test_a_report_that_was_stored_without_them_gets_durations_and_episodes():
    x = np.random.default_rng(0).normal(100 * np.clip(np.minimum(T - 399, 470 - T) / 10, 0, 1))
    x[700:] += 100 * np.clip((T[700:] - 699) / 10, 0, 1)
    report = RobustWindow().fit(x).report([405, 465, 705, 1000])
    state = pickle.loads(pickle.dumps(report.__getstate__()))
    del state["episodes"], state["transitions"]
    for change in state["changes"]:
        del vars(change)["duration"], vars(change)["lasting"]
    old = object.__new__(type(report))
    old.__setstate__(state)
    assert [(c.duration > 7, c.lasting) for c in old.changes] == [(True, False)] * 2 + [
        (True, True)
    ]
    assert old.episodes == report.episodes
    assert np.abs(old.without_steps()).max() < 6


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[1].glob("stored/*/report_pandas.*")))
def test_the_reports_of_every_release_have_them(path):
    report = pickle.loads(path.read_bytes())
    assert report.to_frame()[["duration", "lasting"]].to_numpy().tolist() == [[0, True]]
    assert list(report.episodes.to_frame())[-2:] == ["shift_a", "shift_b"]


@pytest.mark.parametrize(("freq", "shown"), [("D", "2024-02-18  "), ("h", "2024-01-03 00:00:00  ")])
def test_dates_are_printed_without_a_time_only_if_none_has_one(freq, shown):
    x = np.random.default_rng(0).normal(np.repeat([0, 20, 0], [48, 15, 100]))
    series = pd.Series(x, pd.date_range("2024", periods=x.size, freq=freq))
    assert shown in str(RobustWindow().fit(series).report().changes)


@pytest.mark.parametrize("at", range(408, 413))
def test_an_outlier_in_the_middle_of_a_slow_shift_hides_none_of_it(at):
    x = np.random.default_rng(0).normal(-45 * np.clip((T - 399) / 20, 0, 1))
    x[at] += 200
    (change,) = RobustWindow().fit(x).report().changes
    assert change.shift == pytest.approx(-45, rel=0.05)
    assert change.duration == pytest.approx(19, abs=3)


def test_an_episodes_shift_is_its_mean_over_time():
    (episode,) = report_on([0, 10, 20, 0], [200, 30, 10, 200]).episodes
    assert episode.shift == pytest.approx((30 * 10 + 10 * 20) / 40, abs=0.1)


def test_what_the_drift_does_during_an_outage_is_no_lasting_change():
    lasting = []
    for rng in map(np.random.default_rng, range(6)):
        x = rng.normal(0, 1, 1000).cumsum() + rng.normal(0, 0.3, 1000)
        x[500:560] = x[499] - 300
        lasting += [c.lasting for c in RobustWindow().fit(x).report([500, 560, 1000]).changes]
    assert sum(lasting) <= 1
