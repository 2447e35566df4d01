"""Search the series of a table, and keep the rows of each."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import Reports, RobustWindow
from .files import need
from .moments import Calendar, listed
from .table import Data


class Result(NamedTuple):
    """The reports; the names of their keys; and, by key, which rows of the data a series has."""

    data: Data
    reports: Reports
    names: list[str]
    rows: Callable[[Any], Any]


def search(data: Data, calendar: Calendar, args: Namespace) -> Result:
    """Each column of values is a series, or one for each key, unless they are channels."""
    keys, values = list(data.layout.keys), list(data.layout.values)
    table, names = _for_search(data, args.channels)
    members, every = _members(data.table, keys), np.arange(len(data.table))

    def rows(key: Any) -> Any:
        own = key[: len(keys)] if len(names) > 1 else (key,)
        return members()[own] if keys else every

    known: dict[Any, list[Any]] | None = None
    if args.known:
        owners: list[Any] = list(members()) if keys else [()]
        if len(names) > len(keys):
            columns = [", ".join(values)] if args.channels else values
            owners = [(*owner, column) for owner in owners for column in columns]
        owners = [owner if len(names) > 1 else owner[0] for owner in owners]
        known = _known(data, calendar, listed(args.known), {key: rows(key) for key in owners})
    period = args.period or "auto"
    if period in (["none"], ["None"], ["auto"]):
        period = "auto" if period == ["auto"] else None
    if args.jobs != 1:
        need("joblib")
    reports = RobustWindow(period=period).report_each(
        table,
        names if keys else None,
        known=known,
        controls=data.controls or None,
        common=args.common,
        n_jobs=args.jobs,
        level=args.level,
        min_shift=args.min_shift,
    )
    if not reports:
        raise ValueError(next(iter(reports.errors.values())))
    return Result(data, reports, names, rows)


def _for_search(data: Data, channels: bool) -> tuple[Any, list[str]]:
    """What `report_each` takes, and the names of its keys."""
    layout, pandas = data.layout, need("pandas")
    keys, values = list(layout.keys), list(layout.values)
    beside = [*keys, *layout.labels, *data.controls]
    table = data.table[list(dict.fromkeys(beside + values))]
    table = table.set_axis(pandas.RangeIndex(len(table)) if layout.times is None else layout.times)
    name = next(name for name in ("column", "column_name", "column ") if name not in table)
    if not keys:
        return {", ".join(values): table} if channels else table.rename_axis(columns=name), [name]
    if channels or len(values) == 1:
        return table, keys
    own = "value" if "value" not in beside else "value "
    parts = [table[beside].assign(**{name: column, own: table[column]}) for column in values]
    return pandas.concat(parts), [*keys, name]


def _members(table: Any, keys: list[str]) -> Callable[[], dict[Any, Any]]:
    """The rows of each tuple of keys, which are found when they are first asked for."""
    result: dict[Any, Any] = {}

    def members() -> dict[Any, Any]:
        if not result:
            groups = (
                table.groupby(keys, dropna=False, sort=False, observed=True).ngroup().to_numpy()
            )
            order = groups.argsort(kind="stable")
            parts = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
            firsts = table[keys].iloc[[part[0] for part in parts]].astype(object)
            cells = firsts.where(firsts.notna(), None).itertuples(index=False, name=None)
            result.update(zip(cells, parts, strict=True))
        return result

    return members


def _known(
    data: Data, calendar: Calendar, texts: list[str], series: dict[Any, Any]
) -> dict[Any, list[Any]]:
    """For each series, the known changes that it covers, as `report_each` takes them."""
    times, result = data.layout.times, {key: list[Any]() for key in series}
    for text in texts:
        if (moment := calendar.moment(text)) is None:
            raise ValueError(
                f"--known {text!r} is no time and no label of a row: check its spelling."
            )
        places = {key: moment.among(data, rows) for key, rows in series.items()}
        inside = {key: at[0] for key, at in places.items() if at and 0 < at[0] < len(series[key])}
        if not inside:
            raise ValueError(f"--known {text!r} is outside the data, or leaves no row before it.")
        for key, at in inside.items():
            numbered = times is not None and times.dtype.kind in "iu"
            result[key].append(times[series[key][at]] if numbered else at)
    return result
