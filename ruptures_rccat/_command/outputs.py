"""Write the findings for a person or for a program. The user's text stays text in each."""

import json
import re
from typing import Any, NamedTuple

import numpy as np

from .. import Gate, Reports
from .._display import blocks_as_markdown, change_in_words, plain
from .._gate import blocks_of
from .._many.summary import effects_summary, summary
from .._reading.options import need
from .gate import Finding, cells_at

MOST_LISTED, MOST_ROWS = 20, 100  # Changes in the text and in Markdown.


class Result(NamedTuple):
    """The reports and their changes; the columns that tell a row; the gate and its `--fail-on`."""

    reports: Reports
    findings: list[Finding]
    shown: list[str]
    gate: Gate | None
    directions: dict[str, str]


def as_text(result: Result) -> str:
    """The report or the summary of many, the rows of the changes, and the gate."""
    reports = result.reports
    alone = len(reports) == 1 and not reports.errors
    listed = [finding for finding in result.findings if finding.row]
    lines = [
        f"{_one_line(_key(f.key)) + ' ' if not alone else ''}at {_label(f.change.label)}: "
        f"{_shift(f)}{''.join(f'; {text}' for text in _rows(f))}{'; FAILS' * bool(f.failures)}"
        for f in _foremost(listed, MOST_LISTED)
    ]
    lines += [f"And {len(listed) - len(lines)} more: see --format csv."] * (
        len(listed) > len(lines)
    )
    parts = [str(next(iter(reports.values())) if alone else reports), "\n".join(lines)]
    return "\n\n".join(filter(None, [*parts, "" if result.gate is None else str(result.gate)]))


def as_json(result: Result) -> str:
    """What `Reports.to_json` gives, with the rows and the gate."""
    document, gate = json.loads(result.reports.to_json()), None
    changes = (change for series in document["series"] for change in series["changes"])
    for change, finding in zip(changes, result.findings, strict=True):
        rows = {"row": plain(finding.row), "row_before": plain(finding.row_before)}
        change.update(rows, fails=bool(finding.failures))
    if result.gate is not None:
        gate = {"fail_on": result.directions.get("*", "up")} | json.loads(result.gate.to_json())
        del gate["version"]
    return json.dumps(document | {"gate": gate}, allow_nan=False)


def as_csv(result: Result) -> str:
    """What `Reports.to_frame` gives, with the rows, and the failures that are no found change."""
    frame, findings = result.reports.to_frame(), result.findings
    if len(effects := result.reports.effects):  # They stand in the rows of their known changes.
        effects = effects.iloc[:, len(result.reports._names) + 2 :].add_prefix("effect_")
        frame = frame.join(effects.set_axis(frame.index[frame["known"]]).convert_dtypes())
    for column in result.shown:
        frame[f"row_{column}"] = [finding.row[column] for finding in findings]
        frame[f"row_before_{column}"] = [finding.row_before[column] for finding in findings]
    if result.gate is not None:
        frame["fails"] = [bool(finding.failures) for finding in findings]
        rows = frame.astype(object).to_dict("records") + _other_failures(result, list(frame))
        frame = need("pandas").DataFrame(rows, columns=list(frame), dtype=object)
    for name in (name for name, column in frame.items() if column.dtype.kind in "OM"):
        frame[name] = np.array(list(map(_no_formula, frame[name])), dtype=object)
    return str(frame.rename(columns=_no_formula).to_csv(index=False, lineterminator="\n"))


def _other_failures(result: Result, columns: list[str]) -> list[dict[str, Any]]:
    assert result.gate is not None
    told, rows = {id(each) for f in result.findings for each in f.failures}, []
    names = columns[: len(result.reports._names)]
    for failure in (each for each in result.gate.failures if id(each) not in told):
        parts = failure.key if isinstance(failure.key, tuple) else [failure.key]
        row = dict(zip(names, parts, strict=False)) | {"fails": True}
        row |= {k: getattr(failure, k) for k in ("index", "label", "low", "high")}
        end = "" if failure.channel is None else f"_{failure.channel}"
        figures = {"before": failure.baseline, "after": failure.level, "shift": failure.shift}
        row |= {k + end: v for k, v in (figures | {"uncertainty": failure.uncertainty}).items()}
        for start, back in ("row", 0), ("row_before", 1):
            if failure.index is not None and failure.key in result.reports:
                cells = cells_at(result.reports, failure.key, failure.index - back, result.shown)
                row |= {f"{start}_{name}": cell for name, cell in cells.items()}
        rows.append(row)
    return rows


