"""Read CSV and its kin: find the encoding, the separator and the header, and let pandas parse."""

import codecs
import csv
import io
import re
import warnings
from argparse import Namespace
from collections import Counter
from importlib import import_module
from typing import IO, Any, NamedTuple

from .cells import MISSING, is_missing

HEAD = 1 << 18  # The bytes that show a file's form.
MOST_ROWS = 300
SEPARATORS = "\t", ";", "|", ",", " "  # In case of a tie the first, for cells may hold commas.
_FIGURE = re.compile(r"\s*[-+−–(<>$€£'\s]*[.,]?\d")
_PLAIN = re.compile(r"[-+]?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_UNIT = re.compile(r"[(\[].*[)\]]|[mµun]?s|[kKMG]i?B|%|°.|utc|UTC|[yY]{4}\W.*")


class _Row(NamedTuple):
    line: int  # Where it starts, from 0.
    cells: list[str]


def encoding_of(start: bytes) -> str:
    """By the mark at the start, or by the zeros that wide characters have; else UTF-8."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def read_delimited(
    file: IO[bytes], encoding: str, sep: str | None, args: Namespace, remarks: list[str]
) -> Any:
    """A DataFrame in which only plain numbers are parsed. Its `attrs` hold the separator."""
    try:
        return _read(file, encoding, sep, args.skip_rows)
    except UnicodeDecodeError:
        if encoding == "cp1252" or args.encoding:
            raise ValueError(f"The file is not in {encoding}: name its --encoding.") from None
    remarks.append("the file is not in UTF-8, and was read as cp1252 (--encoding)")
    return read_delimited(file, "cp1252", sep, args, remarks)


def _read(file: IO[bytes], encoding: str, sep: str | None, skip: int | None) -> Any:
    pandas = import_module("pandas")
    file.seek(0)
    text = io.TextIOWrapper(file, encoding)
    try:
        lines = text.readlines(HEAD)
        lines += [text.readline() for _ in range(20 - len(lines))]
        named = re.fullmatch(r'"?sep=(.)"?\s*', lines[0])  # As Excel may be told.
        sep = {"\\t": "\t", "tab": "\t"}.get(sep or "", sep) or (named[1] if named else None)
        if sep is not None and len(sep) != 1:
            raise ValueError(f"--sep must be one character, got {sep!r}.")
        sep = sep or max(SEPARATORS, key=lambda sep: _agreement(_rows(lines, sep, skip or 0)))
        rows = _rows(lines, sep, skip or bool(named))
        names, body = _header(rows, skip is not None)
        text.seek(0)
        for _ in range(body[0].line):
            text.readline()
        columns = list(enumerate(zip(*(_padded(row, len(names)) for row in body), strict=True)))
        numeric = [j for j, cells in columns if _are_plain(cells, sep)]
        # Text such as 007 must be kept from becoming a number. Dates run no such risk, and
        # pandas reads them several times as fast if it is not told their type.
        dated = [j for j, cells in columns if all(map(_DATE.match, cells))]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pandas.errors.DtypeWarning)
            warnings.simplefilter("error", pandas.errors.ParserWarning)
            table = pandas.read_csv(
                text,
                sep=r"\s+" if sep == " " else sep,
                names=range(len(names)),
                index_col=False,
                dtype={j: object for j, _ in columns if j not in numeric + dated},
                keep_default_na=False,
                na_values={j: MISSING if j in numeric else [""] for j, _ in columns},
                skipinitialspace=True,
            )
    except (pandas.errors.ParserError, pandas.errors.ParserWarning, csv.Error) as error:
        line = re.search(r"in line (\d+)", str(error))
        where = f"Line {int(line[1]) + body[0].line}" if line else "A line"
        raise ValueError(
            f"{where} has more cells than the header, or a quote that is not closed: mend it, "
            "or give --sep or --skip-rows."
        ) from None
    finally:
        text.detach()
    table.columns = names
    table.attrs["sep"] = sep
    return table


def _rows(lines: list[str], sep: str, skip: int) -> list[_Row]:
    """The first rows that hold anything."""
    own = [" ".join(line.split()) for line in lines[skip:]] if sep == " " else lines[skip:]
    reader, result, line = csv.reader(own, delimiter=sep, skipinitialspace=True), [], 0
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                result.append(_Row(skip + line, cells))
            if (line := reader.line_num) > MOST_ROWS:
                break
    except csv.Error:  # A wrong separator may leave a quote open.
        pass
    return result


def _agreement(rows: list[_Row]) -> float:
    """The share of rows that have the usual number of cells; 0 if that is one."""
    width, count = (Counter(len(row.cells) for row in rows).most_common(1) or [(1, 0)])[0]
    if width == 1:
        return 0.01 * bool(rows)
    # One column of numbers with decimal commas has a header of one cell.
    top = next(row for row in rows if len(row.cells) >= width)
    if top is not rows[0] and all(re.fullmatch(r"-?[\d.]+", cell) for cell in top.cells):
        return 0.005
    return min(count / len(rows), 0.6)


def _padded(row: _Row, width: int) -> list[str]:
    return (row.cells + [""] * width)[:width]


def _are_plain(cells: tuple[str, ...], sep: str) -> bool:
    """Whether they are numbers as programs write them. Beside decimal commas, 1.234 may be none."""
    filled = [cell for cell in cells if not is_missing(cell)]
    doubtful = sep != "," and all(re.fullmatch(r"-?\d{1,3}(\.\d{3})?", cell) for cell in filled)
    doubtful = doubtful and any("." in cell for cell in filled)
    return bool(filled) and all(map(_PLAIN.fullmatch, filled)) and not doubtful


def _header(rows: list[_Row], told: bool) -> tuple[list[str], list[_Row]]:
    """The names of the columns, and the rows from the first one of data on."""
    if not rows:
        raise ValueError("The file has no rows.")
    late = rows[len(rows) // 2 :]
    width = Counter(len(row.cells) for row in late).most_common(1)[0][0]
    columns = zip(*(_padded(row, width) for row in late), strict=True)
    filled = [[cell for cell in cells if not is_missing(cell)] for cells in columns]
    figures = [
        j for j, c in enumerate(filled) if sum(map(bool, map(_FIGURE.match, c))) > 0.8 * len(c)
    ]

    def is_data(row: _Row) -> bool:
        cells = _padded(row, width)
        words = [j for j in figures if not is_missing(cells[j]) and not _FIGURE.match(cells[j])]
        if cells[0].startswith("#") or figures[0] in words or 2 * len(row.cells) <= width:
            return False
        counted = cells[not cells[0] :] == list(map(str, range(width - (not cells[0]))))
        found = sum(bool(_FIGURE.match(cells[j])) for j in figures)
        return found >= max(len(words), 1) and not (counted and row is rows[0] and width > 1)

    if not figures or len(rows) < 2:
        raise ValueError(
            "No rows of numbers were found in the file: check it, or give --sep or --skip-rows."
        )
    first = next((i for i, row in enumerate(rows) if is_data(row)), len(rows) - 1)
    # What looks like data may be a line of a title, such as a date, if a fuller header follows.
    for i in range(first + 1, min(first + 12, len(rows) // 2) * (not told)):
        if not is_data(rows[i]) and _fullness(rows[i]) > _fullness(rows[first]):
            first = i + 1
    if above := rows[: 1 if told else first][::-1]:
        names = max(above, key=_fullness).cells
        names = [names[0].lstrip("# "), *names[1:]] if names[0].strip("#") else names
        names = names if 2 * len(names) > width else []
    else:
        names = []
    body = rows[max(first, told) :]
    if names and any(any(row.cells[len(names) :]) for row in body) and len(names) + 1 != width:
        raise csv.Error
    if names and len(names) + 1 == width and any(row.cells[-1] for row in body):
        if not all(row.cells[0].isdigit() for row in body):
            raise csv.Error
        names = ["", *names]  # R writes no name above the numbers of the rows.
    width = max(len(names), *(len(row.cells) for row in body))
    blank = ["Unnamed: 0" if names else "column 1", *(f"column {j + 1}" for j in range(1, width))]
    return [a or b for a, b in zip(_padded(_Row(0, names), width), blank, strict=True)], body


def _fullness(row: _Row) -> float:
    """How many cells could be names."""
    return sum(
        bool(cell) - 0.5 * bool(_UNIT.fullmatch(cell)) - 0.1 * bool(_FIGURE.match(cell))
        for cell in row.cells
    )
