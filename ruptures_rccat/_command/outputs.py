"""Write the findings for a person or for a program. The user's text stays text in each."""

import json
import re
from typing import Any

import numpy as np

from .files import need
from .gate import Finding
from .search import Result

MOST_LISTED, MOST_ROWS = 20, 100  # Changes in the text and in Markdown.


def verdict(findings: list[Finding], way: str | None) -> str:
    """One sentence on the gate, if there is one."""
    if not way:
        return ""
    count, which = sum(finding.fails for finding in findings), f" {way}" * (way != "any")
    if not count:
        return f"The gate passes: no change{which} stands."
    return f"The gate fails: {count} change{'s' * (count > 1)}{which} stand{'s' * (count == 1)}."


def as_text(result: Result, findings: list[Finding], way: str | None) -> str:
    """The report or the summary of many, and then the rows of the changes."""
    reports = result.reports
    alone = len(reports) == 1 and not reports.errors
    listed = [finding for finding in findings if finding.row or finding.fails]
    lines = [
        f"{_one_line(_key(f.key)) + ' ' if not alone else ''}at {_label(f.change.label)}: "
        f"{_shift(f)}{''.join(f'; {text}' for text in _rows(f))}{'; FAILS' * f.fails}"
        for f in _foremost(listed, MOST_LISTED)
    ]
    lines += [f"And {len(listed) - len(lines)} more: see --format csv."] * (
        len(listed) > len(lines)
    )
    parts = [str(next(iter(reports.values())) if alone else reports), "\n".join(lines)]
    text = "\n\n".join(filter(None, [*parts, verdict(findings, way)]))
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text) + "\n"


def as_json(result: Result, findings: list[Finding], way: str | None) -> str:
    """What `Reports.to_json` gives, with the rows and the gate."""
    document = json.loads(result.reports.to_json())
    changes = (change for series in document["series"] for change in series["changes"])
    for change, finding in zip(changes, findings, strict=True):
        for name, cells in ("row", finding.row), ("row_before", finding.row_before):
            change[name] = {column: _cell(cell) for column, cell in cells.items()}
        change["fails"] = finding.fails
    gate = way and {"fail_on": way, "passed": not any(finding.fails for finding in findings)}
    return json.dumps(document | {"key_names": result.names, "gate": gate}, allow_nan=False) + "\n"


def as_csv(result: Result, findings: list[Finding], way: str | None) -> str:
    """What `Reports.to_frame` gives, with the rows and the gate."""
    frame = result.reports.to_frame()
    for column in result.data.shown:
        frame[f"row_{column}"] = [finding.row[column] for finding in findings]
        frame[f"row_before_{column}"] = [finding.row_before[column] for finding in findings]
    if way:
        frame["fails"] = [finding.fails for finding in findings]
    for name in (name for name, column in frame.items() if column.dtype.kind in "OM"):
        frame[name] = frame[name].astype(object).map(_no_formula, na_action="ignore")
    return str(frame.rename(columns=_no_formula).to_csv(index=False, lineterminator="\n"))


def as_markdown(result: Result, findings: list[Finding], way: str | None) -> str:
    """The gate, the summary and a table: those that fail first, and then the surest."""
    summary = str(result.reports).partition("\n\n")[0].replace("\n  ", " ").splitlines()
    lines = [f"**{verdict(findings, way)}**"] * bool(way)
    lines += [_escaped(line) for line in summary if not line.endswith("changes:")]
    table = [
        [
            ", ".join(result.names),
            "when",
            "shift",
            "q-value",
            *result.data.shown,
            *["gate"] * bool(way),
        ]
    ]
    for f in _foremost(findings, MOST_ROWS):
        cells = [_key(f.key), _label(f.change.label) + " (known)" * f.change.known, _shift(f)]
        cells += [f"{f.q_value:.2g}", *(f"{f.row_before[k]} → {cell}" for k, cell in f.row.items())]
        table.append([*cells, *["fails" * f.fails] * bool(way)])
    rows = [f"| {' | '.join(map(_escaped, cells))} |" for cells in table]
    lines += ["\n".join([rows[0], "| --- " * len(table[0]) + "|", *rows[1:]])] * bool(findings)
    lines += [f"And {len(findings) - MOST_ROWS} more."] * (len(findings) > MOST_ROWS)
    return "\n\n".join(lines) + "\n"


FORMATS = {"text": as_text, "json": as_json, "csv": as_csv, "markdown": as_markdown}


def save_plot(result: Result, path: str) -> None:
    """Of the one series, or of where and when many changed."""
    need("matplotlib").use("Agg")
    reports = result.reports
    figure, _ = (next(iter(reports.values())) if len(reports) == 1 else reports).plot()
    try:
        figure.savefig(path, dpi=100)
    except (OSError, ValueError) as error:
        raise ValueError(f"The plot cannot be saved ({error}): give another --plot.") from None


def _foremost(findings: list[Finding], most: int) -> list[Finding]:
    """Those that fail, then the others; of too many, the surest."""
    if len(findings) > most:
        findings = sorted(findings, key=lambda f: (not f.fails, f.change.p_value))[:most]
    return sorted(findings, key=lambda finding: not finding.fails)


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
    for shift, doubt, before in np.column_stack([change.shift, change.uncertainty, change.before]):
        share = shift / before if before > 2 * np.nan_to_num(doubt) else np.nan
        percent = f" ({share:+.{int(abs(share) < 0.1)}%})" if -1.05 < share < 1e4 else ""
        texts.append(f"{shift:+.4g} ± {float(f'{doubt:.2g}'):g}{percent}")
    return ", ".join(texts)


def _cell(cell: Any) -> Any:
    if isinstance(cell, float):
        return cell if np.isfinite(cell) else None
    if cell is None or isinstance(cell, str | int):
        return cell
    return cell.isoformat() if hasattr(cell, "isoformat") else str(cell)


def _no_formula(cell: Any) -> Any:
    """A spreadsheet takes text that starts with an apostrophe as text."""
    cell = _cell(cell)
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[-=+@]|[\t\r]", cell) else cell


def _escaped(text: str) -> str:
    """No markup, no cell border, no link and no mention of a user."""
    text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    return text.replace("@", "@&#8203;")
