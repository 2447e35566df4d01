"""Draw a report. Long signals are reduced to what the pixels can show."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._extras import require
from .._search import Fitted

COLUMNS = 2000  # About the pixels across a wide figure.
CROWD = 200  # More changes than this are ticks, for full lines would cover the signal.
VIEW = 4.0  # Noise scales shown on each side of the levels.
SIGNAL, LEVEL, CHANGE, OUTLIER = "#8fa8c8", "#12355b", "#d9730d", "#c2255c"

Place = Callable[[Ints], Floats]


class Backdrop(NamedTuple):
    """What a plot needs beyond the report's tables: the fit, and a named threshold on its score."""

    fitted: Fitted
    threshold: tuple[str, float] | None


def draw(
    backdrop: Backdrop,
    changes: Sequence[Any],
    segments: Sequence[Any],
    outliers: Bools,
    ax: Any,
    score: bool,
) -> tuple[Any, Any]:
    """Draw one panel per channel, and one for the score if asked."""
    signal = backdrop.fitted.signal
    n, d = signal.values.shape
    figure, axes = _panels(ax, d, score)
    place = _time_axis(signal.index, axes, own=ax is None)
    edges = np.array([0] + [segment.end for segment in segments])
    levels = np.array([segment.level for segment in segments]).reshape(-1, d)
    scales = np.array([segment.scale for segment in segments]).reshape(-1, d)
    marks = np.array([(c.index, c.low, c.high) for c in changes], dtype=int).reshape(-1, 3)
    marks = marks[_one_per_column(marks[:, 0], n)]

    for j, panel in enumerate(axes[:d]):
        values, flagged = signal.values[:, j], outliers.reshape(n, d)[:, j]
        inliers = np.where(flagged | ~np.isfinite(values), np.nan, values)
        shown = _line(panel, place, np.arange(n), inliers, color=SIGNAL, lw=0.7, label="signal")
        low, high = _view(shown, levels[:, j], scales[:, j])
        steps = np.append(levels[:, j], levels[-1, j])
        at = place(np.minimum(edges, n - 1))
        panel.plot(at, steps, drawstyle="steps-post", color=LEVEL, lw=1.8, label="level", zorder=3)
        _changes(panel, place, marks)
        _outliers(panel, place, values, flagged.nonzero()[0], low, high)
        panel.set_ylim(low, high)
        if signal.names or d > 1:
            panel.set_ylabel(str(signal.names[j] if signal.names else j), parse_math=False)
    if ax is None:  # On the caller's axes, a title may be there.
        axes[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize=9)
    if score:
        # Windows that span several segments would bury the peaks.
        _score(axes[d], place, backdrop, int(np.median(np.diff(edges))) // 2 + 1)
    if n > 1:
        for panel in axes:
            panel.set_xlim(*place(np.array([0, n - 1])))
    return figure, axes


def _panels(ax: Any, d: int, score: bool) -> tuple[Any, Any]:
    if ax is None:
        heights = [2.6 if d == 1 else 1.8] * d + [1.3] * score
        figure, grid = require("matplotlib.pyplot", "plot").subplots(
            len(heights),
            sharex=True,
            squeeze=False,
            figsize=(10, sum(heights) + 0.6),
            height_ratios=heights,
            layout="constrained",
        )
        return figure, grid[:, 0]
    axes = np.array(ax, dtype=object).ravel()
    if score and axes.size == d:
        divider = require("mpl_toolkits.axes_grid1", "plot").make_axes_locatable(axes[-1])
        axes[-1].tick_params(labelbottom=False)
        axes = np.append(axes, divider.append_axes("bottom", "40%", pad=0.1, sharex=axes[-1]))
    if axes.size != d + score:
        raise ValueError(
            f"The plot needs {d + score} axes, one per channel{' and one for the score' * score}, "
            f"got {axes.size}: give that many, or none."
        )
    return axes[0].figure, axes


def _time_axis(index: Any, axes: Any, own: bool) -> Place:
    """A map from positions to the horizontal axis: by date or number if the index is in order."""
    if index is not None and index.inferred_type == "period":
        index = index.to_timestamp()
    elif index is not None and index.inferred_type == "date":
        index = require("pandas", "pandas").to_datetime(index)
    ordered = index is not None and index.is_monotonic_increasing and index[0] != index[-1]
    if ordered and index.dtype.kind in "iuf":
        return lambda positions: np.asarray(index[positions], dtype=float)
    if not ordered or index.dtype.kind != "M":
        return lambda positions: positions.astype(float)
    dates = require("matplotlib.dates", "plot")
    for panel in axes[-1:] if own else axes:
        panel.xaxis_date(index.tz)
        locator = dates.AutoDateLocator(tz=index.tz)
        panel.xaxis.set_major_locator(locator)
        panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=index.tz))
    instants = (index if index.tz is None else index.tz_convert(None)).to_numpy()  # In UTC.
    return lambda positions: np.asarray(dates.date2num(instants[positions]), dtype=float)


