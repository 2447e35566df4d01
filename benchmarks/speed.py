"""Time us and our peers, warm and on one thread, and write docs/speed.md."""

import harness

harness.one_thread()

import os
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import peers
import ruptures as rpt
import signals

from ruptures_rccat import CostCatoni, RobustWindow, distributed, metrics
from ruptures_rccat._arrays import nearest

SIZES = (10**3, 10**4, 10**5, 10**6, 10**7)
TOO_SLOW = 0.95  # A peer that takes this many seconds is not tried on ten times as much.
RIVAL = "ruptures-rs Pelt rank"
PEERS, PEER_NOTE = peers.available(
    {
        RIVAL: peers.rust_pelt("rank", jump=5),
        "fastcpd rank": peers.fastcpd_rank(),
        "skchange MovingWindow L1": peers.moving_window(robust=True),
        "skchange MovingWindow, not robust": peers.moving_window(robust=False),
        "ruptures Window l1": peers.window("l1", jump=5),
    }
)
OURS: dict[str, Callable[[np.ndarray], list[int]]] = {
    "no arguments": lambda x: RobustWindow().fit_predict(x),
    "`width=200`": lambda x: RobustWindow(200).fit_predict(x),
    "`from_paper`": lambda x: RobustWindow.from_paper(100, 0.1, 12).fit_predict(x, threshold=1.2),
}


def contaminated(n: int, every: int = 1000, rising: bool = False, start: int = 0) -> np.ndarray:
    """Steps of 3 with t(3) noise and 10% replaced by 100, from position `start` on."""
    rng, step = np.random.default_rng(start), np.arange(start, start + n) // every
    return signals.spoil(rng, 3.0 * (step if rising else step % 2) + rng.standard_t(3, n), 0.1, 100)


def race(kind: str, repeats: int) -> tuple[str, dict[str, float]]:
    """A table of each detector's time and F1 at each size, and the times at a million."""
    calls = OURS | {name: partial(peer, strictness=3, width=200) for name, peer in PEERS.items()}
    rows, at_million = [], {}
    for name, call in (calls | {"`np.cumsum`": np.cumsum}).items():
        call(contaminated(2000))
        row, seconds = [name], 0.0
        for n in SIZES:
            if seconds > (TOO_SLOW if name not in OURS else np.inf):
                row.append("not run")
                continue
            x, truth = (
                signals.trend_and_season(n)
                if kind == "moving"
                else (contaminated(n, rising=kind == "rising"), None)
            )
            seconds, found = harness.timed(partial(call, x), repeats)
            row.append(harness.duration(seconds))
            if name in calls:
                row[-1] += f", {metrics.f1_score(truth or [*range(1000, n + 1, 1000)], found):.2f}"
            if n == 10**6:
                at_million[name] = seconds
        rows.append(row)
        print(row, flush=True)
    head = ["Time, F1", *(f"n = 1e{len(str(n)) - 1}" for n in SIZES)]
    return harness.table(head, rows), at_million


def alternating(repeats: int) -> str:
    """The race on levels 0 and 3."""
    table, times = race("alternating", repeats)
    note = ""
    if RIVAL in times:
        one, many = (times[RIVAL] / times[k] for k in ("`width=200`", "no arguments"))
        note = f"At n = 1e6, `width=200` is {one:.1f} × and no arguments {many:.1f} × as fast "
        note += f"as {RIVAL}.\n"
    return f"{table}\n\n{note}{harness.machine()} {PEER_NOTE}"


def background(repeats: int) -> str:
    """The race on a trend and a season."""
    table, _ = race("moving", repeats)
    pair = signals.trend_and_season(10**6)[0], contaminated(10**6)
    seasonal, flat = (harness.timed(partial(OURS["no arguments"], x), repeats)[0] for x in pair)
    return (
        f"{table}\n\nAt n = 1e6, no arguments take {seasonal / flat:.2f} × the flat signal's time."
    )


def staircase(repeats: int) -> str:
    """The race on a rising staircase."""
    return race("rising", repeats)[0]


def scaling(repeats: int) -> str:
    """Time at 1e7 over that at 1e6, and peak memory at 1e7 over the input's bytes."""
    makers = {
        "a change every 1000": contaminated,
        "trend and season": lambda n: signals.trend_and_season(n)[0],
        "a change every 20": partial(contaminated, every=20),
        "no change": partial(contaminated, every=10**8),
        "constant": np.ones,
        "ramp": partial(np.arange, dtype=float),
    }
    calls = OURS
    rows = []
    for name, make in makers.items():
        small, large, row = make(10**6), make(10**7), [name]
        for call in calls.values():
            times = harness.tenfold(partial(call, small), partial(call, large), repeats - 1)
            tracemalloc.start()
            call(large)
            memory = tracemalloc.get_traced_memory()[1] / large.nbytes
            row.append(f"{times[1] / times[0]:.1f}, {memory:.1f}")
            tracemalloc.stop()
        rows.append(row)
    return harness.table(["Time ratio, memory ratio", *calls], rows)


