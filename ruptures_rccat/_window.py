"""The robust window search."""

from copy import deepcopy
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property, partial
from typing import Any

import numpy as np
from ruptures import Window
from ruptures.base import BaseCost
from ruptures.costs import cost_factory

from . import theory
from ._arguments import check_given, in_samples, options_of, read_arguments, read_size, rule_of
from ._arrays import Floats, Ints
from ._clean import BURST
from ._cost import CleanedCost, CostCatoni, adopt, cleanings, unfitted
from ._input import (
    DEFAULT_LEVEL,
    Controls,
    MinShift,
    Rule,
    Signal,
    align,
    check_length,
    checks,
    column_names,
    read_controls,
    read_known,
    read_min_shift,
    read_periods,
    read_signal,
    split,
    take_controls,
)
from ._kinds import KindSearch, chosen_points, report_on, search_kind
from ._many import Knowledge, Reports, SeriesSearch, search_each
from ._measure import by_hand, chosen, measure, reaching, with_known
from ._report import Report, describe
from ._search import FittedSearch, Given, fit_given, search, search_with
from ._storage import opening, stamped

_SETTINGS = (
    "width",
    "min_size",
    "jump",
    "lam",
    "literal",
    "threshold",
    "period",
    "drift",
    "max_burst",
)
_CACHED = "inds", "score", "_of_kind"
_DEFAULTS = {"period": "auto", "drift": True, "max_burst": BURST, "group_runs": True}


