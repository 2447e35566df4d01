"""Score the call with no arguments beside its peers, and write docs/accuracy.md.

Real data is read from the folder that RCCAT_DATA names, and skipped without it.
"""

import harness

harness.one_thread()

import itertools
import os
from functools import cache
from pathlib import Path

import numpy as np
import peers
import signals

from ruptures_rccat import RobustWindow, datasets, metrics

OURS = "RobustWindow"
PEERS, PEER_NOTE = peers.available(
    {
        "Window l1": peers.window("l1", jump=1),
        "Pelt l2": peers.kernel("linear"),
        "KernelCPD rbf": peers.kernel("rbf"),
        "rs Pelt rank": peers.rust_pelt("rank", jump=1),
        "rs Pelt l1": peers.rust_pelt("l1", jump=1),
        "skchange L1": peers.moving_window(robust=True),
        "fastcpd rank": peers.fastcpd_rank(),
    }
)
STRICTNESS = (0.25, 0.5, 1, 1.5, 2, 3, 5, 8)
TUNING_SEEDS = range(10**6, 10**6 + 2)
DATA = os.environ.get("RCCAT_DATA")
Setting = tuple[str, float, int]  # The scaling, the strictness and the width.


def detect(name: str, setting: Setting | None, x: np.ndarray) -> list[int]:
    """The breakpoints that one detector finds."""
    if setting is None:
        return RobustWindow().fit_predict(x) if name == OURS else [len(x)]
    return PEERS[name](peers.standardise(x, setting[0]), *setting[1:])


def simulated(name: str, setting: Setting | None, case: str, seeds: range) -> list[float]:
    """F1 on each seed."""
    make = signals.CHANNEL_CASES.get(case) or signals.CASES[case][0]
    cases = (make(np.random.default_rng(seed)) for seed in seeds)
    return [signals.f1(truth, detect(name, setting, x)) for x, truth in cases]


@cache
def real(name: str, setting: Setting | None) -> list[float]:
    """F1 on the well-log, and the mean F1 and covering on TCPD."""
    if not DATA:
        return []
    x, people = signals.well_log(Path(DATA))
    found = [(p, detect(name, setting, x)) for x, p in signals.tcpd(Path(DATA))]
    return [
        metrics.annotator_f1(people, detect(name, setting, x), 30),
        float(np.mean([metrics.annotator_f1(*pair) for pair in found])),
        float(np.mean([metrics.covering(*pair) for pair in found])),
    ]


def general_score(name: str, setting: Setting) -> float:
    """The mean over all rows of the table, on seeds that the table does not use."""
    scores = [np.mean(simulated(name, setting, case, TUNING_SEEDS)) for case in signals.CASES]
    return float(np.mean(scores + real(name, setting)))


def alarms(null: str, n: int, runs: int) -> list[float]:
    """The share of signals with any change, at levels 0.01, 0.05 and 0.2."""
    rng, counts = np.random.default_rng([n, *null.encode()]), np.zeros(3)
    for _ in range(runs):
        algo = RobustWindow().fit(signals.NULLS[null](rng, n))
        counts += [len(algo.predict(level=level)) > 1 for level in (0.01, 0.05, 0.2)]
    return list(counts / runs)


def intervals(setting: int, eta: float, runs: int) -> str:
    """The coverage and the mean length of the 95% intervals."""
    rng, rows = np.random.default_rng(setting), []
    for _ in range(runs):
        x, truth = datasets.paper_setting(setting, eta, seed=rng)
        changes = RobustWindow().fit(x).report().changes
        for true in truth[:-1]:  # A change that was missed counts as not covered.
            near = min(changes, key=lambda c, k=true: abs(c.index - k), default=None)
            rows.append(
                (near.low <= true <= near.high, near.high - near.low + 1) if near else (0, np.nan)
            )
    covered, length = np.nanmean(rows, axis=0)
    return f"{covered:.1%}, {length:.1f}"


