"""Run the command, and turn whatever goes wrong into one line and a status."""

import os
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from .arguments import read_arguments
from .demo import demo
from .files import TOO_LARGE, need, read_file
from .gate import Gate, findings_of
from .moments import Calendar
from .outputs import FORMATS, save_plot, verdict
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
    r"\b(period|controls|time|by)=": r"--\1 ",
    r"^(level|period) ": r"--\1 ",
    r"\bcommon=True": "--common",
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
    except BrokenPipeError:
        return _after_closed_pipe(0)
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
    calendar = Calendar(data, args.dayfirst)
    gate = Gate.of(args, calendar)
    _progress("searching" * (data.table.size > LONG_WORK))
    try:
        result = search(data, calendar, args)
    finally:
        _progress("")
    findings = findings_of(result, gate)
    if args.plot:
        save_plot(result, args.plot)
    status, text = (
        FAILED * any(f.fails for f in findings),
        FORMATS[args.format](result, findings, gate.way),
    )
    if gate.way and args.format in ("json", "csv"):
        _say(verdict(findings, gate.way))
    if hasattr(sys.stdout, "reconfigure"):
        encoding = None if args.format == "text" else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="replace")
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:
        return _after_closed_pipe(status)
    return status


def _after_closed_pipe(status: int) -> int:
    """Python flushes once more as it ends, and would complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return status


def _say(text: str) -> None:
    kind, colon, rest = text.partition(": ")
    for pattern, advice in _ADVICE.items() if kind in ("error", "warning") else ():
        rest = re.sub(pattern, advice, rest)
    line = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", kind + colon + rest)
    print(f"rccat: {line}", file=sys.stderr)


def _progress(text: str) -> None:
    """On a terminal, a line that the next one replaces."""
    if sys.stderr.isatty():
        print(f"\r\x1b[K{text}{'...' * bool(text)}\r", end="", file=sys.stderr, flush=True)
