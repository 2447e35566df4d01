"""Reproduce the paper's Tables 1 to 3, and write docs/paper.md."""

import harness

harness.one_thread()

import time
import warnings

import numpy as np

from ruptures_rccat import RobustWindow, datasets, metrics
from ruptures_rccat.baselines import ARC

ETAS = (0.05, 0.1, 0.2, 0.3, 0.4)
SECOND_MOMENT = 5
# (setting, w): the published errors of RC-Cat and of ARC at each η (Bhatt, Fang and Li).
PUBLISHED = {
    (1, 80): ((6.5, 13.3, 31.3, 43.3, 55.9), (18.5, 26.1, 40.9, 44.2, 58.6)),
    (1, 100): ((3.6, 6.6, 14.8, 26.4, 31.2), (19.8, 20.2, 22.6, 32.7, 36.9)),
    (1, 120): ((2.9, 3.4, 7.0, 7.7, 17.7), (17.7, 18.0, 19.9, 23.5, 25.6)),
    (2, 80): ((2.0, 3.5, 9.6, 25.8, 43.5), (15.3, 14.4, 19.7, 134.6, 46.2)),
    (2, 100): ((2.0, 2.9, 13.4, 21.3, 44.9), (13.8, 14.5, 34.5, 119.4, 98.7)),
    (2, 120): ((2.1, 2.5, 11.8, 25.6, 44.0), (16.0, 14.5, 20.4, 81.0, 84.7)),
    (3, 80): ((2.6, 3.9, 10.6, 25.5, 36.5), (14.8, 14.3, 13.9, 81.8, 130.7)),
    (3, 100): ((2.9, 3.7, 10.0, 21.0, 34.1), (15.0, 13.7, 18.8, 97.1, 96.1)),
    (3, 120): ((2.6, 3.6, 9.1, 15.2, 32.2), (15.7, 14.7, 14.0, 70.6, 62.2)),
}
METHODS = {
    "`from_paper`": lambda w, eta: RobustWindow.from_paper(w, eta, SECOND_MOMENT),
    "our ARC": lambda w, eta: ARC(2 * w, eta),
    "default cost": lambda w, eta: RobustWindow(2 * w),
}


def errors(setting: int, w: int, eta: float, n: int, runs: int) -> np.ndarray:
    """The error and the time of each method in each run; setting 0 is the hiding attack."""
    rng, result = np.random.default_rng([setting, round(100 * eta)]), np.empty((2, 3, runs))
    warnings.filterwarnings("ignore", "Asked for n_bkps")  # The error then counts the miss.
    for run in range(runs):
        if setting:
            x, truth = datasets.paper_setting(setting, eta, n, rng)
        else:
            x, truth = datasets.hiding_attack(eta, 2, n, seed=rng)
        for i, make in enumerate(METHODS.values()):
            start = time.perf_counter()
            found = make(w, eta).fit_predict(x, n_bkps=2)
            result[1, i, run] = time.perf_counter() - start
            result[0, i, run] = metrics.detection_error(truth, found)
    return result


def cells(result: np.ndarray) -> list[str]:
    """Each method's mean error and its standard error, and its runs without any peak."""
    texts = []
    for every in result[0]:
        e = every[np.isfinite(every)]
        note = f" ({every.size - e.size} empty)" if e.size < every.size else ""
        mean = f"{e.mean():.1f} ± {e.std(ddof=1) / np.sqrt(e.size):.1f}" if e.size > 1 else "–"
        texts.append(mean + note)
    return texts


def tables(runs: int) -> str:
    """All 45 cells, a summary and the run times."""
    jobs = [(setting, w, eta, 1500, runs) for setting, w in PUBLISHED for eta in ETAS]
    results = harness.run_all(errors, jobs)
    rows, wins = [], np.zeros(4, dtype=int)
    for (setting, w, eta, *_), result in results.items():
        cat, arc = (column[ETAS.index(eta)] for column in PUBLISHED[setting, w])
        rows.append([setting, w, eta, cat, arc, *cells(result)])
        literal, rival, default = np.ma.masked_invalid(result[0]).mean(axis=1).filled(np.inf)
        wins += [default <= cat, literal <= cat, rival < literal, rival < default]
    worst = max(result[0, 2].mean() for result in results.values())
    times = np.median([result[1] for result in results.values()], axis=(0, 2))
    head = ["Setting", "w", "η", "published RC-Cat", "published ARC", *METHODS]
    return (
        f"Of the 45 cells, the default cost is at or below the published RC-Cat figure in "
        f"{wins[0]} (its largest error is {worst:.1f}) and `from_paper` in {wins[1]}. "
        f"ARC beats `from_paper` in {wins[2]} and the default cost in {wins[3]}.\n\n"
        f"{harness.table(head, rows)}\n\n{runs} runs a cell. Median time of a run: "
        + ", ".join(f"{name} {harness.duration(t)}" for name, t in zip(METHODS, times, strict=True))
        + f". {harness.machine()}"
    )


def attack(runs: int) -> str:
    """The hiding attack at κ = 2 and w = 100."""
    results = harness.run_all(errors, [(0, 100, eta, 1500, runs) for eta in ETAS])
    rows = [[job[2], f"{1 / job[2]:.1f}", *cells(result)] for job, result in results.items()]
    return harness.table(["ε", "Outliers' distance, in sd", *METHODS], rows)


def consistency(runs: int) -> str:
    """The error against n, in Setting 2 at η = 0.2."""
    sizes = (1500, 6000, 24_000, 96_000)
    jobs = [(2, round(100 * np.log(n) / np.log(1500)), 0.2, n, runs) for n in sizes]
    rows = [
        [f"{job[3]:,}", job[1], *cells(result), f"{result[0, 0].mean() / job[3]:.1e}"]
        for job, result in harness.run_all(errors, jobs).items()
    ]
    return harness.table(["n", "w", *METHODS, "`from_paper` error / n"], rows)


if __name__ == "__main__":
    harness.main(__doc__, {tables: 500, attack: 500, consistency: 200})
