"""Score the call with no arguments beside its peers, and write docs/accuracy.md.

Real data is read from the folder that RCCAT_DATA names, and skipped without it.
"""

import harness

harness.one_thread()

import itertools
import os
import sys
from functools import cache, partial
from pathlib import Path

import cases
import everyday
import numpy as np
import peers
import real
import signals

from ruptures_rccat import RobustWindow, datasets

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
SKIPPED = "Skipped: RCCAT_DATA is not set."
REAL_PEERS = [name for name in ("KernelCPD rbf", "rs Pelt rank", "Pelt l2") if name in PEERS]
BEAST, BEAST_NOTE = peers.available({"BEAST": peers.Peer("Rbeast", peers.beast)})
BEAST_RUNS = 8  # It takes seconds a signal.
Setting = tuple[str, float, int]  # The scaling, the strictness and the width.


@harness.remembered
def peer_answer(name: str, setting: Setting | None, x: np.ndarray, period: float | None, _: str):
    """What a peer finds. The last argument, the peers' versions, keeps the cache current."""
    if name in BEAST:
        return peers.beast(x, period)
    return PEERS[name](peers.standardise(x, setting[0]), *setting[1:])


def detect(
    name: str, setting: Setting | None, x: np.ndarray, period: float | None = None
) -> list[int]:
    """The breakpoints that one detector finds. Only BEAST is told the period."""
    if name == OURS:
        return RobustWindow().fit_predict(x)
    return peer_answer(name, setting, x, period if name in BEAST else None, PEER_NOTE + BEAST_NOTE)


def simulated(name: str, setting: Setting | None, case: str, seeds: range) -> list[float]:
    """F1 on each seed."""
    make = signals.CHANNEL_CASES.get(case) or signals.CASES[case][0]
    made = (make(np.random.default_rng(seed)) for seed in seeds)
    return [signals.f1(truth, detect(name, setting, x)) for x, truth in made]


@cache
def annotated(name: str, setting: Setting | None) -> list[float]:
    """F1 on the well-log, and the mean F1 and covering on TCPD."""
    if not DATA:
        return []
    detector = partial(detect, name, setting)
    return [real.well_log_f1(Path(DATA), detector), *real.tcpd_scores(Path(DATA), detector)]


def general_score(name: str, setting: Setting) -> float:
    """The mean over all rows of the table, on seeds that the table does not use."""
    scores = [np.mean(simulated(name, setting, case, TUNING_SEEDS)) for case in signals.CASES]
    return float(np.mean(scores + annotated(name, setting)))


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


def row(label: str, values: list[float]) -> list[object]:
    """A row of scores, the best in bold."""
    top = max(round(value, 2) for value in values)
    cells = [f"**{v:.2f}**" if round(v, 2) == top else f"{v:.2f}" for v in values]
    return [label, *cells]


def real_scores(name: str, setting: Setting | None, runs: range) -> dict[str, float]:
    """One detector's figures on all the real collections."""
    data, detector = Path(DATA), partial(detect, name, setting)
    runs = runs[:BEAST_RUNS] if name in BEAST else runs
    scores = {series: real.planted_f1(data, series, runs, detector) for series in real.BACKGROUNDS}
    scores["planted"] = float(np.mean(list(scores.values())))
    scores["hits"], scores["found"] = real.gnss_counts(data, detector)
    scores["rtt"] = real.rtt_f1(data, detector)
    scores |= {kind: real.span_f1(data, kind, detector) for kind in real.SPAN_MARGINS}
    return scores | dict(zip(("well", "tcpd", "cover"), annotated(name, setting), strict=True))


@cache
def contestants() -> dict[str, Setting | None]:
    """Us, BEAST, and each other peer at its best single setting on the real rows."""
    trial = range(10**6, 10**6 + 4)
    grid = [(name, ("values", c, 0), trial) for name in REAL_PEERS for c in (2, 3, 5, 8)]
    f1_rows = ("planted", "rtt", "well", "tcpd", *real.SPAN_MARGINS)
    merit = {
        job: 2 * s["hits"] / (18 + s["found"]) + sum(s[key] for key in f1_rows)
        for job, s in harness.run_all(real_scores, grid).items()
    }
    best = (max((job for job in grid if job[0] == name), key=merit.get) for name in REAL_PEERS)
    return {OURS: None} | {job[0]: job[1] for job in best} | dict.fromkeys(BEAST)


