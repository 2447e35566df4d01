"""Open a file of any of the formats, which its first bytes tell, as a table."""

import bz2
import gzip
import io
import json
import lzma
import os
import re
import sys
import zipfile
from argparse import Namespace
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from .delimited import HEAD, encoding_of, read_delimited

TOO_LARGE = (
    "The file is too large for this machine's memory: read it with Dask, and search it with "
    "ruptures_rccat.distributed."
)
GROWTH = 4  # A search takes at least so many times a file's size in memory.
_ASIDE = re.compile(r"(?m)^[ \t]*(#|//|```).*")  # Comments and fences around JSON.
_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}


def need(module: str) -> Any:
    """The module, or an ImportError that says what to install."""
    try:
        return import_module(module)
    except ImportError:
        raise ImportError(
            f"This needs {module.partition('.')[0]}: pip install 'ruptures-rccat[cli]'"
        ) from None


def read_file(args: Namespace, remarks: list[str]) -> Any:
    """The file as a DataFrame. What had to be assumed is added to the `remarks`."""
    pandas = need("pandas")
    if args.file != "-" and Path(args.file).is_dir():
        raise ValueError(f"{args.file} is a folder: give a file.")
    with _opened(args.file) as file:
        start = file.read(HEAD)
        file.seek(0)
        if not start.strip():
            raise ValueError("The file is empty.")
        if start.startswith(b"PAR1"):
            table = need("pyarrow.parquet").read_table(file).to_pandas()
            named = any(table.index.names) or table.index.dtype.kind == "M"
            return table.reset_index(drop=not named)
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            sheet = io.BytesIO(_sheet(file, args.sheet, remarks).encode())
            return read_delimited(sheet, "utf-8", ",", args, remarks)
        encoding = args.encoding or encoding_of(start)
        head = start.decode(encoding, "ignore").lstrip("\ufeff \t\r\n")
        if _ASIDE.sub("", head).lstrip("[ \t\r\n").startswith("{"):
            return pandas.json_normalize(_records(file.read().decode(encoding)))
        if head.count("\0") > len(head) / 200 + 2 or head[:9].lower().startswith(
            ("<!doctype", "<html", "<?xml", "%pdf")
        ):
            raise ValueError("The file is no table: give CSV, TSV, Parquet, Excel or JSON Lines.")
        return read_delimited(file, encoding, args.sep, args, remarks)


def _opened(name: str) -> IO[bytes]:
    """Unpacked, and able to go back to its start."""
    if name == "-":
        file: IO[bytes] = io.BytesIO(sys.stdin.buffer.read())
    elif not Path(name).is_file():  # A named pipe, or an error that says what is wrong.
        file = io.BytesIO(Path(name).read_bytes())
    elif GROWTH * Path(name).stat().st_size > _memory():
        raise MemoryError
    else:
        file = Path(name).open("rb")  # noqa: SIM115
    start = file.read(8)
    file.seek(0)
    for mark, module in _PACKED.items():
        if start.startswith(mark):
            with file:
                return io.BytesIO(module.decompress(file.read()))
    if start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(file) as archive:
            if len(members := archive.namelist()) == 1:
                with file:
                    return io.BytesIO(archive.read(members[0]))
        file.seek(0)
    return file


def _memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):  # Windows does not say.
        return float("inf")


def _sheet(file: IO[bytes], name: str | None, remarks: list[str]) -> str:
    """The sheet of that name, or else the one with most numbers, as CSV."""
    need("openpyxl")
    sheets = need("pandas").read_excel(file, None, header=None, dtype=object, keep_default_na=False)
    if name is None:
        counts = {
            key: sum(isinstance(cell, int | float) for cell in cells.to_numpy().flat)
            for key, cells in sheets.items()
        }
        name = max(counts, key=counts.__getitem__)
        remarks += [f"read the sheet {name!r} (--sheet)"] * (len(sheets) > 1)
    elif name not in sheets:
        raise ValueError(f"--sheet {name!r} is not in the workbook: use one of {list(sheets)}.")
    return str(sheets[name].to_csv(index=False, header=False))


def _records(text: str) -> list[Any]:
    """The objects of an array, or those that follow one another, whatever their line breaks."""
    text, decoder, result = _ASIDE.sub("", text.lstrip("\ufeff")), json.JSONDecoder(), []
    at = len(text) - len(text.lstrip())
    try:
        while at < len(text):
            item, at = decoder.raw_decode(text, at)
            result += item if isinstance(item, list) else [item]
            while at < len(text) and text[at] in " \t\r\n,\x1e":
                at += 1
    except json.JSONDecodeError as error:
        raise ValueError(
            f"Line {error.lineno} is no JSON ({error.msg}): mend or drop it."
        ) from None
    if len(result) == 1 and isinstance(result[0], dict):  # The records may be one field of it.
        lists = [item for item in result[0].values() if isinstance(item, list) and item]
        result = lists[0] if len(lists) == 1 else result
    if not all(isinstance(item, dict) for item in result):
        raise ValueError('Each record must be an object, such as {"date": ..., "value": ...}.')
    return result
