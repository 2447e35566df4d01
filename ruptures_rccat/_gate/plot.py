"""Draw the series that fail the gate, each with its baseline."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats, Ints, scatter
from .._display import key_text, label_texts
from .._extras import require
from .history import History
from .text import shift_of

MOST_PANELS, MOST_POINTS, TICKS = 12, 5000, 6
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
    """Runs stand evenly, for a history by commits has bursts and long pauses."""
    at, (start, end, now) = data.rows, data.held
    if data.index is not None:
        ticks = at[np.linspace(0, at.size - 1, TICKS).astype(int)]
        texts = label_texts(list(data.index[ticks]))
        days = [text.partition(" ")[0] for text in texts]
        panel.set_xticks(ticks, days if len(set(days)) > TICKS / 2 else texts, parse_math=False)
        panel.tick_params("x", labelsize=8)
    levels = failure.baseline, failure.level
    low, high = np.quantile(data.values, [0.03, 0.97])
    low, high = min(low, *levels), max(high, *levels)
    low, high = low - (high - low) / 5, high + (high - low) / 5
    panel.plot(at, data.values, ".", ms=4, color=RUNS, label="runs")
    for marker, edge, beyond in ("^", high, data.values > high), ("v", low, data.values < low):
        panel.plot(at[beyond], np.full(beyond.sum(), edge), marker, ms=8, color=RUNS)
    panel.plot([start, end], [levels[0]] * 2, color=BASELINE, lw=2.2, label="baseline")
    panel.plot([end, at[-1]], [levels[0]] * 2, color=BASELINE, lw=1, ls="--")
    if data.branch is None:
        panel.plot([now, at[-1]], [levels[1]] * 2, color=NOW, lw=2.2, label="level now")
        first, began, last = failure.low - 0.5, failure.index - 0.5, failure.high - 0.5
        panel.axvspan(first, last, color=ONSET, alpha=0.25, lw=0)
        panel.axvline(began, color=ONSET, lw=1, ls="--", label="where it began")
    else:
        after = np.full(data.branch.size, at[-1] + (at[-1] - at[0]) / 40)
        panel.plot(after, data.branch.clip(low, high), "o", color=NOW, label="candidate")
    panel.set_ylim(low, high)
    title = f"{key_text(failure.name)}: {shift_of(failure)}{', gradually' * failure.gradual}"
    panel.set_title(title, loc="left", fontsize=10, parse_math=False)
