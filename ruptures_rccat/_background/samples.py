"""Read a cleaned signal by the clock, a bounded number of samples at a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import BLOCK, Bools, Floats, Ints, scatter
from .._clean import OFF, CleanSignal
from .._input import Clock
from .residual import Residual

MOST_SAMPLES = 1 << 14  # A season is sought in this many blocks, and fitted to this many samples.


class Detrended(NamedTuple):
    """Samples less the mean of the cycle around each.

    Attributes:
        ticks: their times.
        values: the cleaned values, or the raw ones where they were rejected.
        kept: the samples that are neither rejected nor missing.
        rises: how far that mean moves in a cycle, on average, per channel.
    """

    ticks: Floats
    values: Floats
    kept: Bools
    rises: Floats


@dataclass(frozen=True, eq=False)
class Samples:
    """A cleaned signal without its known steps, and the time of each of its samples.

    `stepless` also lacks the steps that may be part of a season, if any were left in.
    """

    cleaned: CleanSignal
    residual: Residual
    clock: Clock
    stepless: Residual | None = None

    def view(self, size: int) -> tuple[float, Floats]:
        """The first tick, and the means, of up to `MOST_SAMPLES` blocks of `size` ticks."""
        clock = self.clock
        count = min(int(clock.span // size), MOST_SAMPLES)
        middle = float(clock.at(np.array(clock.n // 2)))
        start = min(max(middle - size * (count // 2), 0), clock.span - size * count)
        edges = clock.rows(start + size * np.arange(count + 1, dtype=float))
        weight, means = self.residual.between(edges)
        for j in np.nonzero(weight.any(axis=1) & ~weight.all(axis=1))[0].tolist():
            (known,), (holes,) = weight[j].nonzero(), (weight[j] == 0).nonzero()
            # A line across a long gap would ripple the spectrum. Hold the level there instead.
            before, after = known.take(known.searchsorted(holes) - [[1], [0]], mode="clip")
            at = np.where(after - before > BLOCK, before, holes)
            means[j, holes] = np.interp(at, known, means[j, known])
            if size == 1:
                holes = holes[edges[holes + 1] > edges[holes]]
                rows = edges[holes]
                off = self._raw(j, rows) - means[j, holes]
                off[np.isnan(off)] = 0
                bound = OFF * self.cleaned.scale[j, rows]  # An outlier may be part of a season.
                means[j, holes] += np.minimum(np.maximum(off, -bound), bound)
        return start, means

    def detrended(
        self, period: float, start: float = 0, end: float = np.inf, most: int = MOST_SAMPLES
    ) -> Detrended:
        """All the samples between two ticks, or a scatter of them."""
        clock = self.clock
        first, last = clock.rows(np.array([start, min(end, clock.span)]))
        rows = first + scatter(last - first, most)
        ticks = clock.at(rows)
        weight, values = (part[:, 0] for part in self.residual.between(np.array([rows, rows + 1])))
        kept = weight > 0
        for j in np.flatnonzero(~kept.all(axis=1)).tolist():
            values[j, ~kept[j]] = self._raw(j, rows[~kept[j]])
        low = (ticks - period // 2).clip(0, max(clock.span - period, 0))
        weight, level = self.residual.between(clock.rows(np.array([low, low + period])))
        rises = (level[:, 0, -1] - level[:, 0, 0]) * period / max(low[-1] - low[0], 1)
        return Detrended(
            ticks, np.where(weight[:, 0] > 0, values - level[:, 0], np.nan), kept, rises
        )

    def _raw(self, j: int, rows: Ints) -> Floats:
        steps = self.residual.heights[j, self.residual.points.searchsorted(rows, "right")]
        result: Floats = self.cleaned.frames[j].convert(self.cleaned.x[j, rows], rows) - steps
        return result
