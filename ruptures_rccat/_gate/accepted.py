"""The lines that accept a failure: how they are read, and how they are written.

    3f2a91c                       forgives the step at that commit or date, in every series
    parse = 1.52 at 2024-04-29    makes that level the baseline of one series, from then on
    parse = retired at 2024-04-29 lets a series end there

A name that holds other characters than `_PLAIN` ones is written as a JSON string.
"""

import json
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._input import Moment, Timeline

RETIRED, ACCEPTED = "retired", "accepted"
_PLAIN = r"[\w.,:+/()\[\] -]+"
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_LINE = re.compile(rf"({_QUOTED}|.+?)\s+=\s+(\S+)(?:\s+at\s+({_QUOTED}|.+))?")
COMMENT = re.compile(rf"({_QUOTED})|#.*")


class Line(NamedTuple):
    """A `level` that was accepted at a `moment`. Without one, it is the level of that moment."""

    level: float | None
    moment: Moment | None


class Accepted(NamedTuple):
    """The `accept` argument: the `steps` that are forgiven, and the lines by their series' name."""

    steps: list[Moment]
    levels: dict[str, list[Line]]
    retired: dict[str, list[Moment | None]]

    @classmethod
    def of(cls, items: Iterable[Any], timeline: Timeline) -> "Accepted":
        """A commit or a series that the history no longer holds is passed over."""
        result = cls([], {}, {})
        for item in items:
            if isinstance(item, str) and (found := _LINE.fullmatch(item.strip())):
                name, word, when = _unquoted(found[1]), found[2], found[3]
                moment = timeline.moment(_unquoted(when)) if when else None
                if word == RETIRED:
                    result.retired.setdefault(name, []).append(moment)
                else:
                    line = Line(_level(item, word, when), moment)
                    result.levels.setdefault(name, []).append(line)
            elif moment := timeline.moment(item.strip() if isinstance(item, str) else item):
                result.steps.append(moment)
            else:
                result.retired.setdefault(str(item).strip(), []).append(None)
        return result


def is_line(text: str) -> bool:
    """Whether some text is a line about one series."""
    return bool(_LINE.fullmatch(text))


def line_for(name: str, word: str, when: str | None = None) -> str:
    """The line that says a word, or a level, of a series."""
    return f"{_quoted(name)} = {word}" + (f" at {_quoted(when)}" if when else "")


def level_text(level: float, error: float) -> str:
    """With enough digits that rounding takes no more than a twentieth of its error."""
    digits = math.log10(abs(level) / error) + 2.5 if level and error else 15
    return repr(float(f"{level:.{min(max(int(digits), 3), 15)}g}")).removesuffix(".0")


def _level(line: str, word: str, when: str | None) -> float | None:
    if when and word == ACCEPTED:
        return None
    if when and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?\d?)?", word):
        return float(word)
    raise ValueError(
        f"The accepted line {line!r} cannot be read: copy it as the gate printed it, such as "
        f"'parse = 1.52 at 2024-04-29' or 'parse = {RETIRED}'."
    )


def _quoted(text: str) -> str:
    return text if re.fullmatch(_PLAIN, text) else json.dumps(text)


def _unquoted(text: str) -> str:
    return str(json.loads(text)) if re.fullmatch(_QUOTED, text) else text
