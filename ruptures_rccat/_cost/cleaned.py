"""What the costs of slope and of spread share: each channel, cleaned around its local trend."""

from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from ruptures.exceptions import NotEnoughPoints
from scipy.ndimage import median_filter

from .._arrays import BLOCK, Floats, Ints, steps
from .._clean import CleaningSettings, CleanSignal, clean, warn_if_held
from .._input import Signal, read_signal
from .._storage import opening, stamped
from .exact import outside

Cost = TypeVar("Cost", bound="CleanedCost")
LAG = 8  # A slope over this many samples has little of their noise.
PRECISION = 1e-11  # Of a channel's size: the least noise scale, far above any rounding error.


class Channel(NamedTuple):
    """The finite samples of one channel.

    Attributes:
        rows: their positions in the signal.
        times: their times, in units of the usual time between two samples.
        trend: a curve with their local slope, so that a steep line is not taken for noise.
        cleaned: the samples less that curve.
    """

    rows: Ints
    times: Floats
    trend: Floats
    cleaned: CleanSignal

    @classmethod
    def of(cls, x: Floats, times: Floats) -> "Channel | None":
        """Clean a channel; None if it has under three finite samples."""
        (rows,) = (np.abs(x) < 1e300).nonzero()
        if rows.size < 3:
            return None
        x, times = x[rows], times[rows]
        trend = np.append(0, (_local_slopes(x, times) * steps(times)).cumsum())
        size = max(np.ptp(trend), 1e-3 * float(np.median(np.abs(x))))
        cleaning = CleaningSettings(tick=PRECISION * size)
        return cls(rows, times, trend, clean((x - trend)[None], [cleaning]))


class CleanedCost:
    """A cost that is a sum over the channels, each from prefix sums of its cleaned samples."""

    kind: str  # Of the changes that the automatic rule finds with it.
    min_size = 2
    takes_gaps = True  # `RobustWindow` gives other costs only the rows without a missing value.

    def __init__(self) -> None:
        self.signal: Floats | None = None
        self._data: Signal | None = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    def fit(self: Cost, signal: Any) -> Cost:
        """Take the signal.

        Args:
            signal: shape (n_samples,) or (n_samples, n_features); NaN marks a missing sample.

        Returns:
            self
        """
        if not isinstance(signal, Signal):
            (signal := read_signal(signal)).warn_if_misread()
            warn_if_held(signal.values.T)
        self.signal, self._data = signal.values, signal
        vars(self).pop("_tables", None)
        return self

    @cached_property
    def _tables(self) -> list[Any]:
        """They wait for the first `error`, for the automatic rule needs none."""
        assert self._data is not None
        n = len(self._data.values)
        times = self._data.clock().at(np.arange(n))
        channels = (Channel.of(x, times) for x in self._data.values.T)
        return [self._tabulate(channel, n) for channel in channels if channel]

    def error(self, start: int, end: int) -> float:
        """Return the cost of the segment [start:end], in constant time.

        Args:
            start: start of the segment.
            end: end of the segment.

        Returns:
            The segment's cost.

        Raises:
            NotEnoughPoints: when the segment is shorter than `min_size`.
        """
        if self.signal is None:
            raise RuntimeError("This cost is not fitted: call fit(signal) before error().")
        if end - start < self.min_size:
            raise NotEnoughPoints
        if start < 0 or end > len(self.signal):
            raise outside(start, end, len(self.signal))
        cost = 0.0
        for table in self._tables:
            cost += self._error(table, start, end)
        return cost

    def __getstate__(self) -> dict[str, Any]:
        return stamped({"min_size": self.min_size, "signal": self._data and self._data.plain()})

    def __setstate__(self, stored: dict[str, Any]) -> None:
        with opening(type(self).__name__, stored, ("min_size", "signal")) as state:
            CleanedCost.__init__(self)
            self.min_size = state["min_size"]
            if state["signal"] is not None:
                self.fit(Signal(**state["signal"]))

    @staticmethod
    def _tabulate(channel: Channel, n: int) -> Any:
        """One channel's prefix sums, over all n rows."""
        raise NotImplementedError

    @staticmethod
    def _error(table: Any, start: int, end: int) -> float:
        raise NotImplementedError


def _local_slopes(x: Floats, times: Floats) -> Floats:
    """A running median of the slopes over `LAG` samples; at a sharp bend, of those over one."""
    rows, medians = np.arange(x.size - 1), []
    for reach in LAG // 2, 0:
        low, high = np.maximum(rows - reach, 0), np.minimum(rows + 1 + reach, x.size - 1)
        slopes = (x[high] - x[low]) / np.maximum(times[high] - times[low], 1e-3)
        medians.append(median_filter(slopes, 2 * BLOCK - 1, mode="mirror"))
    smooth, sharp = medians
    noise = median_filter(np.abs(slopes - sharp), 2 * BLOCK - 1, mode="mirror")
    result: Floats = np.where(np.abs(sharp - smooth) > 2 * noise, sharp, smooth)
    return result


def on_rows(values: Floats, rows: Ints, n: int) -> Floats:
    """These values at their rows, and zero at the others of n."""
    result = np.zeros(n)
    result[rows] = values
    return result
