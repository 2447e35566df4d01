"""Run the command, and turn whatever goes wrong into one line and a status."""

import os
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from typing import TextIO

from .._input import ROLES, Advice, message_of
from .._reading import Account, read_with
from .._reading.files import TOO_LARGE
from .._reading.options import need
from .arguments import read_arguments
from .demo import demo
from .gate import findings_of, gate_of
from .outputs import Result, save_plot, written
from .search import search

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
LONG_WORK = 1_000_000  # Cells.
_FLAGS = {"direction": "--fail-on", "n_jobs": "--jobs", "dayfirst": "--dayfirst or --monthfirst"}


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
            warnings.showwarning = lambda message, *_, **__: _say("warning", message_of(message))
            return _run(args)
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        _say("error", TOO_LARGE)
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except (ValueError, TypeError, ImportError, LookupError) as error:
        _say("error", message_of(error))
    except Exception as error:  # Such as from a damaged file. Status 1 would pass for the gate's.
        _say("error", f"the file cannot be searched ({type(error).__name__}: {error}).")
    return BAD_INPUT


def _run(args: Namespace) -> int:
    if args.plot:
        need("matplotlib")
    _progress(f"reading {args.file}")
    try:
        table = read_with(args.file, args.options, Account())
    finally:
        _progress("")
    _say("", table.attrs["account"])
    _progress("searching" * (table.size > LONG_WORK))
    try:
        reports = search(table, args)
        gate = gate_of(reports, table, args)
    finally:
        _progress("")
    shown = table.attrs[ROLES]["shown"]
    result = Result(reports, findings_of(reports, gate, shown), shown, gate, args.fail_on)
    if args.plot:
        save_plot(result, args.plot)
    status, text = FAILED * (gate is not None and not gate.passed), written(result, args.format)
    if gate is not None and args.format in ("json", "csv"):
        _say("", str(gate).partition("\n\n")[0])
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


def _say(kind: str, message: str) -> None:
    """On one line, with a flag for the setting that the message names."""
    if isinstance(message, Advice):
        message = message.naming(lambda name: _FLAGS.get(name, f"--{name.replace('_', '-')}"))
    line = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", f"{kind}: " * bool(kind) + message)
    _write(f"rccat: {line}\n", sys.stderr)


def _progress(text: str) -> None:
    """On a terminal, a line that the next one replaces."""
    if sys.stderr.isatty():
        print(f"\r\x1b[K{text}{'...' * bool(text)}\r", end="", file=sys.stderr, flush=True)
