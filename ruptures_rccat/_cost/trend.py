"""The robust cost of a straight segment."""

from operator import mul

import numpy as np
from ruptures.base import BaseCost

from .cleaned import Channel, CleanedCost, on_rows
from .exact import integers, prefix_sums

TICK = 1 << 16  # Times are rounded to this part of the usual time between samples.
Table = tuple[list[list[int]], float]


class CostCatoniTrend(CleanedCost, BaseCost):  # type: ignore[misc]
    """Squared deviation from a straight line, of a signal that is cleaned of outliers and gaps.

    It finds changes of slope, and steps too. `fit` cleans the signal as `CostCatoni` does, around
    its local trend. The cost of a segment is the least Σ ((y − a − b·t)/σ)² over its inliers, added
    over the channels. Here y is a cleaned value, σ the local noise scale, and t the time of the
    sample if the signal has times, or else its position. So `pen` has no units: start at 3·log n.
    """

    model, kind = "catoni_trend", "slope"

    @staticmethod
    def _tabulate(channel: Channel, n: int) -> Table:
        rows, times, trend, cleaned = channel
        (values,), (weights,) = cleaned.samples()
        values = np.where(weights > 0, values + trend / cleaned.units[0], 0)
        (y, y_unit), (w, w_unit) = (integers(on_rows(part, rows, n)) for part in (values, weights))
        t = (on_rows(times, rows, n) * TICK).round().astype(np.int64).tolist()
        wt, wy = list(map(mul, w, t)), list(map(mul, w, y))
        terms = w, wt, wy, map(mul, wt, t), map(mul, wt, y), map(mul, wy, y)
        return list(map(prefix_sums, terms)), w_unit * y_unit * y_unit

    @staticmethod
    def _error(table: Table, start: int, end: int) -> float:
        sums, unit = table
        w, t, y, tt, ty, yy = [prefix[end] - prefix[start] for prefix in sums]
        if not w:
            return 0.0
        # The weight times the sums of squares and of products around the means.
        tt, ty, yy = tt * w - t * t, ty * w - t * y, yy * w - y * y
        return ((yy * tt - ty * ty) / (tt * w) if tt else yy / w) * unit
