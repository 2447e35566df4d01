"""The changes of all series as one table, with their false discovery rates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import Floats, Ints
from .._display import Table, stacked_frame
from .._extras import require
from .._report import Change, Effect
from .wander import WanderEvidence, fleet_p_values


def q_values(tables: list[Table[Change]], wander: list[WanderEvidence | None]) -> Floats:
    """Benjamini and Hochberg's (1995) adjusted p-value of each change, with a test for each series.

    A p-value is the chance of so clear a change anywhere in a series. So m series are expected to
    give about m·p false ones as clear, which are a share of all the changes as clear. Known
    changes are tests of their own, one for each. Each series' `wander` may correct its p-values.
    """
    own = [np.array([change.p_value for change in table], dtype=float) for table in tables]
    p = fleet_p_values(own, wander)
    known = np.array([change.known for table in tables for change in table], dtype=bool)
    p[~known], p[known] = adjusted(p[~known], len(tables)), adjusted(p[known], int(known.sum()))
    return p.clip(np.concatenate([[], *own]))


def effect_q_values(tables: list[Table[Effect]]) -> Floats:
    """That of each effect, among all of them."""
    p = np.array([effect.p_value for table in tables for effect in table], dtype=float)
    return adjusted(p, p.size)


def effects_frame(tables: Mapping[Any, Table[Effect]], names: tuple[Any, ...]) -> Any:
    """A row for each effect: the key columns, its own, and its `q_value`."""
    frame = stacked_frame(list(tables.values()) or [Table.of([], Effect, None, None)])
    frame["q_value"] = effect_q_values(list(tables.values()))
    return _with_keys(frame, tables, names)


def adjusted(p: Floats, tests: int) -> Floats:
    """The q-values of some p-values from so many tests."""
    order, rates = p.argsort(), np.empty(p.size)
    shares = tests * p[order] / np.arange(1, p.size + 1)
    rates[order] = np.minimum.accumulate(shares[::-1])[::-1]
    result: Floats = rates.clip(p, 1)
    return result


def changes_frame(
    tables: Mapping[Any, Table[Change]], names: tuple[Any, ...], incidents: Ints, q: Floats
) -> Any:
    """A row for each change: the key columns, its own, its `incident` and its `q_value`."""
    pandas, parts = require("pandas", "pandas"), list(tables.values())
    frame = stacked_frame(parts or [Table.of([], Change, None, None)])
    frame["incident"] = pandas.arrays.IntegerArray(incidents.copy(), incidents < 0)
    frame["q_value"] = q
    return _with_keys(frame, tables, names)


def _with_keys(frame: Any, tables: Mapping[Any, Table[Any]], names: tuple[Any, ...]) -> Any:
    pandas = require("pandas", "pandas")
    owners = np.arange(len(tables)).repeat([len(part) for part in tables.values()])
    for j, name in enumerate(names):
        cells = [key[j] if len(names) > 1 else key for key in tables]
        # Beside a missing key, pandas would make floats of integers.
        exact = not cells or any(cell is None for cell in cells)
        column = pandas.Series(cells, dtype=object if exact else None).iloc[owners]
        frame.insert(j, f"{name}_key" if name in frame else name, column.reset_index(drop=True))
    return frame
