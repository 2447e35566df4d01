"""Score `Monitor` beside online peers, for the docs.

Real data is read from the folder that RCCAT_DATA names, and skipped without it.
"""

import harness

harness.one_thread()

import math
import os
from functools import cache, partial
from pathlib import Path

import cases
import everyday
import numpy as np
import pandas as pd
import real
import signals
from online_peers import ONLINE, ONLINE_NOTE

from ruptures_rccat import Monitor, RobustWindow

OURS, OFFLINE = "Monitor", "RobustWindow, offline"
DATA = os.environ.get("RCCAT_DATA")
HALF_LIFE = round(10_000 * math.log(2))  # Half of such streams are quiet, at 1 alarm per 10,000.
LONGEST_DELAY = 200
WARM, LATE = 100, 30  # In samples: the start of a stream that does not count, and a long delay.
FACTORS = (1, 4, 16)  # Real noise is correlated, so peers also get stricter thresholds there.


@harness.remembered
def quiet_threshold(name: str, x: np.ndarray, _: str) -> float:
    """The last argument, the peers' versions, keeps the cache current."""
    return ONLINE[name].quiet_threshold(x)


@harness.remembered
def peer_alarms(name: str, x: np.ndarray, threshold: float, _: str) -> list[tuple[int, int]]:
    """When a peer raises each alarm, and where it places the change."""
    return ONLINE[name].alarms(x, threshold)


@cache
def threshold(name: str, kind: str) -> float:
    """The threshold at which a peer has one false alarm per 10,000 samples of a background."""
    rng = np.random.default_rng(10**6)
    quiet = (signals.stream(kind, rng, HALF_LIFE, HALF_LIFE) for _ in range(9))
    return float(np.median([quiet_threshold(name, x, ONLINE_NOTE) for x in quiet]))


def announced(x: np.ndarray) -> list[int]:
    """The positions of our changes. A batch gives what one sample at a time would."""
    return [change.index for change in Monitor().update(x)]


def alarm_rate(name: str, thousands: int) -> float:
    """False alarms per 10,000 samples of a step-free background, over streams that start afresh."""
    rng, alarms, n = np.random.default_rng([*name.encode()]), 0, 0
    while n < 1000 * thousands:
        x = (
            cases.MOVING[name](rng, steps=0)[0]
            if name in cases.MOVING
            else signals.NULLS[name](rng, 10_000)
        )
        alarms, n = alarms + len(announced(x)), n + len(x)
    return 10_000 * alarms / n


def false_alarms(thousands: int) -> str:
    """The table of false alarms."""
    rates = harness.run_all(alarm_rate, [(k, thousands) for k in (*signals.NULLS, *cases.MOVING)])
    flat, moving = (
        [[name, f"{rates[name, thousands]:.1f}"] for name in group]
        for group in (signals.NULLS, cases.MOVING)
    )
    moving += [["", ""]] * (len(flat) - len(moving))
    head = ["Flat or contaminated", "Per 10,000", "Moving", "Per 10,000"]
    return (
        f"{harness.table(head, map(list.__add__, flat, moving))}\n\nThe mean is "
        f"{np.mean(list(rates.values())):.2f} and the highest {max(rates.values()):.1f}, "
        f"over {thousands},000 samples a background."
    )


def delay(name: str, kind: str, runs: int) -> str:
    """The median and the upper decile of the samples from a step to the next alarm."""
    delays = []
    for rng in map(np.random.default_rng, range(runs)):
        at = int(rng.integers(1000, 1500))
        x = signals.stream(kind, rng, at + LONGEST_DELAY, at)
        if name == OURS:
            (monitor := Monitor()).update(x[:at])
            times = (n for n, value in enumerate(x[at:], at + 1) if monitor.update(value))
        else:
            times = (n for n, _ in peer_alarms(name, x, threshold(name, kind), ONLINE_NOTE))
        delays.append(next((n - at for n in times if n > at), math.inf))
    shown = np.quantile(delays, [0.5, 0.9], method="higher")
    return " / ".join(f"{k:.0f}" if k < math.inf else f">{LONGEST_DELAY}" for k in shown)


def delays(runs: int) -> str:
    """The table of delays."""
    names = [OURS, *ONLINE]
    cells = harness.run_all(
        delay, [(name, kind, runs) for kind in signals.STREAMS for name in names]
    )
    rows = [[kind, *(cells[name, kind, runs] for name in names)] for kind in signals.STREAMS]
    head = ["Median / upper decile", *names]
    return f"{harness.table(head, rows)}\n\n{runs} runs a cell. {ONLINE_NOTE}"


def real_f1(name: str, factor: float, collection: str, runs: int) -> float:
    """One detector's F1 on one collection."""

    def detect(x: np.ndarray, _: object) -> list[int]:
        if name == OFFLINE:
            return RobustWindow().fit_predict(x)
        if name == OURS:
            return [*announced(x), len(x)]
        alarms = peer_alarms(name, x, factor * threshold(name, signals.STREAMS[1]), ONLINE_NOTE)
        return [*sorted({k for _, k in alarms if 0 < k < len(x)}), len(x)]

    data = Path(DATA)
    if collection != "planted steps":
        return (real.well_log_f1 if collection == "well-log" else real.rtt_f1)(data, detect)
    return float(np.mean([real.planted_f1(data, b, range(runs), detect) for b in real.BACKGROUNDS]))