def real_data(runs: int) -> str:
    """The tables of real collections and of each background."""
    if not DATA:
        return SKIPPED
    best = contestants()
    columns = harness.run_all(real_scores, [(*item, range(runs)) for item in best.items()]).values()

    def line(label: str, key: str) -> list[object]:
        return row(label, [column[key] for column in columns])

    counts = [f"{column['hits']} / {column['found']}" for column in columns]
    rows = [
        line("steps planted in 13 backgrounds, mean F1", "planted"),
        ["GNSS: earthquake found, of 18 / all changes", *counts],
        line("round-trip times, pooled F1", "rtt"),
        line("gaze, pooled F1", "gaze"),
        line("policy rate, pooled F1", "policy_rate"),
        line("copy number, pooled F1", "copy_number"),
        line("ridership, pooled F1", "ridership"),
        line("rivers, pooled F1", "rivers"),
        line("well-log, F1", "well"),
        line("TCPD, F1", "tcpd"),
        line("TCPD, covering", "cover"),
        *(line(f"planted in {series}", series) for series in real.BACKGROUNDS),
    ]
    chosen = "; ".join(f"{name}: {setting[1]:g}" for name, setting in best.items() if setting)
    return (
        f"{harness.table(['Collection', *best], rows)}\n\n{runs} runs a background "
        f"({BEAST_RUNS} for BEAST). Chosen multiples of log n: {chosen}. {BEAST_NOTE}"
    )


def moving_f1(name: str, setting: Setting | None, case: str, runs: int) -> float:
    """The mean F1 on one moving background."""
    seeds = range(min(runs, {OURS: runs, "BEAST": BEAST_RUNS}.get(name, 20)))
    made = (cases.MOVING[case](np.random.default_rng(seed)) for seed in seeds)
    pairs = ((true, detect(name, setting, x, cases.PERIODS.get(case))[:-1]) for x, true in made)
    return float(np.mean([cases.pooled_f1([pair], 10) for pair in pairs]))


def moving_checks(case: str, runs: int) -> tuple[float, float]:
    """On one background: the share of false alarms without steps, and the intervals' coverage."""
    alarms, covered = [], []
    for seed in range(runs):
        x, _ = cases.MOVING[case](np.random.default_rng(seed), steps=0)
        alarms.append(len(detect(OURS, None, x)) > 1)
        x, true = cases.MOVING[case](np.random.default_rng(seed))
        changes = RobustWindow().fit(x).report().changes
        covered += [any(c.low <= k <= c.high for c in changes) for k in true]
    return float(np.mean(alarms)), float(np.mean(covered))


def moving(runs: int) -> str:
    """The table of simulated steps on moving backgrounds."""
    best = contestants() if DATA else {OURS: None}
    jobs = [(*item, case, runs) for case in cases.MOVING for item in best.items()]
    scores = np.reshape(list(harness.run_all(moving_f1, jobs).values()), (-1, len(best)))
    checks = np.array(
        list(harness.run_all(moving_checks, [(c, runs) for c in cases.MOVING]).values())
    )
    scores, checks = (np.vstack((part, part.mean(axis=0))) for part in (scores, checks))
    rows = [
        [*row(case, list(values)), f"{alarms:.1%}", f"{covered:.1%}"]
        for case, values, (alarms, covered) in zip(
            [*cases.MOVING, "mean"], scores, checks, strict=True
        )
    ]
    head = ["F1", *best, "Our false alarms", "Our intervals cover"]
    return (
        f"{harness.table(head, rows)}\n\n{runs} runs a cell; 20 for peers, {BEAST_RUNS} for BEAST."
    )


