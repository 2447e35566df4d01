"""Run the command, and turn whatever goes wrong into one line and a status."""

import os
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from typing import TextIO

from .arguments import read_arguments
from .demo import demo
from .files import TOO_LARGE, need, read_file
from .gate import findings_of, gate_of
from .outputs import Result, save_plot, written
from .search import search
from .table import prepare

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
LONG_WORK = 1_000_000  # Cells.
# The library's advice is for Python, and this is the same for the command.
_ADVICE = {
    r"parse them with pandas.*dayfirst=\.\.\.\)": "give --dayfirst or --monthfirst",
    r"keep one of them, or name it as time": "name one with --time",
    r"use report_each and name every key column in by=.*": "name every key column with --by.",
    r"name it in by=": "name it with --by",
    r", and are in the errors of the result": "",
    r"\bmin_shift\b": "--min-shift",
    r"\b(period|controls|time|by|since)=": r"--\1 ",
    r"^(level|period|since) ": r"--\1 ",
    r"\bcommon=True": "--common",
    r"\bdirection\b": "--fail-on",
    r"\bn_jobs\b": "--jobs",
}


def main(words: Sequence[str] | None = None) -> int:
    """Run with these arguments, or with those of the process, and return the status."""
    try:
        args = read_arguments(words)
        if args.file is None:
            demo(args.output or "rccat_demo.png")
            return 0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            return _run(args)
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        _say(f"error: {TOO_LARGE}")
    except OSError as error:
        _say(f"error: {error.filename}: {error.strerror}." if error.filename else f"error: {error}")
    except (ValueError, TypeError, ImportError, LookupError) as error:
        _say(f"error: {error}")
    except Exception as error:  # Such as from a damaged file. Status 1 would pass for the gate's.
        _say(f"error: the file cannot be searched ({type(error).__name__}: {error}).")
    return BAD_INPUT


def _run(args: Namespace) -> int:
    if args.plot:
        need("matplotlib")
    remarks: list[str] = []
    _progress(f"reading {args.file}")
    try:
        data = prepare(read_file(args, remarks), args, remarks)
    finally:
        _progress("")
    _say("; ".join([data.roles(), *remarks]))
    _progress("searching" * (data.table.size > LONG_WORK))
    try:
        reports = search(data, args)
        gate = gate_of(reports, data, args)
    finally:
        _progress("")
    result = Result(reports, findings_of(reports, gate, data.shown), data.shown, gate, args.fail_on)
    if args.plot:
        save_plot(result, args.plot)
    status, text = FAILED * (gate is not None and not gate.passed), written(result, args.format)
    if gate is not None and args.format in ("json", "csv"):
        _say(str(gate).partition("\n\n")[0])
    if hasattr(sys.stdout, "reconfigure"):
        encoding = None if args.format == "text" else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="replace")
    _write(text, sys.stdout)
    return status


def _write(text: str, stream: TextIO) -> None:
    """A reader that has gone changes no status. Python flushes once more as it ends."""
    try:
        print(text, end="", file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _say(text: str) -> None:
    kind, colon, rest = text.partition(": ")
    for pattern, advice in _ADVICE.items() if kind in ("error", "warning") else ():
        rest = re.sub(pattern, advice, rest)
    line = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", kind + colon + rest)
    _write(f"rccat: {line}\n", sys.stderr)


def _progress(text: str) -> None:
    """On a terminal, a line that the next one replaces."""
    if sys.stderr.isatty():
        print(f"\r\x1b[K{text}{'...' * bool(text)}\r", end="", file=sys.stderr, flush=True)