def _line(panel: Any, place: Place, positions: Ints, values: Floats, **style: Any) -> Floats:
    """Draw the values, or their range in each column of pixels; return what was drawn."""
    if values.size > 4 * COLUMNS:
        starts = np.arange(COLUMNS) * values.size // COLUMNS
        ranges = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        positions, values = positions[starts].repeat(2), np.column_stack(ranges).ravel()
    else:  # Bridge the holes that outliers leave, but not a real gap.
        absent = np.isnan(values)
        gap = (
            np.convolve(absent, np.ones(9), "full")[4 : values.size + 4] == 9
            if values.size
            else absent
        )
        positions, values = positions[~absent | gap], values[~absent | gap]
    panel.plot(place(positions), values, **style)
    return values


def _view(shown: Floats, levels: Floats, scales: Floats) -> tuple[float, float]:
    """Limits that hold the levels and their noise, whatever the outliers do."""
    if np.isnan(levels).all():
        return -1.0, 1.0
    low, high = np.nanmin(levels - VIEW * scales), np.nanmax(levels + VIEW * scales)
    if not np.isnan(shown).all():
        low = max(low, min(np.nanmin(shown), np.nanmin(levels)))
        high = min(high, max(np.nanmax(shown), np.nanmax(levels)))
    pad = 0.08 * (high - low) or 0.1 * abs(high) or 1.0
    return float(low - pad), float(high + pad)


def _changes(panel: Any, place: Place, marks: Ints) -> None:
    if marks.size:
        at, low, high = (place(column) for column in marks.T)
        tall = {"transform": panel.get_xaxis_transform(), "color": CHANGE}
        spans = np.column_stack((low, high - low))
        height = 1 if len(marks) <= CROWD else 0.06
        panel.broken_barh(spans, (0, height), alpha=0.25, lw=0, label="95% interval", **tall)
        panel.vlines(at, 0, height, lw=1, linestyles="--", label="change", **tall)


def _outliers(
    panel: Any, place: Place, values: Floats, rows: Ints, low: float, high: float
) -> None:
    """Dots for the outliers in view, and arrowheads at the edge for the others."""
    value, label = values[rows], "outlier"
    for marker, chosen in (
        ("^", value > high),
        ("v", value < low),
        (".", (value >= low) & (value <= high)),
    ):
        group = rows[chosen]
        if group.size:
            group = group[_one_per_column(group, values.size)]
            style = {"ms": 4, "mew": 0, "color": OUTLIER, "clip_on": False, "label": label}
            panel.plot(place(group), values[group].clip(low, high), marker, **style)
            label = "_nolegend_"


def _score(panel: Any, place: Place, backdrop: Backdrop, widest: int) -> None:
    fitted = backdrop.fitted
    _line(panel, place, fitted.inds(), fitted.score(widest), color=LEVEL, lw=0.8)
    panel.set_ylabel("score")
    if backdrop.threshold is not None:
        name, height = backdrop.threshold
        panel.axhline(height, color=CHANGE, lw=1, label=name)
        where = panel.get_yaxis_transform()
        panel.text(0.995, height, name, transform=where, color=CHANGE, ha="right", va="bottom")
        if panel.get_ylim()[1] > 200 * height > 0:  # Or the threshold would lie on the axis.
            panel.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(height)))
    panel.set_ylim(bottom=0)


def _one_per_column(positions: Ints, n: int) -> Ints:
    """The places in sorted `positions` of the first in each column of pixels."""
    return np.diff(positions * (4 * COLUMNS) // n, prepend=-1).nonzero()[0]
