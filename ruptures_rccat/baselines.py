"""The paper's rival: ARC (Li and Yu, 2021) and its estimator of the mean, RUME."""

import math
from typing import Any, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from ruptures.base import BaseEstimator

from ._arrays import PIECE, Floats, Ints, local_maxima, peak_margin, peak_radius, pieces
from ._input import (
    DEFAULT_LEVEL,
    Signal,
    check_length,
    checks,
    read_rule,
    read_signal,
)
from ._search import above_rounding, warn_if_short
from ._storage import opening, stamped

__all__ = ["ARC", "rume"]

Span = Literal["theory", "package"]


def rume(
    x: Any, eta: float, delta: float = 0.01, *, span: Span = "theory", seed: int | None = None
) -> float:
    """Estimate a mean by RUME: average one half's samples inside the other's densest interval.

    If none lies inside, the estimate is the middle of the interval.

    Args:
        x: samples, shape (n,). Missing and infinite ones are left out.
        eta: the contamination rate, Li and Yu's ε.
        delta: the chance of failure, used by `span="theory"`.
        span: how many of a half's m samples the interval holds. "theory" is
            ⌊m(1 − 2ε′ − 2√(ε′L) − L)⌋, with L = log(1/δ)/m and ε′ = max(ε, L). "package" is
            ⌊n(0.9 − 2ε)/2⌋, as in the authors' R package, and works at larger ε.
        seed: split at random with this seed. By default the halves alternate.
    """
    values, _ = _one_channel(read_signal(x))
    return float(_window_means(values, values.size, _held(values.size, eta, delta, span), seed)[0])


