"""What is printed of many series: the incidents first, and then the surest lone changes."""

from textwrap import fill
from typing import Any

import numpy as np

from .._display import (
    WIDTH,
    Block,
    as_percent,
    change_in_words,
    key_text,
    label_texts,
    number_text,
    percent_text,
    shift_text,
)
from .._input import DEFAULT_LEVEL
from .._report import Change, happened
from .frame import adjusted, effect_q_values
from .incidents import Incident

SUREST, MOST_NAMED = 10, 5  # The changes in the table; the incidents, and the pending shifts.
FIRST = 3  # The series of an incident that are named.


def summary(reports: Any) -> tuple[str, list[tuple[str, ...]]]:
    """Some lines on a `Reports`, and a table of changes."""
    tables = [report.changes for report in reports.values()]
    changes = [(key, change) for key, report in reports.items() for change in report.changes]
    q, (incidents, numbers) = reports._q_values, reports._incidents
    known = np.array([change.known for _, change in changes], dtype=bool)
    if found := int((~known).sum()):
        series = sum(not all(change.known for change in table) for table in tables)
        text = f"{_count(found, 'change')} in {series} of {len(reports)} series; "
        text += f"{(q[~known] <= DEFAULT_LEVEL).sum()} with q <= {DEFAULT_LEVEL}."
    else:
        text = f"No changes{' found' * bool(known.size)} in {len(reports)} series."
    if known.any():
        text += f" Of {_count(known.sum(), 'known change')}, "
        text += f"{(q[known] <= DEFAULT_LEVEL).sum()} with q <= {DEFAULT_LEVEL}."
    if reports.errors:
        text += f" {len(reports.errors)} could not be searched: see errors."
    lines = [text, *_common(reports.common)]
    lines += [
        f"Incident {i}: {incident_text(each)}." for i, each in enumerate(incidents[:MOST_NAMED])
    ]
    lines += [f"And {len(incidents) - MOST_NAMED} more: see incidents."] * (
        len(incidents) > MOST_NAMED
    )
    lines += _pending(reports)
    lone = [i for i in np.flatnonzero(numbers < 0).tolist() if happened(changes[i][1])]
    if len(lone) > SUREST or (lone and incidents):
        which = f"The {SUREST} surest" if len(lone) > SUREST else "The"
        lines.append(f"{which} {'lone ' * bool(incidents)}changes:")
    lone = sorted(lone, key=lambda i: _doubt(changes[i][1]))[:SUREST]
    cells: list[tuple[str, ...]] = [
        (", ".join(map(str, reports._names)), "label", "shift", "q_value")
    ]
    for i, label in zip(lone, label_texts([changes[i][1].label for i in lone]), strict=True):
        key, change = changes[i]
        cells.append(
            (key_text(key), label + " (known)" * change.known, _shifts(change), f"{q[i]:.2g}")
        )
    return "\n".join(fill(line, WIDTH, subsequent_indent="  ") for line in lines), cells


def effects_summary(reports: Any, most: int = SUREST) -> list[Block]:
    """A line on the effects of the known dates, and a table of the surest; nothing without any."""
    if not (pairs := [(key, each) for key, report in reports.items() for each in report.effects]):
        return []
    q = effect_q_values([report.effects for report in reports.values()])
    shown = sorted(range(q.size), key=lambda i: pairs[i][1].p_value)[:most]
    text = f"{_count(q.size, 'effect')} of known dates, against what was expected; "
    text += f"{(q <= DEFAULT_LEVEL).sum()} with q <= {DEFAULT_LEVEL}."
    cells: list[tuple[str, ...]] = [
        (", ".join(map(str, reports._names)), "label", "n_samples", "mean", "total", "q_value")
    ]
    for i, label in zip(shown, label_texts([pairs[i][1].label for i in shown]), strict=True):
        key, effect = pairs[i]
        percents = map(as_percent, np.ravel(effect.percent)[:FIRST])
        means = (
            shift_text(effect, j, "mean") + f" ({p})" * bool(p) for j, p in enumerate(percents)
        )
        totals = map(number_text, np.ravel(effect.total)[:FIRST])
        figures = str(effect.n_samples), ", ".join(means), ", ".join(totals), f"{q[i]:.2g}"
        cells.append((key_text(key), label, *figures))
    return [text + f" The {most} surest:" * (q.size > most), cells]


def incident_text(incident: Incident) -> str:
    """When, how many, which way, what they share, and which moved first."""
    start, end = label_texts([incident.start_label, incident.end_label])
    when = f"at {start}" if start == end else f"from {start} to {end}"
    counts = [(incident.n_up, "rose"), (incident.n_down, "fell")]
    ways = " and ".join(f"{count} series {way}" for count, way in counts if count)
    shared = " and ".join(f"{name} = {key_text(value)}" for name, value in incident.shared.items())
    first = "; ".join(map(key_text, incident.keys[:FIRST]))
    return f"{when}, {ways}{f', with {shared}' * bool(shared)} (first: {first})"


def _count(count: int, what: str) -> str:
    return f"{count} {what}{'s' * int(count != 1)}"


def _common(report: Any) -> list[str]:
    """A line on the steps of the whole fleet."""
    if report is None:
        return []
    if not (changes := sorted(filter(happened, report.changes), key=_doubt)):
        return ["What they have in common was taken out, and has no step."]
    shown = sorted(changes[:MOST_NAMED], key=lambda change: change.index)
    labels = label_texts([change.label for change in shown])
    named = "; ".join(f"{_shifts(c)} at {label}" for c, label in zip(shown, labels, strict=True))
    more = f"; and {len(changes) - MOST_NAMED} more" * (len(changes) > MOST_NAMED)
    return [f"The whole fleet steps together (see common): {named}{more}."]


def _pending(reports: Any) -> list[str]:
    """A line on the pending shifts that are no chance among so many series."""
    runs = [(key, report.pending) for key, report in reports.items() if report.pending]
    runs.sort(key=lambda item: _doubt(item[1]))
    q = adjusted(np.array([run.p_value for _, run in runs]), len(reports))
    if not (count := int((q <= DEFAULT_LEVEL).sum())):
        return []
    named = "; ".join(
        f"{key_text(key)} ({_shifts(run)} from {label_texts([run.label])[0]} on)"
        for key, run in runs[: min(count, MOST_NAMED)]
    )
    more = f"; and {count - MOST_NAMED} more" * (count > MOST_NAMED)
    return [f"Pending in {count} series, too short to confirm: {named}{more}."]


def _shifts(change: Change) -> str:
    if (d := np.size(change.shift)) == 1 and change.kind != "step":
        return change_in_words(change, 0)
    if d == 1:
        percent = percent_text(change, 0)
        return shift_text(change, 0) + f" ({percent})" * bool(percent)
    return ", ".join(f"{shift:+.4g}" for shift in change.shift[:3]) + ", ..." * (d > 3)


def _doubt(change: Change) -> tuple[float, float]:
    """What orders changes from the surest on. Q-values tie too often for that."""
    return change.p_value, -change.gain