def as_markdown(result: Result) -> str:
    """The gate; and the summary and a table of the changes, which a gate folds away."""
    lines = summary(result.reports)[0].replace("\n  ", " ").splitlines()
    blocks = effects_summary(result.reports, MOST_ROWS)
    blocks += [line for line in lines if not line.endswith("changes:")]
    gated, names = result.gate is not None, ", ".join(map(str, result.reports._names))
    table = [(names, "when", "shift", "q-value", *result.shown, *["gate"] * gated)]
    for f in _foremost(result.findings, MOST_ROWS):
        cells = [_key(f.key), _label(f.change.label) + " (known)" * f.change.known, _shift(f)]
        cells += [f"{f.q_value:.2g}", *(f"{f.row_before[k]} → {cell}" for k, cell in f.row.items())]
        table.append((*cells, *["fails" * bool(f.failures)] * gated))
    more = len(result.findings) - MOST_ROWS
    text = blocks_as_markdown(
        blocks + [table] * (len(table) > 1) + [f"And {more} more."] * (more > 0)
    )
    if result.gate is None:
        return text
    verdict, _, rest = blocks_as_markdown(blocks_of(result.gate)).partition("\n\n")
    folded = f"<details><summary>All changes</summary>\n\n{text}\n\n</details>"
    return "\n\n".join(filter(None, [f"**{verdict}**", rest, folded]))


FORMATS = {"text": as_text, "json": as_json, "csv": as_csv, "markdown": as_markdown}


def written(result: Result, form: str) -> str:
    """In one of the `FORMATS`, with no control code but tabs and the ends of lines."""
    text = FORMATS[form](result).removesuffix("\n")
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text) + "\n"


def save_plot(result: Result, path: str) -> None:
    """Of the series that are worse; or else of the one series, or of where many changed."""
    need("matplotlib").use("Agg")
    reports, gate = result.reports, result.gate
    subject: Any = next(iter(reports.values())) if len(reports) == 1 else reports
    if gate is not None and any(failure.reason == "worse" for failure in gate.failures):
        subject = gate
    figure, _ = subject.plot()
    try:
        figure.savefig(path, dpi=100)
    except (OSError, ValueError) as error:
        raise ValueError(f"The plot cannot be saved ({error}): give another --plot.") from None


def _foremost(findings: list[Finding], most: int) -> list[Finding]:
    """Those that fail, then the others; of too many, the surest."""
    if len(findings) > most:
        findings = sorted(findings, key=lambda f: (not f.failures, f.change.p_value))[:most]
    return sorted(findings, key=lambda finding: not finding.failures)


def _key(key: Any) -> str:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _label(label: Any) -> str:
    return _one_line(label).removesuffix(" 00:00:00")


def _one_line(cell: Any) -> str:
    text = " ".join(str(cell).split())
    return text if len(text) <= 80 else f"{text[:77]}..."


def _rows(finding: Finding) -> list[str]:
    return [
        f"{column} {_one_line(cell)}, after {_one_line(finding.row_before[column])}"
        for column, cell in finding.row.items()
        if cell is not None
    ]


def _shift(finding: Finding) -> str:
    change, texts = finding.change, []
    if change.kind != "step":
        return ", ".join(change_in_words(change, j) for j in range(np.size(change.shift)))
    for shift, doubt, before in np.column_stack([change.shift, change.uncertainty, change.before]):
        share = shift / before if before > 2 * np.nan_to_num(doubt) else np.nan
        percent = f" ({share:+.{int(abs(share) < 0.1)}%})" if -1.05 < share < 1e4 else ""
        texts.append(f"{shift:+.4g} ± {float(f'{doubt:.2g}'):g}{percent}")
    return ", ".join(texts)


def _no_formula(cell: Any) -> Any:
    """A spreadsheet takes text that starts with an apostrophe as text."""
    cell = plain(cell)
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[-=+@]|[\t\r]", cell) else cell
