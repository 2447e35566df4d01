"""From the user's settings and signal to a fitted search."""

import math
from typing import Any

import numpy as np

from .._clean import original_readings, repeated_runs
from .._input import (
    Clock,
    Selection,
    Signal,
    in_ticks,
    observed,
)
from .catoni import CatoniScan
from .channels import distinct_channels
from .fitted import FittedSearch
from .other_costs import CostScan
from .paper import PaperScan
from .settings import Bounds, Options, ScanSettings
from .short_segments import fit_model


def fit_catoni(options: Options, signal: Signal) -> tuple[FittedSearch, CatoniScan]:
    """Clean and scan a signal, less its background."""
    assert options.cleanings is not None
    x, stride, d = signal.values.T, 1.0, signal.values.shape[1]
    # Around a fixed centre ψ saturates, and the cleaned signal shows no background.
    local = not options.literal and options.cleanings(d, 1)[0].center is None
    periods = options.periods if local or options.periods else ()
    if runs := repeated_runs(signal) if local and options.group_runs else None:
        x, selection = observed(runs.on_first_rows(x))
        ends = runs.edges[runs.edges.searchsorted(selection.in_signal(np.arange(x.shape[1]))) + 1]
        whole, stride, selection = runs.clock(signal), runs.size, selection._replace(ends=ends)
        clock = whole.only(selection)
        periods = periods and tuple(p / stride if isinstance(p, float) else p for p in periods)
    else:
        x, stride = original_readings(x) if local else (x, stride)
        (x, selection), whole = observed(x), signal.clock()
        clock = whole.only(selection, stride)
    settings = _settings(options, whole.n, selection, stride)
    settings = settings._replace(
        periods=in_ticks(periods, clock, options.n_whole > 0), drift=options.drift and local
    )
    cleanings = options.cleanings(d, settings.w or x.shape[1])
    cleanings = [cleaning._replace(n_whole=options.n_whole) for cleaning in cleanings]
    scan = PaperScan if options.literal else CatoniScan
    search = scan(fit_model(x, clock, cleanings, settings))
    search.peaks  # noqa: B018 (`fit` does the scanning, so that `predict` is cheap.)
    distinct = _on_distinct_channels(options, signal) if local and d > 1 else None
    fitted = FittedSearch(
        signal, whole, selection, search, settings, options.jump, distinct, runs=runs
    )
    return fitted, search


def _on_distinct_channels(options: Options, signal: Signal) -> FittedSearch | None:
    """The search without empty, constant and duplicate channels, if that leaves some out."""
    own, d = distinct_channels(signal.values.T), signal.values.shape[1]
    if not 0 < len(own) < d or (cleanings := options.cleanings) is None:
        return None
    options = options._replace(cleanings=lambda _, w: [*map(cleanings(d, w).__getitem__, own)])
    return fit_catoni(
        options, Signal(signal.values.T[own].T, False, signal.index, None, signal.notes)
    )[0]


def fit_other(options: Options, signal: Signal, cost: Any) -> FittedSearch:
    """Fit any other ruptures cost, and scan it at one width."""
    whole = getattr(cost, "takes_gaps", False)
    x, selection = (signal.values, Selection()) if whole else signal.complete()
    least, n = getattr(cost, "min_size", 1), len(signal.values)
    # With no width: ruptures' own default, or n/10 if that is less.
    w = options.width // 2 if options.width else max(min(50, len(x) // 10), least, 2)
    if w < least:
        raise ValueError(f"This cost needs a width of at least {2 * least}, got {2 * w}.")
    cost.fit(signal if whole else x)
    # Where a segment is a line, its slope is drift and no part of a shift.
    sloped = getattr(cost, "model", None) in ("catoni_trend", "clinear")
    settings = _settings(options, n, selection, 1.0)._replace(drift=sloped)
    search = CostScan.run(cost, x, w, options.jump, settings)
    return FittedSearch(signal, Clock(n), selection, search, settings, options.jump)


def _settings(options: Options, n: int, selection: Selection, stride: float) -> ScanSettings:
    """The settings in readings, for a flat background."""
    w = options.width and max(round(options.width / 2 / stride), 1)
    min_size, jump = (math.ceil(size / stride) for size in (options.min_size, options.jump))
    # Limits on the `jump` grid survive the final rounding to it.
    gap = -(-min_size // jump) * jump
    left_out = 0 if selection.rows is None else n - selection.rows.size
    last = (n - min_size) // jump * jump - left_out
    return ScanSettings(options, w, Bounds(gap, last, gap), min_size, options.max_burst)
