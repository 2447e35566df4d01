"""Rows of frozen records, shown as text, as HTML or as a DataFrame."""

from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from .._arrays import spans
from .._extras import require
from .._storage import Stored
from .text import as_html, as_text, cells_of, of_channel

Row = TypeVar("Row")
Other = TypeVar("Other")


class Table(Stored, tuple[Row, ...]):
    """A tuple of records that prints as a table and has `to_frame()`."""

    _STORED = "_kind", "_channels", "_label_type"
    _kind: Any
    _channels: tuple[Any, ...] | None
    _label_type: Any

    @classmethod
    def of(
        cls, rows: list[Row], kind: type[Row], channels: tuple[Any, ...] | None, index: Any
    ) -> "Table[Row]":
        """Wrap `rows` of dataclass `kind`; `channels` names the parts of per-channel fields."""
        table = cls(rows)
        table._kind, table._channels = kind, channels
        table._label_type = int if index is None else index.dtype
        return table

    def _with_rows(self, rows: list[Other], kind: type[Other]) -> "Table[Other]":
        """Other rows about the same signal."""
        table = Table(rows)
        vars(table).update(vars(self), _kind=kind)
        return table

    def to_frame(self) -> Any:
        """Return the rows as a pandas DataFrame, with a column per field and channel."""
        pandas = require("pandas", "pandas")
        columns = [
            pandas.Series(values, name=name, dtype=_held_as(dtype))
            for name, dtype, values in self._columns()
        ]
        return pandas.concat(columns, axis=1)

    def __repr__(self) -> str:
        return as_text(cells_of(self, self._kind, self._channels))

    def _repr_html_(self) -> str:
        return as_html(cells_of(self, self._kind, self._channels))

    def _columns(self) -> list[tuple[str, Any, list[Any]]]:
        """The name, the type and the values of each."""
        columns = []
        for field in fields(self._kind):
            values = [getattr(row, field.name) for row in self]
            dtype = field.type if field.type in (int, float, bool) else object
            dtype = field.metadata.get("per_channel", dtype)
            dtype = self._label_type if field.name.endswith("label") else dtype
            if self._channels is None or "per_channel" not in field.metadata:
                columns.append((field.name, dtype, values))
            else:
                for j, channel in enumerate(self._channels):
                    name = field.name if channel is None else f"{field.name}_{channel}"
                    columns.append((name, dtype, [of_channel(v, j) for v in values]))
        return columns


def stacked_frame(tables: list[Table[Any]]) -> Any:
    """The rows of several tables as one DataFrame, with the columns of all."""
    alike: dict[Any, list[int]] = {}
    for i, table in enumerate(tables):
        alike.setdefault((table._channels, str(table._label_type)), []).append(i)
    starts, frames = np.cumsum([0, *map(len, tables)]), []
    for members in alike.values():
        first, rows = tables[members[0]], [row for i in members for row in tables[i]]
        frames.append(first._with_rows(rows, first._kind).to_frame())
        frames[-1].index = spans(starts[members], starts[1:][members])
    frames = [frame for frame in frames if len(frame)] or frames[:1]
    return require("pandas", "pandas").concat(frames).sort_index().reset_index(drop=True)


def _held_as(dtype: Any) -> Any:
    """Pandas holds no dates by the day, as NumPy and pyarrow do."""
    return "datetime64[s]" if str(dtype) == "datetime64[D]" else dtype
