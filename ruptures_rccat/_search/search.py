"""The search, from top to bottom. Signals in memory, chunks and streams all go through it."""

from typing import Any

from .._clean import CleanSignal
from .._input import Clock, Selection, Signal
from .catoni import CatoniScan
from .decompose import decompose
from .fitted import FittedSearch
from .one_width import scan_one_width
from .other_costs import CostScan
from .paper import PaperScan
from .placing import place
from .prepared import prepare
from .samples import Samples, scan_settings, take_samples
from .settings import Options


def search(signal: Signal, options: Options) -> tuple[FittedSearch, CatoniScan]:
    """Find and judge the candidates for the changes of a signal, with the Catoni cost.

    Any stopping rule can then choose among them at little cost.
    """
    samples = take_samples(signal, options)
    prepared = prepare(samples.x, samples.clock, samples.cleanings, samples.settings)
    if options.literal:
        scan: CatoniScan = PaperScan.of(prepared)
    else:
        model = decompose(prepared)  # It runs `find_steps` again for each season that it fits.
        judged = scan_one_width(model) if options.width else model.judged
        scan = CatoniScan(model, judged, place(model, judged))
    return _fitted(signal, samples, prepared.cleaned, scan), scan


def _fitted(
    signal: Signal, samples: Samples, cleaned: CleanSignal, scan: CatoniScan
) -> FittedSearch:
    """With the search that lacks the empty, constant and copied channels, if there are any."""
    options, d, distinct = samples.settings.options, len(samples.x), None
    own = cleaned.distinct_channels() if d > 1 and options.is_local(d) else []
    if 0 < len(own) < d and (cleanings := options.cleanings):
        fewer = options._replace(cleanings=lambda _, w: [cleanings(d, w)[j] for j in own])
        part = Signal(signal.values.T[own].T, False, signal.index, None, signal.notes)
        distinct = search(part, fewer)[0]
    rows = samples.whole, samples.selection
    return FittedSearch(signal, *rows, scan, samples.settings, distinct, runs=samples.runs)


def search_with(cost: Any, signal: Signal, options: Options) -> FittedSearch:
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
    settings = scan_settings(options, n, selection, 1.0)._replace(drift=sloped)
    scan = CostScan(cost, x, w, settings)
    if not whole:  # Our own costs have an automatic rule, which needs no such scan.
        scan.windows  # noqa: B018
    return FittedSearch(signal, Clock(n), selection, scan, settings)