def field_f1(name: str, setting: Setting | None, case: str, runs: int) -> float:
    """The mean F1 on one case from the field. Only we are given its times, if it has any."""
    make, margin = (cases.FIELD | cases.SEASONS | cases.HIDDEN | cases.FILTERED)[case]
    seeds = range(min(runs, {OURS: runs, "BEAST": BEAST_RUNS}.get(name, 20)))
    made = (make(np.random.default_rng(seed)) for seed in seeds)
    pairs = ((true, detect(name, setting, x if name == OURS else np.array(x))) for x, true in made)
    return float(np.mean([cases.pooled_f1([(true, ends[:-1])], margin) for true, ends in pairs]))


def field(runs: int) -> str:
    """The table of the kinds of signal that users have reported."""
    best = contestants() if DATA else {OURS: None}
    jobs = [(*item, case, runs) for case in cases.FIELD for item in best.items()]
    scores = np.reshape(list(harness.run_all(field_f1, jobs).values()), (-1, len(best)))
    untimed = [case not in cases.TIMED for case in cases.FIELD]
    rows = [row(case, list(values)) for case, values in zip(cases.FIELD, scores, strict=True)]
    rows.append(row("mean, without the last three", list(scores[untimed].mean(axis=0))))
    table = harness.table(["F1", *best], rows)
    return f"{table}\n\n{runs} runs a cell; 20 for peers, {BEAST_RUNS} for BEAST."


def beside_quick_peers(names: list[str], runs: int) -> str:
    """A table of some cases, without BEAST."""
    best = {OURS: None} | (
        {n: s for n, s in contestants().items() if n not in BEAST} if DATA else {}
    )
    jobs = [(*item, case, runs) for case in names for item in best.items()]
    scores = np.reshape(list(harness.run_all(field_f1, jobs).values()), (-1, len(best)))
    rows = map(row, [*names, "mean"], map(list, (*scores, scores.mean(axis=0))))
    return f"{harness.table(['F1', *best], rows)}\n\n{runs} runs a cell; 20 for peers."


def seasons(runs: int) -> str:
    """The table of seasons that are no fixed shape."""
    return beside_quick_peers(list(cases.SEASONS), runs)


def hidden(runs: int) -> str:
    """The table of steps that hide."""
    return beside_quick_peers(list(cases.HIDDEN), runs)


def filtered(runs: int) -> str:
    """The table of filtered signals, and of steps that are no sharp edge."""
    return beside_quick_peers(list(cases.FILTERED), runs)


def textbook_f1(name: str, setting: Setting | None, case: str, runs: int) -> float:
    """The mean F1 on one clean Gaussian case."""
    make, margin = cases.TEXTBOOK[case]
    made = (make(np.random.default_rng(seed)) for seed in range(runs))
    pairs = ((true, detect(name, setting, x)[:-1]) for x, true in made)
    return float(np.mean([cases.pooled_f1([pair], margin) for pair in pairs]))


def textbook(runs: int) -> str:
    """The table of flat levels in Gaussian noise, beside the search that is made for them."""
    both = {OURS: None, "Pelt l2": ("differences", 2.5, 0)}
    jobs = [(*item, case, runs) for case in cases.TEXTBOOK for item in both.items()]
    scores = np.reshape(list(harness.run_all(textbook_f1, jobs).values()), (-1, 2))
    rows = map(row, [*cases.TEXTBOOK, "mean"], map(list, (*scores, scores.mean(axis=0))))
    return harness.table([f"F1, {runs} runs", *both], rows)


def everyday_errors(name: str, setting: Setting | None, seeds: range) -> dict:
    """One detector's errors on some everyday signals, by factor."""
    backgrounds = everyday.backgrounds(Path(DATA) if DATA else None)
    return everyday.score(partial(detect, name, setting), seeds, backgrounds=backgrounds)


