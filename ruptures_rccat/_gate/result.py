"""The gate's verdict, and its records."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._display import Table, as_json, blocks_as_html, blocks_as_text
from .._storage import Stored
from .plot import Panel, draw
from .text import blocks_of

_UNPRINTED = {"printed": False}


@dataclass(frozen=True)
class Failure:
    """A series that fails the gate, or that would fail but for an argument.

    Levels are in the signal's units, without its seasons and at the usual values of its controls.
    They are NaN for a series that gives no numbers.

    Attributes:
        key: the key of the series, or `"all series"` for a suite that moved as a whole.
        channel: the name of the channel, if there are several.
        name: those two as text, as patterns and accepted lines have them.
        reason: why it fails: `"worse"`, `"missing"` or `"error"`. If it does not, the argument that
            excuses it: `"accept"`, `"since"` or `"min_shift"`; or `"undecided"`.
        baseline: the best level that the series held, plus the steps that were accepted.
        level: its level now.
        shift: `level - baseline`.
        uncertainty: `shift` ± this is a 95% interval.
        percent: `shift` as a percentage of `baseline`, if that is positive.
        gradual: whether steps make up less than half of the shift.
        index: the position of the sample at which it began.
        label: the index value there, or `index` if the signal had none.
        low: the first position at which it may have begun.
        high: the last one.
        commits: those among which it began, as `"good..bad"`, if the rows have commits.
        steps: the positions of the steps that it is made of.
        note: what else there is to say, as a sentence.
        accept: the line that accepts it.
    """

    key: Any = field(metadata=_UNPRINTED)
    channel: Any = field(metadata=_UNPRINTED)
    name: str
    reason: str
    baseline: float = math.nan
    level: float = math.nan
    shift: float = math.nan
    uncertainty: float = math.nan
    percent: float = field(default=math.nan, metadata=_UNPRINTED)
    gradual: bool = False
    index: int | None = None
    label: Any = None
    low: int | None = field(default=None, metadata=_UNPRINTED)
    high: int | None = field(default=None, metadata=_UNPRINTED)
    commits: str | None = None
    steps: tuple[int, ...] = field(default=(), metadata=_UNPRINTED)
    note: str | None = field(default=None, metadata=_UNPRINTED)
    accept: str | None = field(default=None, metadata=_UNPRINTED)

    @property
    def fails(self) -> bool:
        """False if it is excused or undecided."""
        return self.reason in ("worse", "missing", "error")


class Gate(Stored):
    """Whether any series is worse now than its baseline. `Report.gate` and `Reports.gate` make one.

    Attributes:
        failures: a tuple of `Failure`, with `to_frame()`. Those that may have begun at one commit
            stand together, and the worst come first.
        excused: those that would fail but for `accept`, `since` or `min_shift`.
        undecided: those that have too few runs to tell.
    """

    _STORED = "failures", "excused", "undecided", "_panels", "_count", "_candidate"

    def __init__(
        self, records: list[Failure], panels: list[Panel | None], count: int, candidate: bool
    ) -> None:
        failing = [each for each in records if each.fails]
        unsure = [each for each in records if each.reason == "undecided"]
        excused = [each for each in records if not each.fails and each.reason != "undecided"]
        self.failures, self.excused, self.undecided = (
            Table.of(rows, Failure, None, np.empty(0, object))
            for rows in (failing, excused, unsure)
        )
        self._panels = [panel and panel._asdict() for panel in panels]
        self._count, self._candidate = count, candidate

    @property
    def passed(self) -> bool:
        """Whether there is no failure."""
        return not self.failures

    def to_frame(self) -> Any:
        """Return the failures as a pandas DataFrame, one row each."""
        return self.failures.to_frame()

    def to_json(self) -> str:
        """Return the verdict as strict JSON, with ISO dates and null for what is missing."""
        names = "passed", "failures", "excused", "undecided"
        return as_json({name: getattr(self, name) for name in names})

    def plot(self, ax: Any = None) -> tuple[Any, Any]:
        """Draw each series that is worse, with its baseline, its level now and where it began.

        Args:
            ax: matplotlib axes to draw on, one per series. By default, a new figure with the
                worst twelve.

        Returns:
            The figure and an array of its axes.
        """
        pairs = zip(self.failures, self._panels, strict=True)
        return draw([(failure, Panel(**own)) for failure, own in pairs if own], self._title(), ax)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return blocks_as_text(blocks_of(self))

    def _repr_html_(self) -> str:
        return blocks_as_html(blocks_of(self))

    def _title(self) -> str:
        return str(blocks_of(self)[0])
