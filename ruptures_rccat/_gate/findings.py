"""Put what was found of each series into the user's units and rows, and into an order."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._input import Timeline
from .accepted import ACCEPTED, RETIRED, level_text, line_for
from .history import ALONE, History, parts_of
from .plot import Panel
from .result import Failure, Gate
from .terms import Rules
from .together import NAME
from .verdict import Z95, Rise

MOST_SUCCESSORS = 3


class Finding(NamedTuple):
    """A record, its picture, and the span of the timeline in which it may have begun."""

    failure: Failure
    panel: Panel | None = None
    span: tuple[float, float] = (np.inf, np.inf)


def record(history: History, reason: str, **fields: Any) -> Failure:
    """A record about a series."""
    key, signal = history.series.key, history.series.signal
    names = signal.names or range(len(history.series.raw))
    channel = names[history.channel] if len(names) > 1 else None
    key = (signal.names and names[history.channel]) if key is ALONE else key
    if history.parts == (NAME,):
        key, channel = NAME, None
    return Failure(key, channel, history.name, reason, **fields)


def figures(history: History, base: float, now: float, errors: tuple[float, float]) -> Any:
    """The fields that compare two levels of `y`, which have these standard errors."""
    baseline, level = (float(history.in_units(value)) for value in (base, now))
    error = np.hypot(*np.multiply(errors, (baseline, level) if history.logs else 1))
    share = 100 * (level / baseline - 1) if baseline > Z95 * errors[0] or history.logs else np.nan
    sizes = {"shift": level - baseline, "uncertainty": float(Z95 * error), "percent": share}
    return {"baseline": baseline, "level": level} | sizes


def settling(history: History, now: float, error: float, timeline: Timeline) -> str:
    """The line that accepts a level of `y`, from the last run on."""
    level = float(history.in_units(now))
    word = level_text(level, error * (level if history.logs else 1))
    when = timeline.text_of(history.number, int(history.last[-1]))
    return line_for(history.name, ACCEPTED if history.parts == (NAME,) else word, when)


def of_rise(history: History, way: int, rise: Rise, excuse: Any, timeline: Timeline) -> Finding:
    """A series that is worse than its baseline. The suite as a whole is measured from that."""
    zero = way * rise.base.value if history.parts == (NAME,) else 0
    base, now, onset = way * rise.base.value - zero, way * rise.now.value - zero, rise.onset
    first, last = history.first, history.last
    index, low, high = first[onset.at], last[onset.likely[0] - 1] + 1, first[onset.likely[1]]
    least = (rise.now.value - rise.base.value) / 10
    failure = record(
        history,
        excuse or "worse",
        **figures(history, base, now, (rise.base.error, rise.now.error)),
        **_place(history, timeline, int(index), int(low), int(high)),
        gradual=onset.gradual,
        steps=tuple(int(first[step.at]) for step in onset.steps if step.size > least),
        accept=settling(history, now, rise.now.error, timeline),
    )
    held = first[rise.base.start], last[max(rise.base.end, 1) - 1], first[rise.now.start]
    panel = Panel.of(history._replace(y=history.y - zero), *map(int, held))
    places = timeline.places[history.number]
    return Finding(failure, panel, (places[index if onset.gradual else low], places[high]))


def of_silence(history: History, excuse: Any, successors: list[str], rules: Rules) -> Finding:
    """A series whose last runs give no number."""
    if not history.y.size:
        line = line_for(history.name, RETIRED)
        return Finding(record(history, excuse or "missing", note="It has no number.", accept=line))
    last, n = int(history.last[-1]), len(history.series.signal.values)
    when = rules.timeline.text_of(history.number, last)
    note = f"It has given no number after {when}."
    if 0 < len(successors) <= MOST_SUCCESSORS:
        note += f" Was it renamed? {' and '.join(successors)} began then."
    place = _place(history, rules.timeline, *[last + 1] * 3) if last + 1 < n else {}
    line = line_for(history.name, RETIRED, when)
    return Finding(record(history, excuse or "missing", **place, note=note, accept=line))


def of_error(key: Any, text: str, retired: bool) -> Finding:
    """A series that could not be searched."""
    name, note = ", ".join(parts_of(key)), f"It could not be searched. {text}"
    reason = "accept" if retired else "error"
    return Finding(Failure(key, None, name, reason, note=note, accept=line_for(name, RETIRED)))


def too_short(history: History) -> Finding:
    """A series that has too few runs for a baseline and a level."""
    note = f"It has {history.y.size} run{'s' * (history.y.size > 1)} so far."
    return Finding(record(history, "undecided", note=note))


def gathered(findings: list[Finding], count: int, candidate: bool = False) -> Gate:
    """The failures that may have begun at one commit stand together, and the worst come first."""
    groups: list[list[Finding]] = []
    for finding in sorted(findings, key=lambda each: (each.failure.gradual, each.span[1])):
        head = groups[-1][0] if groups else None
        same = head and head.failure.gradual == finding.failure.gradual
        if head and same and finding.span[0] <= head.span[1]:
            groups[-1].append(finding)
        else:
            groups.append([finding])
    groups = [sorted(group, key=_mildness) for group in groups]
    ordered = [each for group in sorted(groups, key=lambda g: _mildness(g[0])) for each in group]
    records = [
        each.failure if each.failure.fails else replace(each.failure, accept=None)
        for each in ordered
    ]
    panels = [each.panel for each in ordered if each.failure.fails]
    return Gate(records, panels, count, candidate)


def _mildness(finding: Finding) -> tuple[bool, float]:
    """A halving is as bad as a doubling, and a rise from zero is worse than either."""
    failure = finding.failure
    if np.isnan(failure.shift):
        return not failure.fails, 0.0
    share = np.nan_to_num(failure.percent, nan=np.inf) / 100
    return not failure.fails, -abs(np.log1p(share)) if share > -1 else -np.inf


def _place(history: History, timeline: Timeline, index: int, low: int, high: int) -> Any:
    labels, commits = history.series.signal.index, timeline.commits(history.number)
    label = index if labels is None else labels[index]
    span = None if commits is None else f"{commits[low - 1]}..{commits[high]}"
    return {"index": index, "label": label, "low": low, "high": high, "commits": span}
