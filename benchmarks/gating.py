"""Replay histories run by run through the gate and its peers, for the docs."""

import harness

harness.one_thread()

import os
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ruptures_rccat import RobustWindow

T, ONSET, FIX = np.arange(110), 60, 85
# What the timings are multiplied by. Each is worse from ONSET on, or until FIX if it says so.
WORSE = {
    "a step of 15%": np.where(T >= ONSET, 1.15, 1),
    "a jump of 50%, then fixed": np.where((T >= ONSET) & (T < FIX), 1.5, 1),
    "a ramp to 25% in 25 runs": 1 + 0.25 * np.clip((T - ONSET + 1) / 25, 0, 1),
    "a creep of 0.4% a run": 1.004 ** np.maximum(T - ONSET + 1, 0),
    "a speed-up that is lost": np.where((T >= 35) & (T < ONSET), 0.7, 1),
}
NOISES = "plain", "spikes", "wander", "a rare fast machine"


def noise(kind: str, rng: np.random.Generator, n: int = T.size) -> np.ndarray:
    """Factors that scatter by 2%, and have this besides."""
    extra = {
        "plain": 0,
        "spikes": (rng.random(n) < 0.05) * rng.exponential(0.4, n),
        "wander": rng.normal(0, 0.003, n).cumsum(),
        "a rare fast machine": -0.2 * (rng.random(n) < 0.08),
    }
    return np.exp(rng.normal(0, 0.02, n) + extra[kind])


def ours(x: np.ndarray) -> bool:
    """Whether the gate is red."""
    return not RobustWindow().fit(x).report(min_shift="5%").gate(min_shift="5%").passed


def asv(x: np.ndarray) -> bool:
    """Whether asv lists a regression, at its default threshold of 5%."""
    from asv.step_detect import detect_regressions, detect_steps

    return detect_regressions(detect_steps(x.tolist()), threshold=0.05)[2] is not None


def otava(x: np.ndarray) -> bool:
    """Whether its last segment is 5% above its best one. It finds changes, and has no gate."""
    from otava.analysis import compute_change_points

    points = [change.index for change in compute_change_points(x.tolist())[0]]
    levels = [part.mean() for part in np.split(x, points)]
    return levels[-1] > 1.05 * min(levels)


def last_run(x: np.ndarray) -> bool:
    """The plain rule."""
    return x[-1] > 1.2 * x[-2]


GATES = {"the gate": ours, "asv": asv, "otava": otava, "20% worse than the last run": last_run}


def replay(gate: str, x: np.ndarray, first: int) -> np.ndarray:
    """The verdict after each run from the `first` on."""
    return np.array([GATES[gate](x[: end + 1]) for end in range(first, len(x))])


def simulated_replay(gate: str, scene: str, seed: int) -> np.ndarray:
    """From ten runs before the onset."""
    x = WORSE.get(scene, 1) * noise(NOISES[seed % len(NOISES)], np.random.default_rng([7, seed]))
    return replay(gate, x, ONSET - 10)


def flips(red: np.ndarray) -> float:
    """The mean number of times that a verdict turns, in histories along the first axis."""
    return np.abs(np.diff(red * 1)).sum(axis=-1).mean()


def wait(red: np.ndarray) -> str:
    """The median number of runs until the first True."""
    runs = np.median(np.where(red.any(axis=1), red.argmax(axis=1) + 1, np.inf))
    return f"{runs:g}" if runs < np.inf else "never"


