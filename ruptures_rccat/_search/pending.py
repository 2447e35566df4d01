"""A run of off-level samples at the very end, too short to be confirmed as a change."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._clean import GATE, OFF
from .levels import Levels


class PendingRun(NamedTuple):
    """Its first sample, each channel's level before it and shift, its gain and its chance."""

    start: int
    before: Floats
    shift: Floats
    gain: float
    chance: float


def pending_run(levels: Levels, points: Ints) -> PendingRun | None:
    """The least likely such run of any channel, if it is as far off in all as a gross outlier."""
    cleaned, first = levels.cleaned, int(points[-1]) if points.size else 0
    level, runs = levels.level[:, -1], []
    with np.errstate(over="ignore", invalid="ignore"):
        off = cleaned.x[:, first:] - level[:, None]
        for j, channel in enumerate(off):
            (rows,) = (~np.isnan(channel)).nonzero()
            if not rows.size:
                continue
            local = float(cleaned.scale[j, first + rows[-1]]) * cleaned.frames[j].unit
            unit = max(
                local * (levels.scale[j, -1] > 0),
                levels.scale[j, -1],
                1e-12 * abs(level[j]),
                1e-300,
            )
            z = channel[rows] / unit * np.sign(channel[rows[-1]])
            length = int((z[::-1] > OFF).argmin())
            gain = float(np.square(np.minimum(z[z.size - length :], 1e100)).sum())
            if gain > GATE**2:
                # Laplace's rule, so that a first outlier is not taken to be impossible.
                earlier = slice(first + rows[-length])
                seen = ~np.isnan(cleaned.x[j, earlier])
                rate = (np.count_nonzero(seen & ~cleaned.kept[j, earlier]) + 1) / (seen.sum() + 2)
                runs.append((float(rate**length), int(rows[-length]), gain))
    if not runs:
        return None
    chance, start, gain = min(runs)
    tails = [channel[~np.isnan(channel)] for channel in off[:, start:]]
    shift = np.array([np.median(tail) if tail.size else np.nan for tail in tails])
    drift = 0 if levels.drift is None else levels.drift[:, first + start]
    return PendingRun(first + start, level + drift, shift, gain, chance)
