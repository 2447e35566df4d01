"""Say what stands beside each change in the file, and whether it fails the gate."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import Change, Report
from .moments import Calendar, Moment, listed
from .search import Result


class Finding(NamedTuple):
    """A change of one series.

    Attributes:
        key: the series.
        change: the change.
        q_value: as in `Reports.to_frame`.
        row: the labels of its row, by column.
        row_before: those of the row before.
        fails: whether it fails the gate.
    """

    key: Any
    change: Change
    q_value: float
    row: dict[str, Any]
    row_before: dict[str, Any]
    fails: bool


class Gate(NamedTuple):
    """The flags of the gate."""

    way: str | None
    level: float
    min_shift: float | str
    since: Moment | None
    accepted: list[Moment]

    @classmethod
    def of(cls, args: Namespace, calendar: Calendar) -> "Gate":
        """An accepted change that the file no longer holds is no error."""
        since = args.since and (calendar.lately(args.since) or calendar.moment(args.since))
        if args.since and not since:
            raise ValueError(f"--since {args.since!r} is no time, duration or label of a row.")
        accepted = [each for each in map(calendar.moment, listed(args.accept)) if each]
        return cls(args.fail_on, args.level, args.min_shift or 0.0, since or None, accepted)

    def stops(self, result: Result, key: Any, i: int) -> bool:
        """Whether a series' change, which is no chance, is recent, unaccepted, and still stands."""
        report, rows = result.reports[key], result.rows(key)
        change, start = report.changes[i], self.since and self.since.among(result.data, rows)
        if start and change.high < start[0]:
            return False
        for moment in self.accepted:
            if (
                (at := moment.among(result.data, rows))
                and at[0] <= change.high
                and change.low <= at[1]
            ):
                return False
        shift = standing_shift(report, i)
        if change.known:  # It is reported whatever its size.
            least = self.min_shift
            if isinstance(least, str):
                least = float(least.strip(" %")) / 100 * np.abs(change.before)
            shift = shift * (np.abs(shift) >= least)
        return bool(np.any({"up": shift > 0, "down": shift < 0}.get(self.way or "", shift != 0)))


def standing_shift(report: Report, i: int) -> Any:
    """Each channel's shift at a change; 0 where it has none, or where later ones undo it."""
    if not report.changes[i].lasting:
        return np.zeros(1)
    shifts, doubts = map(np.array, zip(*_lasting_shifts(report, i), strict=True))
    totals, doubt = shifts.cumsum(axis=0), np.sqrt(np.square(doubts).cumsum(axis=0))
    clarity = np.abs(shifts[0]) / (doubts[0] + 1e-300 + 1e-9 * np.abs(shifts[0]))
    moves = clarity >= min(clarity.max(), 1)
    return shifts[0] * moves * (totals[1:] * np.sign(shifts[0]) > doubt[1:]).all(axis=0)


def _lasting_shifts(report: Report, first: int) -> Iterator[tuple[Any, Any]]:
    """With their uncertainties. The end of an outage counts from the level before the outage."""
    starts = {episode.end: episode.start for episode in report.episodes}
    for change in report.changes[first:]:
        if change.lasting and (change is report.changes[first] or not _is_quiet(change)):
            start = starts.get(change.index, change.index)
            parts = [c.shift for c in report.changes if start <= c.index <= change.index]
            yield (
                np.nan_to_num(np.atleast_1d(sum(parts))),
                np.nan_to_num(np.atleast_1d(change.uncertainty)),
            )


def _is_quiet(change: Change) -> bool:
    return change.known and change.p_value >= 0.05


def findings_of(result: Result, gate: Gate) -> list[Finding]:
    """All the changes, in the order of `Reports.to_frame`."""
    reports, data = result.reports, result.data
    changes = [(k, i, c) for k, report in reports.items() for i, c in enumerate(report.changes)]
    if not changes:
        return []
    q = reports.to_frame()["q_value"].tolist()
    # In a suite, found changes and known ones are two families of tests, which share the level.
    level = gate.level / (1 + (len(reports) > 1 and any(change.known for _, _, change in changes)))
    cells: list[dict[str, Any]] = [{}] * (2 * len(changes))
    if data.shown:
        rows = [
            result.rows(key)[change.index - back] for key, _, change in changes for back in (0, 1)
        ]
        part = data.table[data.shown].iloc[rows].astype(object)
        cells = part.where(part.notna(), None).to_dict("records")
    return [
        Finding(
            key,
            change,
            q[j],
            cells[2 * j],
            cells[2 * j + 1],
            bool(gate.way) and q[j] <= level and gate.stops(result, key, i),
        )
        for j, (key, i, change) in enumerate(changes)
    ]