def simulated(runs: int) -> str:
    """A row for each scene and gate."""
    scenes, rows = [*WORSE, "no change"], []
    jobs = [(gate, scene, seed) for scene in scenes for gate in GATES for seed in range(runs)]
    results = harness.run_all(simulated_replay, jobs)
    for scene in scenes:
        for i, gate in enumerate(GATES):
            red = np.array([results[gate, scene, seed] for seed in range(runs)])
            fixed = FIX - ONSET + 10 if "fixed" in scene else None
            delay = wait(red[:, 10:fixed]) if scene in WORSE else ""
            delay += f"; green after {wait(~red[:, fixed:])}" if fixed else ""
            share = red[:, :fixed][:, -10:].mean()
            rows.append([scene * (not i), gate, f"{share:.0%}", delay, f"{flips(red):.1f}"])
    return harness.table(["History", "Rule", "Red", "Runs until red", "Flips"], rows)


def real_histories() -> list[np.ndarray]:
    """Turned so that up is worse."""
    paths = sorted(Path(os.environ["RCCAT_DATA"], "benchmarks").glob("*.csv"))
    tables = (rows for path in paths for _, rows in pd.read_csv(path).groupby("benchmark"))
    return [t["value"].to_numpy() ** (-1.0 if "/sec" in t["unit"].iloc[0] else 1) for t in tables]


def real_replay(gate: str, number: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """The verdicts on a history; and those after a jump of 50% at each 25th run that was green."""
    x = real_histories()[number]
    red = replay(gate, x, 10)
    starts = [at for at in range(25, len(x) - 6, 25) if not red[at - 11 : at - 4].any()]
    jumps = (x[: at + 6] * np.where(np.arange(at + 6) >= at, 1.5, 1) for at in starts)
    return red, [replay(gate, each, len(each) - 6) for each in jumps]


def real(_: int) -> str:
    """These histories have no labels, so the delay is that of planted jumps."""
    count, rows = len(real_histories()), []
    results = harness.run_all(real_replay, [(gate, i) for gate in GATES for i in range(count)])
    for gate in GATES:
        reds, jumps = zip(*(results[gate, i] for i in range(count)), strict=True)
        after = np.array([each for own in jumps for each in own])
        turns = sum(map(flips, reds))
        rows.append([gate, f"{turns:.0f}", wait(after), f"{after[:, 2].mean():.0%}"])
    head = "Rule", f"Flips in {count} histories", "Runs until a jump is red", "Red at its third run"
    return harness.table(head, rows)


def quiet_suite(kind: str, seed: int) -> bool:
    """Whether 500 benchmarks of 100 runs, none of which changes, fail with no `min_shift`."""
    rng = np.random.default_rng([8, seed])
    x = np.array([noise(kind, rng, 100) for _ in range(500)]).T
    return not RobustWindow().report_each(x).gate().passed


def suites(runs: int) -> str:
    """How often a quiet suite fails."""
    kinds = "plain", "wander"
    red = harness.run_all(quiet_suite, [(kind, seed) for kind in kinds for seed in range(runs)])
    rows = [[kind, f"{sum(red[kind, s] for s in range(runs))} of {runs}"] for kind in kinds]
    return harness.table(["Noise", "Suites that fail"], rows)


def pace(least: int) -> str:
    """The time of the gate, over that of the search of the same series."""
    rows = []
    for n, count, lines in (
        (200, 50, 0),
        (2000, 50, 0),
        (200, 500, 0),
        (200, 50, 50),
        (200, 50, 500),
    ):
        x = np.random.default_rng(9).lognormal(0, 0.02, (n, count))
        x[n // 2 :, ::10] *= 1.3
        search = partial(RobustWindow().report_each, x)
        accept = [f"{i % count} = 1 at row {i % 90}" for i in range(lines)] + [*range(lines // 10)]
        gate, whole = harness.in_turns([partial(search().gate, accept=accept), search], least)
        rows.append([n, count, len(accept), harness.duration(gate), f"{gate / whole:.2f}"])
    head = "Runs", "Series", "Accepted lines", "`gate`", "Over the time of `report_each`"
    return f"{harness.table(head, rows)}\n\n{harness.machine()}"


if __name__ == "__main__":
    harness.main(__doc__, {simulated: 20, real: 1, suites: 40, pace: 3})
