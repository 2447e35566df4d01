"""The fourth stage: the role of each column, and the order of the rows."""

import re
from collections import Counter
from typing import Any

import numpy as np

from .._input import ROLES, Layout, bad_setting, is_date, labelling, measure_of
from .columns import as_text, typed
from .options import Account, Options, need

FEWEST_ACROSS = 6  # So many columns that are named for years or dates are the time.


def with_roles(table: Any, options: Options, account: Account) -> Any:
    """What `read` returns. A table may bring roles of its own in its `attrs`."""
    if not len(table):
        raise ValueError("The file has no rows of data.")
    table = _times_down(_distinct_names(table), options)
    given = {k: v for k, v in table.attrs.get("roles", {}).items() if getattr(options, k) is None}
    options = _resolved(options._replace(**given), list(table))
    columns, pandas = typed(table, options, account), need("pandas")
    numbers = [*(options.values or ()), *(options.controls or ())]
    # What the user calls values or labels is no time and no key.
    aside = {*numbers, *(options.labels or ())} - {options.time, *(options.by or ())}
    visible = {k: c for k, c in columns.items() if k not in aside} | ({" ": 0.0} if numbers else {})
    layout = Layout.of(
        pandas.DataFrame(visible, table.index, copy=False), options.by, time=options.time
    )
    values = options.values or [name for name in layout.values if name != " "]
    if not values:
        texts = {name: str(column.iloc[-1])[:20] for name, column in list(table.items())[:8]}
        cause = f"No column of numbers is left to search, among {texts}"
        raise bad_setting(cause, "values", "check how they are written, or name one with {}")

    times, keys = layout.times, list(layout.keys)
    time = list(layout.time) if times is not None else []
    own = [*layout.time[len(time) :], *layout.labels]  # A commit may be given as the time.
    shown = options.labels or [k for k in (*own, *layout.others) if _varies(columns[k])]
    hints = [
        k for k in columns if k.lower() in ("unit", "units", "worse") and k not in keys + values
    ]
    labels, numbers = list(dict.fromkeys(own + shown + hints)), values + (options.controls or [])
    result = {
        k: columns[k] if columns[k].dtype.kind == "O" else as_text(table[k]) for k in keys + labels
    }
    result = pandas.DataFrame(result | {k: columns[k] for k in numbers}, table.index, copy=False)
    if times is None and (name := labelling({k: result[k] for k in own})) is not None:
        result.index = pandas.Index(result[name]).rename(None)
    else:
        result.index = pandas.RangeIndex(len(result)) if times is None else times
    result = _in_order(result, table[time[0]] if time else None, options.newest_first, account)
    if unit := next((name for name in labels if name.lower() in ("unit", "units")), None):
        keys += _in_one_unit(result, keys, unit, values, account)

    roles = {"time": time, "keys": keys, "labels": shown, "values": values}
    roles |= {"controls": options.controls} if options.controls else {}
    if others := [name for name in table if name not in (*time, *result)]:
        roles["left out"] = others
    said = (f"{role}: {_listed(names)}" for role, names in roles.items())
    result.attrs = {"account": "; ".join([*said, *account.remarks])}
    result.attrs[ROLES] = {"keys": keys, "values": numbers, "shown": shown, "units": account.units}
    result.attrs["controls"] = options.controls or []
    result.attrs["dayfirst"] = _dayfirst(table[time[0]], times) if time else None
    return result


def _listed(names: list[str]) -> str:
    return ", ".join(names[:6]) + f" and {len(names) - 6} more" * (len(names) > 6) or "none"


def _varies(column: Any) -> bool:
    return bool(column.iloc[:9].nunique(dropna=False) > 1 or column.nunique(dropna=False) > 1)


def _distinct_names(table: Any) -> Any:
    names, seen = [" ".join(str(name).split()) for name in table], Counter[str]()
    for j, name in enumerate(names):
        seen[name] += 1
        names[j] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return table.set_axis(names, axis=1)


