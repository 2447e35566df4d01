"""What the gate says: its verdict, the failures, the lines that accept them, and the excused."""

import re
from typing import Any

import numpy as np

from .._display import Block, Code, key_text, label_texts, number_text, percent_text, shift_text

MOST_LISTED = 50  # Failures. Of those that are excused or undecided, a fifth as many.


def blocks_of(gate: Any) -> list[Block]:
    """The first of them is the verdict."""
    failures, shown = gate.failures, gate.failures[:MOST_LISTED]
    result: list[Block] = [_verdict(gate), *_listing(failures, MOST_LISTED)]
    if shown:
        result.append(
            f"To accept {'one' if failures[1:] else 'it'}, add its line to those accepted:"
        )
        result.append(Code([each.accept for each in shown]))
    if gate.excused:
        result += ["Excused:", *_listing(gate.excused, MOST_LISTED // 5)]
    if gate.undecided:
        result.append(f"Too {'noisy for so few' if gate._candidate else 'few'} runs to tell:")
        result += _listing(gate.undecided, MOST_LISTED // 5)
    return result


def shift_of(failure: Any) -> str:
    """The shift with its uncertainty, and as a percentage."""
    percent = percent_text(failure, 0)
    return shift_text(failure, 0) + f" ({percent})" * bool(percent)


def _verdict(gate: Any) -> str:
    count, than = gate._count, "the history" if gate._candidate else "its baseline"
    if gate.passed:
        but = ", but for what is excused" * bool(gate.excused)
        which = "the series is not" if count == 1 else f"none of {count} series is"
        return f"The gate passes: {which} shown to be worse than {than}{but}."
    worse = [each for each in gate.failures if each.reason == "worse"]
    whole, silent = any(each.key == "all series" for each in worse), len(gate.failures) - len(worse)
    parts, k = [f"the suite as a whole is worse than {than}"] * whole, len(worse) - whole
    if k:
        which = "the series" if count == 1 else f"{k} of {count} series"
        than = "their baselines" if k > 1 and not gate._candidate else than
        parts.append(f"{which} {'is' if k == 1 else 'are'} worse than {than}")
    if silent:
        parts.append(f"{silent} series give{'s' * (silent == 1)} no number")
    return f"The gate fails: {', and '.join(parts)}."


def _listing(records: Any, most: int) -> list[Block]:
    """A table of those that have levels, and a sentence for each of the others."""
    measured = [each for each in records[:most] if not np.isnan(each.shift)]
    columns = {
        "series": [key_text(each.name) for each in measured],
        "baseline": [number_text(each.baseline) for each in measured],
        "now": [number_text(each.level) for each in measured],
        "shift": list(map(shift_of, measured)),
        "began": _beginnings(measured),
        "commits": [_commits(each.commits) for each in measured],
        "excused by": [_excuse(each) for each in measured],
        "note": [each.note or "" for each in measured],
    }
    cells = [(head, *texts) for head, texts in columns.items() if any(texts)]
    result: list[Block] = [list(zip(*cells, strict=True))] if measured else []
    for each in (each for each in records[:most] if np.isnan(each.shift)):
        excuse = f" It is excused by {each.reason}." * bool(_excuse(each))
        commits = f" It stopped in {_commits(each.commits)}." * bool(each.commits)
        result.append(f"{key_text(each.name)}: {each.note}{commits}{excuse}")
    return result + [f"And {len(records) - most} more."] * (len(records) > most)


def _beginnings(records: list[Any]) -> list[str]:
    labels = label_texts([each.label for each in records])
    if all(each.commits for each in records):  # Those say more than the time of day.
        labels = [re.sub(r"(?<=^\d{4}-\d\d-\d\d) .*", "", label) for label in labels]
    return [
        "" if each.index is None else "gradually from " * each.gradual + label
        for each, label in zip(records, labels, strict=True)
    ]


def _commits(span: str | None) -> str:
    """Whole hashes are cut, as git does."""
    return key_text(re.sub(r"\b([0-9a-f]{10})[0-9a-f]{30}\b", r"\1", span or ""))


def _excuse(record: Any) -> str:
    return "" if record.fails or record.reason == "undecided" else record.reason
