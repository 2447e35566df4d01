"""The Catoni cost, for changes of level."""

from collections.abc import Callable, Sequence
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ruptures.base import BaseCost
from ruptures.exceptions import NotEnoughPoints

from .. import theory
from .._arrays import Floats, Ints, squared_deviations
from .._clean import CleaningSettings, clean, warn_if_held
from .._input import Selection, checks, observed, read_signal
from .._storage import opening, stamped
from .exact import integers, outside, prefix_sums

# Values, weights, and the rows that they stand for.
CleanedValues = tuple[Floats, Floats, Ints | None]

_SETTINGS = ("eta", "delta", "second_moment", "alpha", "center", "scale")


class CostCatoni(BaseCost):  # type: ignore[misc]
    """Squared deviation of a signal that is cleaned of outliers, gaps and heavy tails.

    `fit` cleans the signal once, to y = m + α·ψ((x − m)/α). The cost of a segment is the sum of
    squared deviations of y from its mean, in noise scales, added over the channels. Gross
    outliers and missing samples weigh nothing. Whatever is not given is estimated.

    Args:
        eta: the contamination rate η to plan for, even if fewer outliers are seen.
        delta: the chance δ of failure: of the paper's bound, and of taking a chance run of
            outliers for a segment.
        second_moment: a bound M on E[(x − m)²]. With `eta` and `delta` it gives the α of
            Theorem 1, for the half-width of `RobustWindow` or else for the whole signal.
        alpha: α itself, in the signal's units. By default, 4 noise scales.
        center: a fixed m, one number or one per channel. No sample is then rejected: ψ alone
            bounds the outliers, as in the paper. By default m is a local robust level.
        scale: a fixed noise scale, one number or one per channel. By default it is local.
    """

    model = "catoni"

    def __init__(
        self,
        *,
        eta: float | None = None,
        delta: float = 0.01,
        second_moment: float | None = None,
        alpha: float | None = None,
        center: ArrayLike | None = None,
        scale: ArrayLike | None = None,
    ) -> None:
        if alpha is not None and second_moment is not None:
            raise ValueError("second_moment only serves to set alpha: give one of the two.")
        self.eta = None if eta is None else checks.contamination(eta)
        self.delta = checks.probability("delta", delta)
        self.second_moment = (
            None if second_moment is None else checks.number("second_moment", second_moment)
        )
        self.alpha = None if alpha is None else checks.number("alpha", alpha)
        self.center = _per_channel("center", center, -np.inf)
        self.scale = _per_channel("scale", scale, 0)
        self.min_size = 1
        self.signal: Floats | None = None
        self._samples: Callable[[], CleanedValues] | None = None
        self._tables: list[tuple[list[int], list[int], list[int], float]] = []

    def __repr__(self) -> str:
        default = CostCatoni()
        given = [name for name in _SETTINGS if getattr(self, name) != getattr(default, name)]
        return f"CostCatoni({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"

    def fit(self, signal: Any) -> "CostCatoni":
        """Clean the signal.

        Args:
            signal: shape (n_samples,) or (n_samples, n_features); NaN marks a missing sample.

        Returns:
            self
        """
        data = read_signal(signal)
        data.warn_if_misread()
        warn_if_held(data.values.T)
        x, selection = observed(data.values.T)
        cleaned = clean(x, cleanings(self, *x.shape))
        adopt(self, data.values, lambda: (*cleaned.samples(), selection.rows))
        return self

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
        if end - start < self.min_size:
            raise NotEnoughPoints
        cost = 0.0
        for weights, totals, squares, unit in self._tables or self._tabulate():
            if start < 0 or end >= len(weights):
                raise outside(start, end, len(weights) - 1)
            if weight := weights[end] - weights[start]:
                total = totals[end] - totals[start]
                cost += ((squares[end] - squares[start]) * weight - total * total) / weight * unit
        return cost

    def sum_of_costs(self, bkps: Sequence[int]) -> float:
        """Return the total cost of a segmentation, in linear time.

        Args:
            bkps: the sorted ends of the segments.

        Returns:
            The sum of `error` over the segments.
        """
        y, weight, rows = self._fitted("sum_of_costs")
        edges = np.array([0, *bkps], dtype=np.int64)
        n = 0 if self.signal is None else len(self.signal)
        if (np.diff(edges) < self.min_size).any():
            raise NotEnoughPoints
        if edges[-1] > n:
            raise ValueError(f"The segmentation ends at {edges[-1]}, outside the signal [0:{n}].")
        edges = np.unique(Selection(rows).own(edges))
        return squared_deviations(y[:, : edges[-1]], weight[:, : edges[-1]], edges)

    def __getstate__(self) -> dict[str, Any]:
        state = {k: v for k, v in self.__dict__.items() if k not in ("_samples", "_tables")}
        return stamped(state | {"samples": self._samples and self._samples()})

    def __setstate__(self, stored: dict[str, Any]) -> None:
        with opening("CostCatoni", stored, (*_SETTINGS, "min_size", "signal")) as state:
            samples = state.pop("samples")
            self.__dict__.update(state, _samples=samples and (lambda: samples), _tables=[])

    def _fitted(self, method: str) -> CleanedValues:
        if self._samples is None:
            raise RuntimeError(f"This cost is not fitted: call fit(signal) before {method}().")
        return self._samples()

    def _tabulate(self) -> list[tuple[list[int], list[int], list[int], float]]:
        """Make the exact prefix sums, on first use."""
        *samples, rows = self._fitted("error")
        tables = []
        for channel in zip(*samples, strict=True):
            full = np.zeros((2, 0 if self.signal is None else len(self.signal)))
            full[:, Selection(rows).where] = channel
            (y, y_unit), (w, w_unit) = integers(full[0]), integers(full[1])
            wy = list(map(mul, w, y))
            sums = list(map(prefix_sums, (w, wy, map(mul, wy, y))))
            tables.append((sums[0], sums[1], sums[2], w_unit * y_unit * y_unit))
        self._tables = tables
        return tables


def cleanings(cost: CostCatoni, channels: int, window: int) -> list[CleaningSettings]:
    """How a cost cleans each channel, for means over `window` samples."""
    alpha, eta = cost.alpha, cost.eta or 0.0
    if cost.second_moment is not None:
        alpha = theory.alpha(window, eta, cost.second_moment, cost.delta)
    centers = _one_each("center", cost.center, channels)
    scales = _one_each("scale", cost.scale, channels)
    return [
        CleaningSettings(m, s, alpha, eta, cost.delta) for m, s in zip(centers, scales, strict=True)
    ]


def adopt(
    cost: CostCatoni, signal: Floats | None, samples: Callable[[], CleanedValues] | None
) -> None:
    """Make a cost answer for a signal that was cleaned elsewhere; with None, for no signal."""
    cost.__dict__.update(signal=signal, _samples=samples, _tables=[])


def unfitted(cost: CostCatoni) -> CostCatoni:
    """A copy of a cost's settings."""
    clone = object.__new__(type(cost))
    clone.__dict__.update(cost.__dict__)
    adopt(clone, None, None)
    return clone


def _per_channel(name: str, value: Any, low: float) -> float | list[float] | None:
    if value is None:
        return None
    if np.ndim(value):
        return [checks.number(name, item, low) for item in value]
    return checks.number(name, value, low)


def _one_each(name: str, value: float | list[float] | None, channels: int) -> list[Any]:
    if not isinstance(value, list):
        return [value] * channels
    if len(value) != channels:
        raise ValueError(
            f"{name} has {len(value)} values but the signal has {channels} channels: "
            "give one number, or one per channel."
        )
    return value
