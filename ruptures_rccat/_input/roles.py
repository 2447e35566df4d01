"""A table that `read` made knows the roles of its columns."""

from typing import Any

import numpy as np

from .containers import as_labels, library
from .numbers import as_numbers
from .signals import Signal

ROLES = "ruptures_rccat"  # Their place in the table's `attrs`.


def roles_of(data: Any) -> Any:
    """None for any other data, and for a table that has lost its keys or all its values."""
    roles = (
        data.attrs.get(ROLES) if library(data) == "pandas" and hasattr(data, "columns") else None
    )
    whole = roles and set(roles["keys"]) <= set(data) and set(roles["values"]) & set(data)
    return roles if whole else None


def all_rows(table: Any, keys: list[Any]) -> Signal:
    """Its columns of numbers are the channels, and those of text are notes."""
    columns = {name: column for name, column in table.items() if name not in keys}
    values = {
        k: as_numbers(c, f"Column {k!r}") for k, c in columns.items() if c.dtype.kind in "biufm"
    }
    notes = {name: as_labels(c, name) for name, c in columns.items() if name not in values}
    counts = table.index.name is None and table.index.dtype.kind in "iu"
    x = np.array(list(values.values()), dtype=float).reshape(len(values), -1)
    return Signal(x.T, len(values) == 1, None if counts else table.index, (*values,), notes or None)
