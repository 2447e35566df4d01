"""The `known` setting: from positions, dates and other labels to positions in a signal."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._arrays import Floats, Ints
from .._extras import require
from .dates import is_date
from .labels import Times, times_of
from .signals import Signal

SHORT_HASH = 7  # A commit may be named by so many of its first characters.


class _NotCovered(ValueError):
    """A known change that another series may well have."""


def known_items(known: Any, name: str = "known") -> list[Any]:
    """Each of the changes that the user names. One alone needs no list."""
    if isinstance(known, Mapping):
        raise TypeError(f"{name} must be a list here: a mapping by key is for report_each's known.")
    if known is None:
        return []
    single = isinstance(known, str | bytes) or getattr(known, "ndim", 1) == 0
    items = [known] if single or not isinstance(known, Iterable) else list(known)
    items = [item.as_py() if hasattr(item, "as_py") else item for item in items]
    items = [item[()] if isinstance(item, np.ndarray) else item for item in items]
    for item in items:
        absent = item is None or type(item).__name__ == "NAType" or np.any(item != item)
        if absent or isinstance(item, bool | np.bool_ | list | np.ndarray):
            raise TypeError(f"{name} must hold positions, dates or other labels, got {item!r}.")
    return items


def read_known(known: Any, signal: Signal, skip: bool = False, counted: bool = False) -> Ints:
    """The sorted positions of the known changes.

    Args:
        known: as the user gave it.
        signal: the signal.
        skip: leave out those that the signal does not cover, and raise no error for them.
        counted: the labels may only count the rows of a long table, and are then not used.
    """
    if not (items := known_items(known)):
        return np.empty(0, dtype=np.int64)
    (seen,), result = np.nonzero(np.isfinite(signal.values).any(axis=1)), []
    bare = signal.index is None or (counted and signal.order is None)
    for item in items:
        try:
            at = _position(item, signal, None if bare else signal.index)
            if not seen[0] < at <= seen[-1]:
                raise _NotCovered(
                    f"The known change {item!r} leaves no sample "
                    f"{'before' if at <= seen[0] else 'after'} it: a shift needs both sides, "
                    "so leave it out or give more of the signal."
                )
            result.append(at)
        except _NotCovered as error:
            if not skip:
                raise ValueError(str(error)) from None
    return np.unique(np.array(result, dtype=np.int64))


def _position(item: Any, signal: Signal, index: Any) -> int:
    if isinstance(item, Real) and not isinstance(item, np.timedelta64):
        return _from_number(item, signal, index)
    if isinstance(item, str | bytes | tuple) and (at := _named(item, signal)) is not None:
        return at
    dated = isinstance(item, date | timedelta | np.datetime64 | np.timedelta64)
    if dated or type(item).__name__ == "Period" or (isinstance(item, str) and is_date(item)):
        return _from_date(item, signal)
    if index is None and not signal.notes:
        raise ValueError(
            f"The known change {item!r} is a label, but the signal has none: "
            "give its position, or give the signal labels."
        )
    raise _NotCovered(
        f"The known change {item!r} is no date and no label of the signal: check its spelling."
    )


def _from_number(item: Any, signal: Signal, index: Any) -> int:
    n, kind = len(signal.values), "O" if index is None else index.dtype.kind
    counts = isinstance(item, Integral) and 0 <= int(item) <= n
    if kind in "iu" or (kind == "f" and not counts):
        labels = np.asarray(index, dtype=float if getattr(index, "hasnans", False) else None)
        return _next_sample(item, signal, labels, item)
    if not counts and signal.times and (times := times_of(np.array([item]))):
        return _from_date(item, signal, times)
    if not float(item).is_integer():
        raise ValueError(f"The known change {item!r} is no position: give a whole number.")
    if not 0 <= item <= n:
        raise _NotCovered(
            f"The known change {item!r} is outside the signal, whose positions run from 0 to "
            f"{n - 1}: leave it out, or give a date or a label if that is what it is."
        )
    return int(item)


def _named(item: Any, signal: Signal) -> int | None:
    """The first row that has this label or note, or one that is the same commit."""
    index = signal.index
    columns = [] if index is None or index.dtype.kind in "Mmiuf" else [index]
    if getattr(index, "nlevels", 1) > 1:
        columns += map(index.get_level_values, range(index.nlevels))
    for column in (*columns, *(signal.notes or {}).values()):
        cells = column.tolist()
        same = [cell for cell in dict.fromkeys(cells) if type(cell) is type(item) or item == cell]
        same = [c for c in same if c == item] or [c for c in same if _same_commit(item, c)]
        if len(same) == 1:
            return int(cells.index(same[0]))
    return None


def _same_commit(*names: Any) -> bool:
    if not all(isinstance(name, str) and not name.strip("0123456789abcdef") for name in names):
        return False
    short, long = sorted(names, key=len)
    return len(short) >= SHORT_HASH and bool(long.startswith(short))


def _from_date(item: Any, signal: Signal, own: Times | None = None) -> int:
    """A date without a zone is on the signal's local clock."""
    if (times := signal.times) is None or times.ambiguous:
        raise ValueError(
            f"The known change {item!r} is a date, but the signal has no times that can be read: "
            "give it times, or give the change's position."
        )
    if own is None:
        pandas = require("pandas", "pandas")
        own = times_of(pandas.Index([item]))
        if own and own.ambiguous and isinstance(signal.index[0], str):  # Spelled as they are.
            own = times_of(pandas.Index([*signal.index.unique(), item]))
    if own is None or np.isnan(own.utc[-1]):
        raise ValueError(
            f"The known change {item!r} is no date, or its day and month could be swapped: "
            "write it as year-month-day."
        )
    if own.zoned or signal.unordered:
        return _next_sample(item, signal, times.utc if own.zoned else times.local, own.utc[-1])
    return _next_sample(item, signal, np.fmax.accumulate(times.local), own.local[-1])


def _next_sample(item: Any, signal: Signal, order: Floats, value: float) -> int:
    """The first row at or after a value."""
    (rows,) = (order == order).nonzero()
    if (np.diff(order[rows] * 1.0) < 0).any():
        if not (exact := (order == value).nonzero()[0]).size:
            raise ValueError(
                f"The known change {item!r} is no label of the signal, whose labels are not in "
                "order: sort the signal first."
            )
        return int(exact[0])
    if not order[rows[0]] <= value <= order[rows[-1]]:
        first, last = signal.index[rows[[0, -1]]]
        raise _NotCovered(
            f"The known change {item!r} is outside the signal, "
            f"{'before its start' if value < order[rows[0]] else 'after its end'}: "
            f"give one between {first} and {last}."
        )
    return int(rows[order[rows].searchsorted(value)])
