"""The changes of many series on one axis, counted in samples: by time, by label or by position."""

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._display import Table
from .._input import DEFAULT_LEVEL, Signal, are_text, label_order
from .._report import Change, Report
from .frame import q_values
from .wander import WanderEvidence

_SECONDS = {"D": 86_400, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


class Digest(NamedTuple):
    """What is needed of a report to place its changes among those of others.

    Attributes:
        changes: its changes.
        episodes: the start and the end of each.
        n: its number of samples.
        kind: of its labels: "times", "numbers", "text" or "none".
        moments: for times and numbers, those at `rows_of` its changes.
        labels: for text, all of them.
        noisy: whether it has noise, so that only a copy of it has the same figures.
        wander: what it says of faint wander, if anything.
    """

    changes: Table[Change]
    episodes: list[tuple[int, int]]
    n: int
    kind: str
    moments: list[float]
    labels: Any
    noisy: bool
    wander: WanderEvidence | None = None

    @classmethod
    def of(cls, report: Report) -> "Digest":
        """It is far smaller than the report."""
        signal, changes, scale = report._backdrop.signal, report.changes, report.segments[0].scale
        n, noisy = len(signal.values), bool(scale > 0 if signal.flat else (scale > 0).any())
        kind, moments = _moments(signal, rows_of(changes, n))
        episodes = [(episode.start, episode.end) for episode in report.episodes]
        labels = signal.index if kind == "text" else None
        return cls(changes, episodes, n, kind, moments, labels, noisy, WanderEvidence.of(report))


def q_values_of(digests: Collection[Digest]) -> Floats:
    """Those of all their changes, in order."""
    return q_values([each.changes for each in digests], [each.wander for each in digests])


def rows_of(changes: Table[Change], n: int) -> list[int]:
    """The first and the last row; and of each change, three rows around the start of its shift."""
    rows = [0, n - 1]
    for change in changes:
        last = min(max(change.high - change.duration, change.low), n - 1)
        rows += [change.low - 1, min(change.index, last), last]
    return rows


def _moments(signal: Signal, rows: list[int]) -> tuple[str, list[float]]:
    if (index := signal.index) is None:
        return "none", []
    in_utc = index if getattr(index, "tz", None) is None else index.tz_convert(None)
    stamps = getattr(in_utc, "values", index)  # Far quicker than `times`, in a stored report.
    if isinstance(stamps, np.ndarray) and stamps.dtype.kind == "M":
        kind, own = "times", stamps[rows].view(np.int64)
        result = (own * _SECONDS[np.datetime_data(stamps.dtype)[0]]).tolist()
        result = result if own.min() > np.iinfo(np.int64).min else [np.nan]
    elif signal.order is not None:
        kind = "numbers" if signal.times is None else "times"
        result = (
            signal.order[rows] * 1.0 if signal.times is None else signal.times.utc[rows]
        ).tolist()
    else:
        return "text" if are_text(index) else "none", []
    total = sum(result)
    return (kind, result) if total == total and result[0] <= result[1] else ("none", [])


class Moves(NamedTuple):
    """All the changes, in the order of the frame. Arrays have shape (changes,).

    Attributes:
        series: the number of each one's series.
        at: its place on the axis.
        low: that of the sample before its interval.
        high: that of the last sample at which its shift may start.
        seconds: its time, or NaN.
        up: whether it rises, in the channel where it is clearest.
        weight: 1; less in a series that has copies; 0 for a known change that shows no shift.
        opener: the change that opened its episode; itself, if there is none.
        spans: the start and the end of each series on the axis, shape (2, series).
        days: how many the series span; 0 without times.
    """

    series: Ints
    at: Floats
    low: Floats
    high: Floats
    seconds: Floats
    up: Bools
    weight: Floats
    opener: Ints
    spans: Floats
    days: float

    @classmethod
    def of(cls, digests: list[Digest], q: Floats) -> "Moves":
        """From series of which some have changes, and the q-values of those changes."""
        counts = np.array([len(digest.changes) for digest in digests])
        series, changes = (
            np.arange(counts.size).repeat(counts),
            [c for d in digests for c in d.changes],
        )
        firsts = np.append(0, (3 * counts + 2).cumsum()[:-1])
        inner = np.ones(3 * series.size + 2 * counts.size, dtype=bool)
        inner[firsts] = inner[firsts + 1] = False
        moments, axis = _axis(digests, firsts)
        low, at, high = axis[inner].reshape(-1, 3).T
        spans = np.array([axis[firsts], axis[firsts + 1]])
        known = np.array([change.known for change in changes])
        real = ~known | (q <= DEFAULT_LEVEL)
        up, weight = np.array(list(map(_rises, changes))), real / _copies(digests)[series]
        days = 0.0 if np.isnan(moments[0]) else float(np.ptp(moments)) / _SECONDS["D"]
        return cls(
            series, at, low, high, moments[inner][1::3], up, weight, _openers(digests), spans, days
        )


def _axis(digests: list[Digest], firsts: Ints) -> tuple[Floats, Floats]:
    """The times at `rows_of` every series, and their places on an axis with one unit a sample."""
    kinds = {digest.kind for digest in digests if digest.n > 1}
    kind = kinds.pop() if len(kinds) == 1 else "none"
    rows = [rows_of(digest.changes, digest.n) for digest in digests]
    positions = np.array([row for own in rows for row in own], dtype=float)
    unknown = np.full(positions.size, np.nan)
    if kind == "text":
        ranks = label_order([d.labels for d in digests if d.labels is not None])
        labels = (
            own if d.labels is None else d.labels.values[own]
            for d, own in zip(digests, rows, strict=True)
        )
        return unknown, np.array(
            [ranks.get(label, 0) for own in labels for label in own], dtype=float
        )
    if kind == "none":
        return unknown, positions
    usual = next(digest.moments for digest in digests if digest.kind == kind)
    moments = np.array([k for digest in digests for k in digest.moments or usual[:1] * 2])
    (first, last), gaps = moments[[firsts, firsts + 1]], positions[firsts + 1]
    # Rows that all series share are an axis that has no nights or weekends.
    shared = not (np.ptp(first) or np.ptp(last) or np.ptp(gaps))
    wait = np.median(((last - first) / np.maximum(gaps, 1))[gaps > 0])
    axis = positions if shared or not wait else (moments - first.min()) / wait
    return moments if kind == "times" else unknown, axis


def _rises(change: Change) -> bool:
    if isinstance(change.shift, float):
        return change.shift > 0
    doubt = np.nan_to_num(change.uncertainty) + 1e-9 * np.abs(change.shift) + 1e-300
    clarity = np.nan_to_num(change.shift / doubt)
    return bool(clarity[np.abs(clarity).argmax()] > 0)


def _copies(digests: list[Digest]) -> Floats:
    """For each series, how many are the same but for their units. Those have the same gains."""
    marks = [
        (d.n, len(d.changes), d.changes[0].index, f"{d.changes[0].gain:.5e}")
        if d.noisy and d.changes
        else i
        for i, d in enumerate(digests)
    ]
    counts = Counter(marks)
    return np.array([counts[mark] for mark in marks], dtype=float)


def _openers(digests: list[Digest]) -> Ints:
    result: list[int] = []
    for digest in digests:
        first = len(result)
        result += range(first, first + len(digest.changes))
        places = (
            {c.index: first + i for i, c in enumerate(digest.changes)} if digest.episodes else {}
        )
        for start, end in digest.episodes:
            result[places[start] : places[end] + 1] = [places[start]] * (
                places[end] - places[start] + 1
            )
    return np.array(result, dtype=np.int64)