def comparison(runs: int) -> str:
    """The table of F1, after giving each peer its best general setting."""
    grid = [
        (name, setting)
        for name, peer in PEERS.items()
        for setting in itertools.product(("differences", "values"), STRICTNESS, peer.widths)
        if "rank" not in name or setting[0] == "values"  # Ranks ignore the scaling.
    ]
    tried = harness.run_all(general_score, grid)
    best = {OURS: None} | dict(max((j for j in grid if j[0] == n), key=tried.get) for n in PEERS)
    jobs = [(*item, case, range(runs)) for case in signals.CASES for item in best.items()]
    scores = harness.run_all(simulated, jobs)

    def row(label: str, values: list[float], aim: object) -> list[object]:
        top = max(round(value, 2) for value in values)
        cells = [f"**{v:.2f}**" if round(v, 2) == top else f"{v:.2f}" for v in values]
        return [label, *cells, aim]

    means = {job: float(np.mean(values)) for job, values in scores.items()}
    rows = [
        row(
            case,
            [means[(*item, case, range(runs))] for item in best.items()],
            f"{aim:.2f}" if aim else "",
        )
        for case, (_, aim) in signals.CASES.items()
    ]
    if DATA:
        labels = ("well-log, margin 30", "TCPD, F1", "TCPD, covering")
        aims = ["0.88", *(f"above {v:.2f} (no change)" for v in real("nothing", None)[1:])]
        columns = zip(*(real(*item) for item in best.items()), strict=True)
        rows += list(map(row, labels, map(list, columns), aims))
    chosen = "; ".join(
        f"{name}: {s[1]:g}, MAD of {s[0]}" + (f", width {s[2]}" if s[2] else "")
        for name, s in best.items()
        if s
    )
    error = max(np.std(v) / np.sqrt(runs) for job, v in scores.items() if job[0] == OURS)
    return (
        f"{harness.table(['Signal', *best, 'Aim'], rows)}\n\n"
        f"{runs} runs a cell; our largest standard error is {error:.3f}. {PEER_NOTE}\n"
        f"Chosen strictness and scaling: {chosen}."
        + ("" if DATA else " Real data skipped: RCCAT_DATA is not set.")
    )


def false_alarms(runs: int) -> str:
    """The table of false alarms."""
    sizes = (100, 1500, 100_000)
    rates = harness.run_all(alarms, [(null, n, runs) for null in signals.NULLS for n in sizes])
    rows = [
        [null, *(" / ".join(f"{100 * r:.1f}" for r in rates[null, n, runs]) for n in sizes)]
        for null in signals.NULLS
    ]
    return harness.table([f"% of {runs} signals", *(f"n = {n:,}" for n in sizes)], rows)


def coverage(runs: int) -> str:
    """The table of interval coverage and length."""
    etas = (0.05, 0.2, 0.4)
    cells = harness.run_all(intervals, [(s, eta, runs) for s in (1, 2, 3) for eta in etas])
    rows = [[f"Setting {s}", *(cells[s, eta, runs] for eta in etas)] for s in (1, 2, 3)]
    return harness.table([f"{runs} runs", *(f"η = {eta}" for eta in etas)], rows)


def channels(runs: int) -> str:
    """The table of F1 on many channels."""
    scores = harness.run_all(
        simulated, [(OURS, None, case, range(runs)) for case in signals.CHANNEL_CASES]
    )
    rows = [[job[2], f"{np.mean(values):.2f}"] for job, values in scores.items()]
    return harness.table([f"{runs} runs", "F1"], rows)


def out_of_scope(runs: int) -> str:
    """The table of what signals without level shifts give."""
    rng, rows = np.random.default_rng(0), []
    for name, make in signals.OUT_OF_SCOPE.items():
        counts = [len(detect(OURS, None, make(rng, 2000))) - 1 for _ in range(runs)]
        rows.append([name, f"{np.median(counts):.0f}", f"{min(counts)} to {max(counts)}"])
    return harness.table([f"n = 2000, {runs} runs", "Changes, median", "Range"], rows)


def servers(_: int) -> str:
    """The table of changes in the server metrics."""
    rows = [
        [name, listed or "none", detect(OURS, None, signals.nab(Path(DATA), name))[:-1] or "none"]
        for name, listed in signals.NAB.items()
        if DATA
    ]
    head = ["Series", "Shifts (model-labelled)", "Found"]
    return harness.table(head, rows) if DATA else "Skipped: RCCAT_DATA is not set."


if __name__ == "__main__":
    runs = {comparison: 100, false_alarms: 500, coverage: 500, channels: 100, out_of_scope: 100}
    harness.main(__doc__, "accuracy.md", runs | {servers: 1})
