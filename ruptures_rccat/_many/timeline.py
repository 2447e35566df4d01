"""Draw the changes of many series: a row for each series, and above them a count by time."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import TINY, Bools, Floats, Ints
from .._display import Axis, axis_of, key_text
from .._extras import require
from .._input import DEFAULT_LEVEL
from .._report import Report
from .incidents import Incidents

MOST_NAMED = 40  # Rows whose keys fit beside the plot. Of more series, the unchanged get no row.
MOST_FULL_MARKS = 100
MOST_FRAMED = 10
BINS = 100
PALE = 0.25
WAYS = ((1, "up", "^", "#c2255c"), (-1, "down", "v", "#1864ab"))


class _Marks(NamedTuple):
    """Each change's row and time; its shift in noise scales; and whether its q-value is low."""

    row: Ints
    at: Floats
    size: Floats
    sure: Bools


def draw(
    reports: dict[Any, Report],
    names: tuple[Any, ...],
    incidents: Incidents,
    q_values: Floats,
    ax: Any,
) -> tuple[Any, Any]:
    """Draw on `ax`, or on a new figure with a panel of counts."""
    keys = [key for key, report in reports.items() if report.changes or len(reports) <= MOST_NAMED]
    axes = dict(zip(reports, _axes(list(reports.values())), strict=True))
    rows = [(reports[key], axes[key]) for key in keys]
    times = [axis.place(np.array([c.index for c in r.changes], dtype=int)) for r, axis in rows]
    grouped = dict.fromkeys([*(key for each in incidents.table for key in each.keys), *keys])
    places = {key: row for row, key in enumerate(grouped)}
    marks = _Marks(
        np.array([places[key] for key in keys], dtype=int).repeat(
            [len(r.changes) for r, _ in rows]
        ),
        np.concatenate([[], *times]),
        np.concatenate([[], *(_sizes(report) for report, _ in rows)]),
        q_values <= DEFAULT_LEVEL,
    )
    ends = [axes[key].place(np.array([0, len(r.outliers) - 1])) for key, r in reports.items()]
    first, last = (np.min(ends), np.max(ends)) if ends else (0, 0)
    last += first == last

    panels = _panels(len(keys)) if ax is None else np.array([ax], dtype=object)
    main = panels[-1]
    _scatter(main, marks)
    _frames(main, marks, incidents.numbers, (last - first) / 100)
    keys = list(grouped)
    named = np.unique(np.linspace(0, len(keys) - 1, min(len(keys), MOST_NAMED)).round().astype(int))
    main.set_yticks(named, [key_text(keys[i]) for i in named], parse_math=False, fontsize=8)
    main.grid(axis="y", color="0.92")
    main.set_axisbelow(True)
    main.set(xlim=(first, last), ylim=(max(len(keys), 1) * 1.02 - 0.5, -0.5 - 0.02 * len(keys)))
    which = f": the {len(keys)} of {len(reports)} that changed" * (len(keys) < len(reports))
    main.set_ylabel(", ".join(map(str, names)) + which, parse_math=False)
    next(iter(axes.values()), Axis()).mark(main)
    if ax is None:
        _counts(panels[0], marks, np.linspace(first, last, BINS + 1))
        panels[0].legend(
            *_legend(_shrink(marks.sure)),
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=5,
            frameon=False,
            fontsize=9,
        )
    return main.figure, panels


def _axes(reports: list[Report]) -> list[Axis]:
    """Each series' axis if they share one kind; otherwise, positions."""
    signals = [report._backdrop.signal for report in reports]
    axes = list(map(axis_of, signals))
    # A series without changes only sets the limits, and may be too short to have an axis.
    kinds = {axis.kind for axis, r in zip(axes, reports, strict=True) if len(r.outliers) > 1}
    if kinds == {"numbers"}:  # Without a name, they may only count the rows of a long table.
        named = all(getattr(signal.index, "name", "") is not None for signal in signals)
        kinds = kinds if named or len({signal.index[0] for signal in signals}) == 1 else set()
    if len(kinds) != 1:
        return [Axis()] * len(axes)
    usual = next(axis for axis in axes if axis.kind in kinds)
    return [axis if axis.kind in kinds else usual for axis in axes]


