"""Rows of frozen records, shown as text, as HTML or as a DataFrame."""

import html
from collections.abc import Iterable
from dataclasses import MISSING, Field, fields
from typing import Any, TypeVar

import numpy as np

from .._arrays import spans
from .._extras import require
from .._storage import opening, stamped

Row = TypeVar("Row")
Other = TypeVar("Other")
MOST_SHOWN = 40  # A longer table shows its first and last rows only.


class Table(tuple[Row, ...]):
    """A tuple of records that prints as a table and has `to_frame()`."""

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

    def __getstate__(self) -> dict[str, Any]:
        return stamped({name.lstrip("_"): value for name, value in vars(self).items()})

    def __setstate__(self, stored: dict[str, Any]) -> None:
        with opening("Table", stored) as state:
            self._kind, self._channels = state["kind"], state["channels"]
            self._label_type = state["label_type"]

    def to_frame(self) -> Any:
        """Return the rows as a pandas DataFrame, with a column per field and channel."""
        pandas = require("pandas", "pandas")
        columns = [
            pandas.Series(values, name=name, dtype=_held_as(dtype))
            for name, dtype, values in self._columns(self, fields(self._kind))
        ]
        return pandas.concat(columns, axis=1)

    def __repr__(self) -> str:
        return as_text(self._cells())

    def _repr_html_(self) -> str:
        return as_html(self._cells())

    def _columns(
        self, rows: tuple[Row, ...], chosen: Iterable[Field[Any]]
    ) -> list[tuple[str, Any, list[Any]]]:
        columns = []
        for field in chosen:
            values = [getattr(row, field.name) for row in rows]
            dtype = field.metadata.get("per_channel", field.type)
            dtype = self._label_type if field.name.endswith("label") else dtype
            if self._channels is None or "per_channel" not in field.metadata:
                columns.append((field.name, dtype, values))
            else:
                for j, channel in enumerate(self._channels):
                    name = field.name if channel is None else f"{field.name}_{channel}"
                    columns.append((name, dtype, [v[j] for v in values]))
        return columns

    def _printed(self) -> list[Field[Any]]:
        """The fields to show. One with a default is shown only where some row departs from it."""
        shown = {}
        for field in fields(self._kind):
            if replaced := field.metadata.get("printed_for"):
                shown[replaced] = field
            elif field.default is MISSING or any(
                getattr(row, field.name) != field.default for row in self
            ):
                shown[field.name] = field
        return list(shown.values())

    def _cells(self) -> list[tuple[str, ...]]:
        half, cut = MOST_SHOWN // 2, len(self) > MOST_SHOWN
        columns = self._columns(self[:half] + self[-half:] if cut else self, self._printed())
        labels = {field.name for field in fields(self._kind) if field.name.endswith("label")}
        texts = [
            [name, *(_label_texts(values) if name in labels else (_text(name, v) for v in values))]
            for name, _, values in columns
        ]
        cells = list(zip(*texts, strict=True))
        if cut:
            cells.insert(half + 1, ("...",) * len(texts))
        return cells


def as_text(cells: list[tuple[str, ...]]) -> str:
    """Rows of cells, the heads first, in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)


def as_html(cells: list[tuple[str, ...]]) -> str:
    """The same as an HTML table."""

    def line(tag: str, row: tuple[str, ...]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"

    rows = "".join(line("td", row) for row in cells[1:])
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<thead>{line('th', cells[0])}</thead><tbody>{rows}</tbody></table>"
    )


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


def escape(text: str) -> str:
    """Text that a notebook reads as neither markup nor mathematics."""
    return html.escape(text).replace("$", "<span>$</span>")


def _label_texts(labels: list[Any]) -> list[str]:
    """Dates leave out the time of day if it is midnight in all of them."""
    texts = list(map(str, labels))
    dates = [text.removesuffix(" 00:00:00") for text in texts]
    return dates if all(map(str.__ne__, dates, texts)) else texts


def _text(name: str, value: object) -> str:
    if not isinstance(value, float | np.floating):
        return str(value)
    number = float(value)
    if name == "p_value":
        return "<1e-16" if number < 1e-16 else f"{number:.2g}"
    return f"{number:.0f}" if 1e4 <= abs(number) < 1e12 else f"{number:.4g}"
