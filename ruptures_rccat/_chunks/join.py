"""Join the blocks' answers into that of the whole signal."""

import math

import numpy as np

from .._arrays import Floats, Ints
from .._input import MinShift, Rule
from .._search import Options, strongest
from .blocks import Block
from .outline import CellSums
from .scan import BlockAnswer


def join(
    blocks: list[Block],
    found: list[BlockAnswer],
    options: Options,
    rule: Rule,
    least: MinShift | None,
    halo: int,
) -> Ints:
    """The changes of the whole signal, from the blocks that hold any data."""
    points, gains = stitch(blocks, [(answer.points, answer.gains) for answer in found], halo)
    drifts = any(answer.drifts for answer in found)
    whole = not options.width and len(blocks) > 1
    outline = CellSums.of(found, options.n_whole) if least or not options.literal else None
    if outline and whole and not drifts and rule.name in ("n_bkps", "pen"):
        points = outline.strongest(rule, options)
    elif rule.name == "n_bkps":
        points = strongest(points, gains, rule, lambda _: 0.0)
    elif outline and whole and rule.name == "level":
        points = np.union1d(points, outline.gap_changes(points, drifts))
        points = np.union1d(points, outline.faint_changes(points, blocks, options, rule))
    elif outline and options.width and not options.literal and len(blocks) > 1:
        smallest = _smallest_shift(rule, options.width, outline.unit[:, 0])
        points = np.union1d(points, outline.gap_changes(points, drifts, smallest))
    if least is None or outline is None:
        return points
    if drifts or len(blocks) == 1:  # Then a shift is local, and each block has measured its own.
        large, _ = stitch(blocks, [(a.large, np.zeros(a.large.size)) for a in found], halo)
        return large if rule.name != "n_bkps" else np.intersect1d(points, large)
    return outline.reaching(points, least)


def _smallest_shift(rule: Rule, width: int, unit: Floats) -> Floats | float:
    """What a rule asks of a shift at one width, in each channel's `unit`."""
    if rule.name == "pen":  # The window gain is shift² · width / 4.
        return 2 * math.sqrt(rule.value / width)
    return rule.value / unit if rule.name == "threshold" else 0.0


def stitch(blocks: list[Block], found: list[tuple[Ints, Floats]], halo: int) -> tuple[Ints, Floats]:
    """Join the blocks' changes and gains, cutting near each border where neither has a change.

    Two blocks may place one change a little differently. A cut right at the border could then
    report it twice or not at all.
    """
    cuts = [0]
    for block, (left, _), (right, _) in zip(blocks[1:], found, found[1:], strict=False):
        low, high = block.start - halo // 5, block.start + halo // 5
        marks = np.unique(np.concatenate((left, right, [low, high])).clip(low, high))
        widest = int(np.diff(marks).argmax())
        cuts.append(int(marks[widest] + marks[widest + 1] + 1) // 2)
    cuts.append(blocks[-1].high)
    parts = []
    for (points, gains), start, end in zip(found, cuts, cuts[1:], strict=False):
        own = (points >= start) & (points < end)
        parts.append((points[own], gains[own]))
    points, gains = (np.concatenate(column) for column in zip(*parts, strict=True))
    return points, gains
