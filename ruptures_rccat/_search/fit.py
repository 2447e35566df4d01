"""From the user's settings and signal to a fitted search."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from .._clean import Recipe, original_readings
from .._input import (
    Clock,
    Periods,
    Selection,
    Signal,
    in_ticks,
    observed,
)
from .._judge import Weights
from .catoni import CatoniScan
from .channels import distinct_channels
from .decompose import decompose
from .fitted import Fitted
from .other_costs import CostScan
from .settings import Bounds, ScanSettings


class Options(NamedTuple):
    """The arguments of `RobustWindow`, and what a chunk must know of the whole signal.

    Attributes:
        recipes: from the channels and the window, how the Catoni cost cleans; None for another.
        widest: a limit on the half-width when there are many.
        n_whole: the length of the whole signal, if this is one chunk of it.
        share: its share of `level`.
        weights: the judge's, while it is in training; None for those in the package.
    """

    recipes: Callable[[int, int], list[Recipe]] | None
    width: int | None
    min_size: int
    jump: int
    lam: float
    literal: bool
    periods: Periods
    drift: bool
    max_burst: int
    widest: int | None = None
    n_whole: int = 0
    share: float = 1.0
    weights: Weights | None = None


def fit_catoni(options: Options, signal: Signal) -> tuple[Fitted, CatoniScan]:
    """Clean and scan a signal, less its background."""
    assert options.recipes is not None
    x, stride, d = signal.values.T, 1.0, signal.values.shape[1]
    # Around a fixed centre ψ saturates, and the cleaned signal shows no background.
    local = not options.literal and options.recipes(d, 1)[0].center is None
    if local:
        x, stride = original_readings(x)
    (x, selection), whole = observed(x), signal.clock()
    clock = whole.only(selection, stride)
    periods = (
        in_ticks(options.periods, clock, options.n_whole > 0) if local or options.periods else ()
    )
    settings = _settings(options, whole.n, selection, stride)
    settings = settings._replace(periods=periods, drift=options.drift and local)
    recipes = options.recipes(d, settings.w or x.shape[1])
    recipes = [recipe._replace(n_whole=options.n_whole) for recipe in recipes]
    search = CatoniScan(decompose(x, clock, recipes, settings))
    search.peaks  # noqa: B018 (`fit` does the scanning, so that `predict` is cheap.)
    distinct = _on_distinct_channels(options, signal) if local and d > 1 else None
    return Fitted(signal, whole, selection, search, settings, options.jump, distinct), search


def _on_distinct_channels(options: Options, signal: Signal) -> Fitted | None:
    """The search without empty, constant and duplicate channels, if that leaves some out."""
    own, d = distinct_channels(signal.values.T), signal.values.shape[1]
    if not 0 < len(own) < d or (recipes := options.recipes) is None:
        return None
    options = options._replace(recipes=lambda _, w: [*map(recipes(d, w).__getitem__, own)])
    return fit_catoni(options, Signal(signal.values.T[own].T, False, signal.index))[0]


def fit_other(options: Options, signal: Signal, cost: Any) -> Fitted:
    """Fit any other ruptures cost, and scan it at one width."""
    whole = getattr(cost, "takes_gaps", False)
    x, selection = (signal.values, Selection()) if whole else signal.complete()
    least, n = getattr(cost, "min_size", 1), len(signal.values)
    # With no width: ruptures' own default, or n/10 if that is less.
    w = options.width // 2 if options.width else max(min(50, len(x) // 10), least, 2)
    if w < least:
        raise ValueError(f"This cost needs a width of at least {2 * least}, got {2 * w}.")
    cost.fit(signal if whole else x)
    settings = _settings(options, n, selection, 1.0)
    search = CostScan.run(cost, x, w, options.jump, settings)
    return Fitted(signal, Clock(n), selection, search, settings, options.jump)


def _settings(options: Options, n: int, selection: Selection, stride: float) -> ScanSettings:
    """The settings in readings, for a flat background."""
    w = options.width and max(round(options.width / 2 / stride), 1)
    min_size, jump = (math.ceil(size / stride) for size in (options.min_size, options.jump))
    # Limits on the `jump` grid survive the final rounding to it.
    gap = -(-min_size // jump) * jump
    left_out = 0 if selection.rows is None else n - selection.rows.size
    last = (n - min_size) // jump * jump - left_out
    return ScanSettings(
        w=w,
        lam=options.lam,
        bounds=Bounds(gap, last, gap),
        min_size=min_size,
        max_burst=options.max_burst,
        literal=options.literal,
        periods=(),
        drift=False,
        widest=options.widest,
        weights=options.weights,
    )
