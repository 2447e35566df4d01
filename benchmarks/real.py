"""The real collections, and how each is scored.

A detector here is a function of a bare array and its period (or None), which only a peer that
must be told may use. It returns breakpoints.
"""

import csv
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import cases
import numpy as np
from scipy.special import ndtri

from ruptures_rccat import metrics

Detector = Callable[[np.ndarray, float | None], list[int]]

EARTHQUAKE = "2011-03-11"
BACKGROUNDS = {  # Name: the nominal period in samples.
    "ad_cost": 24,
    "beijing_pressure": 365.25,
    "beijing_temperature": 365.25,
    "co2": 12,
    "cpu": 12,
    "office_temperature": 24,
    "requests": 288,
    "road_occupancy": None,
    "road_speed": None,
    "sea_temperature": 12,
    "taxi": 336,
    "tweets_amzn": 288,
    "tweets_goog": 288,
}
SPAN_MARGINS = {"gaze": 5, "policy_rate": 5, "copy_number": 10, "ridership": 7, "rivers": 4}
NAB = {  # Model-labelled, from plots.
    "ec2_cpu_utilization_5f5533": [1271, 2930],
    "rds_cpu_utilization_e47b3b": [946, 2585, 3590],
    "ec2_cpu_utilization_c6585a": [],
}


def well_log(data: Path) -> tuple[np.ndarray, list[list[int]]]:
    """The full well-log and its annotators' changes."""
    people = json.loads((data / "well_log/annotations_every6th.json").read_text()).values()
    return np.loadtxt(data / "well_log/well_log.txt"), [[6 * k for k in p] for p in people]


def tcpd(data: Path) -> list[tuple[np.ndarray, dict[str, list[int]]]]:
    """Each series of the Turing Change Point Dataset in the folder, with its annotations."""
    result = []
    for name, people in json.loads((data / "tcpd/annotations.json").read_text()).items():
        channels = json.loads((data / f"tcpd/{name}.json").read_text())["series"]
        result.append((np.array([c["raw"] for c in channels], dtype=float).T, people))
    return result


def nab(data: Path, name: str) -> np.ndarray:
    """One server metric."""
    return column(data / f"nab/{name}.csv", "value")


def column(path: Path, name: str, kind: type = float) -> np.ndarray:
    """One column of a CSV file, without its empty cells."""
    with path.open() as file:
        return np.array([kind(row[name]) for row in csv.DictReader(file) if row[name]])


def planted(data: Path, name: str, runs: range) -> Iterator[tuple[np.ndarray, list[int]]]:
    """Stretches of a real background, with 0, 1, 2 or 5 steps of 1 to 3 interquartile ranges."""
    whole = column(data / f"backgrounds/{name}.csv", "value")
    n = min(whole.size, 2000)
    for run in runs:
        rng = np.random.default_rng([run, *name.encode()])
        start = rng.integers(whole.size - n + 1)
        x = whole[start : start + n].copy()
        k = min((0, 1, 2, 5)[run % 4], 2 if n < 400 else 5)
        cuts = (n * (np.arange(1, k + 1) + rng.uniform(-0.3, 0.3, k)) / (k + 1)).astype(int)
        spread = np.subtract(*np.quantile(x, [0.75, 0.25]))
        for cut in cuts:
            x[cut:] += spread * 3 ** rng.random() * rng.choice([-1, 1])
        yield x, cuts.tolist()


def planted_f1(data: Path, name: str, runs: range, detect: Detector) -> float:
    """Pooled F1 on one background; the series' own shifts count as false."""
    made = list(planted(data, name, runs))
    pairs = [(cuts, detect(x, BACKGROUNDS[name])[:-1]) for x, cuts in made]
    return cases.pooled_f1(pairs, 3 if made[0][0].size < 400 else 10)


