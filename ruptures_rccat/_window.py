"""The robust window search."""

from copy import deepcopy
from datetime import date, timedelta
from functools import cached_property, partial
from typing import Any

import numpy as np
from ruptures import Window
from ruptures.base import BaseCost
from ruptures.costs import cost_factory

from . import theory
from ._arrays import Floats, Ints
from ._clean import BURST
from ._cost import CostCatoni, adopt, cleanings, unfitted
from ._input import (
    DEFAULT_LEVEL,
    Controls,
    Rule,
    Signal,
    align,
    check_length,
    check_min_shift,
    checks,
    column_names,
    read_controls,
    read_known,
    read_min_shift,
    read_periods,
    read_rule,
    read_signal,
    split,
    take_controls,
)
from ._many import Job, Knowledge, Reports, search_each
from ._measure import by_hand, chosen, measure, reaching, with_known
from ._report import Report, describe
from ._search import FittedSearch, Given, Options, fit_catoni, fit_given, fit_other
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
_DEFAULTS = {"period": "auto", "drift": True, "max_burst": BURST, "group_runs": True}


class RobustWindow(Window):  # type: ignore[misc]
    """Sliding-window search for level shifts in a contaminated signal.

    Args:
        width: the length of both windows together, 2w. By default, many widths are scanned
            (with a cost other than Catoni's: one, chosen from the signal's length).
        model: the name of a ruptures cost. Not used if `custom_cost` is given.
        custom_cost: a cost instance, such as `CostCatoni()`.
        min_size: the fewest observed samples in a segment. Shorter excursions are outliers.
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
        max_burst: the longest excursion that is an outlier whatever it looks like. Lower it to
            have shorter segments, at the ends too.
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
        min_size: int = 2,
        jump: int = 1,
        params: dict[str, Any] | None = None,
        *,
        lam: float = 1.0,
        literal: bool = False,
        threshold: float | None = None,
        period: Any = "auto",
        drift: bool = True,
        max_burst: int = BURST,
        group_runs: bool = True,
    ) -> None:
        self.width = None if width is None else checks.integer("width", width, 2) // 2 * 2
        self.min_size = checks.integer("min_size", min_size, 1)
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
        self.max_burst = checks.integer("max_burst", max_burst, 0)
        self.group_runs = checks.flag("group_runs", group_runs)
        if (periods or self.max_burst != BURST) and (
            literal or not isinstance(self.cost, CostCatoni)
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
            f"min_size={self.min_size}, jump={self.jump}, lam={self.lam:g}{extra})"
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
        (n, d), points = state.signal.values.shape, with_known(state, rule)
        if (least := read_min_shift(min_shift, d, state.signal.names)) is not None:
            points = reaching(state, points, least).points
        return [*points.tolist(), n]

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
        if stopping is None:
            if any(isinstance(k, str | date | np.datetime64) for k in np.array(bkps, object).flat):
                raise TypeError(
                    f"bkps must be positions, as predict() returns them; got {bkps!r}. To test a "
                    "date or a label, give it to fit(signal, known=...)."
                )
            ends = checks.breakpoints("bkps", bkps, n)
            choice = by_hand(state, np.array(ends[:-1], dtype=np.int64))
        else:
            choice = chosen(state, stopping, read_min_shift(min_shift, d, state.signal.names))
        state.signal.warn_if_unordered()
        return describe(state, measure(state, choice), self.threshold)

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
        search = SeriesSearch(self, rule, Knowledge.of(known, controls, by is not None))
        many = split(data, by, time, search.knowledge.columns)
        search.check(many.example)
        return search_each(search, many, common, n_jobs, progress)

    @cached_property
    def inds(self) -> Ints | None:
        """The positions that were scanned; None before `fit`."""
        return None if self._state is None else self._state.inds()

    @cached_property
    def score(self) -> Floats:
        """The window gain at each of `inds`: with many widths, the largest."""
        return np.empty(0) if self._state is None else self._state.score()

    def __getstate__(self) -> dict[str, Any]:
        derived = ("_state", "_unfitted_cost", "n_samples", "inds", "score")
        state = {name: value for name, value in self.__dict__.items() if name not in derived}
        if isinstance(self.cost, CostCatoni):
            state["cost"] = unfitted(self.cost)
        elif self._state is not None:
            state["cost"] = self._unfitted_cost
        if (fitted := self._state) is None:
            return stamped(state | {"signal": None})
        controls = fitted.explained and tuple(fitted.explained.controls)
        signal = (fitted.explained or fitted).signal.plain()
        return stamped(state | {"signal": signal, "known": fitted.known, "controls": controls})

    def __setstate__(self, stored: dict[str, Any]) -> None:
        with opening("RobustWindow", stored, _SETTINGS) as state:
            signal, catoni = state.pop("signal"), isinstance(state["cost"], CostCatoni)
            known, controls = state.pop("known", Given().known), state.pop("controls", None)
            state.setdefault("group_runs", True)  # Format 1 has none of these three.
            self.__dict__.update(state, _unfitted_cost=None if catoni else deepcopy(state["cost"]))
            self._remember(None)
            if signal is not None:
                self._fit(Signal(**signal), Given(known, controls and Controls(*controls)))

    def _check_and_fit(self, data: Signal, given: Given) -> None:
        check_length(len(data.values), self.width, self.min_size)
        data.warn_if_misread()
        if self._fit(data, given).runs is None and self.group_runs:
            data.warn_if_times_repeat()

    def _fit(self, data: Signal, given: Given) -> FittedSearch:
        self._remember(state := fit_given(self._search, data, given))
        return state

    def _search(self, data: Signal) -> FittedSearch:
        if isinstance(self.cost, CostCatoni):
            state, search = fit_catoni(options_of(self), data)
            rows = state.selection.rows
            adopt(self.cost, data.values, lambda: (*search.levelled.samples(), rows))
            return state
        if self._state is not None or getattr(self.cost, "signal", None) is not None:
            self.cost = deepcopy(self._unfitted_cost)
        return fit_other(options_of(self), data, self.cost)

    def _fitted(self, method: str) -> FittedSearch:
        if self._state is None:
            raise RuntimeError(f"This search is not fitted: call fit(signal) before {method}().")
        return self._state

    def _remember(self, state: FittedSearch | None) -> None:
        self._state = state
        self.signal = None if state is None else (state.explained or state).signal.values
        self.n_samples = None if state is None else len(state.signal.values)
        for name in ("inds", "score"):
            self.__dict__.pop(name, None)


class SeriesSearch:
    """A search's settings and the arguments of `report_each`, to be sent to each of many series."""

    def __init__(self, algo: RobustWindow, rule: dict[str, Any], knowledge: Knowledge) -> None:
        read_arguments(algo, rule)
        self.algo, self.rule, self.knowledge = settings_of(algo), rule, knowledge

    def check(self, example: Signal | None) -> None:
        """Raise if the settings do not suit signals with the channels and labels of this one."""
        if example is not None:
            check_settings(self.algo, self.knowledge.own(example)[0], self.rule.get("min_shift"))

    def __call__(self, job: Job) -> Report:
        assert isinstance(job.signal, Signal)
        job.signal.check_not_void()
        return self._report(*self.knowledge.given(job.key, job.signal, job.common))

    def of_all(self, signal: Signal) -> Report:
        """The report on what the series do together, given what holds for them all."""
        return self._report(*self.knowledge._replace(columns=[]).given(object(), signal, None))

    def _report(self, signal: Signal, given: Given) -> Report:
        algo = settings_of(self.algo)
        algo._check_and_fit(signal, given)
        return algo.report(**self.rule)


