"""The robust cost of a segment with one spread."""

import math

import numpy as np
from ruptures.base import BaseCost

from .._clean import GATE, Deviations
from .cleaned import Channel, CleanedCost, on_rows

FLOOR = 0.05  # In noise scales: added to a mean distance, so that a constant has a finite cost.
GAUSSIAN = math.pi / 2 - 1  # The variance of |x| over its squared mean, for Gaussian x.
Table = tuple[list[float], list[float], float]


class CostCatoniScale(CleanedCost, BaseCost):  # type: ignore[misc]
    """Log of the spread of a signal around its local level, without its outliers and gaps.

    It finds changes of spread, whatever the level does. The cost of a segment of m inliers is
    2m·log(d)/v, added over the channels. Here d is their mean distance from their running median,
    and v the variance of such distances over their squared mean, so that heavy tails give no more
    false changes than Gaussian noise. So `pen` has no units: start at 3·log n.
    """

    model, kind = "catoni_scale", "spread"

    @staticmethod
    def _tabulate(channel: Channel, n: int) -> Table:
        cleaned, kept = channel.cleaned, channel.cleaned.kept[0]
        rows, scale = channel.rows[kept], cleaned.scale[0, kept]
        distance = Deviations.of(cleaned.x[0, kept]).distance / cleaned.units[0]
        distance = np.minimum(distance, GATE * scale)
        # Where ties are common, as in counts, a run of them is no sign of less noise.
        floor = FLOOR + np.count_nonzero(distance == 0) / max(2 * rows.size, 1)
        relative = distance / scale + FLOOR
        spread = float(relative.var() / relative.mean() ** 2) if rows.size else 0.0
        counts, totals = (
            np.append(0, on_rows(terms, rows, n).cumsum()).tolist()
            for terms in (np.ones(rows.size), distance / floor)
        )
        return counts, totals, 2 / max(spread, GAUSSIAN)

    @staticmethod
    def _error(table: Table, start: int, end: int) -> float:
        counts, totals, factor = table
        if not (count := counts[end] - counts[start]):
            return 0.0
        return factor * count * math.log1p((totals[end] - totals[start]) / count)
