"""Records as rows of text that fit a screen, and those as plain text or HTML."""

import html
import re
from collections.abc import Sequence
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

MOST_SHOWN = 40  # A longer table shows its first and last rows only.
WIDTH = 100
LONGEST_KEY = 40
# What a table gives up, in turn, until it fits. `to_frame()` has it all.
_SPARE = "gain", "channels", "n_missing", "after", "duration", "low high", "before", "n_outliers"
Cells = list[tuple[str, ...]]


def cells_of(rows: Sequence[Any], kind: Any, channels: tuple[Any, ...] | None) -> Cells:
    """The heads and the rows. Channels stand side by side if they fit, and else each in a row."""
    half, cut = MOST_SHOWN // 2, len(rows) > MOST_SHOWN
    shown, without = [*rows[:half], *rows[-half:]] if cut else rows, set[str]()
    columns = _columns(rows, shown, kind, len(channels or [0]))
    for spare in ("", *_SPARE):
        without.update(spare.split())
        cells = _laid_out({k: v for k, v in columns.items() if k not in without}, channels, without)
        if sum(max(map(len, column)) + 2 for column in zip(*cells, strict=True)) - 2 <= WIDTH:
            break
    if cut:
        cells.insert(len(cells) // 2 + 1, ("...",) * len(cells[0]))
    return cells


def _columns(rows: Sequence[Any], shown: Sequence[Any], kind: Any, d: int) -> dict[str, Any]:
    """Each field's texts, or a tuple of those of each channel.

    A field with a default is shown only where some row departs from it.
    """
    result: dict[str, Any] = {}
    for field in (field for field in fields(kind) if field.metadata.get("printed", True)):
        name, values = field.name, [getattr(row, field.name) for row in shown]
        if name == "shift" and "uncertainty" in kind.__dataclass_fields__:
            result[name] = tuple([shift_text(row, j) for row in shown] for j in range(d))
            if any(map(any, shares := [[percent_text(r, j) for r in shown] for j in range(d)])):
                result["percent"] = tuple(shares)
        elif name == "mean":
            result[name] = tuple([shift_text(row, j, name) for row in shown] for j in range(d))
        elif "per_channel" in field.metadata and name != "uncertainty":
            texts = tuple([_text(name, of_channel(v, j)) for v in values] for j in range(d))
            if replaced := field.metadata.get("printed_for"):
                result = {name if k == replaced else k: v for k, v in result.items()}
            result[name] = texts
        elif name.endswith("label"):
            result[name] = label_texts(values)
        elif name != "uncertainty" and (
            field.default is MISSING or any(getattr(row, name) != field.default for row in rows)
        ):
            result[name] = [_text(name, value) for value in values]
    if "kind" in result and "before" in result:  # Slopes and spreads are told in words.
        words = tuple([change_in_words(row, j) for row in shown] for j in range(d))
        result = {"change" if k == "before" else k: v for k, v in result.items()} | {
            "change": words
        }
        return {k: v for k, v in result.items() if k not in ("after", "percent", "gain")}
    return result


def _laid_out(
    columns: dict[str, Any], channels: tuple[Any, ...] | None, without: set[str]
) -> Cells:
    names, stacked, result = channels or (None,), "channels" in without, list[list[str]]()
    named = not stacked or len(names) == 1
    for head, texts in columns.items():
        if not isinstance(texts, tuple):
            blanks = [""] * (len(names) - 1) * stacked
            result.append([head, *(cell for text in texts for cell in (text, *blanks))])
        elif stacked:
            if not named:
                result.append(["channel", *[_text("", name) for name in names] * len(texts[0])])
            named = True
            result.append([head, *(cell for row in zip(*texts, strict=True) for cell in row)])
        else:
            suffixes = ("" if name is None else f"_{name}" for name in names)
            result += [[head + end, *own] for end, own in zip(suffixes, texts, strict=True)]
    return list(zip(*result, strict=True))


def of_channel(value: Any, j: int) -> Any:
    """One channel's part of a per-channel field, or the one number that stands for all."""
    return value[j] if isinstance(value, np.ndarray | list | tuple) else value


def shift_text(change: Any, j: int, name: str = "shift") -> str:
    """One channel's shift, or the field with another name, with its interval."""
    shift, doubt = (
        float(of_channel(value, j)) for value in (getattr(change, name), change.uncertainty)
    )
    text = "+" * (shift > 0) + _text("", shift)
    if np.isnan(doubt) or np.isnan(shift):
        return text
    return f"{text} ± {doubt:.0f}" if 10 <= doubt < 1e12 else f"{text} ± {doubt:.2g}"


def change_in_words(change: Any, j: int) -> str:
    """One channel's change, such as "from +2.1 to +0.4 a day" or "2.5 times as noisy"."""
    before, after = (float(of_channel(value, j)) for value in (change.before, change.after))
    if change.kind == "slope":
        article = "an" if change.per == "hour" else "a"
        first, last = ("+" * (v > 0) + number_text(float(f"{v:.3g}")) for v in (before, after))
        return f"from {first} to {last} {article} {change.per}"
    if change.kind == "spread" and before > 0 and after > 0:
        return f"{number_text(float(f'{after / before:.2g}'))} times as noisy"
    return f"from {number_text(before)} to {number_text(after)}"


def percent_text(change: Any, j: int) -> str:
    """That shift as a share of the level before, unless that is near zero or changes its sign."""
    start = change.baseline if hasattr(change, "baseline") else change.before
    values = start, change.shift, change.uncertainty
    before, shift, doubt = (float(of_channel(value, j)) for value in values)
    if not before / 2 > np.nan_to_num(doubt) or not -1.05 < shift / before < 1e4:
        return ""
    return as_percent(100 * shift / before)


def as_percent(percent: float) -> str:
    """With its sign and two digits, or else whole. NaN is left out."""
    if np.isnan(percent):
        return ""
    return f"{percent:+.0f}%" if abs(percent) >= 9.95 else f"{percent:+.2g}%"


def as_text(cells: Cells) -> str:
    """Rows of cells, the heads first, in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in cells)


def as_html(cells: Cells) -> str:
    """The same as an HTML table."""

    def line(tag: str, row: tuple[str, ...]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"

    rows = "".join(line("td", row) for row in cells[1:])
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<thead>{line('th', cells[0])}</thead><tbody>{rows}</tbody></table>"
    )


def escape(text: str) -> str:
    """Text that a notebook reads as neither markup nor mathematics."""
    return html.escape(text).replace("$", "<span>$</span>")


def label_texts(labels: list[Any]) -> list[str]:
    """Dates leave out the time of day if it is midnight in all of them."""
    texts = [_short(str(label)) for label in labels]
    dates = [text.removesuffix(" 00:00:00") for text in texts]
    return dates if all(map(str.__ne__, dates, texts)) else texts


def key_text(key: Any) -> str:
    """A key on one short line."""
    text = _one_line(", ".join(map(str, key)) if isinstance(key, tuple) else str(key))
    half = LONGEST_KEY // 2
    return text if len(text) <= LONGEST_KEY else f"{text[: half - 2]}...{text[1 - half :]}"


def number_text(value: float) -> str:
    """With four digits, or else whole."""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def _text(name: str, value: object) -> str:
    if not isinstance(value, float | np.floating):
        return _short(str(value))
    number = float(value)
    if name == "percent":
        return as_percent(number)
    if name == "p_value":
        return "<1e-16" if number < 1e-16 else f"{number:.2g}"
    return number_text(number)


def _one_line(text: str) -> str:
    """Without control codes, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", " ".join(text.split()))


def _short(text: str) -> str:
    """On one line, and no longer than a date with its zone."""
    text = _one_line(text)
    return text if len(text) <= 32 else f"{text[:20]}..."
