"""The reports of many series."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from .._arrays import Floats
from .._display import Table, as_html, as_json, as_text, blocks_as_html, blocks_as_text, escape
from .._gate import Gate, Request, gate_of
from .._report import Report, series_of
from .._storage import Stored
from .frame import changes_frame, effect_q_values, effects_frame
from .incidents import Incident, Incidents, find_incidents
from .moves import Digest, q_values_of
from .summary import effects_summary, summary
from .timeline import draw


class Reports(Stored, Mapping[Any, Report]):
    """A mapping from the key of each series to its `Report`. `report_each` makes one.

    A key is a tuple if there are several key columns.

    Attributes:
        errors: for each series that could not be searched, its key and the reason.
        common: with `common=True`, the `Report` of what the series do together; otherwise None.
    """

    _STORED, _ADDED = ("_reports", "errors", "_names", "common"), {"common": None}

    def __init__(
        self,
        reports: dict[Any, Report],
        errors: dict[Any, str],
        names: tuple[Any, ...],
        common: Report | None = None,
    ) -> None:
        self._reports, self.errors, self._names, self.common = reports, errors, names, common

    def __getitem__(self, key: Any) -> Report:
        if key in self.errors:
            raise KeyError(f"The series {key!r} could not be searched. {self.errors[key]}")
        return self._reports[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._reports)

    def __len__(self) -> int:
        return len(self._reports)

    @property
    def incidents(self) -> Table[Incident]:
        """Changes of several series that come together more than chance allows, surest first."""
        return self._incidents.table

    @property
    def effects(self) -> Any:
        """A pandas DataFrame with a row for each series and known date.

        Its columns are the keys, the fields of `Effect`, and `q_value`: the expected share of
        false effects, across all the series, among those that are at least as clear.
        """
        return effects_frame({key: report.effects for key, report in self.items()}, self._names)

    def gate(
        self,
        direction: Any = "up",
        *,
        min_shift: Any = None,
        since: Any = None,
        accept: Any = (),
        level: float = 0.05,
    ) -> Gate:
        """Say whether any series is worse now than its baseline, or has stopped giving numbers.

        After `common=True`, a lasting move of the whole suite is one failure.

        Args:
            direction: as in `Report.gate`; or a mapping from patterns of keys, such as
                `{"*_per_second": "down"}`. For a series that none matches, it is "up".
            min_shift: as in `Report.gate`; or such a mapping.
            since: as in `Report.gate`.
            accept: as in `Report.gate`. A commit or a date holds for every series.
            level: the chance that a suite which is no worse fails, whatever its size.

        Returns:
            The verdict.
        """
        series = [series_of(report, key) for key, report in self.items()]
        request = Request(direction, min_shift, since, accept, level)
        return gate_of(series, self.errors, self.common is not None, request)

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each change.

        Its columns are the keys, those of `Report.to_frame`, and `q_value`: the expected share of
        false changes, across all the series, among those that are at least as clear as this one.
        Known changes get theirs among themselves. Before it stands `incident`: the place of the
        change's incident in `incidents`, or empty if it stands alone.
        """
        tables = {key: report.changes for key, report in self.items()}
        return changes_frame(tables, self._names, self._incidents.numbers, self._q_values)

    def to_json(self) -> str:
        """Return the reports as strict JSON, with ISO dates and null for what is missing."""
        q = iter(self._q_values)
        numbers = (None if k < 0 else k for k in self._incidents.numbers.tolist())
        series = [{"key": key, **report._document()} for key, report in self.items()]
        rates = iter(effect_q_values([report.effects for report in self.values()]))
        for each in series:
            each["effects"] = [vars(row) | {"q_value": next(rates)} for row in each["effects"]]
            rows = (vars(change) for change in each["changes"])
            each["changes"] = [
                row | {"q_value": next(q), "incident": next(numbers)} for row in rows
            ]
        errors = [{"key": key, "error": error} for key, error in self.errors.items()]
        whole = {"incidents": self.incidents, "common": self.common and self.common._document()}
        return as_json({"key_names": self._names, "series": series, **whole, "errors": errors})

    def plot(self, ax: Any = None) -> tuple[Any, Any]:
        """Draw where and when things changed: a row for each series, and a mark for each change.

        A mark points the way of its shift, and grows with its size in noise scales. It is pale if
        its `q_value` is over 0.05. Of many series, only those that changed get a row. The series
        of an incident stand together, in a frame with its number.

        Args:
            ax: matplotlib axes to draw on. By default, a new figure, which also counts the
                changes at each time.

        Returns:
            The figure and an array of its axes.
        """
        return draw(self._reports, self._names, self._incidents, self._q_values, ax)

    def __repr__(self) -> str:
        (text, cells), lead = summary(self), blocks_as_text(effects_summary(self))
        return "\n\n".join(filter(None, [lead, text, as_text(cells) if cells[1:] else ""]))

    def _repr_html_(self) -> str:
        text, cells = summary(self)
        lines = "".join(f"<p>{escape(line)}</p>" for line in text.replace("\n  ", " ").split("\n"))
        lead = blocks_as_html(blocks) if (blocks := effects_summary(self)) else ""
        return f"<div>{lead}{lines}{as_html(cells) if cells[1:] else ''}</div>"

    @cached_property
    def _digests(self) -> dict[Any, Digest]:
        return {key: Digest.of(report) for key, report in self._reports.items()}

    @cached_property
    def _q_values(self) -> Floats:
        return q_values_of(self._digests.values())

    @cached_property
    def _incidents(self) -> Incidents:
        return find_incidents(self._digests, self._names, self._q_values)