def read_arguments(
    algo: RobustWindow, rule: dict[str, Any], bkps: object = None
) -> tuple[Rule | None, Any]:
    """The stopping rule and `min_shift` among `predict`'s arguments; no rule if `bkps` is given."""
    known = ("n_bkps", "pen", "epsilon", "threshold", "level", "min_shift")
    if unknown := [name for name in rule if name not in known]:
        raise TypeError(
            f"{unknown[0]} is no argument of predict: use one of {', '.join(known)}, "
            "or give it to RobustWindow if it is a setting."
        )
    if bkps is not None:
        if given := [name for name, value in rule.items() if value is not None]:
            raise ValueError(f"Give bkps or the arguments of predict, not both: drop {given[0]}.")
        return None, None
    stopping = rule_of(algo, **{name: value for name, value in rule.items() if name != "min_shift"})
    check_min_shift(rule.get("min_shift"))
    return stopping, rule.get("min_shift")


def rule_of(
    algo: RobustWindow,
    n_bkps: object = None,
    pen: object = None,
    epsilon: object = None,
    threshold: object = None,
    level: object = DEFAULT_LEVEL,
) -> Rule:
    """The stopping rule that these arguments name, if this search can follow it."""
    rule = read_rule(n_bkps, pen, epsilon, threshold, level, algo.threshold)
    if rule.name in ("level", "threshold") and not isinstance(algo.cost, CostCatoni):
        what = "The automatic rule" if rule.name == "level" else "threshold"
        raise ValueError(
            f"{what} needs the Catoni cost (CostCatoni), and this search uses "
            f"{type(algo.cost).__name__}: give n_bkps, pen or epsilon, or use model='catoni'."
        )
    if rule.name == "threshold" and algo.width is None:
        raise ValueError(
            "threshold is a bound on the scan at one width: give RobustWindow a width, "
            "or use min_shift or pen, which work across widths."
        )
    return rule