def short(repeats: int) -> str:
    """Short series, a second predict, and the cost in ruptures' own searches."""
    x, many, middling, long = (
        contaminated(500, 250),
        contaminated(500, 50),
        contaminated(2000, 250),
        contaminated(10**6),
    )
    fitted, clean = RobustWindow().fit(long), np.minimum(middling, 8)

    def stock(
        search: type, model: str, signal: np.ndarray, **settings: int
    ) -> Callable[[], object]:
        return lambda: search(model=model, **settings).fit(signal).predict(pen=100)

    pairs = {
        "n = 500, one change": (
            partial(OURS["no arguments"], x),
            "Window l2, `jump=1`",
            stock(rpt.Window, "l2", x, jump=1),
        ),
        "n = 500, nine changes": (
            partial(OURS["no arguments"], many),
            "Window l2, `jump=1`",
            stock(rpt.Window, "l2", many, jump=1),
        ),
        "n = 1e6, a second `predict()`": (
            fitted.predict,
            "`fit` and `predict()`",
            partial(OURS["no arguments"], long),
        ),
    }
    for search in rpt.Pelt, rpt.Binseg:
        name = f"n = 2000, {search.__name__} with `CostCatoni`"
        pairs[name] = (stock(search, "catoni", clean), "with `l2`", stock(search, "l2", clean))
    rows = []
    for name, (ours, against, theirs) in pairs.items():
        a, b = (harness.timed(call, repeats)[0] for call in (ours, theirs))
        rows.append([name, harness.duration(a), against, harness.duration(b), f"{a / b:.2f}"])
    return harness.table(["Call", "Time", "Against", "Time", "Ratio"], rows)


def growth(repeats: int) -> str:
    """Work that must not grow faster than its input, at one size and at ten times that."""

    def channels(d: int) -> RobustWindow:
        x = np.random.default_rng(0).standard_normal((200, d))
        x[100:, :30] += 2
        return RobustWindow().fit(x)

    def plot(report: object) -> None:
        figure, _ = report.plot()
        figure.canvas.draw()
        plt.close(figure)

    def ends(count: int, shift: int) -> list[int]:
        return [*range(100 + shift, 100 * count, 100), 100 * count]

    jobs = {
        "`fit` and `predict`, 200 samples of 300 channels": lambda k: (
            lambda: channels(300 * k).predict()
        ),
        "`plot`, the same": lambda k: partial(plot, channels(300 * k).report()),
        "`evaluate`, 10,000 changes": lambda k: partial(
            metrics.evaluate, ends(10**4 * k, 0), ends(10**4 * k, 3)
        ),
        "`sum_of_costs`, 1e6 samples": lambda k: partial(
            CostCatoni().fit(contaminated(10**6 * k)).sum_of_costs, [1000, 10**6 * k]
        ),
    }
    rows = []
    for name, make in jobs.items():
        small, large = harness.tenfold(make(1), make(10), repeats)
        rows.append(
            [name, harness.duration(small), harness.duration(large), f"{large / small:.1f}"]
        )
    return harness.table(["Call", "Time", "At ten times the size", "Ratio"], rows)


def agreement(millions: int) -> str:
    """How far the answer on chunks is from the answer in memory."""
    import dask.array as da

    x = contaminated(millions * 10**6)
    whole = np.array(RobustWindow().fit_predict(x))
    chunked = np.array(distributed.predict(RobustWindow(), da.from_array(x, chunks=250_000)))
    apart = np.abs(chunked[nearest(chunked, whole[:-1])] - whole[:-1])
    return (
        f"{x.size:,} samples in chunks of 250,000, no arguments: {chunked.size - 1:,} changes, "
        f"against {whole.size - 1:,} in memory. Of those, {np.mean(apart <= 1):.2%} are matched "
        f"to within one sample and {np.mean(apart == 0):.2%} exactly."
    )


def _block(block_info: dict) -> np.ndarray:
    started = time.perf_counter()
    start, end = block_info[None]["array-location"][0]
    block = contaminated(end - start, start=start)
    with open(os.path.join(os.environ["RCCAT_MAKING"], str(os.getpid())), "a") as log:
        print(time.perf_counter() - started, file=log)
    return block


def billion(millions: int) -> str:
    """A signal that is made chunk by chunk, on two workers capped at 2 GB."""
    import dask
    import dask.array as da
    from dask.distributed import Client, LocalCluster, progress

    n = millions * 10**6
    chunks = da.core.normalize_chunks(4 * 10**6, (n,))
    signal = da.map_blocks(_block, chunks=chunks, meta=np.empty(0))
    sample = contaminated(10**7)
    alone = harness.timed(partial(OURS["no arguments"], sample), 3)[0] * n / sample.size / 2
    folder = tempfile.TemporaryDirectory()  # Where the workers log the time spent making it.
    os.environ["RCCAT_MAKING"] = folder.name
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit="2GB",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as client:

        def with_progress(graph: object, keys: object, **options: object) -> object:
            futures = client.get(graph, keys, sync=False, **options)
            progress(futures)
            return client.gather(futures)

        with dask.config.set(scheduler=with_progress):
            start = time.perf_counter()
            found = distributed.predict(RobustWindow(), signal)
            seconds = time.perf_counter() - start
        peak = max(client.run(harness.peak_memory).values()) / 1024
    with folder:
        making = sum(np.loadtxt(path).sum() for path in Path(folder.name).iterdir()) / 2
    return (
        f"{n:,} samples ({8 * n / 1e9:g} GB), no arguments, two workers capped at 2 GB: "
        f"{seconds:.0f} s, of which {making:.0f} s went into making the signal. The rest is "
        f"{(seconds - making) / alone:.2f} × the {alone:.0f} s that two workers would take at the "
        f"in-memory rate. {len(found) - 1:,} changes found of {n // 1000 - 1:,}, F1 "
        f"{metrics.f1_score([*range(1000, n + 1, 1000)], found):.4f}. "
        f"The larger worker peaked at {peak:.2f} GiB."
    )


if __name__ == "__main__":
    repeats = dict.fromkeys((alternating, background, staircase, scaling, short, growth), 3)
    harness.main(__doc__, repeats | {agreement: 10, billion: 1000})
