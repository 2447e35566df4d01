"""The flags of the command."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from .._reading import Options

MODELS = {"steps": "catoni", "slope": "catoni_trend", "spread": "catoni_scale"}
EXAMPLES = """\
examples:
  rccat latency.csv                         when did it change, and by how much?
  rccat latency.csv --known 2024-07-19      did that day's release change it?
  rccat disk.csv --find slope               when did it start to fill faster?
  rccat hosts.parquet --by region host      many series in a long table
  rccat power.xlsx --controls temperature   allow for the weather
  rccat runs.csv --common --min-shift 5% --fail-on up --since 14D --accept accepted.txt
  rccat runs.csv --fail-on up --fail-on '*_per_second=down' --min-shift 'io_*=20%'
  rccat runs.csv --candidate branch.csv --format markdown
  rccat gh-pages/dev/bench/data.js --fail-on worse
  cat runs.jsonl | rccat - --format json

A WHEN is a date, a commit or other label of a row, or else 'row 12', counted from 0.
Status: 0 if all is well, 1 if the gate fails, 2 for bad input. With no FILE, a demo runs.
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see rccat --help)")


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _for_pattern(text: str) -> tuple[str, str]:
    """`PATTERN=VALUE`, or a value for all. A key may hold an equals sign, and a value none."""
    pattern, _, value = text.rpartition("=")
    return pattern or "*", value


def read_arguments(words: Sequence[str] | None) -> argparse.Namespace:
    """Bad ones raise a ValueError."""
    parser = _Parser(
        "rccat",
        usage="rccat FILE [options]",
        description="Find the shifts in the level of the series in a file.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="CSV, Excel, Parquet, JSON, data.js, or a folder of results; - for a pipe",
    )
    parser.add_argument("--version", action="version", version=__version__)
    columns: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "COLUMN"}
    moments: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "WHEN", "default": []}
    patterns: dict[str, Any] = {"action": "append", "type": _for_pattern, "default": []}

    add = parser.add_argument_group("columns, which are found by default").add_argument
    keys: dict[str, Any] = columns | {"nargs": "*"}
    add("--time", metavar="COLUMN", help="the time, or a number that orders the rows")
    add(
        "--by",
        **keys,
        help="the keys that tell series apart; none for one series",
    )
    add("--values", "--columns", **columns, help="the numbers to search")
    add("--labels", **columns, help="what to show of each change's row, such as the commit")
    add("--channels", action="store_true", help="search the values together, as one signal")

    add = parser.add_argument_group("the search").add_argument
    add("--find", choices=list(MODELS), default="steps", help="what changes (default: steps)")
    add("--min-shift", **patterns, metavar="SIZE", help="the least that matters: 3 or 5%%")
    add("--level", type=float, default=0.05, help="the chance of a false change (default: 0.05)")
    add("--period", nargs="+", type=_number_or_text, help="seasons in rows, or such as 1D; or none")
    add("--known", **moments, help="changes that you know of: each is measured and tested")
    add("--controls", **columns, help="series that move the values and are not of interest")
    add("--common", action="store_true", help="allow for what the series do together")
    add("-j", "--jobs", "--n-jobs", type=int, default=1, metavar="N", help="processes; -1 for all")

    add = parser.add_argument_group("the output").add_argument
    add("--format", choices=["text", "json", "csv", "markdown"], default="text")
    add("--plot", metavar="FILE", help="save the picture, such as changes.png")
    add("--output", metavar="FILE", help="where the demo saves its picture")

    add = parser.add_argument_group("the gate").add_argument
    add(
        "--fail-on", **patterns, metavar="WAY", help="status 1 if worse now: up, down, any or worse"
    )
    add("--since", metavar="WHEN", help="ignore what came before; or 14D, or a number of runs")
    add("--accept", **moments, help="steps to forgive, lines that failures print, or their files")
    add("--candidate", metavar="FILE", help="judge these runs of a branch against the history")

    add = parser.add_argument_group("the file's form, which is found by default").add_argument
    add("--sep", help=r"what parts the cells, such as ';' or '\t'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as cp1251")
    add("--skip-rows", type=int, metavar="N", help="the number of lines above the header")
    add("--sheet", help="the name of a sheet in a workbook")
    add("--dayfirst", action="store_const", const=True, help="01/02/2024 is in February")
    add("--monthfirst", action="store_const", const=False, dest="dayfirst", help="it is in January")
    add("--newest-first", action="store_true", help="rows that have no time run backwards")

    args = parser.parse_args(words)
    given = [name for name, value in vars(args).items() if value != parser.get_default(name)]
    if args.file is None and set(given) - {"output"}:
        parser.error("give a FILE before the options, or - to read standard input")
    if args.file is not None and args.output:
        parser.error("--output is for the demo: use --plot for the picture, and > for the report")
    args.fail_on = dict(args.fail_on) or ({"*": "up"} if args.candidate else {})
    args.min_shift = {pattern: _number_or_text(size) for pattern, size in args.min_shift}
    if (args.since or args.accept or set(args.min_shift) - {"*"}) and not args.fail_on:
        parser.error("--since, --accept and patterns are for the gate: give --fail-on too")
    if args.fail_on and args.find != "steps":
        parser.error(f"the gate compares levels, and cannot take --find {args.find}: leave one out")
    args.options = Options(*(getattr(args, name) for name in Options._fields))
    return args
