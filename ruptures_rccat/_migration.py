"""Open the pickles of earlier releases.

The unnumbered ones of version 0.1.0 name private classes that have moved. Each of those names gets
a stand-in that only holds the stored fields, from which the public objects take their state.
A report that was stored without episodes, durations, typical levels or uncertainties gets them from
what it holds.
"""

import sys
from dataclasses import replace
from functools import reduce
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from ._arguments import options_of
from ._arrays import TINY, Sums, best_gains, half_widths, steps
from ._display import Table
from ._input import Signal
from ._measure import Choice, measure, run_uncertainty, transitions_in_signal
from ._report import (
    Change,
    Control,
    Effect,
    Segment,
    durations,
    per_channel,
    typical_levels,
    with_episodes,
)
from ._report.plot import ControlsPart, without_season
from ._search import search
from ._storage import UPGRADES
from ._window import RobustWindow

State = dict[str, Any]


class _Fields(tuple[Any, ...]):
    """Stands in for a named tuple."""

    def __new__(cls, *fields: Any) -> "_Fields":
        return super().__new__(cls, fields)


_MOVED: dict[str, dict[str, type]] = {
    "_clean": {"Cleaned": SimpleNamespace},
    "_fitted": {"Fitted": _Fields},  # signal, rows, search, jump
    "_frame": {"Frame": _Fields},
    "_other": {"OtherSearch": SimpleNamespace},
    "_plot": {"Backdrop": _Fields},  # fitted, threshold
    "_refine": {"Room": _Fields},
    "_scan": {"Peaks": _Fields},
    "_search": {"CatoniSearch": SimpleNamespace, "Plan": _Fields},  # w, lam, room, size, literal, …
    "_sums": {"Sums": SimpleNamespace},
    "_table": {"Table": Table},
    "_validate": {"Signal": SimpleNamespace},
}


def _search(old: State) -> State:
    fitted, unfitted = old.pop("_state"), old.pop("_unfitted_cost")
    state = {k: v for k, v in old.items() if k not in ("n_samples", "inds", "score")}
    state["signal"] = None if fitted is None else vars(fitted[0])
    if fitted is not None and unfitted is not None:
        state["cost"] = unfitted
    return state | {"period": "auto", "drift": True, "max_burst": 5}


def _cost(old: State) -> State:
    state = {k: v for k, v in old.items() if k not in ("_fitted", "_tables")} | {"samples": None}
    if old["_fitted"] is not None:
        cleaned, rows = old["_fitted"]
        weight = np.divide(cleaned.kept, np.square(cleaned.scale), dtype=float)
        state["samples"] = steps(cleaned.sums.total) / (weight + TINY), weight, rows
    return state


def _table(old: State) -> State:
    return {name.lstrip("_"): value for name, value in old.items()}


def _report(old: State) -> State:
    (signal, rows, search, jump), threshold = old.pop("_backdrop")
    if hasattr(search, "grid"):
        points, score = search.grid, search.window_gains
    else:
        sums, w = Sums(**vars(search.cleaned.sums)), search.plan[0]
        margin = w if search.plan[4] else 1
        widest = int(np.median([s.end - s.start for s in old["segments"]])) // 2 + 1
        points = np.arange(margin, sums.n - margin + 1)
        score = best_gains(sums, [w] if w else list(half_widths(sums.n, widest)))[points]
    points, score = points[points % jump == 0], score[points % jump == 0]
    return old | {
        "background": np.zeros(old["outliers"].shape),
        "periods": (),
        "pending": None,
        "drifts": False,
        "signal": vars(signal),
        "score": (points if rows is None else rows[points], score),
        "threshold": threshold,
    }


def _with_episodes(old: State) -> State:
    """Measure the transitions on the signal less its background."""
    values, changes = old["signal"]["values"], old["changes"]
    index = np.array([change.index for change in changes], dtype=np.int64)
    spans = np.tile(index, (values.shape[1], 2, 1))
    if index.size:
        rest = Signal(values - old["background"].reshape(values.shape), False)
        fitted = search(rest, options_of(RobustWindow(period=None)))[0]
        spans = transitions_in_signal(*fitted.measured, index)
    rows = [replace(c, duration=k) for c, k in zip(changes, durations(spans), strict=True)]
    changes, episodes = with_episodes(changes._with_rows(rows, Change), old["segments"])
    return {"changes": changes, "episodes": episodes, "transitions": spans}


def _with_typical_levels(old: State) -> State:
    signal, segments = Signal(**old["signal"]), old["segments"]
    edges = np.array([0, *(segment.end for segment in segments)])
    levels = np.reshape([segment.level for segment in segments], (len(segments), -1)).T
    typical = typical_levels(levels, old["background"].reshape(signal.values.shape).T, edges)
    rows = [
        replace(s, typical=t) for s, t in zip(segments, per_channel(signal, typical), strict=True)
    ]
    return {"segments": segments._with_rows(rows, Segment)}


def _with_uncertainties(old: State) -> State:
    """Measure the same changes afresh. Where that gives another shift, the interval takes it in."""
    changes, pending, signal = old["changes"], old["pending"], Signal(**old["signal"])
    if not changes and pending is None:
        return {}
    fitted = search(signal, options_of(RobustWindow(group_runs=False)))[0]
    index = np.array([change.index for change in changes], dtype=np.int64)
    shifts = measure(fitted, Choice.of(index)).changes
    stored = np.reshape([change.shift for change in changes], (index.size, len(shifts.shift))).T
    doubts = per_channel(signal, np.hypot(shifts.uncertainty, np.nan_to_num(stored - shifts.shift)))
    rows = [replace(c, uncertainty=doubt) for c, doubt in zip(changes, doubts, strict=True)]
    if pending is not None:
        count = len(signal.values) - pending.index
        pending = replace(pending, uncertainty=run_uncertainty(old["segments"][-1].scale, count))
    return {"changes": changes._with_rows(rows, Change), "pending": pending}


def _from_format_1(old: State) -> State:
    new = {"controls": old["changes"]._with_rows([], Control), "explained": None, "remarks": ()}
    return _with_typical_levels(old) | _with_uncertainties(old) | new


def _from_format_2(old: State) -> State:
    """The seasons are what the background has beyond its mean over each cycle."""
    values, periods = old["signal"]["values"], old["periods"]
    new = {"group_runs": True, "effects": old["changes"]._with_rows([], Effect), "expected": None}
    new["kind"] = "step"
    if not periods:
        return new | {"seasons": None}
    background = old["background"].reshape(values.shape).T
    if pair := old["explained"]:
        lengths = [segment.end - segment.start for segment in old["segments"]]
        levels = np.reshape([s.level for s in old["segments"]], (len(lengths), -1))
        levels = np.nan_to_num(levels).T.repeat(lengths, axis=1)
        background = ControlsPart(*pair).added_to(levels + background, -1) - levels
    drift = [reduce(without_season, periods, row) for row in background]
    return new | {"seasons": background - drift}


def install() -> None:
    """Make the old names importable, and register the upgrades."""
    for name, classes in _MOVED.items():
        path = f"{__package__}.{name}"
        vars(sys.modules.setdefault(path, ModuleType(path))).update(classes)
    UPGRADES.update(RobustWindow=_search, CostCatoni=_cost, Table=_table, Report=_report, ARC=dict)
    UPGRADES["Report without episodes"] = _with_episodes
    UPGRADES["Report of format 1"] = _from_format_1
    UPGRADES["Report of format 2"] = _from_format_2
