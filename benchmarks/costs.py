"""Score the searches for changes of slope and of spread beside peers, for the docs.

Real data is read from the folder that RCCAT_DATA names, and skipped without it.
"""

import harness

harness.one_thread()

import os
import warnings
from functools import partial
from pathlib import Path

import cases
import numpy as np
import peers
import real
import ruptures as rpt

from ruptures_rccat import RobustWindow

DATA = os.environ.get("RCCAT_DATA")
N, MARGIN, PEN, PERIOD = 600, 20, 3, 24
OURS, BEAST_RUNS = "RobustWindow", 8
STRICTNESS = (1, 2, 3, 5, 8, 13)
TUNING_SEEDS = range(10**6, 10**6 + 10)


def _cuts(rng, count):
    return (N * (np.arange(1, count + 1) + rng.uniform(-0.2, 0.2, count)) / (count + 1)).astype(int)


def bends(rng, count):
    """A broken line whose slope turns by 0.1 to 0.3 noise scales a sample; and the noise scale."""
    cuts = _cuts(rng, count)
    turns = rng.uniform(0.1, 0.3, count) * rng.choice([-1, 1], count)
    slopes = rng.normal(0, 0.2) + np.append(0, turns.cumsum())
    return slopes.repeat(np.diff([0, *cuts, N])).cumsum(), 1.0, cuts.tolist()


def spreads(rng, count):
    """A flat level, and a noise scale that goes up and down by a factor of 2.5 to 4."""
    cuts = _cuts(rng, count)
    loud = (np.arange(count + 1) + rng.integers(2)) % 2
    return 0.0, (rng.uniform(2.5, 4) ** loud).repeat(np.diff([0, *cuts, N])), cuts.tolist()


def _outliers(rate, rng, z):
    return z + (rng.random(N) < rate) * rng.uniform(10, 50, N) * rng.choice([-1, 1], N)


def _gaps(rng, z):
    gone = rng.random(N) < 0.1
    gone[(start := rng.integers(N - 20)) : start + 20] = True
    return np.where(gone, np.nan, z)


NOISES = {
    "clean": lambda rng, z: z,
    "5% outliers": partial(_outliers, 0.05),
    "20% outliers": partial(_outliers, 0.2),
    "t(3) noise": lambda rng, z: rng.standard_t(3, N),
    "gaps": _gaps,
    "a season": lambda rng, z: z + 4 * np.sin(2 * np.pi * np.arange(N) / PERIOD),
    "a walk": lambda rng, z: z + rng.normal(0, 0.2, N).cumsum(),
}


def draw(shape, noise, seed, count=3):
    """A signal and its changes."""
    rng = np.random.default_rng(seed)
    level, scale, cuts = shape(rng, count)
    if noise in ("a season", "a walk"):  # A background, which is not scaled with the noise.
        return level + NOISES[noise](rng, scale * rng.normal(size=N)), cuts
    return level + scale * NOISES[noise](rng, rng.normal(size=N)), cuts


def pelt(model, x, strictness):
    """Pelt from ruptures. Its own costs get the signal filled in and scaled."""
    if not model.startswith("catoni"):
        x = peers.standardise(x, "differences")
    if model == "linear":
        x = np.column_stack((x, np.ones(len(x)), np.arange(len(x))))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of a change in the normal cost, long ago.
        return rpt.Pelt(model).fit(x).predict(pen=strictness * np.log(len(x)))


def automatic(model, x, _):
    """Ours, with no arguments."""
    return RobustWindow(model=model).fit_predict(x)


def beast(x, period):
    """BEAST has no penalty, and is told the period in its place."""
    return peers.beast(x, period)


def skchange(cost, x, strictness):
    """PELT from skchange."""
    from skchange import detectors, interval_scorers

    x = peers.standardise(x, "differences")
    algo = detectors.PELT(getattr(interval_scorers, cost)(), penalty=strictness * np.log(len(x)))
    return [*map(int, algo.fit(x).predict(x)), len(x)]


def rbf(x, strictness):
    """Pelt with the rbf cost, through its C version."""
    return peers.kernel("rbf")(peers.standardise(x, "differences"), strictness, 0)


DETECTORS = {
    bends: {
        OURS: partial(automatic, "catoni_trend"),
        "catoni_trend": partial(pelt, "catoni_trend"),
        "linear": partial(pelt, "linear"),
        "rbf": rbf,
        "skchange LinearTrendCost": partial(skchange, "LinearTrendCost"),
        "BEAST": beast,
    },
    spreads: {
        OURS: partial(automatic, "catoni_scale"),
        "catoni_scale": partial(pelt, "catoni_scale"),
        "normal": partial(pelt, "normal"),
        "rbf": rbf,
        "skchange GaussianCost": partial(skchange, "GaussianCost"),
        "skchange LaplaceCost": partial(skchange, "LaplaceCost"),
    },
}