def check_given(algo: RobustWindow, known: Any, controls: Any) -> None:
    """Raise if the paper's algorithm is given what it has no place for."""
    if algo.literal and (known is not None or controls is not None):
        raise ValueError(
            "from_paper and literal keep to Algorithm 1, which takes no known changes, controls "
            "or common: leave those out, or use RobustWindow()."
        )


def check_catoni(algo: object) -> None:
    """Raise unless this is a search with the Catoni cost."""
    if not isinstance(algo, RobustWindow) or not isinstance(algo.cost, CostCatoni):
        raise TypeError(f"algo must be a RobustWindow with the Catoni cost, got {algo!r}.")


def check_settings(algo: RobustWindow, example: Signal, min_shift: Any) -> None:
    """Raise if a setting does not suit the channels or the labels of a signal."""
    channels = example.values.shape[1]
    read_min_shift(min_shift, channels, example.names)
    if isinstance(algo.cost, CostCatoni):
        cleanings(algo.cost, channels, 1)
    durations = [p for p in read_periods(algo.period) or () if isinstance(p, timedelta)]
    if durations and example.times is None:
        raise ValueError(
            f"period={durations[0]} is a duration, but the samples have no times: "
            "give them times, or give the period in samples."
        )


def settings_of(algo: RobustWindow) -> RobustWindow:
    """An unfitted copy of a search."""
    state, clone = algo.__getstate__() | {"signal": None}, object.__new__(type(algo))
    if not isinstance(algo.cost, CostCatoni):
        state["cost"] = deepcopy(state["cost"])
    clone.__setstate__(state)
    return clone


def options_of(algo: RobustWindow) -> Options:
    """A search's settings as plain values, without its signal."""
    return Options(
        partial(cleanings, unfitted(algo.cost)) if isinstance(algo.cost, CostCatoni) else None,
        algo.width,
        algo.min_size,
        algo.jump,
        algo.lam,
        algo.literal,
        read_periods(algo.period),
        algo.drift,
        algo.max_burst,
        algo.group_runs,
    )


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
