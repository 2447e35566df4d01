"""Measure the search of many series, for the docs."""

import harness

harness.one_thread()

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import cases
import numpy as np
import pandas as pd
import signals
from joblib.externals.loky import get_reusable_executor

from ruptures_rccat import RobustWindow, distributed

SERIES, STEPPED, MARGIN = 1000, 50, 10


def flat(rng: np.random.Generator, steps: int, walk: float = 0) -> tuple[np.ndarray, list[int]]:
    """500 samples of t(3) noise with 3% spikes, a walk, and perhaps a step of 3."""
    x, cuts = cases.stairs(rng, 500, 3 * steps, 1)
    return cases.spiked(rng, x + rng.standard_t(3, 500) + rng.normal(0, walk, 500).cumsum()), cuts


BACKGROUNDS = {
    "flat": flat,
    "moving": lambda rng, steps: cases.MOVING[rng.choice(list(cases.MOVING))](rng, steps),
    "faint walks": lambda rng, steps: flat(rng, steps, 0.05),
}


def trial(background: str, seed: int) -> list[float]:
    """The false share of all changes, and of those with q ≤ 0.05; and the recall of those."""
    rng = np.random.default_rng(seed)
    made = [BACKGROUNDS[background](rng, int(i < STEPPED)) for i in range(SERIES)]
    frame, result = RobustWindow().report_each([x for x, _ in made]).to_frame(), []
    for chosen in frame, frame[frame["q_value"] <= 0.05]:
        found = [chosen.loc[chosen["key"] == i, "index"] for i in range(STEPPED)]
        hits = sum(
            cases.matches(cuts, own, MARGIN) for (_, cuts), own in zip(made, found, strict=False)
        )
        result.append(1 - hits / len(chosen) if len(chosen) else 0)
    return [*result, hits / sum(len(cuts) for _, cuts in made[:STEPPED])]


def discoveries(runs: int) -> str:
    """The table of false discovery rates."""
    trials = harness.run_all(trial, [(name, seed) for name in BACKGROUNDS for seed in range(runs)])
    means = np.reshape(list(trials.values()), (len(BACKGROUNDS), runs, -1)).mean(axis=1)
    rows = [
        [name, *(f"{v:.1%}" for v in row)] for name, row in zip(BACKGROUNDS, means, strict=True)
    ]
    head = [
        f"Mean of {runs} runs",
        "False, of all changes",
        "False, of q ≤ 0.05",
        "Steps with q ≤ 0.05",
    ]
    return harness.table(head, rows)


def fleet(count: int) -> tuple[list[pd.Series], pd.DataFrame]:
    """So many hourly series, of which one in 20 steps; and the same as a long table."""
    rng, times = np.random.default_rng(0), pd.date_range("2024", periods=500, freq="h")
    series = [pd.Series(flat(rng, int(i % 20 == 0))[0], times) for i in range(count)]
    return series, pd.concat(dict(enumerate(series)), names=["host", "time"]).reset_index()


def timed_in_a_new_process(count: int, n_jobs: int | None) -> tuple[float, float]:
    """The seconds and the megabytes for so many series; with no `n_jobs`, in a plain loop."""
    series, table = fleet(count)
    RobustWindow().report_each(series[:2])
    before, start = harness.peak_memory(), time.perf_counter()
    if n_jobs is None:
        for x in series:
            RobustWindow().fit(x).report()
    else:
        RobustWindow().report_each(table, "host", n_jobs=n_jobs, progress=False)
    seconds = time.perf_counter() - start
    get_reusable_executor().shutdown()
    return seconds, harness.peak_memory() - before


def pace(thousands: int) -> str:
    """The table of time and memory."""
    count = 1000 * thousands
    jobs = {
        "a plain loop that keeps nothing": (count, None),
        "`report_each`": (count, 1),
        "`n_jobs=2`": (count, 2),
        "`report_each`, a tenth of the series": (count // 10, 1),
    }
    runs = []
    for job in jobs.values():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            runs.append(pool.submit(timed_in_a_new_process, *job).result())
    head = [f"{count:,} series of 500 samples", "Time", "Growth of peak memory"]
    loop, one, two, tenth = runs
    rows = [
        [name, harness.duration(s), f"{mb:.0f} MB"]
        for name, (s, mb) in zip(jobs, runs, strict=True)
    ]
    return (
        f"{harness.table(head, rows)}\n\n"
        f"One process takes {one[0] / loop[0]:.2f} × the loop's time, and two are "
        f"{one[0] / two[0]:.2f} × as fast as one. Ten times the series take "
        f"{one[0] / tenth[0]:.1f} × the time and {one[1] / max(tenth[1], 1):.1f} × the memory. "
        f"{harness.machine()}"
    )


def parquet(hosts: int) -> str:
    """A data set with a file for each stretch of time, on two small workers."""
    import dask.dataframe as dd
    from dask.distributed import Client

    n, files, limit, rng = 100_000, 200, 700, np.random.default_rng(0)
    names, step_at = (
        np.array([f"host-{i:04}" for i in range(hosts)]),
        rng.integers(1000, n - 1000, hosts),
    )
    step_at[hosts // 20 :] = n
    with tempfile.TemporaryDirectory() as folder:
        size = 0
        for rows in np.split(np.arange(n), files):
            x = signals.spoil(rng, rng.normal(4.0 * (rows[:, None] >= step_at)), 0.03, 100)
            times = np.datetime64("2024", "s") + 60 * rows
            part = pd.DataFrame(
                {"host": np.tile(names, rows.size), "time": times.repeat(hosts), "value": x.ravel()}
            )
            part.to_parquet(Path(folder, f"{rows[0]:06}.parquet"))
            size += part.memory_usage(deep=True).sum()
        options = {
            "memory_limit": f"{limit}MB",
            "host": "127.0.0.1",
            "dashboard_address": "127.0.0.1:0",
        }
        with Client(n_workers=2, threads_per_worker=1, **options):
            start = time.perf_counter()
            frame = distributed.changes(RobustWindow(), dd.read_parquet(folder), "host")
            seconds = time.perf_counter() - start
    sure = frame[frame["q_value"] <= 0.05]
    hits = (np.abs(step_at[names.searchsorted(sure["host"])] - sure["index"]) <= MARGIN).sum()
    return (
        f"{hosts} series of {n:,} samples, each split across {files} Parquet files, are "
        f"{size / 1e9:.1f} GB in memory. Two workers capped at {limit} MB search them in "
        f"{seconds:.0f} s. Of {len(sure)} changes with q ≤ 0.05, {hits} are among the "
        f"{hosts // 20} true steps."
    )


if __name__ == "__main__":
    harness.main(__doc__, {discoveries: 2, pace: 10, parquet: 600})
