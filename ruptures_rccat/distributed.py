"""Data larger than memory: the same search on Dask, for one long signal or for many series."""

from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from ._arrays import Floats, Ints
from ._chunks import (
    WIDEST,
    Block,
    Found,
    Outline,
    Source,
    blocks,
    borders,
    find_periods,
    open_signal,
    overlap,
    scan_block,
    stitch,
)
from ._cost import CostCatoni
from ._extras import require
from ._input import (
    DEFAULT_LEVEL,
    Clock,
    MinShift,
    Rule,
    check_finite,
    check_length,
    in_ticks,
    read_min_shift,
    strongest,
)
from ._many import changes_frame, in_parts, warn_once
from ._search import Options
from ._window import RobustWindow, SeriesSearch, options_of, rule_of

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
    if not isinstance(algo, RobustWindow) or not isinstance(algo.cost, CostCatoni):
        raise TypeError(f"algo must be a RobustWindow with the Catoni cost, got {algo!r}.")
    rule = rule_of(algo, n_bkps, pen, None, threshold, level)
    source = open_signal(signal)
    n, least = len(source.array), read_min_shift(min_shift, source.channels, source.names)
    check_length(n, algo.width, algo.min_size)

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
    for i, answer in zip(
        again, _scan(options, source, [needed[i] for i in again], rule, least), strict=True
    ):
        parts[i], found[i] = needed[i], answer

    filled = [i for i, answer in enumerate(found) if answer.counts.any()]
    points = _join(
        [parts[i] for i in filled], [found[i] for i in filled], options, rule, least, halo
    )
    return [*points[np.diff(points, prepend=0) >= algo.min_size].tolist(), n]


def changes(algo: RobustWindow, data: Any, by: Any = None, *, time: Any = None, **rule: Any) -> Any:
    """Search many series, on whichever Dask scheduler is active. Each must fit in memory.

    Args:
        algo: the settings. It need not be fitted, and is not changed.
        data: a Dask frame or array, an xarray object on Dask arrays, or anything that
            `RobustWindow.report_each` takes. A series may be split across partitions.
        by: as in `RobustWindow.report_each`.
        time: likewise.
        **rule: the arguments of `RobustWindow.predict`.

    Returns:
        The DataFrame of `Reports.to_frame`. A warning names the series that could not be searched.
    """
    if not isinstance(algo, RobustWindow):
        raise TypeError(f"algo must be a RobustWindow, got {algo!r}.")
    search, parts = SeriesSearch(algo, rule), in_parts(data, by, time)
    search.check(parts.outline.example)
    outcomes = parts.search(lambda signal: search(signal).changes)
    warn_once(outcomes, "and are left out")
    found = {outcome.key: outcome.result for outcome in outcomes if outcome.error is None}
    return changes_frame(found, parts.outline.names)


def _with_periods(options: Options, source: Source) -> tuple[Options, float]:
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
    options: Options, source: Source, parts: list[Block], rule: Rule, least: MinShift | None
) -> list[Found]:
    dask = require("dask", "dask")
    # Dask would take the named tuples apart in search of its own collections.
    scan = dask.delayed(partial(scan_block, options, timed=source.timed, rule=rule, least=least))
    return list(dask.compute(*(scan(source.array[b.low : b.high], block=b) for b in parts)))


def _join(
    parts: list[Block],
    found: list[Found],
    options: Options,
    rule: Rule,
    least: MinShift | None,
    halo: int,
) -> Ints:
    """The changes of the whole signal."""
    points, gains = stitch(parts, [(answer.points, answer.gains) for answer in found], halo)
    drifts = any(answer.drifts for answer in found)
    whole = not options.width and len(parts) > 1
    outline = Outline.of(found, options.n_whole) if least or not options.literal else None
    if outline and whole and not drifts and rule.name in ("n_bkps", "pen"):
        points = outline.strongest(rule, options)
    elif rule.name == "n_bkps":
        points = strongest(points, gains, rule, lambda _: 0.0)
    elif outline and whole and rule.name == "level":
        points = np.union1d(points, outline.gap_changes(points, drifts))
        points = np.union1d(points, outline.faint_changes(points, parts, options, rule))
    elif outline and options.width and not options.literal and len(parts) > 1:
        # The least shift that each rule asks for: the window gain is shift² · width / 4.
        least_shift: dict[str, Floats | float] = {
            "level": 0.0,
            "pen": 2 * (rule.value / options.width) ** 0.5,
            "threshold": rule.value / outline.unit[:, 0],
        }
        points = np.union1d(points, outline.gap_changes(points, drifts, least_shift[rule.name]))
    if least is None or outline is None:
        return points
    if drifts or len(parts) == 1:  # Then a shift is local, and each block has measured its own.
        large, _ = stitch(parts, [(a.large, np.zeros(a.large.size)) for a in found], halo)
        return large if rule.name != "n_bkps" else np.intersect1d(points, large)
    return outline.reaching(points, least)
