"""The second stage: the body of a grid, and its header.

The body is the rows that agree in the types of their cells. The header is the row above it that
names those columns. What is left over is titles, units, comments or notes, and is counted.
"""

import re
from collections import Counter
from typing import Any

import numpy as np

from .._arrays import scatter
from .._input import bad_setting, is_date, names_time, worse_way
from .files import Grid
from .numbers import are_numbers, is_missing, number_in
from .options import Account

SAMPLED, MOST_ABOVE, MOST_METADATA = 300, 4, 12  # Rows: for types; for names; that may be a title.
_UNIT = re.compile(r"[(\[].*[)\]]|[mµun]?s|[kKMG]i?B|%|°.|deg ?\w|\w+/\w+|(?i:utc)|[yY]{4}\W.*")
_FAILED = re.compile(r"(?i)time[ d]*out|error|fail(ed|ure)?|crash(ed)?|skip(ped)?|-?inf(inity)?")
_TOTAL = re.compile(r"(?i)(grand |sub)?total\b.*|sum|average|mean|summe|gesamt")
Row = list[str]


def _kind(cell: str) -> str:
    """Nothing for no value, "n" for a number, "d" for a date and "w" for a word."""
    if is_missing(cell) or _FAILED.fullmatch(cell):
        return ""
    return "n" if number_in(cell) else "d" if is_date(cell) else "w"


def _is_comment(row: Row) -> bool:
    return bool(re.match(r"#+( |$)|```|sep=", row[0]))