class ARC(BaseEstimator):  # type: ignore[misc]
    """Scan |RUME(right) − RUME(left)|, and keep its λw-local maxima in [λw, n − λw].

    Args:
        width: the length of both windows together, 2w.
        eta: the contamination rate, Li and Yu's ε.
        lam: a change is the highest point of the scan within λw samples.
        delta: as in `rume`.
        span: as in `rume`.
        seed: as in `rume`. One split serves every window.
        scale: the noise's standard deviation, by which the default threshold is multiplied.
        gaussian: whether the noise is. The default threshold is the larger of
            0.6·√(40·ln n / w) and 8ε if so, or 8√ε if not.

    Attributes:
        inds: the positions that were scanned.
        score: the scan statistic at each, in the signal's units.
    """

    def __init__(
        self,
        width: int = 200,
        eta: float = 0.1,
        *,
        lam: float = 2,
        delta: float = 0.01,
        span: Span = "package",
        seed: int | None = None,
        scale: float = 1.0,
        gaussian: bool = True,
    ) -> None:
        self.width = checks.integer("width", width, 4) // 2 * 2
        self._count = _held(self.width // 2, eta, delta, span)
        self.eta, self.delta, self.span, self.seed = eta, delta, span, seed
        self.lam = checks.number("lam", lam, 1, ends="[)")
        self.scale, self.gaussian = checks.number("scale", scale), gaussian
        self.n_samples: int | None = None
        self.inds: Ints = np.empty(0, dtype=np.int64)
        self.score: Floats = np.empty(0)

    def __repr__(self) -> str:
        return f"ARC(width={self.width}, eta={self.eta:g}, lam={self.lam:g}, span={self.span!r})"

    def __getstate__(self) -> dict[str, Any]:
        return stamped(self.__dict__)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        with opening("ARC", stored) as state:
            self.__dict__.update(state)

    def fit(self, signal: Any) -> "ARC":
        """Scan a signal of one channel, and return self."""
        data, w = read_signal(signal), self.width // 2
        data.warn_if_unordered()
        x, rows = _one_channel(data)
        check_length(x.size, self.width)
        means = _window_means(x, w, self._count, self.seed)
        self.score, self.inds = np.abs(means[w:] - means[:-w]), rows[w : x.size - w + 1]
        self.n_samples = len(data.values)
        return self

    def predict(
        self, n_bkps: int | None = None, pen: float | None = None, *, threshold: float | None = None
    ) -> list[int]:
        """Return the changes under one stopping rule, or above the R package's threshold.

        Args:
            n_bkps: the number of changes.
            pen: the least (w/2)·(score/scale)², the window gain of a squared cost.
            threshold: the least score.

        Returns:
            The sorted ends of the segments; the last is the number of samples.
        """
        if self.n_samples is None:
            raise RuntimeError("This search is not fitted: call fit(signal) before predict().")
        w = self.width // 2
        bias = 8 * (self.eta if self.gaussian else math.sqrt(self.eta))
        b = self.scale * max(bias, 0.6 * math.sqrt(40 * math.log(self.n_samples) / w))
        rule = read_rule(n_bkps, pen, None, threshold, DEFAULT_LEVEL, b)
        skip = peak_margin(self.lam, w) - w
        peaks = local_maxima(self.score, peak_radius(self.lam, w), skip, self.score.size - 1 - skip)
        if rule.name == "n_bkps":
            warn_if_short(peaks.size, rule)
            peaks = np.sort(peaks[above_rounding(self.score[peaks])[: int(rule.value)]])
        else:
            b = self.scale * math.sqrt(2 * rule.value / w) if rule.name == "pen" else rule.value
            peaks = peaks[self.score[peaks] > b]
        return [*self.inds[peaks].tolist(), self.n_samples]

    def fit_predict(
        self,
        signal: Any,
        n_bkps: int | None = None,
        pen: float | None = None,
        *,
        threshold: float | None = None,
    ) -> list[int]:
        """Call `fit` and then `predict`."""
        return self.fit(signal).predict(n_bkps, pen, threshold=threshold)


def _one_channel(signal: Signal) -> tuple[Floats, Ints]:
    if (channels := signal.values.shape[1]) > 1:
        raise ValueError(f"RUME and ARC take one channel, got {channels}: give one at a time.")
    rows = np.isfinite(signal.values[:, 0]).nonzero()[0]
    return signal.values[rows, 0], rows


def _held(w: int, eta: float, delta: float, span: str) -> int:
    """The number of points in the interval, for a window of w samples."""
    eta, m = checks.contamination(eta), w // 2
    slack = math.log(1 / checks.probability("delta", delta)) / max(m, 1)
    if span == "theory":
        rate = max(eta, slack)
        count = m * (1 - 2 * rate - 2 * math.sqrt(rate * slack) - slack)
    elif span == "package":
        count = w * (0.9 - 2 * eta) / 2
    else:
        raise ValueError(f"span must be 'theory' or 'package', got {span!r}.")
    if round(count, 9) < 1:
        raise ValueError(
            f"RUME's interval holds no point with {w} samples at eta={eta:g}: use more samples"
            + (", a smaller eta, or span='package'." if span == "theory" else " or a smaller eta.")
        )
    return math.floor(round(count, 9))


def _window_means(x: Floats, w: int, count: int, seed: int | None) -> Floats:
    """RUME of every window of w samples."""
    m = w // 2
    first: Any = slice(0, 2 * m, 2)
    second: Any = slice(1, 2 * m, 2)
    if seed is not None:
        first, second = np.random.default_rng(seed).permutation(w)[: 2 * m].reshape(2, m)
    windows = sliding_window_view(x, w)
    means = np.empty(len(windows))
    for start, end in pieces(len(windows), max(2 * PIECE // w, 1)):
        ordered, other = np.sort(windows[start:end, first], axis=1), windows[start:end, second]
        at = (ordered[:, count - 1 :] - ordered[:, : m - count + 1]).argmin(axis=1)[:, None]
        low, high = (np.take_along_axis(ordered, at + k, axis=1) for k in (0, count - 1))
        inside = (other >= low) & (other <= high)
        found = inside.sum(axis=1)
        average = np.einsum("ij,ij->i", other, inside) / np.maximum(found, 1)
        means[start:end] = np.where(found > 0, average, (low + high)[:, 0] / 2)
    return means
