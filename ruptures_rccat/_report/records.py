"""The report and its rows."""

from dataclasses import dataclass, field
from typing import Any

from .._arrays import Bools
from .plot import Backdrop, draw
from .table import Table

_REAL, _COUNT = {"per_channel": float}, {"per_channel": int}


@dataclass(frozen=True)
class Change:
    """One shift of level.

    Per-channel values are numbers for a signal of shape (n,), and arrays for shape (n, d).

    Attributes:
        index: the position of the first sample at the new level.
        label: the pandas index value there, or `index` if the signal had none.
        low: the first position of a 95% interval for `index`.
        high: its last position.
        before: the robust level before, per channel, in the signal's units.
        after: the robust level after.
        shift: `after - before`.
        gain: the fall in cost that the change brings, in the units of `pen`.
        p_value: the chance that noise alone gives so clear a change anywhere in the signal.
    """

    index: int
    label: Any
    low: int
    high: int
    before: Any = field(metadata=_REAL)
    after: Any = field(metadata=_REAL)
    shift: Any = field(metadata=_REAL)
    gain: float
    p_value: float


@dataclass(frozen=True)
class Segment:
    """The samples [start, end) between two changes.

    Attributes:
        start: the position of the first sample.
        end: one past the position of the last.
        start_label: the pandas index value of the first sample.
        end_label: that of the last sample, so that `.loc[start_label:end_label]` is the segment.
        level: the robust level, per channel; NaN if nothing was observed.
        scale: the standard deviation of the inliers around it, per channel.
        n_outliers: the number of outliers, per channel.
        n_missing: the number of missing samples, per channel.
    """

    start: int
    end: int
    start_label: Any
    end_label: Any
    level: Any = field(metadata=_REAL)
    scale: Any = field(metadata=_REAL)
    n_outliers: Any = field(metadata=_COUNT)
    n_missing: Any = field(metadata=_COUNT)


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What a segmentation says about a signal. `RobustWindow.report` makes one.

    Attributes:
        changes: a tuple of `Change`, with `to_frame()`.
        segments: a tuple of `Segment`, with `to_frame()`.
        outliers: a read-only boolean mask in the signal's shape. Missing samples are False.
        contamination: the outliers' share of the observed values.
    """

    changes: Table[Change]
    segments: Table[Segment]
    outliers: Bools
    contamination: float
    _backdrop: Backdrop

    def to_frame(self) -> Any:
        """Return the changes as a pandas DataFrame, one row each."""
        return self.changes.to_frame()

    def plot(self, ax: Any = None, *, score: bool = False) -> tuple[Any, Any]:
        """Draw the signal, its levels, the changes with their intervals, and the outliers.

        Args:
            ax: matplotlib axes to draw on, one per channel. By default, a new figure.
            score: also draw the scan's score and its threshold: on one more of `ax`, if given.

        Returns:
            The figure and an array of its axes, as `ruptures.display` does.
        """
        return draw(self._backdrop, self.changes, self.segments, self.outliers, ax, score)

    def __repr__(self) -> str:
        return "\n\n".join([self._summary(), *map(repr, self._tables())])

    def _repr_html_(self) -> str:
        tables = "".join(table._repr_html_() for table in self._tables())
        return f"<div><p>{self._summary()}</p>{tables}</div>"

    def _tables(self) -> list[Table[Any]]:
        return [self.changes, self.segments] if self.changes else [self.segments]

    def _summary(self) -> str:
        count = len(self.changes)
        return (
            f"{count or 'No'} change{'' if count == 1 else 's'} in {len(self.outliers)} samples; "
            f"{self.contamination:.1%} outliers."
        )
