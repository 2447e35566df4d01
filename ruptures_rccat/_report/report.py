"""The report."""

from dataclasses import dataclass, field, fields
from textwrap import fill
from typing import Any

import numpy as np

from .._arrays import Bools, Floats
from .._display import WIDTH, Table, as_json, escape
from .._extras import require
from .._gate import ALONE, Gate, Request, gate_of
from .._input import Signal, checks
from .._storage import UPGRADES, opening, stamped
from .correction import blank_episodes, step_function
from .levels import series_of
from .plot import ControlsPart, PlotData, draw
from .rows import Change, Control, Effect, Episode, Segment, happened

_SOUGHT = {"step": "", "slope": " of level or slope", "spread": " of spread"}
_EFFECTS = "Effects, from each known date on, against what was expected:"


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What a segmentation says about a signal. `RobustWindow.report` makes one.

    Attributes:
        changes: a tuple of `Change`, with `to_frame()`.
        segments: a tuple of `Segment`, with `to_frame()`.
        outliers: a read-only boolean mask in the signal's shape. Missing samples are False.
        contamination: the outliers' share of the observed values.
        background: the fitted drift, seasons and part of the controls, in the signal's shape and
            units. The signal is its segment's `level`, plus this, plus noise.
        periods: the lengths of the seasons, in samples.
        pending: None, or a `Change` for a run of off-level samples at the very end that is too
            short to confirm. Its `p_value` is the chance of such a run at the outlier rate.
        episodes: a tuple of `Episode`, with `to_frame()`.
        controls: a tuple of `Control`, with `to_frame()`. It is empty without controls.
        effects: a tuple of `Effect`, with `to_frame()`: one for each known date.
    """

    changes: Table[Change]
    segments: Table[Segment]
    outliers: Bools
    contamination: float
    _backdrop: PlotData
    background: Floats = field(default_factory=lambda: np.zeros(1))
    periods: tuple[float, ...] = ()
    pending: Change | None = None
    episodes: Table[Episode] = field(default_factory=lambda: Table.of([], Episode, None, None))
    controls: Table[Control] = field(default_factory=lambda: Table.of([], Control, None, None))
    effects: Table[Effect] = field(default_factory=lambda: Table.of([], Effect, None, None))

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        extra = (data := state.pop("_backdrop"))._asdict()
        extra |= {"signal": data.signal.plain(), "score": data.score()}
        return stamped(state | extra | {"explained": data.explained and tuple(data.explained)})

    def __setstate__(self, stored: dict[str, Any]) -> None:
        needed = {f.name for f in fields(self)} - {"_backdrop", "episodes", "controls", "effects"}
        with opening("Report", stored, needed) as state:
            if "episodes" not in state and "transitions" not in state:
                state |= UPGRADES["Report without episodes"](state)
            if stored.get("format", 0) < 2:
                state |= UPGRADES["Report of format 1"](state)
            if stored.get("format", 0) < 3:
                state |= UPGRADES["Report of format 2"](state)
            signal, score = Signal(**state.pop("signal")), state.pop("score")
            line, drifts, spans = (state.pop(k) for k in ("threshold", "drifts", "transitions"))
            part = (pair := state.pop("explained")) and ControlsPart(*pair)
            rest = map(state.pop, ("remarks", "seasons", "group_runs", "expected", "kind"))
            plot_data = PlotData(signal, lambda: score, line, drifts, spans, part, *rest)
            vars(self).update(state, _backdrop=plot_data, episodes=state["episodes"])
            vars(self).update(controls=state["controls"], effects=state["effects"])
            self.outliers.flags.writeable = self.background.flags.writeable = False

    @property
    def fitted(self) -> Floats:
        """Each segment's level plus the background, in the signal's shape and units."""
        levels = np.array([segment.level for segment in self.segments])
        lengths = [segment.end - segment.start for segment in self.segments]
        result: Floats = levels.repeat(lengths, axis=0) + self.background
        return result

    @property
    def expected(self) -> Any:
        """What the signal would have been from the first known date on; NaN before that.

        It is forecast from the samples before that date and from the controls, and comes in the
        same container as `without_steps`.
        """
        signal, pair = self._backdrop.signal, self._backdrop.expected
        return _like(
            signal, np.full(signal.values.shape, np.nan) if pair is None else pair[0].T + 0
        )

    def without_steps(
        self, reference: str = "first", *, max_duration: int | None = None, episodes: str = "level"
    ) -> Any:
        """Take the reported steps out of the signal. Drift, seasons, outliers and gaps stay.

        A shift that takes some samples is taken out as it unfolds, and so leaves no spike. A
        known change at which nothing happened stays in.

        Args:
            reference: the segment that keeps its values: "first" or "last".
            max_duration: take out only the steps whose `duration` is at most this many samples.
                With 0, a sensor's resets go and the signal's own quick rises stay.
            episodes: "level" moves an episode to the level around it, as any other segment.
                "missing" makes it NaN, so that an outage or an error code passes for no reading.

        Returns:
            An array in the signal's shape; or a Series or DataFrame, if the signal had labels.
        """
        if not isinstance(reference, str) or reference not in ("first", "last"):
            raise ValueError(f'reference must be "first" or "last", got {reference!r}.')
        if not isinstance(episodes, str) or episodes not in ("level", "missing"):
            raise ValueError(f'episodes must be "level" or "missing", got {episodes!r}.')
        most = np.inf if max_duration is None else checks.integer("max_duration", max_duration, 0)
        signal, chosen = self._backdrop.signal, np.array([c.duration for c in self.changes]) <= most
        chosen &= np.array([c.kind == "step" and happened(c) for c in self.changes], dtype=bool)
        steps = step_function(self, signal.values, self._backdrop.transitions, chosen)
        if episodes == "missing":
            steps = blank_episodes(self, steps, self._backdrop.transitions)
        steps = steps - steps[-1] if reference == "last" else steps
        if part := self._backdrop.explained:  # A step that the controls multiply.
            steps = np.where(part.product, part.added_to(steps.T), steps.T).T
        return _like(signal, signal.values - steps)

    def gate(
        self,
        direction: Any = "up",
        *,
        min_shift: Any = None,
        since: Any = None,
        accept: Any = (),
        level: float = 0.05,
    ) -> Gate:
        """Say whether the signal is worse now than its baseline, however it got there.

        The baseline is the best level that the signal really held. Seasons, controls and repeated
        runs are allowed for, and each channel is judged on its own.

        Args:
            direction: the way that is worse: "up", "down", "any", or "worse" to take it from the
                unit. With "any", the baseline is the first level that was held.
            min_shift: the least shift that matters, in the signal's units or as a percentage such
                as "5%". By default any step fails, and a gradual move needs 5%.
            since: ignore what happened before this date, commit, duration such as "30D", or
                number of last runs. The last ten runs always count.
            accept: the commits or dates whose steps are forgiven, and the lines that failures
                printed.
            level: the chance that a signal which is no worse fails.

        Returns:
            The verdict.
        """
        request = Request(direction, min_shift, since, accept, level)
        return gate_of([series_of(self, ALONE)], {}, False, request)

    def to_frame(self) -> Any:
        """Return the changes as a pandas DataFrame, one row each."""
        return self.changes.to_frame()

    def to_json(self) -> str:
        """Return the report as strict JSON, with ISO dates and null for what is missing."""
        return as_json(self._document())

    def plot(self, ax: Any = None, *, score: bool = False) -> tuple[Any, Any]:
        """Draw the signal, its fit, the changes with their intervals, episodes and outliers.

        Args:
            ax: matplotlib axes to draw on, one per channel. By default, a new figure;
                of more than twelve channels, it shows the six that shift most.
            score: also draw the scan's score and its threshold: on one more of `ax`, if given.

        Returns:
            The figure and an array of its axes, as `ruptures.display` does.
        """
        return draw(self, self._backdrop, ax, score)

    def __repr__(self) -> str:
        tables = (f"{title}\n{table!r}".lstrip("\n") for title, table in self._tables())
        summary = "\n".join(fill(line, WIDTH) for line in self._summary().splitlines())
        lead = [f"{_EFFECTS}\n{self.effects!r}"] if self.effects else []
        return "\n\n".join([*lead, summary, *tables])

    def _repr_html_(self) -> str:
        tables = "".join(
            f"<p>{title}</p>" * bool(title) + table._repr_html_() for title, table in self._tables()
        )
        lead = f"<p>{_EFFECTS}</p>{self.effects._repr_html_()}" if self.effects else ""
        return f"<div>{lead}<p>{escape(self._summary())}</p>{tables}</div>"

    def _document(self) -> dict[str, Any]:
        signal = self._backdrop.signal
        result = {
            "n_samples": len(signal.values),
            "channels": None if signal.flat else signal.names,
        }
        names = "effects", "changes", "episodes", "segments", "pending", "controls", "periods"
        return result | {name: getattr(self, name) for name in (*names, "contamination")}

    def _tables(self) -> list[tuple[str, Table[Any]]]:
        titled: list[tuple[str, Table[Any]]] = [("Jumps:" * bool(self.effects), self.changes)]
        titled.append(("Episodes:", self.episodes))
        titled.append(("Segments:" * bool(self.episodes or self.effects), self.segments))
        titled.append(("Controls:", self.controls))
        return [(title, table) for title, table in titled if table]

    def _summary(self) -> str:
        count, known = len(self.changes), sum(change.known for change in self.changes)
        text = (
            f"{count or 'No'} change{'' if count == 1 else 's'}{f' ({known} known)' * bool(known)}"
        )
        text += _SOUGHT[self._backdrop.kind] + f" in {len(self.outliers)} samples; "
        text += f"{self.contamination:.1%} outliers."
        if self.periods:
            lengths = " and ".join(f"{period:.6g}" for period in self.periods)
            text += f" {'Seasons' if len(self.periods) > 1 else 'A season'} of {lengths} samples."
        if self._backdrop.drifts:
            text += " The level drifts."
        text += "".join(f"\n{remark}" for remark in self._backdrop.remarks)
        if run := self.pending:
            shifts = ", ".join(f"{shift:+.4g}" for shift in np.ravel(run.shift))
            text += (
                f"\nPending: a shift of {shifts} from {run.label} on, too short to confirm "
                f"(p = {run.p_value:.2g})."
            )
        return text


def _like(signal: Signal, values: Floats) -> Any:
    """Values of shape (n, d) in the signal's shape, and with its labels."""
    if signal.index is None or isinstance(signal.index, np.ndarray):  # Then pandas is absent.
        return values[:, 0] if signal.flat else values
    pandas, names = require("pandas", "pandas"), signal.names
    if signal.flat:
        return pandas.Series(values[:, 0], signal.index.copy(), name=names and names[0])
    return pandas.DataFrame(values, signal.index.copy(), names and pandas.Index(names))
