"""Signals that come with something else that the user knows: a control, a date, or a fleet.

Each measure takes a function, so that a peer can be scored too. A maker of a controlled signal
returns the signal, its controls as columns, and its own changes.
"""

import os
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import real
from cases import wander
from signals import ar1

from ruptures_rccat import RobustWindow

BROWN_LINE = "Addison Francisco Fullerton Kimball Montrose Southport Wellington Western"


def mad(x):
    return 1.4826 * np.nanmedian(np.abs(x - np.nanmedian(x)))


def suite(rng):
    """Twelve benchmarks, each night on whichever machine is free."""
    seconds, machines = rng.uniform(1, 100, 12), rng.lognormal(0, 0.12, (120, 1))
    return seconds * machines * rng.lognormal(0, 0.01, (120, 12))


def shared_runners(rng):
    x = suite(rng)
    x[80:, 0] *= 1.08
    return x[:, 0], x[:, 1:], [80]


def controls_with_steps_of_their_own(rng):
    x, controls, changes = shared_runners(rng)
    controls[40:, 1] *= 1.2
    controls[60:, 4] *= 0.7
    return x, controls, changes


def new_machines_for_all(rng):  # The controls explain the step, so it is not the signal's own.
    x = suite(rng)
    x[70:] *= 0.6
    return x[:, 0], x[:, 1:], []


def heating_and_weather(rng):  # The control has spikes and gaps; a boiler is replaced.
    t = np.arange(500)
    cold = 10 + 8 * np.cos(2 * np.pi * t / 365) + 3 * ar1(rng, 500, 0.8)
    use = 40 + 4 * cold + rng.normal(0, 2, 500) - 6 * (t >= 300)
    read = np.where(rng.random(500) < 0.03, 99.0, cold)
    read[rng.random(500) < 0.03] = np.nan
    return use, read[:, None], [300]


def days_of_a_sale(rng):  # A control of zeros and ones.
    sale = np.zeros(600)
    for start in rng.choice(np.arange(20, 580, 70), 5, replace=False):
        sale[start : start + rng.integers(8, 20)] = 1
    rate = 500 * (1 + 0.6 * sale) * np.where(np.arange(600) >= 335, 1.1, 1)
    return rng.poisson(rate), sale[:, None], [335]


def useless_controls(rng):  # They must cost nothing.
    t = np.arange(300)
    z = rng.normal(size=(300, 8)).cumsum(axis=0) + 30 * (t[:, None] >= rng.integers(30, 270, 8))
    return rng.normal(size=300) + 2 * (t >= 150), z, [150]


@cache
def stations(folder):
    data = Path(os.environ["RCCAT_DATA"], folder)
    if folder == "gnss":
        return np.column_stack([real.column(path, "lat") for path in sorted(data.glob("*.csv"))])
    return np.column_stack([real.column(data / f"{k}.csv", "value") for k in BROWN_LINE.split()])


def real_gnss(rng):  # 600 days well after the earthquake; one station gets two noise scales.
    x = stations("gnss")[(start := rng.integers(1200, 2790)) : start + 600].copy()
    j, k = rng.integers(9), int(rng.integers(150, 450))
    x[k:, j] += rng.choice([-2, 2]) * mad(np.diff(x[:, j])) / np.sqrt(2)
    return x[:, j], np.delete(x, j, axis=1), [k]


def real_ridership(rng):  # Before or after the closures; one station gains or loses 8%.
    x = stations("ridership")[np.s_[:400] if rng.random() < 0.5 else np.s_[1700:]].copy()
    j, k = rng.integers(8), int(rng.integers(100, 300))
    x[k:, j] *= rng.choice([0.92, 1.08])
    return x[:, j], np.delete(x, j, axis=1), [k]


CONTROLLED = [
    shared_runners,
    controls_with_steps_of_their_own,
    new_machines_for_all,
    heating_and_weather,
    days_of_a_sale,
    useless_controls,
]
REAL_CONTROLLED = [real_gnss, real_ridership]  # These have steps of their own, too.


def detect(x, controls):
    return RobustWindow().fit(x, controls=controls).predict()[:-1]


def with_controls(make, detect, seeds):
    """The share of true changes found within 7 samples, and the other changes per signal."""
    hits = true = others = 0
    for seed in seeds:
        x, controls, changes = make(np.random.default_rng(seed))
        found = detect(x, controls)
        near = sum(any(abs(j - k) <= 7 for j in found) for k in changes)
        hits, true, others = hits + near, true + len(changes), others + len(found) - near
    return hits / true if true else 1.0, others / len(seeds)


def runs_share_their_night(rng):  # Eight runs a minute apart, on another machine each night.
    minutes = (1440 * np.arange(60)[:, None] + np.arange(8)).ravel()
    times = pd.Timestamp("2024-01-01 02:00") + pd.to_timedelta(minutes, "min")
    level = rng.normal(100 + 8 * (np.arange(60) >= 40), 1.5)
    return pd.Series(level.repeat(8) + rng.normal(0, 0.3, 480), times), [320]


