"""What the benchmarks share: one thread, timing, and writing tables into the docs."""

import argparse
import gc
import os
import platform
import re
import subprocess
import sys
import time
import timeit
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

from tqdm import tqdm

DOCS = Path(__file__).parent.parent / "docs"


def one_thread() -> None:
    """Keep every library to one thread. Call this before NumPy is imported."""
    for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
        os.environ[f"{name}_NUM_THREADS"] = "1"


def timed(call: Callable[[], Any], least: int) -> tuple[float, Any]:
    """The best time of `least` calls or a second of them, and the result. Over 8 s, one will do."""
    times: list[float] = []
    while len(times) < least or sum(times) < 1:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
        if times[0] > 8:
            break
    return min(times), result


def remembered(function: Callable[..., Any]) -> Callable[..., Any]:
    """Keep a slow function's answers on disk, in benchmarks/.cache."""
    from joblib import Memory  # It imports NumPy, which must wait for `one_thread`.

    return Memory(Path(__file__).parent / ".cache", verbose=0).cache(function)


def released(commit: str) -> ModuleType | None:
    """The package as it was at a commit, beside today's; None outside a clone that has it."""
    name = f"ruptures_rccat_{commit}"
    if name not in sys.modules:
        command = [
            "git",
            "archive",
            "--format=zip",
            f"{commit}:ruptures_rccat",
            f"--prefix={name}/",
        ]
        archive = subprocess.run(command, cwd=DOCS.parent, capture_output=True)
        if archive.returncode:
            return None
        (folder := Path(__file__).parent / ".cache").mkdir(exist_ok=True)
        (folder / f"{name}.zip").write_bytes(archive.stdout)
        sys.path.append(str(folder / f"{name}.zip"))
    return import_module(name)


def in_turns(calls: list[Callable[[], Any]], least: int) -> list[float]:
    """Each call's best time, taking turns so that a change of the machine's pace hits all alike."""
    rounds: list[list[float]] = []
    while len(rounds) < least or sum(map(sum, rounds)) < 2 * len(calls):
        rounds.append(
            [timeit.timeit(call, "gc.enable()", number=1, globals={"gc": gc}) for call in calls]
        )
    return list(map(min, zip(*rounds, strict=True)))


def tenfold(small: Callable[[], Any], large: Callable[[], Any], least: int) -> list[float]:
    """The times of a job and of one ten times as large.

    The small one is timed ten in a row, for a short call can catch a quick spell of the machine
    that a long one cannot.
    """
    ten, one = in_turns([lambda: deque((small() for _ in range(10)), 0), large], least)
    return [ten / 10, one]


def peak_memory() -> float:
    """In MiB, on Linux. `getrusage` would count the peak of the process that started this one."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def duration(seconds: float) -> str:
    """A time to three digits."""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def machine() -> str:
    """The processor and the versions that matter."""
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"Measured on {found[1] if found else platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, NumPy {version('numpy')}."
    )


def table(head: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """A Markdown table."""
    head = list(head)
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def run_all(function: Callable[..., Any], jobs: list[tuple]) -> dict[tuple, Any]:
    """Call a function on each tuple of arguments, on all cores and with a progress bar."""
    with ProcessPoolExecutor() as pool:
        results = pool.map(function, *zip(*jobs, strict=True))
        return dict(zip(jobs, tqdm(results, function.__name__, len(jobs)), strict=True))


def main(about: str, parts: dict[Callable[[int], str], int]) -> None:
    """Run each part with its number of runs, print it, and put it into the docs."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--only", nargs="+", choices=[part.__name__ for part in parts])
    parser.add_argument("--runs", type=int, help="a trial with this many runs; the docs stay as is")
    args = parser.parse_args()
    for part, runs in parts.items():
        if args.only and part.__name__ not in args.only:
            continue
        text = part(args.runs or runs)
        print(f"\n{text}\n", flush=True)
        if not args.runs:
            publish(f"{Path(sys.argv[0]).stem}.{part.__name__}", text)


def publish(name: str, text: str) -> None:
    """Put a text between the markers of this name, in the one page that has them."""
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    (path,) = (page for page in DOCS.glob("*.md") if start in page.read_text("utf-8"))
    before, rest = path.read_text("utf-8").split(start)
    path.write_text(f"{before}{start}\n{text}\n{end}{rest.split(end)[1]}", "utf-8")
