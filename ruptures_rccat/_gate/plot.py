"""Draw the series that fail the gate, each with its baseline."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats, Ints, scatter
from .._display import axis_of, key_text
from .._extras import require
from .._input import Signal
from .history import History
from .text import shift_of

MOST_PANELS, MOST_POINTS = 12, 5000
RUNS, BASELINE, NOW, ONSET = "#8fa8c8", "#2b8a3e", "#c2255c", "#d9730d"


class Panel(NamedTuple):
    """What the picture of one series needs.

    Attributes:
        index: the labels of its rows.
        rows: the first row of each run, and `values`: that run's value as it was judged.
        held: the first and the last row at the baseline, and the first at the level now.
        branch: the values of a candidate's runs.
    """

    index: Any
    rows: Ints
    values: Floats
    held: tuple[int, int, int]
    branch: Floats | None = None

    @classmethod
    def of(cls, history: History, start: int, end: int, now: int) -> "Panel":
        """Of a long history, only some runs are kept, with all of the last ones."""
        n = history.y.size
        runs = np.union1d(scatter(n, MOST_POINTS), np.arange(max(n - 100, 0), n))
        values, index = history.in_units(history.y[runs]), history.series.signal.index
        return cls(index, history.first[runs], values, (start, end, now))


def draw(shown: list[tuple[Any, Panel]], verdict: str, ax: Any) -> tuple[Any, Any]:
    """A panel for each failure. With none, the figure holds the verdict alone."""
    if ax is None:
        shown, pyplot = shown[:MOST_PANELS], require("matplotlib.pyplot", "plot")
        size = 10, 2.1 * len(shown) + 0.7
        figure = pyplot.figure(figsize=size, layout="constrained")
        axes = figure.subplots(max(len(shown), 1), squeeze=False)[:, 0]
        figure.suptitle(verdict, fontsize=11)
        axes[0].set_visible(bool(shown))
    else:
        axes = np.array(ax, dtype=object).ravel()
    for (failure, data), panel in zip(shown, axes, strict=False):
        _series(panel, failure, data)
    if shown and ax is None:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return axes[0].figure, axes


def _series(panel: Any, failure: Any, data: Panel) -> None:
    axis = axis_of(Signal(np.empty((0, 0)), False, data.index))
    axis.mark(panel)
    at, (start, end, now) = axis.place(data.rows), axis.place(np.array(data.held))
    levels = failure.baseline, failure.level
    low, high = np.quantile(data.values, [0.03, 0.97])
    low, high = min(low, *levels), max(high, *levels)
    low, high = low - (high - low) / 5, high + (high - low) / 5
    panel.plot(at, data.values, ".", ms=4, color=RUNS, label="runs")
    for marker, edge, beyond in ("^", high, data.values > high), ("v", low, data.values < low):
        panel.plot(at[beyond], np.full(beyond.sum(), edge), marker, ms=4, color=RUNS, clip_on=False)
    panel.plot([start, end], [levels[0]] * 2, color=BASELINE, lw=2.2, label="baseline")
    panel.plot([end, at[-1]], [levels[0]] * 2, color=BASELINE, lw=1, ls="--")
    if data.branch is None:
        panel.plot([now, at[-1]], [levels[1]] * 2, color=NOW, lw=2.2, label="level now")
        first, began, last = axis.place(np.array([failure.low, failure.index, failure.high]))
        panel.axvspan(first, last, color=ONSET, alpha=0.25, lw=0)
        panel.axvline(began, color=ONSET, lw=1, ls="--", label="where it began")
    else:
        after = np.full(data.branch.size, at[-1] + (at[-1] - at[0]) / 40)
        panel.plot(after, data.branch.clip(low, high), "o", color=NOW, label="candidate")
    panel.set_ylim(low, high)
    title = f"{key_text(failure.name)}: {shift_of(failure)}{', gradually' * failure.gradual}"
    panel.set_title(title, loc="left", fontsize=10, parse_math=False)
