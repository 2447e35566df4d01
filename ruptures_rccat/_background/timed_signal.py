"""Read a cleaned signal by the clock, a bounded number of samples at a time."""

from dataclasses import dataclass

import numpy as np

from .._arrays import BLOCK, Floats, Ints, scatter
from .._clean import OFF, CleanSignal
from .._input import Clock
from .amplitudes import STEADY, Amplitudes
from .profile import Detrended
from .residual import Residual

MOST_SAMPLES = 1 << 14  # A season is sought in this many blocks, and fitted to this many samples,
PER_PHASE = 16  # or to this many at each phase, if that is more.
LEAST_AMPLITUDE = 1 / 3  # A segment with smaller seasons shows too little of their shape.


@dataclass(frozen=True, eq=False)
class TimedSignal:
    """A cleaned signal without its known steps, and the time of each of its samples.

    `stepless` also lacks the steps that may be part of a season, if any were left in. `amplitudes`
    are those of the seasons that have been taken out, and so presumably of any others.
    """

    cleaned: CleanSignal
    residual: Residual
    clock: Clock
    stepless: Residual | None = None
    amplitudes: Amplitudes = STEADY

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
        self, period: float, start: float = 0, end: float = np.inf, most: int | None = None
    ) -> Detrended:
        """All the samples between two ticks, or a scatter of them."""
        clock = self.clock
        first, last = clock.rows(np.array([start, min(end, clock.span)]))
        rows = first + scatter(last - first, most or max(MOST_SAMPLES, int(PER_PHASE * period)))
        ticks = clock.at(rows)
        weight, values = (part[:, 0] for part in self.residual.between(np.array([rows, rows + 1])))
        kept = weight > 0
        for j in np.flatnonzero(~kept.all(axis=1)).tolist():
            values[j, ~kept[j]] = self._raw(j, rows[~kept[j]])
        low = (ticks - period // 2).clip(0, max(clock.span - period, 0))
        weight, level = self.residual.between(clock.rows(np.array([low, low + period])))
        rises = (level[:, 0, -1] - level[:, 0, 0]) * period / max(low[-1] - low[0], 1)
        factors = self.amplitudes.at(rows)
        shown = (weight[:, 0] > 0) & (
            factors > LEAST_AMPLITUDE * self.amplitudes.factors.max(axis=1)[:, None].clip(0, 1)
        )
        values = (values - level[:, 0]) / np.where(shown, factors, np.nan)
        return Detrended(ticks, values, kept, rises)

    def _raw(self, j: int, rows: Ints) -> Floats:
        steps = self.residual.heights[j, self.residual.points.searchsorted(rows, "right")]
        result: Floats = self.cleaned.frames[j].convert(self.cleaned.x[j, rows], rows) - steps
        return result
