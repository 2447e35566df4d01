"""Check a search's settings against a call and a signal. Every entry point goes through these."""

import math
from copy import deepcopy
from datetime import timedelta
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from ._clean import BURST
from ._cost import CleanedCost, CostCatoni, cleanings, unfitted
from ._input import (
    DEFAULT_LEVEL,
    Rule,
    Signal,
    check_min_shift,
    checks,
    read_length,
    read_min_shift,
    read_periods,
    read_rule,
)
from ._search import Options

_SIZES = {"min_size": 2, "max_burst": BURST}  # These may be durations; with their defaults.


class Settings(Protocol):
    """The arguments of a `RobustWindow`, as it keeps them."""

    cost: Any
    width: int | None
    min_size: int | timedelta
    jump: int
    lam: float
    literal: bool
    threshold: float | None
    period: Any
    drift: bool
    max_burst: int | timedelta
    group_runs: bool

    def _settings(self) -> dict[str, Any]: ...

    def __setstate__(self, stored: dict[str, Any]) -> None: ...


Algo = TypeVar("Algo", bound=Settings)


def read_arguments(
    algo: Settings, rule: dict[str, Any], bkps: object = None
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
    algo: Settings,
    n_bkps: object = None,
    pen: object = None,
    epsilon: object = None,
    threshold: object = None,
    level: object = DEFAULT_LEVEL,
) -> Rule:
    """The stopping rule that these arguments name, if this search can follow it."""
    rule = read_rule(n_bkps, pen, epsilon, threshold, level, algo.threshold)
    kinds = CostCatoni | CleanedCost if rule.name == "level" and not algo.literal else CostCatoni
    if rule.name in ("level", "threshold") and not isinstance(algo.cost, kinds):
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


def check_given(algo: Settings, known: Any, controls: Any) -> None:
    """Raise if the paper's algorithm is given what it has no place for."""
    if algo.literal and (known is not None or controls is not None):
        raise ValueError(
            "from_paper and literal keep to Algorithm 1, which takes no known changes, controls "
            "or common: leave those out, or use RobustWindow()."
        )


def check_catoni(algo: object) -> None:
    """Raise unless this is a search with the Catoni cost."""
    if isinstance(cost := getattr(algo, "cost", None), CleanedCost):
        raise TypeError(
            f"algo seeks changes of {cost.kind}, and only steps can be found here, with the Catoni "
            "cost: give it RobustWindow(), or use fit or report_each on data in memory."
        )
    if not hasattr(algo, "report_each") or not isinstance(getattr(algo, "cost", None), CostCatoni):
        raise TypeError(f"algo must be a RobustWindow with the Catoni cost, got {algo!r}.")


def check_settings(algo: Settings, example: Signal, min_shift: Any) -> None:
    """Raise if a setting does not suit the channels or the labels of a signal."""
    channels = example.values.shape[1]
    read_min_shift(min_shift, channels, example.names)
    if isinstance(algo.cost, CostCatoni):
        cleanings(algo.cost, channels, 1)
    lengths = [("period", p) for p in read_periods(algo.period) or ()]
    for name, length in [*lengths, *((name, getattr(algo, name)) for name in _SIZES)]:
        if isinstance(length, timedelta) and example.times is None:
            raise ValueError(
                f"{name}={length} is a duration, but the samples have no times: "
                f"give them times, or give the {name} in samples."
            )


def settings_of(algo: Algo) -> Algo:
    """An unfitted copy of a search."""
    state, clone = algo._settings(), object.__new__(type(algo))
    if not isinstance(algo.cost, CostCatoni):
        state["cost"] = deepcopy(state["cost"])
    clone.__setstate__(state)
    return clone


def read_size(name: str, value: Any, least: int) -> int | timedelta:
    """A whole number of samples, or a duration."""
    if isinstance(value, str | timedelta | np.timedelta64) or hasattr(value, "nanos"):
        forms = f'{{}} must be an integer of at least {least}, or a duration such as "6h"'
        length = read_length(value, least, name, forms)
        assert isinstance(length, timedelta)
        return length
    return checks.integer(name, value, least)


def has_durations(algo: Settings) -> bool:
    """Whether `min_size` or `max_burst` is a duration."""
    return any(isinstance(getattr(algo, name), timedelta) for name in _SIZES)


def in_samples(algo: Algo, signal: Signal) -> Algo:
    """A search whose `min_size` and `max_burst` are samples, at the pace of this signal."""
    if not has_durations(algo):
        return algo
    algo, clock = settings_of(algo), signal.clock()
    for name in _SIZES:
        if not isinstance(length := getattr(algo, name), timedelta):
            continue
        if clock.schedule is None:
            raise ValueError(
                f"{name}={length} is a duration, but the signal has no times, or they are mostly "
                f"missing or out of order: give it sorted times, or give {name} in samples."
            )
        ticks = clock.length(length.total_seconds())
        rows = ticks * clock.rows_per_tick
        setattr(algo, name, max(math.ceil(rows), 1) if name == "min_size" else math.floor(ticks))
    return algo


def options_of(algo: Settings) -> Options:
    """A search's settings as plain values. A size that is still a duration has its default."""
    min_size, max_burst = (
        default if isinstance(size := getattr(algo, name), timedelta) else size
        for name, default in _SIZES.items()
    )
    return Options(
        partial(cleanings, unfitted(algo.cost)) if isinstance(algo.cost, CostCatoni) else None,
        algo.width,
        min_size,
        algo.jump,
        algo.lam,
        algo.literal,
        read_periods(algo.period),
        algo.drift,
        max_burst,
        algo.group_runs,
    )