def replays(runs: int) -> str:
    """The table of real series."""
    if not DATA:
        return "Skipped: RCCAT_DATA is not set."
    factors = {OFFLINE: (1,), OURS: (1,)} | dict.fromkeys(ONLINE, FACTORS)
    collections = ("well-log", "round-trip times", "planted steps")
    f1 = harness.run_all(
        real_f1,
        [(name, k, c, runs) for c in collections for name in factors for k in factors[name]],
    )
    rows = [
        [c, *(f"{max(f1[name, k, c, runs] for k in factors[name]):.2f}" for name in factors)]
        for c in collections
    ]
    return f"{harness.table(['F1', *factors], rows)}\n\n{runs} runs for each planted background."


def promise_kept(seeds: range) -> list[tuple[bool, bool]]:
    """For each plain change that the offline search finds: is it lost, and is it late?"""
    result = []
    for seed in seeds:
        x, changes, *_ = everyday.draw(np.random.default_rng([7, seed]))
        (rows,), offline, monitor = (
            np.isfinite(x).nonzero(),
            RobustWindow().fit_predict(x),
            Monitor(),
        )
        told = [(c.index, n) for n, value in enumerate(x, 1) for c in monitor.update(value)]
        for k, margin in everyday.plain(x, changes).items():

            def near(index: int, k: int = k, margin: int = margin, rows: np.ndarray = rows) -> bool:
                return bool(abs(rows.searchsorted(index) - k) <= margin)

            if k < WARM or rows.size - k < LATE or not any(map(near, offline[:-1])):
                continue
            when = min((n for index, n in told if near(index)), default=None)
            # It is late if the offline search was sure of it that much earlier.
            earlier = range(rows[k] + 6, (when or 0) - LATE)
            ends = earlier[:: max(len(earlier) // 12, 1)]
            sure = (RobustWindow().fit_predict(x[:n], level=0.001)[:-1] for n in ends)
            result.append((when is None, any(any(map(near, found)) for found in sure)))
    return result


def promise(runs: int) -> str:
    """The table of plain changes that the monitor loses, or announces late."""
    parts = harness.run_all(promise_kept, [(range(k, runs, 20),) for k in range(20)])
    lost, late = np.transpose([pair for part in parts.values() for pair in part])
    row = [f"{lost.size:,} in {runs:,} signals", f"{lost.mean():.1%}", f"{late.mean():.1%}"]
    return harness.table(["Plain changes", "Never announced", f"Over {LATE} samples late"], [row])


def pace(thousands: int) -> str:
    """The table of time per sample."""
    if "FOCuS" not in ONLINE:
        return "Skipped: changepoint_online is not installed."

    def ours(parts: list) -> None:
        list(map(Monitor().update, parts))

    rows = []
    for kind in signals.STREAMS:
        x = signals.stream(kind, np.random.default_rng(0), 1000 * thousands, 1000 * thousands)
        calls = [partial(ours, x.tolist()), partial(ours, np.split(x, thousands))]
        calls.append(partial(ONLINE["FOCuS"].alarms, x, threshold("FOCuS", kind)))
        *own, focus = np.array(harness.in_turns(calls, 2)) / x.size * 1e6
        rows.append([kind, *(f"{t:.0f} µs, {t / focus:.2f}" for t in own), f"{focus:.0f} µs"])
    head = [
        "Time, and ratio to FOCuS",
        "One at a time",
        "1000 at a time",
        "FOCuS",
    ]
    return f"{harness.table(head, rows)}\n\n{thousands},000 samples. {harness.machine()}"


def timed_pace(thousands: int) -> str:
    """The table of time per sample, by the form of its time."""
    x = signals.stream(signals.STREAMS[0], np.random.default_rng(0), *[1000 * thousands] * 2)
    index = pd.date_range("2024", periods=x.size, freq="min")
    forms = {
        "none": [None] * x.size,
        "`datetime`": list(index.to_pydatetime()),
        "`Timestamp`": list(index),
        "`Timestamp` with a zone": list(index.tz_localize("UTC").tz_convert("Europe/Paris")),
        "`datetime64`": list(index.to_numpy()),
        "ISO text": list(index.strftime("%Y-%m-%dT%H:%M:%SZ")),
    }

    def stream(times: list) -> None:
        list(map(Monitor().update, x.tolist(), times))

    seconds = harness.in_turns([partial(stream, times) for times in forms.values()], 2)
    rows = [
        [name, f"{1e6 * own / x.size:.0f} µs", f"{own / seconds[0]:.1f}"]
        for name, own in zip(forms, seconds, strict=True)
    ]
    return harness.table(["The time of each sample", "Per sample", "Ratio"], rows)


if __name__ == "__main__":
    runs = {promise: 250, delays: 100, false_alarms: 30, replays: 8, pace: 100, timed_pace: 30}
    harness.main(__doc__, runs)