def surrogate(rng: np.random.Generator, path: Path, n: int) -> np.ndarray:
    """Up to n samples of Gaussian noise with the spectrum of the ranks in a file's last column."""
    x = np.genfromtxt(path, delimiter=",", skip_header=1, usecols=-1)
    x = x[~np.isnan(x)]
    ranks = np.lexsort((rng.random(x.size), x)).argsort()
    sizes = np.abs(np.fft.rfft(ndtri((ranks + 0.5) / x.size)))
    y = np.fft.irfft(sizes * np.exp(2j * np.pi * rng.random(sizes.size)), x.size)
    return y[rng.integers(max(x.size - n, 0) + 1) :][:n]


def gnss(data: Path) -> list[tuple[np.ndarray, int]]:
    """Each station's two horizontal positions, and the row of the Tōhoku earthquake."""
    return [
        (column(path, name), int(column(path, "time", str).searchsorted(EARTHQUAKE)))
        for path in sorted(data.glob("gnss/*.csv"))
        for name in ("lon", "lat")
    ]


def gnss_counts(data: Path, detect: Detector) -> tuple[int, int]:
    """The series with a change within two days of the earthquake, and all changes."""
    found = [(day, detect(x, None)[:-1]) for x, day in gnss(data)]
    return sum(cases.matches([day], f, 2) for day, f in found), sum(len(f) for _, f in found)


def rtt(data: Path) -> list[tuple[np.ndarray, list[int]]]:
    """The traces of round-trip time, and their labelled changes."""
    paths = sorted(data.glob("rtt/*.csv"))
    return [(column(p, "rtt"), column(p, "change").nonzero()[0].tolist()) for p in paths]


def rtt_f1(data: Path, detect: Detector) -> float:
    """Pooled F1 with margin 2."""
    return cases.pooled_f1(((true, detect(x, None)[:-1]) for x, true in rtt(data)), 2)


def well_log_f1(data: Path, detect: Detector) -> float:
    """F1 against the annotators, with margin 30."""
    x, people = well_log(data)
    return metrics.annotator_f1(people, detect(x, None), 30)


def tcpd_scores(data: Path, detect: Detector) -> tuple[float, float]:
    """The mean F1 and covering against the annotators."""
    found = [(people, detect(x, None)) for x, people in tcpd(data)]
    f1, covering = np.mean([(metrics.annotator_f1(*p), metrics.covering(*p)) for p in found], 0)
    return float(f1), float(covering)


class Span(NamedTuple):
    """The samples over which a labelled change takes place, and whether it must be found."""

    first: int
    last: int
    required: bool


def spanned(data: Path, collection: str) -> dict[str, tuple[np.ndarray, list[Span]]]:
    """Each series of a collection whose labels are spans."""
    with (data / collection / "labels.csv").open() as file:
        labels = list(csv.DictReader(file))
    return {
        path.stem: (
            np.genfromtxt(path, delimiter=",", skip_header=1),
            [
                Span(int(row["first"]), int(row["last"]), row["required"] == "1")
                for row in labels
                if row["series"] == path.stem
            ],
        )
        for path in sorted((data / collection).glob("*.csv"))
        if path.stem != "labels"
    }


def span_counts(spans: list[Span], found: list[int], margin: int) -> tuple[int, int, int]:
    """The hits, the misses and the false changes. A required span is hit once at most."""

    def near(span: Span, k: int) -> bool:
        return span.first - margin <= k <= span.last + margin

    left, required = list(found), [span for span in spans if span.required]
    for span in required:
        if hit := [k for k in left if near(span, k)]:
            left.remove(hit[0])
    hits = len(found) - len(left)
    false = [k for k in left if not any(near(span, k) for span in spans if not span.required)]
    return hits, len(required) - hits, len(false)


def span_f1(data: Path, collection: str, detect: Detector) -> float:
    """Pooled F1 on a collection whose labels are spans."""
    series, margin = spanned(data, collection).values(), SPAN_MARGINS[collection]
    counts = [span_counts(spans, detect(x, None)[:-1], margin) for x, spans in series]
    hits, misses, false = np.sum(counts, axis=0)
    return float(2 * hits / (2 * hits + misses + false))
