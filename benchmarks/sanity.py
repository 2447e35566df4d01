"""Count what cannot be true of an answer, on real series without labels; write docs/sanity.md.

Each check yields a rule, a position, and whether the rule is broken there. Real data is read from
the folder that RCCAT_DATA names.
"""

import harness

harness.one_thread()

import os
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
import real

from ruptures_rccat import Monitor, RobustWindow

FOLDERS = ("telemetry", "nab", "backgrounds", "ridership", "rtt", "policy_rate")
LATE = 100  # In samples.
Findings = Iterator[tuple[str, int, bool]]


@cache
def series(data: Path, length: int = 2000) -> dict[str, np.ndarray]:
    """The start of each real series."""
    paths = (path for folder in FOLDERS for path in sorted((data / folder).glob("*.csv")))
    return {
        f"{p.parent.name}/{p.stem}": real.column(p, "rtt" if p.parent.name == "rtt" else "value")[
            :length
        ]
        for p in paths
        if p.stem != "labels"
    }


def outside(levels: float | np.ndarray, samples: np.ndarray, share: float = 0.05) -> bool:
    """Whether a level lies beyond all these samples, by over a share of their range."""
    if not (samples := samples[np.isfinite(samples)]).size:
        return False
    slack = share * np.ptp(samples) + 1e-6 * np.abs(samples).max() + 1e-9
    return bool(np.any((levels < samples.min() - slack) | (levels > samples.max() + slack)))


def of_report(x: np.ndarray) -> Findings:
    """Levels, fits, directions and episodes are those of the samples."""
    report = RobustWindow().fit(x).report()
    parts = [x[segment.start : segment.end] for segment in report.segments]
    for change, earlier, later in zip(report.changes, parts, parts[1:], strict=False):
        wrong = outside(change.before, earlier) or outside(change.after, later)
        yield "a level beside a change that no sample of its segment has", change.index, wrong
        count = min(earlier.size, later.size, max(2 * change.duration, 16, *report.periods))
        left, right = earlier[-round(count) :], later[: round(count)]
        left, right = (np.sign(change.shift) * side[np.isfinite(side)] for side in (left, right))
        wrong = left.size * right.size > 0 and right.max() < left.min()
        yield "a shift against all the samples beside it", change.index, wrong
    fitted = np.where(np.isfinite(x), report.fitted, np.nan)
    for segment, part in zip(report.segments, parts, strict=True):
        wrong = outside(segment.typical, part)
        yield "a typical level that no sample of its segment has", segment.start, wrong
        wrong = outside(fitted[segment.start : segment.end], part, 0.25)
        yield "a fit that leaves its segment's range by a quarter", segment.start, wrong
    inside = sum(episode.end - episode.start for episode in report.episodes)
    if report.episodes:
        yield "episodes that fill over half of the signal", 0, 2 * inside > x.size


def of_growth(x: np.ndarray, more: int = 8) -> Findings:
    """A sure change, well in the past, is still there when a few more samples have come."""
    for n in np.linspace(x.size // 2, x.size - more, 6, dtype=int):
        later = np.array(RobustWindow().fit_predict(x[: n + more]))
        for change in RobustWindow().fit(x[:n]).report().changes:
            if change.p_value <= 0.005 and change.index < n - 50:
                stays = ((later >= change.low - 5) & (later <= change.high + 5)).any()
                yield (
                    f"a sure change that vanishes with {more} more samples",
                    change.index,
                    not stays,
                )


def of_stream(x: np.ndarray, **arguments: object) -> Findings:
    """Each step is announced once, soon, and with a level that its samples have."""
    monitor, last = Monitor(**arguments), None
    for now, value in enumerate(x):
        for change in monitor.update(value):
            k = change.index
            again = last is not None and abs(k - last.index) <= 3 and change.shift * last.shift > 0
            yield "an alert for the same step again", k, again
            yield f"an alert over {LATE} samples late", k, now - k > LATE
            yield (
                "an alert with a level that no sample has",
                k,
                outside(change.after, x[k : now + 1]),
            )
            last = change


def findings(check: Callable[[np.ndarray], Findings], name: str) -> list[tuple[str, int, bool]]:
    """One check of one real series."""
    return list(check(series(Path(os.environ["RCCAT_DATA"]))[name]))


def rules(most: int) -> str:
    """The table of how often each rule is broken. The places go to the terminal alone."""
    if not os.environ.get("RCCAT_DATA"):
        return "Skipped: RCCAT_DATA is not set."
    names = list(series(Path(os.environ["RCCAT_DATA"])))[:most]
    jobs = [(check, name) for check in (of_report, of_growth, of_stream) for name in names]
    counts: dict[str, list[bool]] = {}
    for (_, name), found in harness.run_all(findings, jobs).items():
        for rule, position, broken in found:
            counts.setdefault(rule, []).append(broken)
            if broken:
                print(f"{name} at {position}: {rule}")
    rows = [[rule, sum(broken), len(broken)] for rule, broken in counts.items()]
    return harness.table([f"In {len(names)} series", "Times", "Out of"], rows)


if __name__ == "__main__":
    harness.main(__doc__, {rules: 1000})
