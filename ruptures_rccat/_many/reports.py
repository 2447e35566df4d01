"""The reports of many series."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._input import DEFAULT_LEVEL
from .._report import Change, Report, as_html, as_text, escape
from .._storage import opening, stamped
from .frame import adjusted, changes_frame, q_values
from .timeline import draw, key_text

SUREST, MOST_PENDING = 10, 5  # The changes that a summary lists, and the pending shifts.


class Reports(Mapping[Any, Report]):
    """A mapping from the key of each series to its `Report`. `report_each` makes one.

    A key is a tuple if there are several key columns.

    Attributes:
        errors: for each series that could not be searched, its key and the reason.
    """

    def __init__(
        self, reports: dict[Any, Report], errors: dict[Any, str], names: tuple[Any, ...]
    ) -> None:
        self._reports, self.errors, self._names = reports, errors, names

    def __getitem__(self, key: Any) -> Report:
        if key in self.errors:
            raise KeyError(f"The series {key!r} could not be searched. {self.errors[key]}")
        return self._reports[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._reports)

    def __len__(self) -> int:
        return len(self._reports)

    def __getstate__(self) -> dict[str, Any]:
        return stamped({"reports": self._reports, "errors": self.errors, "names": self._names})

    def __setstate__(self, stored: dict[str, Any]) -> None:
        with opening("Reports", stored) as state:
            Reports.__init__(self, state["reports"], state["errors"], state["names"])

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each change.

        Its columns are the keys, those of `Report.to_frame`, and `q_value`: the expected share of
        false changes, across all the series, among those that are at least as clear as this one.
        """
        return changes_frame({key: report.changes for key, report in self.items()}, self._names)

    def plot(self, ax: Any = None) -> tuple[Any, Any]:
        """Draw where and when things changed: a row for each series, and a mark for each change.

        A mark points the way of its shift, and grows with its size in noise scales. It is pale if
        its `q_value` is over 0.05. Of many series, only those that changed get a row.

        Args:
            ax: matplotlib axes to draw on. By default, a new figure, which also counts the
                changes at each time.

        Returns:
            The figure and an array of its axes.
        """
        return draw(self._reports, self._names, ax)

    def __repr__(self) -> str:
        summary, cells = self._summary()
        return f"{summary}\n\n{as_text(cells)}" if cells[1:] else summary

    def _repr_html_(self) -> str:
        summary, cells = self._summary()
        return f"<div><p>{escape(summary)}</p>{as_html(cells) if cells[1:] else ''}</div>"

    def _summary(self) -> tuple[str, list[tuple[str, ...]]]:
        """A sentence or two, and a table of the surest changes."""
        tables = [report.changes for report in self.values()]
        changes = [(key, change) for key, report in self.items() for change in report.changes]
        q = q_values(tables)
        if changes:
            count = f"{len(changes)} change{'s' if len(changes) > 1 else ''}"
            text = f"{count} in {sum(map(bool, tables))} of {len(self)} series; "
            text += f"{(q <= DEFAULT_LEVEL).sum()} with q <= {DEFAULT_LEVEL}."
        else:
            text = f"No changes in {len(self)} series."
        if self.errors:
            text += f" {len(self.errors)} could not be searched: see errors."
        text += (pending := self._pending())
        if len(changes) > SUREST:
            text += f"\nThe {SUREST} surest changes:" if pending else f" The {SUREST} surest:"
        heads = ", ".join(map(str, self._names)), "label", "shift", "q_value"
        cells: list[tuple[str, ...]] = [heads]
        for i in sorted(range(q.size), key=lambda i: _doubt(changes[i][1]))[:SUREST]:
            key, change = changes[i]
            cells.append((key_text(key), str(change.label), _shift_text(change), f"{q[i]:.2g}"))
        return text, cells

    def _pending(self) -> str:
        """A line on the pending shifts that are no chance among so many series."""
        runs = [(key, report.pending) for key, report in self.items() if report.pending]
        runs.sort(key=lambda item: _doubt(item[1]))
        q = adjusted(np.array([run.p_value for _, run in runs]), len(self))
        if not (count := int((q <= DEFAULT_LEVEL).sum())):
            return ""
        named = "; ".join(
            f"{key_text(key)} ({_shift_text(run)} from {run.label} on)"
            for key, run in runs[: min(count, MOST_PENDING)]
        )
        more = f"; and {count - MOST_PENDING} more" * (count > MOST_PENDING)
        return f"\nPending in {count} series, too short to confirm: {named}{more}."


def _shift_text(change: Change) -> str:
    shifts = np.atleast_1d(change.shift)
    return ", ".join(f"{shift:+.4g}" for shift in shifts[:4]) + ", ..." * (len(shifts) > 4)


def _doubt(change: Change) -> tuple[float, float]:
    """What orders changes from the surest on. Q-values tie too often for that."""
    return change.p_value, -change.gain