class RobustWindow(Window):  # type: ignore[misc]
    """Sliding-window search for level shifts in a contaminated signal.

    Args:
        width: the length of both windows together, 2w. By default, many widths are scanned
            (with a cost other than Catoni's: one, chosen from the signal's length).
        model: the name of a ruptures cost. "catoni" finds steps, "catoni_trend" steps and bends,
            and "catoni_scale" changes of spread. Not used if `custom_cost` is given.
        custom_cost: a cost instance, such as `CostCatoni()`.
        min_size: the fewest observed samples in a segment, or a duration such as "6h" where the
            signal has times. Shorter excursions are outliers.
        jump: changes are placed on multiples of this.
        params: arguments for the cost that `model` names.
        lam: the paper's λ ≥ 1. A change is the highest point of the scan within λw samples.
        literal: keep to the paper's Algorithm 1: whole windows only, changes in [λw, n − λw],
            and no refinement of their positions. Needs a `width`.
        threshold: the threshold that `predict()` uses when it is given no rule.
        period: the seasons to allow for: "auto" to find them, None for none, a length in samples
            (it may be fractional), a duration such as "1D" where the signal has times, or a list.
        drift: allow for trend and wander. With False each segment is flat, so that a trend is cut
            into steps.
        max_burst: the longest excursion that is an outlier whatever it looks like, in samples or
            as a duration. Lower it to have shorter segments, at the ends too.
        group_runs: count repeated runs as one sample, where rows with one time, one label or in
            one batch share their noise. With False the rows are taken as they stand.

    Attributes:
        cost: the cost instance.
        signal: the fitted signal as floats, shape (n_samples, n_features).
        n_samples: its length.
    """

    def __init__(
        self,
        width: int | None = None,
        model: str = "catoni",
        custom_cost: BaseCost | None = None,
        min_size: int | str | timedelta = 2,
        jump: int = 1,
        params: dict[str, Any] | None = None,
        *,
        lam: float = 1.0,
        literal: bool = False,
        threshold: float | None = None,
        period: Any = "auto",
        drift: bool = True,
        max_burst: int | str | timedelta = BURST,
        group_runs: bool = True,
    ) -> None:
        self.width = None if width is None else checks.integer("width", width, 2) // 2 * 2
        self.min_size = read_size("min_size", min_size, 1)
        self.jump = checks.integer("jump", jump, 1)
        self.lam = checks.number("lam", lam, 1, ends="[)")
        self.literal = bool(literal)
        self.threshold = (
            None if threshold is None else checks.number("threshold", threshold, ends="[)")
        )
        if width is None and (literal or threshold is not None):
            raise ValueError("literal and threshold are for a scan at one width: give a width.")
        self.cost = _make_cost(model, custom_cost, params)
        periods = read_periods(period)
        self.period = tuple(period) if checks.is_many(period) else period
        self.drift = checks.flag("drift", drift)
        self.max_burst = read_size("max_burst", max_burst, 0)
        self.group_runs = checks.flag("group_runs", group_runs)
        if (periods or self.max_burst != BURST) and (
            literal or not isinstance(self.cost, CostCatoni | CleanedCost)
        ):
            raise ValueError(
                "period and max_burst need the Catoni cost, and a search that is not literal: "
                "leave them out, or use RobustWindow()."
            )
        # Some costs keep parts of their last signal, so a refit starts from this copy.
        self._unfitted_cost = None if isinstance(self.cost, CostCatoni) else deepcopy(self.cost)
        self.signal: Floats | None = None
        self.n_samples: int | None = None
        self._state: FittedSearch | None = None
        self._stored: Report | None = None  # What a loaded search gave when it was saved.

    @classmethod
    def from_paper(
        cls, w: int, eta: float, second_moment: float, delta: float = 0.01, lam: float = 2
    ) -> "RobustWindow":
        """Set up RC-Cat as published (Algorithm 1): no centring, rejection or refinement.

        Args:
            w: the length of each of the two windows.
            eta: the contamination rate η.
            second_moment: the bound M on the inliers' E[X²], around zero.
            delta: the chance δ that one window's estimate misses its bound.
            lam: the paper's λ.

        Returns:
            A search whose `predict()` uses the threshold b = 2c₀√(Mη).
        """
        w = checks.integer("w", w, 1)
        cost = CostCatoni(alpha=theory.alpha(w, eta, second_moment, delta), center=0, scale=1)
        b = theory.threshold(eta, second_moment)
        return cls(2 * w, custom_cost=cost, min_size=1, lam=lam, literal=True, threshold=b)

    def __repr__(self) -> str:
        cost = repr(self.cost) if isinstance(self.cost, CostCatoni) else type(self.cost).__name__
        extra = ", literal=True" if self.literal else ""
        extra += "" if self.threshold is None else f", threshold={self.threshold!r}"
        for name, default in _DEFAULTS.items():
            if repr(value := getattr(self, name)) != repr(default):
                extra += f", {name}={value!r}"
        return (
            f"{type(self).__name__}(width={self.width}, custom_cost={cost}, "
            f"min_size={self.min_size!r}, jump={self.jump}, lam={self.lam:g}{extra})"
        )

    def fit(
        self, signal: Any, *, time: Any = None, known: Any = None, controls: Any = None
    ) -> "RobustWindow":
        """Clean and scan a signal.

        Args:
            signal: an array, list, or pandas, polars, pyarrow or xarray object, of shape
                (n_samples,) or (n_samples, n_features). NaN, None, pd.NA and masked values are
                missing. Durations are read as seconds.
            time: the name of the column that holds the time. By default it is found.
            known: changes that you know of, such as a release: positions, or dates or other
                labels. An integer is a label if the signal's labels are integers. Each is a
                breakpoint under every rule, and is tested at that place alone.
            controls: series that move the signal and are not of interest, such as load or
                weather: anything that `signal` may be, or names of the table's own columns.
                What they explain is background.

        Returns:
            self
        """
        check_given(self, known, controls)
        data = read_signal(signal, time=time)
        if names := column_names(controls):
            data, table = take_controls(data, names)
            tables = [table]
        else:
            tables = [] if controls is None or names == [] else read_controls(controls)
        data.check_not_void()
        self._check_and_fit(data, Given(read_known(known, data), align(tables, data)))
        return self

    def predict(
        self,
        n_bkps: int | None = None,
        pen: float | None = None,
        epsilon: float | None = None,
        *,
        threshold: float | None = None,
        level: float = DEFAULT_LEVEL,
        min_shift: Any = None,
    ) -> list[int]:
        """Return the changes under one stopping rule, or under the automatic one.

        Args:
            n_bkps: the number of changes, the surest first. If there are fewer peaks, those come
                with a warning.
            pen: the least gain in cost that a change must bring.
            epsilon: add changes, the strongest first, until the total cost is at most this.
            threshold: the paper's b: the least difference between the two windows' levels,
                in the signal's units. Needs a `width`.
            level: for the automatic rule, the chance of any change in a signal that has none.
                It keeps the changes whose `p_value` is at most this.
            min_shift: the least shift that matters, under any rule: a number in the signal's
                units, a percentage such as "5%" of the level before, or one per channel (any
                channel may reach it). A jump that reaches it stays; smaller ones may add up.

        Returns:
            The sorted ends of the segments; the last is `n_samples`.
        """
        state, rule = self._fitted("predict"), rule_of(self, n_bkps, pen, epsilon, threshold, level)
        n, d = state.signal.values.shape
        least = read_min_shift(min_shift, d, state.signal.names)
        if self._stored and least is None and rule == rule_of(self):
            return [segment.end for segment in self._stored.segments]
        if rule.name == "level" and self._of_kind:
            return [*chosen_points(self._of_kind, rule.value, least).tolist(), n]
        points = with_known(state, rule)
        return [*(points if least is None else reaching(state, points, least).points).tolist(), n]

    def fit_predict(
        self,
        signal: Any,
        n_bkps: int | None = None,
        pen: float | None = None,
        epsilon: float | None = None,
        *,
        threshold: float | None = None,
        level: float = DEFAULT_LEVEL,
        min_shift: Any = None,
        time: Any = None,
        known: Any = None,
        controls: Any = None,
    ) -> list[int]:
        """Call `fit` and then `predict`."""
        return self.fit(signal, time=time, known=known, controls=controls).predict(
            n_bkps, pen, epsilon, threshold=threshold, level=level, min_shift=min_shift
        )

    def report(self, bkps: list[int] | None = None, **rule: Any) -> Report:
        """Say when, which way, how much and how sure, for each change.

        Args:
            bkps: a segmentation of the fitted signal. Defaults to `predict(**rule)`.
            **rule: the arguments of `predict`, in place of `bkps`. With `min_shift`, a change that
                stands for several small steps has their sum.

        Returns:
            The changes, the segments, the background and the outliers.
        """
        state, (stopping, min_shift) = self._fitted("report"), read_arguments(self, rule, bkps)
        n, d = state.signal.values.shape
        least = read_min_shift(min_shift, d, state.signal.names)
        state.signal.warn_if_unordered()
        if stopping:
            return self._report(stopping, least)
        if any(isinstance(k, str | date | np.datetime64) for k in np.array(bkps, object).flat):
            raise TypeError(
                f"bkps must be positions, as predict() returns them; got {bkps!r}. To test a "
                "date or a label, give it to fit(signal, known=...)."
            )
        points = np.array(checks.breakpoints("bkps", bkps, n)[:-1], dtype=np.int64)
        if self._of_kind and np.isin(points, self._of_kind.points(DEFAULT_LEVEL)).all():
            return report_on(self._of_kind, state, points, None, state.search.gains(points))
        return describe(state, measure(state, by_hand(state, points)), self.threshold)

    def report_each(
        self,
        data: Any,
        by: Any = None,
        *,
        time: Any = None,
        known: Any = None,
        controls: Any = None,
        common: bool = False,
        n_jobs: int = 1,
        progress: bool | None = None,
        **rule: Any,
    ) -> Reports:
        """Search many series, each on its own. This search is not changed.

        Args:
            data: a long table with key columns; a wide table or array, with a series in each
                column; an xarray object, with one for each point of its other dimensions; or a
                mapping or list of signals.
            by: the key column of a long table, or a list of them. Its other columns are the
                channels. For xarray, the dimensions that tell the series apart.
            time: the column or dimension that orders the rows and labels them. By default it is
                the one of dates; without any, the rows are taken as they stand.
            known: as in `fit`: one list for all, or a mapping by key. A series skips those that it
                does not cover.
            controls: as in `fit`: the names of columns, or one table for all.
            common: take what the series do together as a control of each. A step of them all is
                then told once, in `Reports.common`.
            n_jobs: the number of processes, or -1 for one a core. It needs the `many` extra.
            progress: whether to show a bar. By default, on long work in a terminal or a notebook.
            **rule: the arguments of `predict`.

        Returns:
            A mapping from each key to its `Report`.
        """
        check_given(self, known, controls if not checks.flag("common", common) else ())
        each = SeriesSearch(self, rule, Knowledge.of(known, controls, by is not None))
        many = split(data, by, time, each.knowledge.columns)
        each.check(many.example)
        return search_each(each, many, common, n_jobs, progress)

    @cached_property
    def inds(self) -> Ints | None:
        """The positions that were scanned; None before `fit`."""
        return None if self._state is None else self._state.inds()

    @cached_property
    def score(self) -> Floats:
        """The window gain at each of `inds`: with many widths, the largest."""
        return np.empty(0) if self._state is None else self._state.score()

    @cached_property
    def _of_kind(self) -> KindSearch | None:
        """The automatic search for slope or for spread, if that is what the cost is for."""
        if self._state is None or self.literal or not isinstance(self.cost, CleanedCost):
            return None
        options = self._state.settings.options
        options = options._replace(cleanings=partial(cleanings, CostCatoni()), width=None)
        return search_kind(self.cost.kind, self._state, options)

    def __getstate__(self) -> dict[str, Any]:
        if (fitted := self._state) is None:
            return self._settings()
        automatic = isinstance(self.cost, CostCatoni) or self._of_kind
        found = automatic and (fitted.at_any_level(), self._report(rule_of(self), None))
        controls = fitted.explained and tuple(fitted.explained.controls)
        signal = (fitted.explained or fitted).signal.plain()
        given = {"signal": signal, "known": fitted.known, "controls": controls}
        return self._settings() | given | {"found": found or None}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        added = {"known": Given().known, "controls": None, "group_runs": True}
        with opening("RobustWindow", stored, _SETTINGS, added) as state:
            signal, catoni = state.pop("signal"), isinstance(state["cost"], CostCatoni)
            known, controls = state.pop("known"), state.pop("controls")
            found = state.pop("found") if stored.get("format", 0) >= 3 else None
            self.__dict__.update(state, _unfitted_cost=None if catoni else deepcopy(state["cost"]))
            self._remember(None)
            if signal is not None:
                fitted = self._fit(Signal(**signal), Given(known, controls and Controls(*controls)))
                if found:
                    self._state, self._stored = replace(fitted, stored=found[0]), found[1]
        if signal is not None and stored.get("format", 0) < 3:
            checks.warn(
                "This search was stored by a release that did not keep what it found. It has been "
                "fitted again, so its changes may differ from those that it gave: store it anew."
            )

    def _settings(self) -> dict[str, Any]:
        """Its state as it was before `fit`."""
        derived = ("_state", "_stored", "_unfitted_cost", "n_samples", *_CACHED)
        state = {name: value for name, value in self.__dict__.items() if name not in derived}
        if isinstance(self.cost, CostCatoni):
            state["cost"] = unfitted(self.cost)
        elif self._state is not None:
            state["cost"] = self._unfitted_cost
        unfit = {"signal": None, "known": Given().known, "controls": None, "found": None}
        return stamped(state | unfit)

    def _report(self, rule: Rule, least: MinShift | None) -> Report:
        state = self._fitted("report")
        if self._stored and least is None and rule == rule_of(self):
            return self._stored
        if rule.name == "level" and self._of_kind:
            return report_on(self._of_kind, state, self._of_kind.points(rule.value), least)
        return describe(state, measure(state, chosen(state, rule, least)), self.threshold)

    def _check_and_fit(self, data: Signal, given: Given) -> None:
        check_length(len(data.values), self.width, options_of(in_samples(self, data)).min_size)
        data.warn_if_misread()
        if self._fit(data, given).runs is None and self.group_runs:
            data.warn_if_times_repeat()

    def _fit(self, data: Signal, given: Given) -> FittedSearch:
        self._remember(state := fit_given(self._search, data, given))
        return state

    def _search(self, data: Signal) -> FittedSearch:
        options = options_of(in_samples(self, data))
        if isinstance(self.cost, CostCatoni):
            state, scan = search(data, options)
            rows = state.selection.rows
            adopt(self.cost, data.values, lambda: (*scan.levelled.samples(), rows))
            return state
        if self._state is not None or getattr(self.cost, "signal", None) is not None:
            self.cost = deepcopy(self._unfitted_cost)
        return search_with(self.cost, data, options)

    def _fitted(self, method: str) -> FittedSearch:
        if self._state is None:
            raise RuntimeError(f"This search is not fitted: call fit(signal) before {method}().")
        return self._state

    def _remember(self, state: FittedSearch | None) -> None:
        self._state, self._stored = state, None
        self.signal = None if state is None else (state.explained or state).signal.values
        self.n_samples = None if state is None else len(state.signal.values)
        for name in _CACHED:
            self.__dict__.pop(name, None)


def _make_cost(model: str, custom_cost: object, params: dict[str, Any] | None) -> Any:
    if custom_cost is None and model == CostCatoni.model:
        return CostCatoni(**(params or {}))
    if custom_cost is None:
        known = sorted(
            {m for c in BaseCost.__subclasses__() if isinstance(m := c.model, str) and m}
        )
        if model not in known:
            raise ValueError(
                f"There is no model {model!r}: use one of {', '.join(known)}, "
                "or give a cost instance as custom_cost."
            )
        return cost_factory(model, **(params or {}))
    if not isinstance(custom_cost, BaseCost):
        raise TypeError(
            "custom_cost must be an instance of a ruptures cost, such as CostCatoni() with its "
            f"parentheses, got {custom_cost!r}. Give a cost's name as model."
        )
    if params:
        raise ValueError(
            "params is for the cost that model names: give them to custom_cost itself."
        )
    return custom_cost
