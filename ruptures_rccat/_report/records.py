"""The report and its rows."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from .._arrays import Bools, Floats
from .._extras import require
from .._input import Signal
from .._storage import opening, stamped
from .correction import step_function
from .plot import Backdrop, draw
from .table import Table, escape

_REAL, _COUNT = {"per_channel": float}, {"per_channel": int}


@dataclass(frozen=True)
class Change:
    """One shift of level.

    Per-channel values are numbers for a signal of shape (n,), and arrays for shape (n, d).

    Attributes:
        index: the position of the first sample at the new level.
        label: the index value there, or `index` if the signal had none.
        low: the first position of a 95% interval for `index`.
        high: its last position.
        before: the robust level just before, per channel: with the drift, without the seasons.
        after: the level just after.
        shift: the jump, `after - before`.
        gain: the largest `pen` at which the change is kept.
        p_value: the chance that a signal without steps gives so clear a change anywhere.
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
        start_label: the index value of the first sample.
        end_label: that of the last sample, so that `.loc[start_label:end_label]` is the segment.
        level: the robust level less `Report.background`, per channel; NaN if nothing was observed.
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
        background: the fitted drift plus seasons, in the signal's shape and units. The signal is
            its segment's `level`, plus this, plus noise.
        periods: the lengths of the seasons, in samples.
        pending: None, or a `Change` for a run of off-level samples at the very end that is too
            short to confirm. Its `p_value` is the chance of such a run at the outlier rate.
    """

    changes: Table[Change]
    segments: Table[Segment]
    outliers: Bools
    contamination: float
    _backdrop: Backdrop
    background: Floats = field(default_factory=lambda: np.zeros(1))
    periods: tuple[float, ...] = ()
    pending: Change | None = None

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        signal, score, threshold, drifts = state.pop("_backdrop")
        extra = {
            "signal": signal.plain(),
            "score": score(),
            "threshold": threshold,
            "drifts": drifts,
        }
        return stamped(state | extra)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        with opening("Report", stored, (f.name for f in fields(self) if f.name[0] != "_")) as state:
            signal, score = Signal(**state.pop("signal")), state.pop("score")
            backdrop = Backdrop(signal, lambda: score, state.pop("threshold"), state.pop("drifts"))
            vars(self).update(state, _backdrop=backdrop)
            self.outliers.flags.writeable = self.background.flags.writeable = False

    @property
    def fitted(self) -> Floats:
        """Each segment's level plus the background, in the signal's shape and units."""
        levels = np.array([segment.level for segment in self.segments])
        lengths = [segment.end - segment.start for segment in self.segments]
        result: Floats = levels.repeat(lengths, axis=0) + self.background
        return result

    def without_steps(self, reference: str = "first") -> Any:
        """Take every reported step out of the signal. Drift, seasons, outliers and gaps stay.

        A shift that takes some samples is taken out as it unfolds, and so leaves no spike.

        Args:
            reference: the segment that keeps its values: "first" or "last".

        Returns:
            An array in the signal's shape; or a Series or DataFrame, if the signal had labels.
        """
        if not isinstance(reference, str) or reference not in ("first", "last"):
            raise ValueError(f'reference must be "first" or "last", got {reference!r}.')
        signal = self._backdrop.signal
        steps = step_function(self, signal.values)
        values = signal.values - (steps - steps[-1] if reference == "last" else steps)
        if signal.index is None or isinstance(signal.index, np.ndarray):  # Then pandas is absent.
            return values[:, 0] if signal.flat else values
        pandas, names = require("pandas", "pandas"), signal.names
        if signal.flat:
            return pandas.Series(values[:, 0], signal.index.copy(), name=names and names[0])
        return pandas.DataFrame(values, signal.index.copy(), names and pandas.Index(names))

    def to_frame(self) -> Any:
        """Return the changes as a pandas DataFrame, one row each."""
        return self.changes.to_frame()

    def plot(self, ax: Any = None, *, score: bool = False) -> tuple[Any, Any]:
        """Draw the signal, its fitted curve, the changes with their intervals, and the outliers.

        Args:
            ax: matplotlib axes to draw on, one per channel. By default, a new figure;
                of more than twelve channels, it shows the six that shift most.
            score: also draw the scan's score and its threshold: on one more of `ax`, if given.

        Returns:
            The figure and an array of its axes, as `ruptures.display` does.
        """
        return draw(self, self._backdrop, ax, score)

    def __repr__(self) -> str:
        return "\n\n".join([self._summary(), *map(repr, self._tables())])

    def _repr_html_(self) -> str:
        tables = "".join(table._repr_html_() for table in self._tables())
        return f"<div><p>{escape(self._summary())}</p>{tables}</div>"

    def _tables(self) -> list[Table[Any]]:
        return [self.changes, self.segments] if self.changes else [self.segments]

    def _summary(self) -> str:
        count = len(self.changes)
        text = (
            f"{count or 'No'} change{'' if count == 1 else 's'} in {len(self.outliers)} samples; "
        )
        text += f"{self.contamination:.1%} outliers."
        if self.periods:
            lengths = " and ".join(f"{period:.6g}" for period in self.periods)
            text += f" {'Seasons' if len(self.periods) > 1 else 'A season'} of {lengths} samples."
        if self._backdrop.drifts:
            text += " The level drifts."
        if run := self.pending:
            shifts = ", ".join(f"{shift:+.4g}" for shift in np.ravel(run.shift))
            text += (
                f"\nPending: a shift of {shifts} from {run.label} on, too short to confirm "
                f"(p = {run.p_value:.2g})."
            )
        return text
