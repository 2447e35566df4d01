"""What the user says of a file, and what the reader says back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._extras import require


class Options(NamedTuple):
    """The arguments of `read`. The command's `controls` are numbers too, but no series."""

    time: str | None = None
    by: list[str] | None = None
    values: list[str] | None = None
    labels: list[str] | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    sheet: str | None = None
    dayfirst: bool | None = None
    newest_first: bool = False
    controls: list[str] | None = None


@dataclass
class Account:
    """Remarks on what was assumed or left out; those of them that may be `losses`; and units."""

    remarks: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)

    def left_out(self, count: int, what: str, example: str = "", loss: bool = False) -> None:
        """Count some rows or cells, if there are any."""
        if count:
            self.remarks.append(f"{what}: {count}" + f", such as {example[:40]!r}" * bool(example))
            self.losses += self.remarks[-1:] * loss


def need(module: str) -> Any:
    """A module of the `cli` extra."""
    return require(module, "cli")
