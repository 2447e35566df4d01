"""What the benchmarks share: one thread, timing, and writing tables into the docs."""

import os
import platform
import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

DOCS = Path(__file__).parent.parent / "docs"


def one_thread() -> None:
    """Keep every library to one thread. Call this before NumPy is imported."""
    for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
        os.environ[f"{name}_NUM_THREADS"] = "1"


def timed(call: Callable[[], Any], budget: float = 1.0, least: int = 3) -> tuple[float, Any]:
    """The best time of repeated calls, and the result. A call of over 8 s is made only once."""
    times: list[float] = []
    while len(times) < least or sum(times) < budget:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
        if times[0] > 8:
            break
    return min(times), result


def duration(seconds: float) -> str:
    """A time to three digits."""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def machine() -> str:
    """The processor and the versions that matter."""
    from importlib.metadata import version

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


def publish(page: str, name: str, text: str, write: bool) -> None:
    """Print a result and, if asked, put it between its markers in a page of the docs."""
    print(f"\n{text}\n", flush=True)
    if write:
        path, start, end = DOCS / page, f"<!-- {name} -->", f"<!-- /{name} -->"
        before, rest = path.read_text("utf-8").split(start)
        path.write_text(f"{before}{start}\n{text}\n{end}{rest.split(end)[1]}", "utf-8")