def _times_down(table: Any, options: Options) -> Any:
    """A table with a column for each year or date gets a row for each."""
    years = [name for name in table if re.fullmatch(r"(1[789]|2[01])\d\d", name)]
    across = years or [name for name in table if is_date(name)]
    if len(across) < max(FEWEST_ACROSS, table.shape[1] / 2) or options.time or options.values:
        return table
    keys = [name for name in table if name not in across]
    result = table.melt(keys, across, "year" if years else "date", "value")
    varied = [name for name in keys if table[name].nunique() > 1]
    alone = [name for name in varied if table[name].is_unique]
    result.attrs = table.attrs | {"roles": {"by": alone[:1] or varied, "labels": []}}
    return result


def _resolved(options: Options, names: list[str]) -> Options:
    """With the columns' own names, for those given in another case or with commas between them."""
    loose = {name.lower(): name for name in names} | {name: name for name in names}

    def columns(setting: str, given: list[str]) -> list[str]:
        parts = [p for name in given for p in ([name] if name in loose else str(name).split(","))]
        for part in (p for p in parts if p not in loose and p.strip().lower() not in loose):
            cause = f"{part!r} is no column among {names[:20]}"
            raise bad_setting(cause, setting, "give one of those as {}")
        return list(dict.fromkeys(loose.get(p) or loose[p.strip().lower()] for p in parts))

    lists = {k: getattr(options, k) for k in ("by", "values", "labels", "controls")}
    found: dict[str, Any] = {k: given and columns(k, given) for k, given in lists.items()}
    return options._replace(time=options.time and columns("time", [options.time])[0], **found)


def _in_order(table: Any, spelled: Any, newest_first: bool, account: Account) -> Any:
    """Sorted by time, without the rows that have none. `spelled` is the time's own column."""
    if spelled is None:
        return table.iloc[::-1] if newest_first else table
    times, rows = table.index, np.arange(len(table))
    if times.dtype.kind not in "iufMm":
        times = need("pandas").to_datetime(times, utc=True, format="ISO8601")
    if times.is_monotonic_increasing and not newest_first:
        return table
    if (lacking := rows[times.isna()]).size:
        example, rows = str(spelled.iloc[lacking[0]]), rows[~times.isna()]
        if 3 * lacking.size > rows.size:
            cause = f"{lacking.size} of {len(table)} rows have no time to read, such as {example!r}"
            raise bad_setting(cause, "time", "mend them, or name another column with {}")
        account.left_out(lacking.size, "rows left out for want of a time", example, loss=True)
    order = np.asarray(getattr(times, "asi8", times))
    moves = np.diff(order[rows])
    if newest_first or (moves < 0).sum() > (moves > 0).sum():
        rows = rows[::-1]  # Rows that have one time are then backwards too.
    return table.iloc[rows[order[rows].argsort(kind="stable")]]


def _in_one_unit(
    table: Any, keys: list[str], unit: str, values: list[str], account: Account
) -> list[str]:
    """Convert each series to its first unit. If some cannot be, the unit is one more key."""
    units = table[unit].fillna("")
    first = units.groupby([table[k] for k in keys] or np.zeros(len(table)), dropna=False).transform(
        "first"
    )
    changed = (units.to_numpy() != first.to_numpy()) & (units.to_numpy() != "")
    pairs = list(zip(units[changed].map(measure_of), first[changed].map(measure_of), strict=True))
    if pairs and (len(values) > 1 or any(own[0] != usual[0] for own, usual in pairs)):
        return [unit]
    if pairs:
        factors = np.ones(len(table))
        factors[changed] = [own[1] / usual[1] for own, usual in pairs]
        table[values[0]], table[unit] = table[values[0]].to_numpy() * factors, first.to_numpy()
        account.left_out(len(pairs), "rows converted to their series' first unit")
    return []


def _dayfirst(spelled: Any, times: Any) -> bool | None:
    """Whether the file's dates start with the day, so that those in flags can be read alike."""
    for cell, time in zip(spelled.iloc[:400], times[:400], strict=True):
        if (found := re.match(r"(\d\d?)\D(\d\d?)\D\d\d", str(cell))) and found[1] != found[2]:
            return str(time)[8:10] == found[1].zfill(2)
    return None
