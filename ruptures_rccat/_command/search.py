"""Search the series of a table, as the flags say."""

import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .. import Reports, RobustWindow
from .._gate import COMMENT, is_line
from .._input import KeyedSeries, Signal, Timeline, as_dates, bad_setting, series_read, times_of
from .._reading.options import need
from .arguments import MODELS


def search(table: Any, args: Namespace) -> Reports:
    """The reports of all the series."""
    controls = table.attrs["controls"]
    many, period = series_read(table, None, controls, args.channels), args.period or "auto"
    if period in (["none"], ["None"], ["auto"]):
        period = "auto" if period == ["auto"] else None
    known = listed(args.known, table)
    reports = RobustWindow(model=MODELS[args.find], period=period).report_each(
        many,
        known=_known(many, known) if known else None,
        controls=controls or None,
        common=args.common,
        n_jobs=args.jobs,
        level=args.level,
        min_shift=args.min_shift.get("*") if len(args.min_shift) == 1 else None,
    )
    if not reports:
        raise ValueError(next(iter(reports.errors.values())))
    return reports


def listed(words: list[str], table: Any) -> list[str]:
    """The items of a flag: parted by spaces or commas, or in files, one a line, with # comments."""
    result = []
    for word in words:
        if len(word) < 256 and Path(word).is_file():
            lines = Path(word).read_text("utf-8-sig").splitlines()
            result += [COMMENT.sub(r"\1", line) for line in lines]
        elif re.search(r"\.(txt|csv|lst)$", word):
            raise ValueError(f"There is no file {word!r}: make it, even if it is empty.")
        else:
            whole = is_line(word) or re.search(r"(?i)[a-z]{3}.*, ", word)
            result += [word] if whole else word.split(",")
    return [like_the_file(item.strip(), table) for item in result if item.strip()]


def like_the_file(text: str, table: Any) -> str:
    """A date such as 01/02/2024 is read as the file's own dates were."""
    index, dayfirst = need("pandas").Index([text]), table.attrs["dayfirst"]
    if (
        dayfirst is None
        or not re.match(r"\d\d?\D", text)
        or not (times := times_of(index, dayfirst))
    ):
        return text
    return str(as_dates(index, times)[0]).removesuffix(" 00:00:00" * (":" not in text))


def _known(many: KeyedSeries, texts: list[str]) -> dict[Any, list[Any]]:
    """For each series, the known changes that it covers, as `report_each` takes them."""
    signals = [signal for signal in many.signals if isinstance(signal, Signal)]
    timeline, result = Timeline(signals), {key: list[Any]() for key in many.keys}
    for text in texts:
        if (moment := timeline.moment(text)) is None:
            raise bad_setting(f"{text!r} is no time and no label of a row", "known", "check {}")
        rows = np.array([timeline.rows(i, moment)[0] for i in range(len(signals))])
        if not (inside := (rows > 0) & (rows < [len(s.values) for s in signals])).any():
            cause = f"{text!r} is outside the data, or leaves no row before it"
            raise bad_setting(cause, "known", "check {}")
        for i in np.flatnonzero(inside):
            index, at = signals[i].index, int(rows[i])
            numbered = index is not None and index.dtype.kind in "iu"
            result[many.keys[i]].append(index[at] if numbered else at)
    return result
