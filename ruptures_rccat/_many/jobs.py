"""What else the user knows of many series, and how each of them gets its share of that."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._input import (
    Controls,
    KeyedSeries,
    Signal,
    align,
    checks,
    column_names,
    known_items,
    read_controls,
    read_known,
    take_controls,
)
from .._search import Given


class Job(NamedTuple):
    """One series, or the reason why it cannot be read; and what the others do together."""

    key: Any
    signal: Signal | str
    common: Controls | None = None


def jobs_of(many: KeyedSeries) -> Iterator[Job]:
    """A job for each series."""
    return map(Job, many.keys, many.signals)


class Knowledge(NamedTuple):
    """The `known` and `controls` arguments for many series.

    Attributes:
        known: one list for all, or one for each key.
        columns: the names of each series' own columns that are controls.
        tables: the controls of all.
        long: whether the series come from a long table, whose row numbers are no labels of theirs.
    """

    known: list[Any] | dict[Any, list[Any]]
    columns: list[Any]
    tables: list[Signal]
    long: bool

    @classmethod
    def of(cls, known: Any, controls: Any, long: bool) -> "Knowledge":
        """Check the arguments."""
        if isinstance(known, Mapping):
            known = {key: known_items(items) for key, items in known.items()}
        else:
            known = known_items(known)
        columns = column_names(controls)
        tables = [] if controls is None or columns is not None else read_controls(controls)
        return cls(known, columns or [], tables, long)

    def own(self, signal: Signal) -> tuple[Signal, list[Signal]]:
        """A series without its columns of controls, and all of its controls."""
        if not self.columns:
            return signal, self.tables
        rest, table = take_controls(signal, self.columns)
        return rest.channels(slice(None), len(rest.names or ()) == 1, rest.names), [table]

    def given(self, key: Any, signal: Signal, common: Controls | None) -> tuple[Signal, Given]:
        """A series, and what is known of it."""
        signal, tables = self.own(signal)
        signal.check_not_void()
        items = self.known.get(key) if isinstance(self.known, dict) else self.known
        known, controls = read_known(items, signal, True, self.long), align(tables, signal)
        if controls and common:
            values = np.vstack((controls.values, common.values))
            return signal, Given(known, Controls(values, controls.names + common.names))
        return signal, Given(known, controls or common)

    def warn_if_unused(self, tables: Mapping[Any, Any]) -> None:
        """Warn of known changes that reach none of the series with these changes."""
        named = any(self.known.values()) if isinstance(self.known, dict) else self.known
        if named and tables and not any(c.known for changes in tables.values() for c in changes):
            checks.warn(
                "No series covers any of the known changes: check their dates or labels, and "
                f"that a mapping has the series' keys, such as {next(iter(tables))!r}."
            )