class Shape:
    """The `figures` of a body, which are its columns of numbers or dates; and those it `uses`."""

    def __init__(self, sample: list[Row]) -> None:
        rows = [r for r in sample if not _is_comment(r) and {"n", "d"} & set(map(_kind, r))]
        late, self.figures = rows[len(rows) // 2 :], dict[int, str]()
        for j in range(len(rows[0]) if rows else 0):
            cells = [r[j] for r in late if _kind(r[j])] or [r[j] for r in rows if _kind(r[j])]
            if 2 * sum(_kind(cell) == "d" for cell in cells) > len(cells):
                self.figures[j] = "d"
            elif are_numbers(cells) and any(map(number_in, cells)):
                self.figures[j] = "n"
        if not self.figures:
            cause = "No rows of numbers were found in the file" + f", whose last is {sample[-1]}"
            raise bad_setting(cause, "sep", "check it, or give {}")
        self.uses = [
            j for j in range(len(rows[0])) if 2 * sum(bool(r[j]) for r in late) > len(late)
        ]
        self.uses = sorted({*self.uses, *self.figures})

    def agrees(self, row: Row, loosely: bool = False) -> bool:
        """Whether a row has the types of the body, unless `loosely` in its first figure and dates.

        A date will do, if the values are words.
        """
        right, wrong = self._tally(row)
        filled = sum(map(bool, row)) > min(len(self.uses) // 2, 1)
        enough = len(right) >= len(wrong) or self.figures[right[0]] == "d" if right else False
        anchored = not any(j == min(self.figures) or self.figures[j] == "d" for j in wrong)
        return filled and enough and (anchored or loosely) and not _is_comment(row)

    def names(self, row: Row) -> bool:
        """Whether a row has words for all the figures, and so may be a header."""
        return len(self._tally(row)[1]) == len(self.figures) and all(row[j] for j in self.uses[1:])

    def is_note(self, row: Row) -> bool:
        """Whether a row is a comment, or some words of its own in one cell."""
        alone = sum(map(bool, row)) == 1 < len(self.uses) and not self._tally(row)[0]
        words = alone and (
            len(self.uses) > 2 or self.uses[0] in self.figures or " " in "".join(row)
        )
        return _is_comment(row) or words or (row[0].startswith("#") and 0 in self._tally(row)[1])

    def merit(self, row: Row) -> float:
        """How well a row would do as the header."""
        cells = [row[j] for j in self.uses]
        doubtful = sum(bool(_UNIT.fullmatch(c)) + bool(re.match(r"\d", c)) for c in cells) / 2
        timely = any(names_time(row[j]) for j, kind in self.figures.items() if kind == "d")
        return (
            len(set(cells) - {""})
            - doubtful
            + timely
            - sum(map(bool, row[self.uses[-1] + 1 :])) / 4
        )

    def _tally(self, row: Row) -> tuple[list[int], list[int]]:
        kinds = {j: _kind(row[j]) for j in self.figures}
        right = [j for j, kind in kinds.items() if kind == self.figures[j]]
        return right, [j for j, kind in kinds.items() if kind not in ("", self.figures[j])]


def body_of(grid: Grid, told: bool, account: Account) -> Any:
    """The rows of data under their names. If it is `told` so, the first row is the header."""
    cells = grid.cells.apply(lambda column: column.str.strip())
    cells = cells.set_axis(range(cells.shape[1]), axis=1).set_axis(cells.index + grid.skipped + 1)
    cells = cells[np.any([(cells[j] != "").to_numpy(bool) for j in cells], axis=0)]
    if len(cells) < 2:
        raise ValueError("No rows of data were found in the file, below its first line.")
    shape = Shape(_rows(cells.iloc[scatter(len(cells), SAMPLED)]))
    first, header = (1, 0) if told else _start(cells, shape)
    names = [] if header is None else _without_mark(_rows(cells.iloc[[header]])[0], shape)
    above = [row for i, row in enumerate(_rows(cells.iloc[:first])) if i != header]
    account.left_out(len(above), "lines above the data", _line(above[0]) if above else "")
    body = _named(
        _without_strays(cells.iloc[first:], names, shape, grid.sep, account), names, grid.sep
    )
    for row in above[header or 0 :] if names else ():
        account.units |= {k: x for k, x in zip(names, row, strict=True) if worse_way(x)}
    body.attrs["sep"] = grid.sep
    return body


def _rows(cells: Any) -> list[Row]:
    return list(cells.to_numpy(object).tolist())


def _line(row: Row) -> str:
    return " ".join(filter(None, row))


def _without_mark(row: Row, shape: Shape) -> Row:
    """A header may be written as a comment. Between spaces, the mark is then a cell of its own."""
    if row[0] == "#":
        return [*row[1:], ""] if any(row[shape.uses[-1] + 1 :]) else row
    return [row[0].lstrip("# "), *row[1:]]


def _start(cells: Any, shape: Shape) -> tuple[int, int | None]:
    """The first row of data, and the header if there is one."""
    rows = _rows(cells.iloc[: 10 * SAMPLED])
    agreeing = (i for i, row in enumerate(rows) if shape.agrees(row))
    first = next(agreeing, len(rows) - 1)
    if (
        len(loose := [i for i in range(first) if shape.agrees(rows[i], loosely=True)])
        > MOST_METADATA
    ):
        first = next(
            i for i in loose if set(range(i, i + MOST_ABOVE)) <= set(loose) or i == loose[-1]
        )
    if (
        first + 1 < len(rows)
        and _counts(rows[first], shape)
        and not _counts(rows[first + 1], shape)
    ):
        return first + 1, first
    # What agrees may be a line of a title, such as a date, if a better header follows.
    for i in range(first + 1, min(first + MOST_METADATA, len(rows) // 2)):
        earlier = max(map(shape.merit, rows[max(first - MOST_ABOVE, 0) : first]), default=0)
        if shape.names(rows[i]) and shape.merit(rows[i]) > earlier:
            first = next((k for k in agreeing if k > i), first)
    while first and not shape.is_note(rows[first - 1]) and _is_partial(rows[first - 1], shape):
        first -= 1
    near = range(first - 1, max(first - MOST_ABOVE, 0) - 1, -1)
    merits = {
        i: shape.merit(_without_mark(rows[i], shape)) - _is_comment(rows[i]) / 2 for i in near
    }
    wide = [i for i in near if 2 * sum(bool(rows[i][j]) for j in shape.uses) >= len(shape.uses)]
    return first, max(wide, key=merits.__getitem__, default=None)


def _is_partial(row: Row, shape: Shape) -> bool:
    """Whether a row has its keys and labels, and of its figures only numbers or none."""
    texts = [row[j] for j in shape.uses if j not in shape.figures]
    kinds = {(_kind(row[j]), kind) for j, kind in shape.figures.items() if _kind(row[j])}
    return bool(texts or kinds) and all(texts) and kinds <= {("n", "n")}


def _counts(row: Row, shape: Shape) -> bool:
    """Whether the figures of a row number its columns: 0, 1, 2, or years."""
    cells = [row[j] for j in shape.figures if row[j]]
    if not all(map(str.isdecimal, cells)) or len(cells) < (1 if not row[0] else 3):
        return False
    numbers = np.array(cells, dtype=float)
    years = numbers.min() > 1700 and numbers.max() < 2200 and (np.diff(numbers) > 0).all()
    return bool(years or np.array_equal(numbers, np.arange(len(cells))))


def _without_strays(body: Any, names: Row, shape: Shape, sep: str, account: Account) -> Any:
    """Without comments, notes, totals and the header when it comes again."""
    plain = ~body[0].str.startswith("#").to_numpy(bool)
    for j in shape.figures:
        plain &= body[j].between("-", ":").to_numpy(bool)  # It starts with a minus or a digit.
    plain[-MOST_ABOVE:], odd = False, list[tuple[int, str, Row]]()
    places = np.flatnonzero(~plain)
    for at, row in zip(places.tolist(), _rows(body.iloc[places]), strict=True):
        if shape.is_note(row):
            odd.append((at, "comments and notes", row))
        elif _without_mark(row, shape) == names:
            odd.append((at, "repeats of the header", row))
        elif at >= len(body) - MOST_ABOVE and _is_total(body, row):
            odd.append((at, "totals", row))
        elif shape.names(row) and at + 1 < len(body) and _opens_a_table(body, at, names, shape):
            cause = f"Another table starts at line {body.index[at]}, with {_line(row)[:60]!r}"
            raise bad_setting(cause, "skip_rows", "save each on its own, or read the last with {}")
    for what, count in Counter(what for _, what, _ in odd).items():
        account.left_out(count, what, next(_line(row) for _, kind, row in odd if kind == what))
    for j in (j for j in body if j not in shape.figures):
        cells = body[j][body[j].str.contains("\n", regex=False).to_numpy(bool)]
        for line, cell in cells.items():
            if sep != " " and cell.partition("\n")[2].count(sep) >= 2 * (len(shape.uses) - 1) > 0:
                cause = f"A quote in line {line} is not closed there, and takes in the next rows"
                raise bad_setting(cause, "sep", "mend it, or check the {}")
    return body.drop(body.index[[at for at, _, _ in odd]]) if odd else body


def _is_total(body: Any, row: Row) -> bool:
    return any(
        _TOTAL.fullmatch(cell) and not (body[j].iloc[:-MOST_ABOVE] == cell).any()
        for j, cell in enumerate(row)
    )


def _opens_a_table(body: Any, at: int, names: Row, shape: Shape) -> bool:
    """Whether a row of words is a header, and no run that gave words for its numbers."""
    row, following = _rows(body.iloc[at : at + 2])
    apart = at > 0 and body.index[at] > body.index[at - 1] + 1
    plainly = apart or sorted(row) == sorted(names) or "d" in shape.figures.values()
    return plainly and shape.agrees(following)


def _named(body: Any, names: Row, sep: str) -> Any:
    """With a name for each column, and without those that have neither a name nor a cell."""
    filled = [j for j in body if (body[j] != "").any()]
    if not filled:
        raise ValueError("No rows of data were found in the file, below its header.")
    last = max((j for j, name in enumerate(names) if name), default=filled[-1])
    if (
        filled[-1] == last + 1
        and body[0][:9].tolist() == [str(k + 1) for k in range(9)][: len(body)]
    ):
        names = ["", *names[:-1]]  # R writes no name above the numbers of the rows.
    elif filled[-1] > last == 0 and sep in ", ":  # One column, with a decimal comma or a unit.
        return body[0].str.cat(body[filled[1:]], sep=sep).str.rstrip(sep).to_frame(names[0])
    elif filled[-1] > last:
        cause = f"Line {(body[filled[-1]] != '').idxmax()} has more cells than the header"
        raise bad_setting(cause, "sep", "mend it, or check the {}")
    names = names or [""] * body.shape[1]
    blank = {j: "Unnamed: 0" if any(names) and not j else f"column {j + 1}" for j in body}
    kept = [j for j in body if j in filled or names[j]]
    return body[kept].set_axis([names[j] or blank[j] for j in kept], axis=1)
