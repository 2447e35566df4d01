"""The Catoni cost."""

from copy import copy
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ruptures.base import BaseCost
from ruptures.exceptions import NotEnoughPoints

from . import theory
from ._arrays import Floats, Ints
from ._clean import CleanSignal, Recipe, clean
from ._input import Signal, checks, read_signal

BITS = 80  # Values and weights become integers of this size, well past a float's 53 bits.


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
        self._fitted: tuple[CleanSignal, Ints | None] | None = None
        self._tables: list[tuple[list[int], list[int], list[int], float]] = []

    def __repr__(self) -> str:
        names = ("eta", "delta", "second_moment", "alpha", "center", "scale")
        default = CostCatoni()
        given = [name for name in names if getattr(self, name) != getattr(default, name)]
        return f"CostCatoni({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"

    def fit(self, signal: Any) -> "CostCatoni":
        """Clean the signal.

        Args:
            signal: shape (n_samples,) or (n_samples, n_features); NaN marks a missing sample.

        Returns:
            self
        """
        data = read_signal(signal)
        x, rows = data.observed()
        self._adopt(data, clean(x, self._recipes(*x.shape)), rows)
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
                raise ValueError(
                    f"The segment [{start}:{end}] is outside the signal [0:{len(weights) - 1}]."
                )
            if weight := weights[end] - weights[start]:
                total = totals[end] - totals[start]
                cost += ((squares[end] - squares[start]) * weight - total * total) / weight * unit
        return cost

    def _recipes(self, channels: int, window: int) -> list[Recipe]:
        """How to clean each channel, for means over `window` samples."""
        alpha, eta = self.alpha, self.eta or 0.0
        if self.second_moment is not None:
            alpha = theory.alpha(window, eta, self.second_moment, self.delta)
        centers = _one_each("center", self.center, channels)
        scales = _one_each("scale", self.scale, channels)
        return [Recipe(m, s, alpha, eta, self.delta) for m, s in zip(centers, scales, strict=True)]

    def _unfitted(self) -> "CostCatoni":
        clone = copy(self)
        clone.signal, clone._fitted, clone._tables = None, None, []
        return clone

    def _adopt(self, data: Signal, cleaned: CleanSignal, rows: Ints | None) -> None:
        self.signal, self._fitted, self._tables = data.values, (cleaned, rows), []

    def _tabulate(self) -> list[tuple[list[int], list[int], list[int], float]]:
        """Make prefix sums in Python's exact integers, on first use.

        In floats, the squares of a far level would swallow the noise of every later segment.
        """
        if self._fitted is None or self.signal is None:
            raise RuntimeError("This cost is not fitted: call fit(signal) before error().")
        cleaned, rows = self._fitted
        tables = []
        for channel in zip(*cleaned.samples(), strict=True):
            full = np.zeros((2, len(self.signal)))
            full[:, slice(None) if rows is None else rows] = channel
            (y, y_unit), (w, w_unit) = _integers(full[0]), _integers(full[1])
            wy = list(map(mul, w, y))
            sums = [list(accumulate(terms, initial=0)) for terms in (w, wy, map(mul, wy, y))]
            tables.append((sums[0], sums[1], sums[2], w_unit * y_unit * y_unit))
        self._tables = tables
        return tables


def _integers(x: Floats) -> tuple[list[int], float]:
    """Integers, and the power of two that turns them back into `x`."""
    power = int(np.frexp(np.abs(x).max())[1]) - BITS
    return list(map(int, np.ldexp(x, -power).tolist())), 2.0**power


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
