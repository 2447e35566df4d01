"""Draw a report. Long signals are reduced to what the pixels can show."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import binary_erosion

from .._arrays import TINY, Bools, Floats, Ints
from .._display import Place, axis_of
from .._extras import require
from .._input import Signal

COLUMNS = 2000  # About the pixels across a wide figure.
MOST_LINES = 200  # More changes than this are ticks, for full lines would cover the signal.
MOST_CYCLES = 24  # A season of more cycles would hide the signal and the levels.
MOST_PANELS = 12  # Of more channels than this, half as many are drawn.
MOST_BARS = 40
FARTHEST = 8  # In heights of the view. Values further off would flatten the signal.
VIEW = 4.0  # Noise scales shown on each side of the levels.
SIGNAL, LEVEL, CHANGE, OUTLIER = "#8fa8c8", "#12355b", "#d9730d", "#c2255c"
EPISODE, KNOWN, RAW = "#fbf0c9", "#2b8a3e", "#d4d4d4"
COMMON, RAW_SHOWN = (
    0.12,
    0.01,
)  # At most these shares of the samples lie beyond an edge of the view.


class ControlsPart(NamedTuple):
    """What controls explain, shape (d, n): it adds, or where a channel is a `product`, is a log."""

    values: Floats
    product: Bools

    def added_to(self, x: Floats, sign: int = 1) -> Floats:
        """Values of shape (d, n) with this part, or with a `sign` of −1 without it."""
        part = sign * self.values
        with np.errstate(over="ignore"):
            return np.where(self.product, x * np.exp(part * self.product), x + part)


class PlotData(NamedTuple):
    """What a report needs beyond its public fields.

    Attributes:
        signal: the signal.
        score: gives the scanned positions and the score at each.
        threshold: the name and the height of a line on that score.
        drifts: whether the background holds drift.
        transitions: where each channel's shifts start and end, shape (d, 2, changes).
        explained: the controls' part in the background, if they have any.
        remarks: sentences on what was done with the rows.
        seasons: their sum, shape (d, n), if there are any.
        group_runs: whether rows may be repeated runs.
        expected: that after the known dates, and the half-width of its band; shape (2, d, n).
        kind: what was searched for: "step", "slope" or "spread".
    """

    signal: Signal
    score: Callable[[], tuple[Ints, Floats]]
    threshold: tuple[str, float] | None
    drifts: bool
    transitions: Ints
    explained: ControlsPart | None = None
    remarks: tuple[str, ...] = ()
    seasons: Floats | None = None
    group_runs: bool = True
    expected: Floats | None = None
    kind: str = "step"


def draw(report: Any, plot_data: PlotData, ax: Any, score: bool) -> tuple[Any, Any]:
    """Draw one panel per channel, and one for the score if asked."""
    signal = plot_data.signal
    n, d = signal.values.shape
    edges = np.array([0] + [segment.end for segment in report.segments])
    levels = np.array([segment.level for segment in report.segments]).reshape(-1, d)
    scales = np.array([segment.scale for segment in report.segments]).reshape(-1, d)
    found = [(c.index, c.low, c.high) for c in report.changes if not c.known]
    marks = np.array(found, dtype=int).reshape(-1, 3)
    marks = marks[_one_per_column(marks[:, 0], n)]
    shown = _most_shifted(levels, scales) if d > MOST_PANELS and ax is None else np.arange(d)
    figure, axes = _panels(ax, shown.size, score)
    axis = axis_of(signal)
    place = axis.place
    for panel in axes[-1:] if ax is None else axes:
        axis.mark(panel)
    x, backgrounds, name = signal.values.T, report.background.reshape(n, d).T, "signal"
    # An effect is a distance from the signal as it was measured, so then the controls stay in.
    if part := plot_data.explained if plot_data.expected is None else None:
        flat = np.nan_to_num(levels.T).repeat(np.diff(edges), axis=1)
        x, backgrounds = part.added_to(x, -1), part.added_to(flat + backgrounds, -1) - flat
        backgrounds[np.abs(backgrounds) < 1e-9 * np.abs(flat)], name = 0, "less controls"

    for j, panel in zip(shown.tolist(), axes, strict=False):
        values, flagged = x[j], report.outliers.reshape(n, d)[:, j]
        inliers = np.where(flagged | ~np.isfinite(values), np.nan, values)
        drawn = _line(panel, place, np.arange(n), inliers, color=SIGNAL, lw=0.7, label=name)
        fitted = _fit(panel, place, edges, levels[:, j], backgrounds[j], report.periods)
        low, high = _view(drawn, fitted, scales[:, j], values)
        if part:
            raw = np.where(np.isnan(inliers), np.nan, signal.values[:, j])
            _line(panel, place, np.arange(n), raw, color=RAW, lw=0.6, zorder=1, label="signal")
            low, high = _with_common_values(low, high, raw, RAW_SHOWN)
        if plot_data.expected is not None:
            curve, half = plot_data.expected[:, j]
            low, high = _expected(panel, place, curve, half, low, high)
        if plot_data.kind == "spread":
            _band(panel, place, edges, levels[:, j], scales[:, j], backgrounds[j])
        _intervals(panel, place, [change for change in report.changes if change.kind == "step"], j)
        _known(panel, place, [change.index for change in report.changes if change.known])
        _episodes(panel, place, report.episodes)
        _changes(panel, place, marks)
        _outliers(panel, place, values, flagged.nonzero()[0], low, high)
        if report.pending:
            (at,) = place(np.array([report.pending.index]))
            panel.axvline(at, color=OUTLIER, lw=1.4, ls=":", label="pending", clip_on=False)
        panel.set_ylim(low, high)
        if signal.names or d > 1:
            panel.set_ylabel(str(signal.names[j] if signal.names else j), parse_math=False)
    if ax is None:  # On the caller's axes, a title may be there.
        axes[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize=9)
    if shown.size < d:
        figure.suptitle(f"The {shown.size} of {d} channels that shift most")
    if score:
        _score(axes[shown.size], place, plot_data)
    first, last = place(np.array([0, n - 1]))
    for panel in axes if first < last else ():
        panel.set_xlim(first, last)
    return figure, axes


def _most_shifted(levels: Floats, scales: Floats) -> Ints:
    """The channels whose levels range over the most noise scales."""
    spread = np.fmax.reduce(levels) - np.fmin.reduce(levels)
    size = np.nan_to_num(spread / (np.fmax.reduce(scales) + 1e-12 * spread + TINY), nan=-1)
    return np.sort(np.argsort(-size, kind="stable")[: MOST_PANELS // 2])


def _fit(
    panel: Any,
    place: Place,
    edges: Ints,
    levels: Floats,
    background: Floats,
    periods: tuple[float, ...],
) -> Floats:
    """Draw the levels plus the background; return the lowest and the highest of each segment."""
    n, shown = background.size, background
    dense = [period for period in periods if n > MOST_CYCLES * period]
    for period in dense:
        shown = without_season(shown, period)
    style = {"color": LEVEL, "lw": 0.8 if len(dense) < len(periods) else 1.8, "zorder": 3}
    if shown.any():
        curve = levels.repeat(np.diff(edges)) + shown
        label = "level, season left out" if dense else "level + background"
        _line(panel, place, np.arange(n), curve, label=label, **style)
    else:
        at, heights = place(np.minimum(edges, n - 1)), np.append(levels, levels[-1])
        panel.plot(at, heights, drawstyle="steps-post", label="level", **style)
    extremes = [each.reduceat(background, edges[:-1]) for each in (np.minimum, np.maximum)]
    result: Floats = levels + np.array(extremes)
    return result


def _band(
    panel: Any, place: Place, edges: Ints, levels: Floats, scales: Floats, background: Floats
) -> None:
    """Two standard deviations of each segment's noise on each side of the fit."""
    curve, half = levels.repeat(np.diff(edges)) + background, 2 * scales.repeat(np.diff(edges))
    starts = np.unique(np.arange(COLUMNS) * curve.size // COLUMNS)
    sides = (f.reduceat(curve + k * half, starts) for f, k in ((np.fmin, -1), (np.fmax, 1)))
    panel.fill_between(place(starts), *sides, color=CHANGE, alpha=0.2, lw=0, label="± 2 × spread")


def without_season(curve: Floats, period: float) -> Floats:
    """The mean of the cycle around each sample; at the ends, of the nearest whole one."""
    rows = np.arange(curve.size + 1)
    starts = (rows[:-1] + (1 - period) / 2).clip(0, curve.size - period)
    before, after = np.interp([starts, starts + period], rows, np.append(0, curve.cumsum()))
    result: Floats = (after - before) / period
    return result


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
        axes = np.append(axes, divider.append_axes("bottom", "40%", pad=0.3, sharex=axes[-1]))
    if axes.size != d + score:
        raise ValueError(
            f"The plot needs {d + score} axes, one per channel{' and one for the score' * score}, "
            f"got {axes.size}: give that many, or none."
        )
    return axes[0].figure, axes


def _line(panel: Any, place: Place, positions: Ints, values: Floats, **style: Any) -> Floats:
    """Draw the values, or their range in each column of pixels; return what was drawn."""
    if values.size > 4 * COLUMNS:
        starts = np.arange(COLUMNS) * values.size // COLUMNS
        ranges = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        positions, values = positions[starts].repeat(2), np.column_stack(ranges).ravel()
    else:  # Bridge the holes that outliers leave, but not a real gap.
        absent = np.isnan(values)
        gap = binary_erosion(absent, iterations=4)
        positions, values = positions[~absent | gap], values[~absent | gap]
    panel.plot(place(positions), values, **style)
    return values


def _view(shown: Floats, levels: Floats, scales: Floats, values: Floats) -> tuple[float, float]:
    """Limits that hold the levels, their noise and any second mode, whatever rare outliers do."""
    if np.isnan(levels).all():
        return -1.0, 1.0
    low, high = np.nanmin(levels - VIEW * scales), np.nanmax(levels + VIEW * scales)
    if not np.isnan(shown).all():
        low = max(low, min(np.nanmin(shown), np.nanmin(levels)))
        high = min(high, max(np.nanmax(shown), np.nanmax(levels)))
    pad = 0.08 * (high - low) or 0.1 * abs(high) or 1.0
    return _with_common_values(float(low - pad), float(high + pad), values, COMMON)


def _with_common_values(low: float, high: float, x: Floats, share: float) -> tuple[float, float]:
    """Widen the view on each side that hides over a share of the samples, unless far off."""
    if not (x := x[np.isfinite(x)]).size:
        return low, high
    limits, reach = [low, high], FARTHEST * (high - low)
    for side, beyond in enumerate((low - x[x < low], x[x > high] - high)):
        if beyond.size <= share * x.size:
            continue
        usual, far = np.quantile(beyond, [0.5, 0.95])
        if usual < far < reach:  # One value alone is an error code, and no mode.
            limits[side] += (2 * side - 1) * float(far + 0.05 * (far + high - low))
    return limits[0], limits[1]


def _intervals(panel: Any, place: Place, changes: Any, j: int) -> None:
    """At each change, a bar for the 95% interval of the level that it shifts to."""
    if not 0 < len(changes) <= MOST_BARS:
        return
    after, half = (
        np.array([np.ravel(getattr(c, k))[j] for c in changes]) for k in ("after", "uncertainty")
    )
    shown, at = np.isfinite(after + half), place(np.array([change.index for change in changes]))
    style = {"color": "k", "lw": 1.2, "capsize": 3, "zorder": 4, "label": "shift ± uncertainty"}
    panel.errorbar(at[shown], after[shown], half[shown], fmt="none", **style)


def _expected(
    panel: Any, place: Place, curve: Floats, half: Floats, low: float, high: float
) -> tuple[float, float]:
    """Draw what the signal would have been, with its band; return limits that hold the curve."""
    if not (rows := np.flatnonzero(np.isfinite(curve))).size:
        return low, high
    _line(panel, place, rows, curve[rows], color=KNOWN, lw=1.3, zorder=3, label="expected")
    starts = np.unique(np.arange(COLUMNS) * rows.size // COLUMNS)
    edges = (f.reduceat((curve + k * half)[rows], starts) for f, k in ((np.fmin, -1), (np.fmax, 1)))
    panel.fill_between(place(rows[starts]), *edges, color=KNOWN, alpha=0.15, lw=0, label="95% band")
    pad = 0.08 * (high - low)
    return min(low, curve[rows].min() - pad), max(high, curve[rows].max() + pad)


def _known(panel: Any, place: Place, positions: list[int]) -> None:
    if positions:
        tall = {"transform": panel.get_xaxis_transform(), "color": KNOWN}
        panel.vlines(place(np.array(positions)), 0, 1, lw=1.4, label="known change", **tall)


def _episodes(panel: Any, place: Place, episodes: Any) -> None:
    if 0 < len(episodes) <= MOST_LINES:
        start, end = (place(edges) for edges in np.array([(e.start, e.end) for e in episodes]).T)
        style = {"color": EPISODE, "lw": 0, "zorder": 0, "label": "episode"}
        spans = np.column_stack((start, end - start))
        panel.broken_barh(spans, (0, 1), transform=panel.get_xaxis_transform(), **style)


def _changes(panel: Any, place: Place, marks: Ints) -> None:
    if marks.size:
        at, low, high = (place(column) for column in marks.T)
        tall = {"transform": panel.get_xaxis_transform(), "color": CHANGE}
        spans = np.column_stack((low, high - low))
        height = 1 if len(marks) <= MOST_LINES else 0.06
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


def _score(panel: Any, place: Place, plot_data: PlotData) -> None:
    _line(panel, place, *plot_data.score(), color=LEVEL, lw=0.8)
    panel.set_ylabel("score")
    if plot_data.threshold is not None:
        name, height = plot_data.threshold
        panel.axhline(height, color=CHANGE, lw=1, label=name)
        # Above the panel, where it covers neither its line nor the score.
        panel.legend(
            loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, borderpad=0
        )
        if panel.get_ylim()[1] > 40 * height > 0:  # Or the threshold would lie on the axis.
            panel.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(height)))
    panel.set_ylim(bottom=0)


def _one_per_column(positions: Ints, n: int) -> Ints:
    """The places in sorted `positions` of the first in each column of pixels."""
    return np.diff(positions * (4 * COLUMNS) // n, prepend=-1).nonzero()[0]
