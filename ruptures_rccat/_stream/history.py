"""The latest samples of a stream."""

from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from itertools import chain
from operator import ne
from typing import Any

import numpy as np

from .._arrays import Floats
from .._extras import require
from .._input import Signal, clock_labels, timestamp_of
from .arrivals import Arrivals, StreamLayout


@dataclass
class History:
    """Samples, read by their positions in the stream. See `Arrivals`.

    Attributes:
        start: the position of the first that is kept.
    """

    start: int = 0
    rows: list[list[float]] = field(default_factory=list)
    labels: list[Any] = field(default_factory=list)
    local: list[float] = field(default_factory=list)

    def plain(self) -> dict[str, Any]:
        """Its fields, to be stored."""
        return vars(self) | {"rows": np.array(self.rows), "local": np.array(self.local)}

    @classmethod
    def of(cls, plain: dict[str, Any]) -> "History":
        """The inverse of `plain`."""
        rows, local = plain["rows"].tolist(), plain["local"].tolist()
        return cls(plain["start"], rows, list(plain["labels"]), local)

    @property
    def end(self) -> int:
        """The number of samples that the stream has had."""
        return self.start + len(self.rows)

    def add(self, arrivals: Arrivals) -> None:
        """Append samples."""
        self.rows += arrivals.rows
        self.labels += arrivals.labels
        self.local += arrivals.local

    def keep(self, start: int, end: int) -> None:
        """Forget all but the samples between two positions."""
        start = max(start, self.start)
        for part in self.rows, self.labels, self.local:
            del part[end - self.start :], part[: start - self.start]
        self.start = start

    def arrays(self, start: int, end: int) -> tuple[Floats, Floats, Floats]:
        """The values of some samples, their positions and their local times."""
        local = np.array(self.local[start - self.start : end - self.start], dtype=float)
        return self.values(start, end), np.arange(start, end, dtype=float), local

    def values(self, start: int, end: int) -> Floats:
        """Their values alone, shape (samples, d)."""
        cells = chain.from_iterable(self.rows[start - self.start : end - self.start])
        return np.fromiter(cells, float).reshape(end - start, -1)  # Faster than np.array.

    def reach(self, end: int, count: int, most: int) -> int:
        """The start of the last `count` observed samples before `end`, at `most` so far back."""
        first = max(end - most, 0)
        for start in max(end - count, first), first:
            seen = np.flatnonzero(~np.isnan(self.values(start, end)).all(axis=1))
            if seen.size >= count:
                return start + int(seen[-count])
        return first

    def label(self, position: int) -> Any:
        """A sample's label, or else its position."""
        label = self.labels[position - self.start]
        return position if label is None else label

    def index(self, start: int, end: int) -> Any:
        """Labels to search some samples by: local times, or numbers for labels that repeat."""
        local = np.array(self.local[start - self.start : end - self.start], dtype=float)
        if not np.isnan(local).all():
            return clock_labels(local)
        labels = self.labels[start - self.start : end - self.start]
        if not labels or labels[-1] is None:
            return None
        with suppress(TypeError, ValueError):
            if not isinstance(labels[-1], str):
                return np.array(labels, dtype=float)
        return np.cumsum([0, *map(ne, labels, labels[1:])])

    def seconds(self, start: int, last: int) -> float:
        """The time from one sample to another; NaN if either has none."""
        first, second = (timestamp_of(self.label(k)) for k in (start, last))
        if first is None or second is None:
            return self.local[last - self.start] - self.local[start - self.start]
        return float((second - first).total_seconds())

    def signal(self, layout: StreamLayout) -> Signal:
        """All the samples, with their labels."""
        index: Any = np.arange(self.start, self.end)
        if any(label is not None for label in self.labels):
            index = require("pandas", "pandas").Index(list(map(self.label, index.tolist())))
        elif not self.start:
            index = None
        elif find_spec("pandas"):
            index = require("pandas", "pandas").Index(index)
        return Signal(np.array(self.rows, order="F"), layout.flat, index, layout.names)
