"""What a worker does with one block."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints, runs, steps
from .._input import Clock, MinShift, Rule
from .._measure import reaching
from .._search import FittedSearch, Options, search
from .blocks import CELL, Block
from .source import as_signal


class CellLevels(NamedTuple):
    """A chunk's levels, per cell and between its changes. Arrays have shape (d, cells).

    Attributes:
        starts: the first row of each cell.
        weight: the weight of its samples.
        level: their mean without the seasons, in the signal's units.
        unit: the noise scale of a sample of weight 1.
    """

    starts: Ints
    weight: Floats
    level: Floats
    unit: Floats


class BlockAnswer(NamedTuple):
    """One block's answer.

    Attributes:
        counts: the observed rows in each cell of its chunk.
        finite: whether any value there is finite.
        points: its changes; for `n_bkps`, its best candidates.
        gains: theirs, for `n_bkps`.
        large: those of `points` that reach `min_shift`.
        cells: its levels, unless the search is literal or the chunk is empty.
        drifts: whether its background drifts.
    """

    counts: Ints
    finite: bool
    points: Ints
    gains: Floats
    large: Ints
    cells: CellLevels | None = None
    drifts: bool = False


def find_periods(options: Options, values: Any, timed: bool) -> tuple[list[float], Clock]:
    """The seasons of one stretch in rows, and its clock."""
    signal = as_signal(values, timed)
    if options.periods is not None or np.isnan(signal.values).all():
        return [], signal.clock()
    model = search(signal, options)[1].model
    return [season.period * model.clock.stride for season in model.seasons], signal.clock()


def scan_block(
    options: Options, values: Any, timed: bool, block: Block, rule: Rule, least: MinShift | None
) -> BlockAnswer:
    """Search one block."""
    signal, none = as_signal(values, timed), np.empty(0, dtype=np.int64)
    core = signal.values[block.start - block.low : block.end - block.low]
    present = ~np.isnan(core).all(axis=1)
    counts = np.add.reduceat(present, np.arange(0, present.size, CELL), dtype=np.int64)
    if not counts.any():
        return BlockAnswer(counts, False, none, np.empty(0), none)
    fitted, scan = search(signal, options)
    if rule.name == "n_bkps":
        points, gains = scan.ranked(rule)
        best = _among_the_best(fitted.selection.in_signal(points), gains, block, int(rule.value))
        points = fitted.restore(scan.place(points[best]))
        gains = gains[best][: points.size]
    else:
        # One change must pass the block's share of `level`. Then the signal is not free of
        # steps, and the others are judged as they would be in memory.
        strict = rule._replace(value=rule.value * options.share)
        quiet = rule.name == "level" and not fitted.changes(strict).size
        points = none if quiet else fitted.changes(rule)
        gains = np.zeros(points.size)
    large = points if least is None else reaching(fitted, points, least).points
    cells = _cells(fitted, points, block) if least or not options.literal else None
    finite, drifts = bool(np.isfinite(core).any()), bool(scan.model.drift or scan.model.line)
    return BlockAnswer(counts, finite, points + block.low, gains, large + block.low, cells, drifts)


def _among_the_best(rows: Ints, gains: Floats, block: Block, count: int) -> Bools:
    """As good as the best `count` in the block's middle, which its overlap must not crowd out."""
    middle, margin = (block.start + block.end) / 2 - block.low, (block.end - block.start) // 4
    own = np.sort(gains[np.abs(rows - middle) < margin])
    result: Bools = gains > (own[-count] if own.size >= count > 0 else 0) * (1 - 1e-6)
    return result


def _cells(fitted: FittedSearch, points: Ints, block: Block) -> CellLevels:
    model, selection = fitted.measured
    start, end, jump = block.start - block.low, block.end - block.low, fitted.jump
    size = CELL * jump
    edges = [points, np.arange(-block.low % size, end, size), np.array([start, end])]
    if fitted.signal.values.shape[1] > 1:  # Where a channel resumes after a long gap.
        for first, last in map(runs, np.isnan(fitted.signal.values.T)):
            edges.append(-(-last[last - first >= CELL] // jump) * jump)
    cuts = np.unique(np.concatenate(edges).clip(start, end))
    own = selection.own(cuts)
    weight, mean = model.cleaned.sums.between(own)
    middles = own[:-1] + steps(own) // 2
    level = model.cleaned.restore(mean, middles) + (model.line.at(middles) if model.line else 0)
    return CellLevels(cuts[:-1] + block.low, weight, level, model.cleaned.units + 0 * weight)
