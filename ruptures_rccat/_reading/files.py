"""The first stage: from bytes to a grid of text cells, to JSON documents, or to a typed table."""

import io
import json
import os
import re
import sys
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from .._input import bad_setting
from .options import Account, Options, need

TOO_LARGE = (
    "The file is too large for this machine's memory: read it with Dask, and search it with "
    "ruptures_rccat.distributed."
)
GROWTH = 4  # A search takes at least so many times a file's size in memory.
SAMPLE, SAMPLE_LINES = 1 << 20, 60  # The last characters and lines, which show the separator.
SPARE = 2  # Columns beyond those of the sample, in which a row that is too long shows.
TEXT = "string[pyarrow]"
_MARKS = [(k, re.compile(re.escape(k))) for k in "\t;|"] + [(",", re.compile(r"\D,\S|,[^\d\s]"))]
_ASIDE = re.compile(r"(?m)^[ \t]*(#( |$)|//|```).*")  # Comments and fences.
_JSON = re.compile(
    r"(?:\s|(?://|#|```).*\n)*(?:window\.BENCHMARK_DATA\s*=\s*)?(?=[\[\s\x1e]*\{\s*\")"
)


class Grid(NamedTuple):
    """A row for each line, with "" for an empty cell; what parted them; the lines skipped."""

    cells: Any
    sep: str
    skipped: int


def content_of(path: str, options: Options, account: Account) -> Any:
    """A `Grid`, a list of JSON values, or a DataFrame. A file's first bytes tell its format."""
    data = _unpacked(path)
    if data.startswith(b"PAR1"):
        table = need("pyarrow.parquet").read_table(need("pyarrow").BufferReader(data)).to_pandas()
        return table.reset_index(drop=not any(table.index.names) and table.index.dtype.kind != "M")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheet(data, options, account)
    text = _decoded(data, options.encoding, account)
    if found := _JSON.match(text):
        return _documents(text, found.end())
    return _split(text, options.sep, options.skip_rows or 0)


def _unpacked(path: str) -> bytes:
    """The size that an archive unpacks to is counted before any of it is kept."""
    limit = _memory() / GROWTH
    if Path(path).is_file() and Path(path).stat().st_size > limit:
        raise ValueError(TOO_LARGE)
    data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()

    def unpack() -> Any:
        return need("xopen").xopen(io.BytesIO(data), "rb", threads=0)

    if data.startswith(b"PK\x03\x04"):
        members = (archive := zipfile.ZipFile(io.BytesIO(data))).infolist()
        if sum(member.file_size for member in members) > limit:  # No more than that is ever read.
            raise ValueError(TOO_LARGE)
        names = [m.filename for m in members if not re.search(r"/$|(^|/)(\.|__MACOSX)", m.filename)]
        if {"[Content_Types].xml", "mimetype"} & set(names):  # A workbook.
            return data
        if len(names) != 1:
            raise ValueError(f"The archive holds {len(names)} files: unpack it, and give one.")
        return archive.read(names[0])
    with unpack() as file:
        size = 0
        while piece := file.read(SAMPLE):
            if (size := size + len(piece)) > limit:
                raise ValueError(TOO_LARGE)
    with unpack() as file:
        return bytes(file.read())


def _memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):  # Windows does not say.
        return float("inf")


def _decoded(data: bytes, encoding: str | None, account: Account) -> str:
    encodings = [encoding] if encoding else ["utf_8", "utf_16", "utf_32", "cp1252"]
    match = need("charset_normalizer").from_bytes(data, cp_isolation=encodings, threshold=1).best()
    if match is None:
        cause = f"The file is no table, or is not in {encoding or 'a usual encoding'}"
        raise bad_setting(cause, "encoding", "check it, or name its {}")
    if not (text := str(match).lstrip("\ufeff")) or text.isspace():
        raise ValueError("The file is empty.")
    if re.match(r"(?i)\s*(<!doctype|<html|<\?xml|%pdf)", text):
        raise ValueError("The file is no table: give CSV, TSV, Parquet, Excel or JSON Lines.")
    account.remarks += ["the file was read as cp1252"] * (match.encoding == "cp1252" != encoding)
    return text


