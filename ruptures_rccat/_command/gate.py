"""Hand the gate's flags to the library, and say of each change whether it is part of a failure."""

from argparse import Namespace
from typing import Any, NamedTuple

import numpy as np

from .. import Change, Failure, Gate, Reports
from .._gate import Request, candidate_gate
from .._input import ROLES, Signal, series_read
from .._reading import Account, read_with
from .._report import series_of
from .search import like_the_file, listed

NEAR = 2  # In rows. The gate and the search may place one step so far apart.


class Finding(NamedTuple):
    """A change of one series.

    Attributes:
        key: the series.
        change: the change.
        q_value: as in `Reports.to_frame`.
        row: the labels of its row, by column.
        row_before: those of the row before.
        failures: those that it is a step of.
    """

    key: Any
    change: Change
    q_value: float
    row: dict[str, Any]
    row_before: dict[str, Any]
    failures: list[Failure]


def gate_of(reports: Reports, table: Any, args: Namespace) -> Gate | None:
    """The verdict on the history or on a candidate, if one is asked for."""
    if not args.fail_on:
        return None
    since, accept = args.since and like_the_file(args.since, table), listed(args.accept, table)
    if args.candidate is None:
        terms = {"min_shift": args.min_shift, "since": since, "accept": accept, "level": args.level}
        return reports.gate(args.fail_on, **terms)
    series = [series_of(report, key) for key, report in reports.items()]
    request = Request(args.fail_on, args.min_shift, since, accept, args.level)
    return candidate_gate(series, _branch(table, args), args.common, request)


def _branch(history: Any, args: Namespace) -> dict[Any, Signal]:
    """The candidate's series. Its columns have the roles that they have in the history."""
    roles = history.attrs[ROLES]
    values = [name for name in roles["values"] if name not in history.attrs["controls"]]
    options = args.options._replace(
        by=roles["keys"], values=values, time=None, labels=None, controls=None
    )
    table = read_with(
        args.candidate, options._replace(dayfirst=history.attrs["dayfirst"]), Account()
    )
    many = series_read(table, None, (), args.channels)
    return {k: s for k, s in zip(many.keys, many.signals, strict=True) if isinstance(s, Signal)}


def findings_of(reports: Reports, gate: Gate | None, shown: list[str]) -> list[Finding]:
    """All the changes, in the order of `Reports.to_frame`."""
    q, failing = iter(reports._q_values), dict[Any, list[Failure]]()
    for failure in gate.failures if gate is not None else ():
        failing.setdefault(failure.key, []).append(failure)
    return [
        Finding(
            key,
            change,
            float(next(q)),
            cells_at(reports, key, change.index, shown),
            cells_at(reports, key, change.index - 1, shown),
            [each for each in failing.get(key, ()) if _is_step_of(change, each)],
        )
        for key, report in reports.items()
        for change in report.changes
    ]


def cells_at(reports: Reports, key: Any, row: int, shown: list[str]) -> dict[str, Any]:
    """The labels of one row of a series, with None for an empty one."""
    notes = reports[key]._backdrop.signal.notes or {}
    return {
        name: None if notes[name][row : row + 1].hasnans else notes[name][row : row + 1].item()
        for name in shown
    }


def _is_step_of(change: Change, failure: Failure) -> bool:
    low, high = min(change.low, change.index - NEAR), max(change.high, change.index + NEAR)
    same_way = (np.atleast_1d(change.shift) * failure.shift > 0).any()
    return bool(same_way and any(low <= row <= high for row in failure.steps))
