"""The first stage: which samples are searched, when each was taken, and the settings in those."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._clean import CleaningSettings, Runs, original_readings, repeated_runs
from .._input import Clock, Selection, Signal, in_ticks, observed
from .settings import Bounds, Options, ScanSettings


class Samples(NamedTuple):
    """A signal without its missing rows and its copies of readings, and with one sample a run.

    Attributes:
        x: shape (d, n).
        clock: the time of each.
        cleanings: how each channel is to be cleaned.
        settings: those of the scan.
        selection: their rows in the signal.
        whole: the time of each of the signal's rows.
        runs: the groups of rows that count as one sample each, if there are any.
    """

    x: Floats
    clock: Clock
    cleanings: list[CleaningSettings]
    settings: ScanSettings
    selection: Selection
    whole: Clock
    runs: Runs | None


def take_samples(signal: Signal, options: Options) -> Samples:
    """For a search with the Catoni cost."""
    assert options.cleanings is not None
    x, stride, d = signal.values.T, 1.0, signal.values.shape[1]
    local = options.is_local(d)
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
    settings = scan_settings(options, whole.n, selection, stride)._replace(
        periods=in_ticks(periods, clock, options.n_whole > 0), drift=options.drift and local
    )
    cleanings = options.cleanings(d, settings.w or x.shape[1])
    cleanings = [cleaning._replace(n_whole=options.n_whole) for cleaning in cleanings]
    return Samples(x, clock, cleanings, settings, selection, whole, runs)


def scan_settings(options: Options, n: int, selection: Selection, stride: float) -> ScanSettings:
    """The settings in readings, for a flat background."""
    w = options.width and max(round(options.width / 2 / stride), 1)
    min_size, jump = (math.ceil(size / stride) for size in (options.min_size, options.jump))
    # Limits on the `jump` grid survive the final rounding to it.
    gap = -(-min_size // jump) * jump
    left_out = 0 if selection.rows is None else n - selection.rows.size
    last = (n - min_size) // jump * jump - left_out
    return ScanSettings(options, w, Bounds(gap, last, gap), min_size, options.max_burst)