def _split(text: str, sep: str | None, skip: int) -> Grid:
    """Titles and comments stand above the rows, so the last lines are asked for the separator."""
    pandas, lines = need("pandas"), io.StringIO(text[-SAMPLE:], newline=None).read().split("\n")
    lines = lines[skip if len(text) <= SAMPLE else 1 :]
    lines = [line for line in lines if line.strip() and not _ASIDE.match(line)][-SAMPLE_LINES:]
    sep = {"\\t": "\t", "tab": "\t"}.get(sep or "", sep)
    if sep is None:
        # Commas and spaces stand inside numbers, dates and prose too, so other marks come first.
        usual = [
            k for k, form in _MARKS if 2 * sum(map(bool, map(form.search, lines))) > len(lines)
        ]
        marks = usual or [","] * (2 * sum("," in line for line in lines) > len(lines)) or [" "]
        dialect = need("clevercsv").Detector().detect("\n".join(lines), delimiters=marks)
        sep = getattr(dialect, "delimiter", "") or marks[0]
    if len(sep) != 1:
        raise bad_setting(f"{sep!r} is no separator", "sep", "give one character as {}")
    width = SPARE + max((len(line.split(sep.strip(" ") or None)) for line in lines), default=1)
    top = sep.join(map(str, range(width)))
    try:
        cells = pandas.read_csv(
            io.BytesIO(f"{top}\n{text}".replace("\0", "").encode()),
            sep=r"\s+" if sep == " " else sep,
            skiprows=range(1, skip + 1),
            usecols=range(width),
            index_col=False,
            dtype=pandas.ArrowDtype(need("pyarrow").string()),  # Far quicker to read than `TEXT`.
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pandas.errors.ParserError:
        cause = "A quote in the file is never closed"
        raise bad_setting(cause, "sep", "mend it, or check the {}") from None
    return Grid(cells.astype(TEXT), sep, skip)


def _sheet(data: bytes, options: Options, account: Account) -> Grid:
    """The sheet that is named, or else the visible one with most numbers."""
    calamine = need("python_calamine")
    book, name = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)), options.sheet
    if name is None:
        shown = [
            s.name for s in book.sheets_metadata if s.visible == calamine.SheetVisibleEnum.Visible
        ]
        name = max(shown, key=lambda each: _numbers_in(book.get_sheet_by_name(each).to_python()))
        account.remarks += [f"read the sheet {name!r}"] * (len(book.sheet_names) > 1)
    elif name not in book.sheet_names:
        cause = f"The workbook has the sheets {book.sheet_names}, and no {name!r}"
        raise bad_setting(cause, "sheet", "give one of those as {}")
    sheet, skip = book.get_sheet_by_name(name), options.skip_rows or 0
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:  # A key that is merged holds for all its rows.
            row[left] = rows[top][left]
    texts = [[str(x).removesuffix(".0" * isinstance(x, float)) for x in row] for row in rows[skip:]]
    return Grid(need("pandas").DataFrame(texts, dtype=TEXT), ",", skip)


def _numbers_in(rows: list[list[Any]]) -> int:
    return sum(bool(re.match(r"-?\d", str(cell))) for row in rows for cell in row)


def _documents(text: str, at: int) -> list[Any]:
    """The JSON values that follow one another from there on. Nothing in the text is ever run."""
    decoder, result = json.JSONDecoder(), []
    between = re.compile(r"(?:[\s,;\x1e]|(?://|#|```).*)*")
    try:
        while (at := between.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            item, at = decoder.raw_decode(text, at)
            result += item if isinstance(item, list) else [item]
    except json.JSONDecodeError as error:
        raise ValueError(
            f"Line {error.lineno} is no JSON ({error.msg}): mend or drop it."
        ) from None
    return result