def scores(shape, name, strictness, noise, seeds):
    """The mean F1, and the share of signals without a change in which any is found."""
    detect, f1, alarms = DETECTORS[shape][name], [], []
    for seed in seeds:
        x, cuts = draw(shape, noise, seed)
        f1.append(cases.pooled_f1([(cuts, detect(x, strictness)[:-1])], MARGIN))
        alarms.append(len(detect(draw(shape, noise, seed, count=0)[0], strictness)) > 1)
    return float(np.mean(f1)), float(np.mean(alarms))


def comparison(shape, runs):
    """One kind of change. Each peer has the penalty that is best for it on clean signals."""
    _, ours, *others = (name for name in DETECTORS[shape] if name != "BEAST")
    grid = [(shape, name, k, "clean", TUNING_SEEDS) for name in others for k in STRICTNESS]
    merit = {job: f1 - alarms for job, (f1, alarms) in harness.run_all(scores, grid).items()}
    best = {ours: PEN} | {n: max((j for j in grid if j[1] == n), key=merit.get)[2] for n in others}
    jobs = [
        (shape, name, PERIOD * (noise == "a season"), noise, range(min(runs, BEAST_RUNS)))
        if name == "BEAST"
        else (shape, name, best.get(name), noise, range(runs))
        for noise in NOISES
        for name in DETECTORS[shape]
    ]
    cells = [f"{f1:.2f} / {alarms:.0%}" for f1, alarms in harness.run_all(scores, jobs).values()]
    rows = [
        [noise, *row]
        for noise, row in zip(NOISES, np.reshape(cells, (len(NOISES), -1)), strict=True)
    ]
    few = f", {BEAST_RUNS} for BEAST" * (shape is bends)
    chosen = "; ".join(f"{name}: {k}" for name, k in best.items())
    table = harness.table(["F1 / false alarms", *DETECTORS[shape]], rows)
    return f"{table}\n\n{runs} runs a cell{few}. Multiples of log n: {chosen}."


def slope(runs: int) -> str:
    """The table of changes of slope."""
    return comparison(bends, runs)


def spread(runs: int) -> str:
    """The table of changes of spread."""
    return comparison(spreads, runs)


def time(repeats: int) -> str:
    """The table of times, each against the search that it replaces or builds on."""
    rows = []
    for shape, detectors in DETECTORS.items():
        (_, model, theirs), x = list(detectors)[:3], draw(shape, "5% outliers", 0)[0]
        calls = [partial(detectors[k], x, PEN) for k in (model, theirs)]
        rows.append([f"Pelt, {model}", N, f"Pelt, {theirs}", *harness.in_turns(calls, repeats)])
        for n in 500, 10**6:
            rng = np.random.default_rng(0)
            at, own = np.linspace(0, N - 1, n), np.arange(N)
            level, scale = (np.interp(at, own, each + 0 * own) for each in shape(rng, 3)[:2])
            y = level + scale * rng.normal(size=n) + 20 * (rng.random(n) < 0.03)
            calls = [partial(automatic, k, y, None) for k in (model, "catoni")]
            rows.append(
                [f"{OURS}, {model}", f"{n:,}", f"{OURS}()", *harness.in_turns(calls, repeats)]
            )
    cells = [[*row[:2], harness.duration(row[3]), row[2], f"{row[3] / row[4]:.2f}"] for row in rows]
    head = ["Search", "Samples", "Time", "Against", "Ratio"]
    return f"{harness.table(head, cells)}\n\n{harness.machine()}"


def _tcpd(model, strictness):
    def detect(x, _):
        if model == "linear":  # It takes one channel.
            x = x[:, 0]
        return pelt(model, x, strictness)

    return "{:.2f} / {:.2f}".format(*real.tcpd_scores(Path(DATA), detect))


def tcpd(_: int) -> str:
    """The table of real series whose annotators mark bends too."""
    if not DATA:
        return "Skipped: RCCAT_DATA is not set."
    models, factors = ("catoni_trend", "linear"), (3, 10, 30, 100)
    cells = harness.run_all(_tcpd, [(model, k) for model in models for k in factors])
    rows = [[model, *(cells[model, k] for k in factors)] for model in models]
    plain = [real.tcpd_scores(Path(DATA), partial(automatic, k)) for k in (models[0], "catoni")]
    table = harness.table(["Pelt, F1 / covering", *(f"{k}·log n" for k in factors)], rows)
    ours, steps = ("{:.2f} / {:.2f}".format(*scores) for scores in plain)
    return (
        f"{table}\n\n`{OURS}` with `catoni_trend` and no arguments: {ours}. Steps alone: {steps}."
    )


if __name__ == "__main__":
    harness.main(__doc__, {slope: 30, spread: 30, time: 5, tcpd: 1})
