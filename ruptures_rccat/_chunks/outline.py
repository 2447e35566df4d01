"""What only the whole signal shows, from the levels of the blocks' cells."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Ints, Sums, runs, segment_gains, steps, strengths, with_ends
from .._clean import BURST, GATE, CleaningSettings
from .._input import MinShift, Rule, Signal
from .._measure import merge_small
from .._search import CERTAIN, Options, search, strongest
from .blocks import CELL, WIDEST, Block
from .scan import BlockAnswer

GAP_SLACK = 16  # A change this close to the end of a gap has accounted for its shift.


@dataclass(frozen=True, eq=False)
class CellSums:
    """The whole signal, a cell at a time.

    Attributes:
        edges: the rows at which the cells start, and the number of rows.
        sums: prefix sums over the cells, in `unit` and counted from `origin`.
        unit: a usual noise scale of each channel, shape (d, 1).
        origin: a level of each channel, likewise.
    """

    edges: Ints
    sums: Sums
    unit: Floats
    origin: Floats

    @classmethod
    def of(cls, found: list[BlockAnswer], n: int) -> "CellSums":
        """Put the blocks' cells end to end."""
        parts = [answer.cells for answer in found if answer.cells is not None]
        starts, weight, level, unit = (np.concatenate(p, axis=-1) for p in zip(*parts, strict=True))
        usual = np.median(unit, axis=1, keepdims=True)
        origin = np.take_along_axis(level, weight.argmax(axis=1)[:, None], axis=1)
        weight = weight * np.square((usual / unit).clip(1e-4, 1e4))
        total = weight * np.where(weight > 0, level - origin, 0) / usual
        sums = Sums(*(np.pad(part, ((0, 0), (1, 0))).cumsum(axis=1) for part in (weight, total)))
        return cls(np.r_[0, starts[1:], n], sums, usual, origin)

    def strongest(self, rule: Rule, options: Options) -> Ints:
        """The changes under `n_bkps` or `pen`, judged between whole segments."""
        n, gap, gains = int(self.edges[-1]), options.min_size, segment_gains(self.sums)
        points = self.edges[(self.edges >= gap) & (self.edges <= n - gap)]
        points = points[points % options.jump == 0]
        ranks = strengths(lambda edges: gains(self.edges.searchsorted(edges)), points, n, gap)
        at = self.edges.searchsorted(strongest(points, ranks, rule, lambda _: 0.0))
        # A change in a gap of the channel that shifts most goes to where that resumes.
        _, _, at = self.sums.clearest_gaps(with_ends(at, self.sums.n))
        return np.unique(self.edges[at[at < self.sums.n]])

    def faint_changes(
        self, points: Ints, blocks: list[Block], options: Options, rule: Rule
    ) -> Ints:
        """Shifts too faint for one block, in the long segments that run across a border."""
        edges, result = with_ends(points, int(self.edges[-1])), [points[:0]]
        crossing = np.unique(edges.searchsorted([block.start for block in blocks[1:]], "right"))
        size, rule = CELL * options.jump, rule._replace(value=rule.value / 2 / crossing.size)
        plain = options._replace(
            cleanings=lambda d, _: [CleaningSettings()] * d, min_size=WIDEST // size + 1
        )
        plain = plain._replace(jump=1, periods=(), max_burst=BURST, widest=None, n_whole=0)
        for start, end in zip(edges[crossing - 1], edges[crossing], strict=True):
            grid = np.arange(start // size + 1, end // size + 1) * size
            if end - start > 8 * WIDEST and grid.size > 2 * plain.min_size:
                weight, mean = self.sums.between(self.edges.searchsorted(grid))
                if weight.any():
                    means = Signal(np.where(weight > 0, mean, np.nan).T, False)
                    result.append(grid[search(means, plain)[0].changes(rule)])
        return np.concatenate(result)

    def gap_changes(self, points: Ints, drifts: bool, least: Floats | float = 0.0) -> Ints:
        """Shifts during a gap of one channel, which may be longer than any block's windows.

        They must exceed `least`, in each channel's `unit`.
        """
        result, edges = [], with_ends(points, int(self.edges[-1]))
        limits = least + np.zeros(len(self.unit))
        for j, totals in enumerate(self.sums.weight):
            channel = Sums(totals[None], self.sums.total[j : j + 1])
            weight, means = (part[0] for part in channel.between(np.arange(totals.size)))
            moves = np.abs(steps(means[weight > 0]))
            for first, last in zip(*runs(weight == 0), strict=True):
                start, end = self.edges[[first, last]]
                if not first or last == weight.size or end - start < CELL:
                    continue
                before = edges[edges.searchsorted(start) - 1]
                after = edges[edges.searchsorted(end - GAP_SLACK)]
                window = max(before, start - 2 * CELL), end, min(after, end + 2 * CELL)
                cuts = self.edges.searchsorted(window)
                shift = abs(steps(channel.between(cuts)[1]).item())
                wander = drifts * GATE * np.median(moves) * (last - first)
                clear = channel.gains(cuts).item() > CERTAIN and shift > max(wander, limits[j])
                if clear and after > end + GAP_SLACK:
                    result.append(end)
        return np.array(result, dtype=np.int64)

    def reaching(self, points: Ints, least: MinShift) -> Ints:
        """The changes that reach `min_shift`, on a flat background."""
        if not points.size:
            return points
        weight, mean = self.sums.between(self.edges.searchsorted(with_ends(points, self.edges[-1])))
        level, no_drift = self.origin + self.unit * mean, 0 * mean[:, 1:]
        return points[merge_small(level, weight, no_drift, least)[0]]