def runs_share_their_commit(rng):  # Ten rows with one time.
    level = rng.normal(100 + 8 * (np.arange(60) >= 40), 1.5)
    times = pd.date_range("2024", periods=60).repeat(10)
    return pd.Series(rng.normal(level.repeat(10), 0.2), times), [400]


RUNS = [runs_share_their_night, runs_share_their_commit]
SIMULATED = {
    "white": lambda rng: rng.normal(size=400),
    "short": lambda rng: rng.normal(size=40),
    "spiky": lambda rng: rng.standard_t(3, 400) + 30 * (rng.random(400) < 0.05),
    "correlated": lambda rng: ar1(rng, 400, 0.8),
    "walk": lambda rng: rng.normal(size=400) + rng.normal(0, 0.2, 400).cumsum(),
    "swell": lambda rng: rng.normal(size=600) + wander(rng, 600, 40),
    "trend and week": lambda rng: (
        rng.normal(size=365) + np.arange(365) / 50 - 4.0 * (np.arange(365) % 7 > 4)
    ),
}


def stretch_of(whole, rng):
    n = min(len(whole), rng.choice([300, 1000]))
    return whole[(start := rng.integers(len(whole) - n + 1)) : start + n]


@cache
def background(name):
    if name in SIMULATED:
        return SIMULATED[name]
    path = Path(os.environ["RCCAT_DATA"], f"backgrounds/{name}.csv")
    return partial(stretch_of, real.column(path, "value"))


def measure(x, k):
    (change,) = (c for c in RobustWindow().fit(x, known=[k]).report().changes if c.known)
    return change.shift - change.uncertainty, change.shift + change.uncertainty


def at_a_known_date(name, measure, seeds):
    """Add 0, 0.5 or 2 interquartile ranges. The interval's coverage and its median half-width."""
    rows = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        x, size = background(name)(rng), (0, 0.5, 2)[seed % 3]
        k, unit = int(len(x) * rng.uniform(0.3, 0.7)), np.subtract(*np.quantile(x, [0.75, 0.25]))
        shift = size * unit * rng.choice([-1, 1])
        low, high = measure(x + shift * (np.arange(len(x)) >= k), k)
        rows.append((low <= shift <= high, (high - low) / 2 / unit))
    covered, width = np.transpose(rows)
    return float(covered.mean()), float(np.median(width))


def of_found_steps(name, seeds):
    """Add 2 to 8 noise scales. The interval's coverage where found, and how often."""
    covered = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        x = background(name)(rng)
        k, noise = int(len(x) * rng.uniform(0.3, 0.7)), mad(np.diff(x)) / np.sqrt(2)
        shift = noise * rng.uniform(2, 8) * rng.choice([-1, 1])
        changes = RobustWindow().fit(x + shift * (np.arange(len(x)) >= k)).report().changes
        near = sorted(changes, key=lambda change, k=k: abs(change.index - k))[:1]
        covered += [abs(c.shift - shift) <= c.uncertainty for c in near if abs(c.index - k) <= 7]
    return float(np.mean(covered or [np.nan])), len(covered)


def fleet(rng, hosts=200, n=300, incidents=True, busy=0):
    """A long table, and each incident as its set of (region, version, host) keys.

    A tenth of the hosts also step alone, and every other host steps `busy` more times.
    """
    region = rng.choice(["eu", "us", "asia", "au"], hosts)
    version = rng.choice(["a", "b", "c", "d", "e"], hosts)
    keys, t = list(zip(region.tolist(), version.tolist(), range(hosts), strict=True)), np.arange(n)
    x, truth = rng.normal(rng.uniform(20, 80, (hosts, 1)), 1, (hosts, n)), []
    events = (region == "eu", n // 3, 1), (version == "b", 2 * n // 3, 4)
    for members, start, lag in events if incidents else ():
        sizes = rng.uniform(3, 8, (members.sum(), 1))
        x[members] += sizes * (t >= start + rng.integers(lag, size=(members.sum(), 1)))
        truth.append({key for key, member in zip(keys, members, strict=True) if member})
    for j in [*rng.choice(hosts, hosts // 10, replace=False), *list(range(1, hosts, 2)) * busy]:
        x[j] += rng.choice([-5, 5]) * (t >= rng.integers(10, n - 10))
    table = pd.DataFrame(keys, columns=["region", "version", "host"]).loc[
        np.repeat(range(hosts), n)
    ]
    times = np.tile(pd.date_range("2024-05-01", periods=n, freq="5min"), hosts)
    return table.assign(time=times, latency=x.ravel()), truth


def incident_score(seed, **options):
    """Each true incident's size and best overlap (Jaccard's index), and the extra incidents."""
    table, truth = fleet(np.random.default_rng(seed), **options)
    reports = RobustWindow().report_each(table, ["region", "version", "host"], progress=False)
    found = [set(incident.keys) for incident in reports.incidents]
    overlaps = [(len(a), max((len(a & b) / len(a | b) for b in found), default=0)) for a in truth]
    return overlaps, max(len(found) - len(truth), 0)