def everyday_signals(runs: int) -> str:
    """The table of ordinary events on ordinary backgrounds, by factor."""
    best = {OURS: None} | (
        {n: s for n, s in contestants().items() if n not in BEAST} if DATA else {}
    )
    counts = {name: runs if name == OURS else runs // 4 for name in best}
    jobs = [(n, s, range(k, counts[n], 10)) for n, s in best.items() for k in range(10)]
    parts = harness.run_all(everyday_errors, jobs)

    def share(name: str, factor: str, error: str) -> str:
        own = (part for job, part in parts.items() if job[0] == name and factor in part)
        made = [flag for part in own for flag in part[factor][error]]
        return f"{100 * np.mean(made):.1f}" if made else "–"

    factors = ["all", *everyday.backgrounds(DATA), *everyday.EVENTS, *everyday.TIMINGS]
    rows = [
        [factor, *(" / ".join(share(name, factor, e) for e in everyday.ERRORS) for name in best)]
        for factor in [*factors, *everyday.RECORDINGS]
    ]
    table = harness.table(["% missed / extra / false alarm", *best], rows)
    return f"{table}\n\n{runs:,} signals; the first {runs // 4:,} for peers."


def least_p_values(seeds: range) -> list[float]:
    """The least p-value in each of some step-free signals of the kinds that `level` is set on."""
    sys.path.append(str(Path(__file__).parent.parent))
    from training.simulator import draw_step_free

    result = []
    for seed in seeds:
        rng = np.random.default_rng([10**9, seed])  # No training has this seed.
        algo = RobustWindow().fit(draw_step_free(rng, int(everyday.between(rng, 30, 3000)), 1)[0])
        changes = algo.report().changes if algo.predict()[:-1] else ()
        result.append(min((change.p_value for change in changes), default=1))
    return result


def small_levels(runs: int) -> str:
    """The table of false alarms at low levels."""
    parts = harness.run_all(least_p_values, [(range(k, runs, 50),) for k in range(50)])
    p, levels = np.concatenate(list(parts.values())), (0.05, 0.01, 1e-3, 1e-4, 1e-5)
    rows = [["expected", *(f"{level * runs:,.0f}" for level in levels)]]
    rows.append(["seen", *(f"{np.count_nonzero(p <= level):,}" for level in levels)])
    return harness.table([f"False alarms in {runs:,} signals, at `level`", *levels], rows)


def walk_alarms(step: float, runs: int) -> float:
    """The share of false alarms in 1000 samples of unit noise plus a walk with this step."""
    rng = np.random.default_rng(0)
    made = (rng.normal(rng.normal(0, step, 1000).cumsum()) for _ in range(runs))
    return float(np.mean([len(detect(OURS, None, x)) > 1 for x in made]))


def walks(runs: int) -> str:
    """The table of false alarms on faint walks."""
    rates = harness.run_all(walk_alarms, [(s, runs) for s in (0.02, 0.03, 0.05, 0.1, 0.2, 0.3)])
    return harness.table(
        ["The walk's step", *(job[0] for job in rates)],
        [[f"False alarms, {runs} runs", *(f"{rate:.0%}" for rate in rates.values())]],
    )


def surrogate_p_values(path: Path, runs: int) -> list[float]:
    """The least p-value in each of some surrogates of a real series."""
    rng = np.random.default_rng([*path.name.encode()])
    made = (real.surrogate(rng, path, (100, 300, 1000)[run % 3]) for run in range(runs))
    reports = (RobustWindow().fit(x).report() for x in made)
    return [min((change.p_value for change in r.changes), default=1) for r in reports]


def surrogates(runs: int) -> str:
    """The table of false alarms on noise that wanders as real series do."""
    if not DATA:
        return SKIPPED
    folders = "backgrounds", "gnss", "telemetry"
    paths = sorted(path for name in folders for path in Path(DATA, name).glob("*.csv"))
    parts = harness.run_all(surrogate_p_values, [(path, runs) for path in paths])
    p, levels = np.concatenate(list(parts.values())), (0.05, 0.01, 0.001)
    rows = [[f"False alarms in {p.size:,} surrogates", *(f"{np.mean(p <= k):.1%}" for k in levels)]]
    return harness.table(["`level`", *levels], rows)


def pen_score(factor: float | None, runs: int) -> list[object]:
    """The real collections under `pen` = factor × log n, or under the automatic rule."""
    data = Path(DATA)

    def detector(x: np.ndarray, _: float | None) -> list[int]:
        return RobustWindow().fit_predict(x, pen=factor and factor * np.log(len(x)))

    planted = np.mean(
        [real.planted_f1(data, name, range(runs), detector) for name in real.BACKGROUNDS]
    )
    scores = [
        planted,
        real.rtt_f1(data, detector),
        real.well_log_f1(data, detector),
        real.tcpd_scores(data, detector)[0],
    ]
    return [
        *(f"{score:.2f}" for score in scores),
        "{} / {}".format(*real.gnss_counts(data, detector)),
    ]


def penalties(runs: int) -> str:
    """The table of `pen` on real data."""
    if not DATA:
        return SKIPPED
    scores = harness.run_all(pen_score, [(factor, runs) for factor in (None, 3, 10, 30, 100)])
    rows = [[f"{job[0]}·log n" if job[0] else "automatic", *row] for job, row in scores.items()]
    return harness.table(["`pen`", "planted", "round-trip times", "well-log", "TCPD", "GNSS"], rows)


def exactly_right(case: str, runs: int) -> float:
    """The share of seeds on which a clear case gives all its changes and no others."""
    make, margin = cases.CLEAR[case]
    made = (make(np.random.default_rng(seed)) for seed in range(runs))
    pairs = ((true, detect(OURS, None, x)[:-1]) for x, true in made)
    return float(np.mean([cases.pooled_f1([pair], margin) == 1 for pair in pairs]))


def clear(runs: int) -> str:
    """The table of steps that anyone can see."""
    shares = harness.run_all(exactly_right, [(case, runs) for case in cases.CLEAR])
    rows = [[job[0], f"{share:.0%}"] for job, share in shares.items()]
    return harness.table([f"{runs} runs", "Exactly right"], rows)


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

    means = {job: float(np.mean(values)) for job, values in scores.items()}
    rows = [
        row(case, [means[(*item, case, range(runs))] for item in best.items()])
        for case in signals.CASES
    ]
    if DATA:
        labels = ("well-log, margin 30", "TCPD, F1", "TCPD, covering")
        columns = zip(*(annotated(*item) for item in best.items()), strict=True)
        rows += list(map(row, labels, map(list, columns)))
    chosen = "; ".join(
        f"{name}: {s[1]:g}, MAD of {s[0]}" + (f", width {s[2]}" if s[2] else "")
        for name, s in best.items()
        if s
    )
    error = max(np.std(v) / np.sqrt(runs) for job, v in scores.items() if job[0] == OURS)
    return (
        f"{harness.table(['Signal', *best], rows)}\n\n"
        f"{runs} runs a cell; our largest standard error is {error:.3f}. {PEER_NOTE}\n"
        f"Chosen strictness and scaling: {chosen}."
        + ("" if DATA else " Real data skipped: RCCAT_DATA is not set.")
    )


def false_alarms(runs: int) -> str:
    """The table of false alarms."""
    sizes = {100: runs, 1500: runs, 100_000: max(runs * 3 // 10, 1)}
    rates = harness.run_all(alarms, [(null, n, sizes[n]) for null in signals.NULLS for n in sizes])
    rows = [
        [null, *(" / ".join(f"{100 * r:.1f}" for r in rates[null, n, sizes[n]]) for n in sizes)]
        for null in signals.NULLS
    ]
    return harness.table(
        ["% of signals", *(f"n = {n:,}, {k} runs" for n, k in sizes.items())], rows
    )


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
        [name, listed or "none", detect(OURS, None, real.nab(Path(DATA), name))[:-1] or "none"]
        for name, listed in real.NAB.items()
        if DATA
    ]
    head = ["Series", "Shifts (model-labelled)", "Found"]
    return harness.table(head, rows) if DATA else SKIPPED


if __name__ == "__main__":
    runs = {everyday_signals: 8000, textbook: 200, seasons: 50, hidden: 100, small_levels: 20_000}
    runs |= {real_data: 40, moving: 100, field: 100, walks: 300, clear: 200, penalties: 8}
    runs |= {comparison: 100, false_alarms: 200, coverage: 200, channels: 100, out_of_scope: 100}
    harness.main(__doc__, runs | {servers: 1, filtered: 50, surrogates: 30})
