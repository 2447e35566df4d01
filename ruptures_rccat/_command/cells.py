"""Read cells as people type them: 1.234,5 and 12 % and n/a and 31/01/2024."""

import re
from collections.abc import Iterable
from importlib import import_module
from typing import Any
from unicodedata import normalize

import numpy as np

_WORDS = "", "-", "--", "–", "—", "?", ".", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "nat"
_WORDS_TOO = "missing", "<na>", "\\n", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#nv"
MISSING = sorted({f(w) for w in _WORDS + _WORDS_TOO for f in (str, str.upper, str.title)} | {"NaN"})
_ABSENT = frozenset(_WORDS + _WORDS_TOO)
_FLAGS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_NUMBER = re.compile(
    r"'?(?P<open>\()?[<>~]?(?P<sign>[-+−–])?\s*(?:[$€£¥]\s*)?(?P<late>[-−])?"
    r"(?P<digits>\d{1,3}(?:['’_\s]\d{3})+(?:[.,]\d+)?|[.,]?\d[\d.,]*)(?P<power>[eE][-+]?\d+)?"
    r"(?P<last>-)?\s*(?P<unit>[%$€£¥]|[^\W\d_]{1,3}(?:/\w{1,2})?|°[CF]?)?\)?"
)
_YEAR_LAST = r"^\s*(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)\b"
MOSTLY = 0.8  # A column with this share of numbers is one of numbers.


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return cell.strip().lower() in _ABSENT


def _matches(cells: Iterable[Any]) -> list[re.Match[str] | None]:
    found = (_NUMBER.fullmatch(normalize("NFKC", str(cell)).strip()) for cell in cells)
    return [m if m and any(_reads(m["digits"], mark) for mark in ".,") else None for m in found]


def _reads(digits: str, mark: str) -> bool:
    """Whether digits are a number with this decimal mark: the other must part thousands."""
    other = "[.]" if mark == "," else ","
    return bool(
        re.fullmatch(
            rf"([1-9]\d{{0,2}}({other}\d\d\d?)*{other}\d{{3}}|[^.,]*)([{mark}]\d*)?", digits
        )
    )


def holds_numbers(column: Any) -> bool:
    """Whether most of a column's cells are numbers or flags, and no codes such as 007."""
    sample = column.iloc[:: max(len(column) // 500, 1)].dropna()
    cells = [text for cell in sample if not is_missing(text := str(cell))]
    if not cells or sum(bool(re.fullmatch(r"0\d+", cell)) for cell in cells) > 0:
        return False
    flags = sum(cell.strip().lower() in _FLAGS for cell in cells)
    return flags == len(cells) or sum(map(bool, _matches(cells))) >= MOSTLY * len(cells)


def decimal_marks(column: Any) -> str:
    """The marks that fit all of a sample of a column's numbers."""
    sample = column.iloc[:: max(len(column) // 2000, 1)].dropna()
    digits = [found["digits"] for found in _matches(sample) if found]
    marks = "".join(mark for mark in ".," if all(_reads(each, mark) for each in digits))
    parted = [each for each in digits if re.search("[.,]", each)]
    bare = [int(each) for each in digits if each.isdigit()]
    if len(marks) == 2 and parted and bare:
        # Beside 1.002, 998 shows that the point parts thousands, and 2 that it does not.
        mark = "." if "." in parted[0] else ","
        lowest = min(int(re.split("[.,]", each)[0]) for each in parted)
        return marks.replace(mark, "") if lowest < 10 and 100 <= max(bare) < 1000 else mark
    return marks if parted else ".,-"


def as_numbers(column: Any, mark: str, remarks: list[str]) -> Any:
    """A column as floats. Words among the numbers are missing values."""
    codes, cells = column.factorize()
    texts = list(map(str, cells))
    plain = [t.translate({44: ".", 46: "?"}) for t in texts] if mark == "," else texts
    values = import_module("pandas").to_numeric(np.array(plain, dtype=object), errors="coerce")
    values, units, words = np.append(values.astype(float), np.nan), dict[str, str](), []
    left = [i for i in np.isnan(values[:-1]).nonzero()[0] if not is_missing(texts[i])]
    for i, found in zip(left, _matches(texts[i] for i in left), strict=True):
        if not found:
            values[i] = _FLAGS.get(texts[i].strip().lower(), np.nan)
            words += [i] * bool(np.isnan(values[i]))
            continue
        if not _reads(found["digits"], mark):
            raise ValueError(
                f"Column {column.name!r} holds {texts[i]!r}, which is no number with the decimal "
                f"mark {mark!r}: write all its numbers one way, or give --decimal."
            )
        digits = re.sub(rf"[^\d{mark}]", "", found["digits"]).replace(",", ".")
        signs = found["open"], found["sign"] not in (None, "+"), found["late"], found["last"]
        values[i] = float(digits + (found["power"] or "")) * (-1 if any(signs) else 1)
        units.setdefault(found["unit"] or "", texts[i])
    if len(examples := [text for unit, text in units.items() if unit]) > 1:
        raise ValueError(
            f"Column {column.name!r} mixes units, as in {examples[0]!r} and {examples[1]!r}: "
            "give all its numbers in one, or leave it out with --values."
        )
    if words:
        count, example = np.isin(codes, words).sum(), texts[words[0]]
        remarks.append(f"{count} of {column.name}, such as {example!r}, taken as missing")
    return values[codes]


def with_year_first(column: Any, dayfirst: bool) -> Any:
    """Dates such as 01/02/2024 in a column of text, spelled so that they leave no doubt."""

    def spelled(found: re.Match[str]) -> str:
        day, month = (found[1], found[3]) if dayfirst else (found[3], found[1])
        year = int(found[4]) + (len(found[4]) == 2) * (2000 if int(found[4]) < 69 else 1900)
        if int(month) > 12:
            flag = "--dayfirst" if dayfirst else "--monthfirst"
            raise ValueError(f"{found[0]!r} is no date with {flag}: leave that out.")
        return f"{year}-{month:0>2}-{day:0>2}"

    sample = column.dropna().iloc[:20].astype(str)
    if "version" in str(column.name).lower() or not sample.str.match(_YEAR_LAST).any():
        return column
    return column.str.replace(_YEAR_LAST, spelled, regex=True)
