"""A run of off-level samples at the very end, too short to be confirmed as a change."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import BLOCK, TINY, Floats, Ints
from .._clean import GATE, OFF
from .levels import Levels
from .regression import Z95


class PendingRun(NamedTuple):
    """Its first sample, each channel's level before it and shift, its gain and its chance."""

    start: int
    before: Floats
    shift: Floats
    gain: float
    chance: float


class _Run(NamedTuple):
    """One channel's run, in the order of how unlikely they are. `start` is within its segment."""

    chance: float
    start: int
    gain: float


def pending_run(levels: Levels, points: Ints) -> PendingRun | None:
    """The least likely such run of any channel, if it is as far off in all as a gross outlier."""
    first, level = int(points[-1]) if points.size else 0, levels.level[:, -1]
    with np.errstate(over="ignore", invalid="ignore"):
        off = levels.background.rest.x[:, first:] - level[:, None]
        runs = [run for j in range(len(off)) if (run := _last_run(levels, j, off[j], first))]
        if not runs:
            return None
        chance, start, gain = min(runs)
        # Halved, for the median of two fill values near the largest float would overflow.
        tails = [channel[~np.isnan(channel)] / 2 for channel in off[:, start:]]
        shift = 2 * np.array([np.median(tail) if tail.size else np.nan for tail in tails])
    parts = levels.background.drift, levels.background.seasons
    before = level + sum(part[:, first + start] for part in parts if part is not None)
    return PendingRun(first + start, before, shift, gain, chance)


def _last_run(levels: Levels, j: int, off: Floats, first: int) -> _Run | None:
    """From how far channel j is `off` its level in the last segment, which starts at `first`."""
    cleaned, scale, (rows,) = (
        levels.background.rest,
        levels.scale[j, -1],
        (~np.isnan(off)).nonzero(),
    )
    if not rows.size:
        return None
    # The run itself raises the noise scale of the last block.
    local = float(cleaned.scale[j, first + rows[-min(BLOCK, rows.size)]]) * cleaned.frames[j].unit
    unit = max(local * (scale > 0), scale, 1e-12 * abs(levels.level[j, -1]), TINY)
    z = off[rows] / unit * np.sign(off[rows[-1]])
    # Noise may bring one sample of a run back under `OFF`, but hardly halfway to the level.
    backwards = z[::-1][: (z[::-1] > OFF / 2).argmin()]
    (far,) = (backwards > OFF).nonzero()
    length = int(far[-1]) + 1 if far.size > 2 or (far.size and not far[0]) else 0
    gain = float(np.square(np.minimum(z[z.size - length :], 1e100)).sum())
    if not gain > GATE**2:
        return None
    # Laplace's rule, so that a first outlier is not taken to be impossible.
    earlier = slice(first + rows[-length])
    seen = ~np.isnan(cleaned.x[j, earlier])
    rate = (np.count_nonzero(seen & ~cleaned.kept[j, earlier]) + 1) / (seen.sum() + 2)
    return _Run(float(rate**length), int(rows[-length]), gain)


def run_uncertainty(scale: Any, count: int) -> Any:
    """The half-width of a 95% interval for the median of so many samples of this noise scale."""
    return scale * Z95 * (np.pi / 2 / count) ** 0.5
