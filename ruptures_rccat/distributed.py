"""Data larger than memory: the same search on Dask, for one long signal or for many series."""

from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from ._arguments import check_catoni, check_given, has_durations, in_samples, options_of, rule_of
from ._chunks import (
    WIDEST,
    Block,
    BlockAnswer,
    LazySignal,
    as_signal,
    blocks,
    borders,
    find_periods,
    join,
    open_signal,
    overlap,
    scan_block,
)
from ._extras import require
from ._input import (
    DEFAULT_LEVEL,
    Clock,
    MinShift,
    Rule,
    check_finite,
    check_length,
    column_names,
    in_ticks,
    read_min_shift,
)
from ._many import (
    Digest,
    Knowledge,
    SeriesSearch,
    changes_frame,
    find_incidents,
    in_parts,
    q_values_of,
    warn_once,
)
from ._search import Options
from ._window import RobustWindow

__all__ = ["changes", "predict"]

_STRETCH = 1 << 20  # Values in each of the three stretches that are searched for seasons.


def predict(
    algo: RobustWindow,
    signal: Any,
    n_bkps: int | None = None,
    pen: float | None = None,
    *,
    threshold: float | None = None,
    level: float = DEFAULT_LEVEL,
    min_shift: Any = None,
) -> list[int]:
    """Find the changes of a Dask array, on whichever Dask scheduler is active.

    Three stretches are read to find the seasons, and then the whole signal once. Only the changes
    come back, with one level per 1024 samples. Chunks beside long gaps are read again.

    Args:
        algo: the settings, with the Catoni cost. It need not be fitted, and is not changed.
        signal: a Dask array, frame or series; a Zarr or HDF5 array or a memory map; or anything
            that `RobustWindow.fit` takes.
        n_bkps: as in `RobustWindow.predict`.
        pen: likewise.
        threshold: likewise.
        level: likewise. It holds for the whole signal.
        min_shift: likewise.

    Returns:
        The sorted ends of the segments; the last is the number of samples.
    """
    check_catoni(algo)
    rule = rule_of(algo, n_bkps, pen, None, threshold, level)
    source = open_signal(signal)
    n, least = len(source.array), read_min_shift(min_shift, source.channels, source.names)
    if has_durations(algo):
        algo = in_samples(algo, as_signal(np.asarray(source.array[:WIDEST]), source.timed))
    check_length(n, algo.width, options_of(algo).min_size)

    options, longest = _with_periods(options_of(algo)._replace(widest=WIDEST, n_whole=n), source)
    halo = overlap(options, longest)
    edges = borders(source.array, halo)
    # The blocks share half of the chance of a false alarm, and their outline has the rest.
    options = options._replace(share=1 if len(edges) == 2 else 1 / (2 * (len(edges) - 1)))

    # An overlap with a margin is enough unless much is missing, which only reading it shows.
    parts = blocks(edges, halo + halo // 4, algo.jump)
    found = _scan(options, source, parts, rule, least)
    check_finite(any(answer.finite for answer in found))
    needed = blocks(edges, halo, algo.jump, [answer.counts for answer in found])
    again = [i for i, b in enumerate(needed) if b.low < parts[i].low or b.high > parts[i].high]
    answers = _scan(options, source, [needed[i] for i in again], rule, least)
    for i, answer in zip(again, answers, strict=True):
        parts[i], found[i] = needed[i], answer

    filled = [i for i, answer in enumerate(found) if answer.counts.any()]
    parts, found = [parts[i] for i in filled], [found[i] for i in filled]
    points = join(parts, found, options, rule, least, halo)
    return [*points[np.diff(points, prepend=0) >= options.min_size].tolist(), n]


def changes(
    algo: RobustWindow,
    data: Any,
    by: Any = None,
    *,
    time: Any = None,
    known: Any = None,
    controls: Any = None,
    common: bool = False,
    **rule: Any,
) -> Any:
    """Search many series, on whichever Dask scheduler is active. Each must fit in memory.

    Args:
        algo: the settings. It need not be fitted, and is not changed.
        data: a Dask frame or array, an xarray object on Dask arrays, or anything that
            `RobustWindow.report_each` takes. A series may be split across partitions.
        by: as in `RobustWindow.report_each`.
        time: likewise.
        known: likewise.
        controls: the names of columns that are controls.
        common: must be False, for no worker sees all the series.
        **rule: the arguments of `RobustWindow.predict`.

    Returns:
        The DataFrame of `Reports.to_frame`. A warning names the series that could not be searched.
    """
    if not isinstance(algo, RobustWindow):
        raise TypeError(f"algo must be a RobustWindow, got {algo!r}.")
    check_given(algo, known, controls)
    if common or (controls is not None and column_names(controls) is None):
        raise ValueError(
            "distributed.changes takes no common=True, and only controls that are names of "
            "columns: join the controls to the table, or use report_each in memory."
        )
    search = SeriesSearch(algo, rule, Knowledge.of(known, controls, by is not None))
    parts = in_parts(data, by, time, search.knowledge.columns)
    search.check(parts.outline.example)
    outcomes = parts.search(lambda job: Digest.of(search(job)))
    warn_once(outcomes, "They are left out.")
    found = {outcome.key: outcome.result for outcome in outcomes if outcome.error is None}
    tables, names = {key: digest.changes for key, digest in found.items()}, parts.outline.names
    search.knowledge.warn_if_unused(tables)
    q = q_values_of(found.values())
    return changes_frame(tables, names, find_incidents(found, names, q).numbers, q)


def _with_periods(options: Options, source: LazySignal) -> tuple[Options, float]:
    """The options with one set of periods for the whole signal, and the longest in rows."""
    if options.literal or options.periods == ():
        return options._replace(periods=()), 0
    dask, n = require("dask", "dask"), len(source.array)
    size = min(max(_STRETCH // source.channels, 4 * WIDEST), n)
    starts = sorted({(n - size) * k // 2 for k in range(3)})
    probe = dask.delayed(find_periods)
    seen = dask.compute(*(probe(options, source.array[k : k + size], source.timed) for k in starts))
    lengths, clock = max(seen, key=lambda pair: len(pair[0]))
    if options.periods is None:
        schedule = clock.schedule
        found = tuple(timedelta(seconds=schedule.duration(p)) if schedule else p for p in lengths)
        options = options._replace(periods=found)
    else:
        span = max(n * clock.span / clock.n, n)
        lengths = in_ticks(options.periods, Clock(int(span), None, clock.schedule))
    return options, max(lengths or (0,))


def _scan(
    options: Options, source: LazySignal, parts: list[Block], rule: Rule, least: MinShift | None
) -> list[BlockAnswer]:
    dask = require("dask", "dask")
    # Dask would take the named tuples apart in search of its own collections.
    scan = dask.delayed(partial(scan_block, options, timed=source.timed, rule=rule, least=least))
    return list(dask.compute(*(scan(source.array[b.low : b.high], block=b) for b in parts)))