def _sizes(report: Report) -> Floats:
    """Each shift in noise scales, in the channel where that is largest."""
    scales = np.vstack([segment.scale for segment in report.segments])
    shifts = np.reshape([change.shift for change in report.changes], (-1, scales.shape[1]))
    noise = np.fmax(scales[:-1], scales[1:]) + 1e-6 * np.abs(shifts) + TINY
    sizes = np.nan_to_num(shifts / noise)
    result: Floats = sizes[np.arange(len(sizes)), np.abs(sizes).argmax(axis=1)]
    return result


def _area(size: Floats | float) -> Any:
    """A mark's area in square points: by the root of its size, from 1 to 100 noise scales."""
    return 14 * np.sqrt(np.clip(np.abs(size), 1, 100))


def _shrink(drawn: Bools) -> float:
    """The factor on the areas of so many marks, which keeps a crowd of them apart."""
    return max(MOST_FULL_MARKS / max(int(drawn.sum()), MOST_FULL_MARKS), 0.15)


def _panels(rows: int) -> Any:
    heights = [1.1, max(0.16 * min(rows, MOST_NAMED), 2.4)]
    _, panels = require("matplotlib.pyplot", "plot").subplots(
        2,
        sharex=True,
        figsize=(10, sum(heights) + 0.8),
        height_ratios=heights,
        layout="constrained",
    )
    return panels


def _scatter(panel: Any, marks: _Marks) -> None:
    for sure in False, True:
        shrink = _shrink(marks.sure == sure)
        for sign, label, marker, color in WAYS:
            own = (marks.sure == sure) & ((marks.size >= 0) == (sign > 0))
            style = {"marker": marker, "color": color, "alpha": 1 if sure else PALE, "lw": 0}
            area, label = shrink * _area(marks.size[own]), label if sure else f"_{label}"
            panel.scatter(marks.at[own], marks.row[own], area, label=label, zorder=2, **style)


def _frames(panel: Any, marks: _Marks, numbers: Ints, pad: float) -> None:
    """Frame the surest incidents, in each run of rows that they have."""
    for number in range(min(numbers.max(initial=-1) + 1, MOST_FRAMED)):
        at, rows = marks.at[numbers == number], np.unique(marks.row[numbers == number])
        at = at[sure] if (sure := marks.sure[numbers == number]).any() else at
        span = [(at.min() - pad, np.ptp(at) + 2 * pad)]
        for own in (blocks := np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)):
            panel.broken_barh(
                span, (own[0] - 0.5, own.size), color="#fbf0c9", ec="#d9b13b", zorder=1
            )
        corner = at.max() + 1.3 * pad, max(blocks, key=len).mean()
        panel.annotate(f"incident {number}", corner, va="center", fontsize=8, color="#7a5c00")


def _counts(panel: Any, marks: _Marks, edges: Floats) -> None:
    for sign, _, _, color in WAYS:
        own = (marks.size >= 0) == (sign > 0)
        for chosen, alpha in (own, PALE), (own & marks.sure, 1):
            counts = np.histogram(marks.at[chosen], edges)[0]
            panel.stairs(sign * counts, edges, fill=True, color=color, alpha=alpha)
    panel.axhline(0, color="0.6", lw=0.5)
    panel.locator_params(axis="y", integer=True, nbins=4)
    panel.yaxis.set_major_formatter(lambda count, _: f"{abs(count):.0f}")
    panel.set_ylabel("changes")


def _legend(shrink: float) -> tuple[list[Any], list[str]]:
    line = require("matplotlib.lines", "plot").Line2D

    def mark(marker: str, color: str, size: float, alpha: float = 1) -> Any:
        across = (shrink * _area(size)) ** 0.5
        return line([], [], ls="", marker=marker, color=color, ms=across, mew=0, alpha=alpha)

    entries = {label: mark(marker, color, 10) for _, label, marker, color in WAYS}
    entries |= {f"{size} noise scales": mark("^", "0.3", size) for size in (2, 50)}
    entries[f"q > {DEFAULT_LEVEL}"] = mark("^", "0.3", 10, PALE)
    return list(entries.values()), list(entries)
