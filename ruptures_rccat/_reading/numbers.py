"""Read numbers as people type them: 1.234,5 and 12 % and 1.1k and 1m30s and n/a."""

import re
from collections import Counter
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from .._arrays import Floats
from .._input import bad_setting, duration_of
from .options import Account, need

_MISSING = re.compile(
    r"(?i)[-–—?.]*|n[/.]?a\.?|na[nt]|null|none|nil|missing|undefined|<na>|\\n|#(n/a|nv|\w+/?0?[!?])"
)
_FLAGS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_NUMBER = re.compile(
    r"'?(?P<open>\()?[<>~]?(?P<sign>[-+−–])?\s*(?:[$€£¥]\s*)?(?P<late>[-−])?"
    r"(?P<digits>\d{1,3}(?:['’_\s]\d{3})+(?:[.,]\d+)?|[.,]?\d[\d.,]*)(?P<power>[eE][-+]?\d+)?"
    r"(?P<last>-)?\s*(?P<unit>[%$€£¥]|[^\W\d_]{1,5}(?:/\w{1,4})?|°[CF]?)?\)?"
)
_DURATION = re.compile(
    r"(\d+ ?(d|days?|h|m|min) ?){1,3}([\d.]+ ?(s|m|min|h)|\d\d:[\d:.]+)|[\d:]+:\d\d\.\d+"
)
_MULTIPLES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
MOSTLY, FEW_WORDS = 0.8, 3  # Numbers make a column, if the rest is a small share or a few words.


class Number(NamedTuple):
    """Its value with each decimal mark that it can have, its digits, and its unit."""

    values: dict[str, float]
    digits: str
    unit: str


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return bool(_MISSING.fullmatch(cell))


def number_in(cell: str) -> Number | None:
    """None if the cell is no number with either decimal mark. A duration is its seconds."""
    cell = normalize("NFKC", cell)
    if _DURATION.fullmatch(cell) and (length := duration_of(cell)) is not None:
        return Number(dict.fromkeys(".,", length.total_seconds()), "", "s")
    if not (found := _NUMBER.fullmatch(cell)):
        return None
    signs = found["open"], found["sign"] not in (None, "+"), found["late"], found["last"]
    values = {}
    for mark, other in (".", ","), (",", "."):  # The other mark must part thousands.
        grouped = rf"[1-9]\d{{0,2}}([{other}]\d\d\d?)*[{other}]\d{{3}}"
        if re.fullmatch(rf"({grouped}|[^.,]*)([{mark}]\d*)?", found["digits"]):
            digits = re.sub(rf"[^\d{mark}]", "", found["digits"]).replace(",", ".")
            values[mark] = float(digits + (found["power"] or "")) * (-1 if any(signs) else 1)
    return Number(values, found["digits"], found["unit"] or "") if values else None


def are_numbers(cells: list[str]) -> bool:
    """Whether some cells of a column, none of them missing, are numbers or flags."""
    words = Counter(cell.lower() for cell in cells if not number_in(cell))
    count = len(cells) - words.total()
    if not count:
        return bool(words) and set(words) <= set(_FLAGS)
    return count >= MOSTLY * len(cells) or len(words) <= min(FEW_WORDS, len(set(cells)) / 2)


def decimal_marks(cells: list[str]) -> str:
    """The marks that fit all of these numbers; nothing if it makes no difference."""
    numbers = list(filter(None, map(number_in, cells)))
    if not (parted := [n.digits for n in numbers if re.search("[.,]", n.digits)]):
        return ""
    marks = "".join(mark for mark in ".," if all(mark in number.values for number in numbers))
    if len(marks) == 2 and (bare := [int(n.digits) for n in numbers if n.digits.isdigit()]):
        # Beside 1.002, 998 shows that the point parts thousands, and 2 that it does not.
        mark = "." if "." in parted[0] else ","
        lowest = min(int(re.split("[.,]", each)[0]) for each in parted)
        return marks.replace(mark, "") if lowest < 10 and 100 <= max(bare) < 1000 else mark
    return marks or "."


def as_numbers(column: Any, mark: str, account: Account) -> Floats:
    """A column of text as floats. Words among the numbers are missing values."""
    arrow, name = need("pyarrow"), column.name
    try:  # Programs write plain numbers, which need no look at each cell.
        plain = column if mark == "." else column.str.replace(".", "?", regex=False)
        plain = plain if mark == "." else plain.str.replace(",", ".", regex=False)
        return np.array(arrow.array(plain.mask(plain == "")).cast(arrow.float64()))
    except arrow.ArrowInvalid:
        codes, cells = column.factorize()
    values, units, words = np.full(len(cells), np.nan), dict[str, list[int]](), list[int]()
    for i, cell in enumerate(texts := cells.tolist()):
        if (number := number_in(cell)) is None:
            values[i] = _FLAGS.get(cell.lower(), np.nan)
            words += [i] * bool(np.isnan(values[i]) and cell)
        elif mark not in number.values:
            cause = f"Column {name!r} holds {cell!r}, which is no number with the mark {mark!r}"
            raise bad_setting(cause, "decimal", "write all its numbers one way, or give {}")
        else:
            values[i] = number.values[mark]
            units.setdefault(number.unit * number.unit[:1].isalpha(), []).append(i)
    if len(units) > 1 and not set(units) <= set(_MULTIPLES):
        one, other, *_ = (texts[places[0]] for places in units.values())
        cause = f"Column {name!r} mixes units, as in {one!r} and {other!r}"
        raise bad_setting(cause, "values", "give all its numbers in one, or leave it out of {}")
    for unit, places in units.items():
        values[places] *= _MULTIPLES[unit] if len(units) > 1 else 1
        account.units |= {name: unit} if unit and len(units) == 1 else {}
    if words:
        count, loss = int(np.isin(codes, words).sum()), not all(is_missing(texts[i]) for i in words)
        account.left_out(count, f"cells of {name} taken as missing", texts[words[0]], loss)
    result: Floats = values[codes]
    return result
