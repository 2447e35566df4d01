"""Search each series, in this process or in several, and gather what went wrong."""

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from itertools import chain, islice
from numbers import Integral
from typing import Any, NamedTuple

from .._extras import require
from .._input import KeyedSeries, Signal, checks
from .._report import Report
from .reports import Reports

Search = Callable[[Signal], Any]
Keyed = tuple[Any, Signal | str]

PROGRESS_DELAY = 2.0  # Seconds of work before a bar shows that nobody asked for.
SERIES_PER_TASK = 64  # The most series in one task: enough to make light of sending it.


class Outcome(NamedTuple):
    """What came of one series: a result or the reason why there is none, and any warnings."""

    key: Any
    result: Any
    error: str | None
    warnings: list[str]


def search_each(search: Search, many: KeyedSeries, n_jobs: object, progress: object) -> Reports:
    """The reports of all the series."""
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or not n_jobs:
        raise ValueError(
            f"n_jobs must be a number of processes, or -1 for one a core; got {n_jobs!r}."
        )
    watch = _progress_bar(progress, len(many.keys))
    search, series = partial(_light, search), zip(many.keys, many.signals, strict=True)
    if n_jobs == 1:
        outcomes = list(watch(_attempt(search, *one) for one in series))
    else:
        outcomes = list(watch(_in_processes(search, series, len(many.keys), int(n_jobs))))
    warn_once(outcomes, "and are in the errors of the result")
    reports = {outcome.key: outcome.result for outcome in outcomes if outcome.error is None}
    errors = {outcome.key: outcome.error for outcome in outcomes if outcome.error is not None}
    return Reports(reports, errors, many.names)


def search_all(search: Search, series: Iterable[Keyed]) -> list[Outcome]:
    """What a worker does with some series."""
    return [_attempt(search, *one) for one in series]


def warn_once(outcomes: list[Outcome], fate: str) -> None:
    """One warning for all the series that failed, and one for all that warned."""
    failed = [(o.key, o.error) for o in outcomes if o.error is not None]
    warned = [(o.key, o.warnings[0]) for o in outcomes if o.warnings and o.error is None]
    for cases, what in (failed, f"could not be searched, {fate}"), (warned, "gave a warning"):
        if cases:
            keys = ", ".join(repr(key) for key, _ in cases[:5]) + ", ..." * (len(cases) > 5)
            checks.warn(
                f"{len(cases)} of {len(outcomes)} series {what}: {keys}. The first: {cases[0][1]}"
            )


def _attempt(search: Search, key: Any, signal: Signal | str) -> Outcome:
    """The settings have been checked, so a ValueError is about this series alone."""
    if isinstance(signal, str):
        return Outcome(key, None, signal, [])
    with checks.holding_warnings() as warnings:
        try:
            signal.check_not_void()
            return Outcome(key, search(signal), None, warnings)
        except ValueError as error:
            return Outcome(key, None, str(error), warnings)


def _light(search: Search, signal: Signal) -> Report:
    """A report that holds its score, and not the far larger search that could give it."""
    report: Report = search(signal)
    score = report._backdrop.score()
    return replace(report, _backdrop=report._backdrop._replace(score=lambda: score))


def _in_processes(
    search: Search, series: Iterator[Keyed], count: int, n_jobs: int
) -> Iterator[Outcome]:
    joblib = require("joblib", "many")
    size = min(max(count // (8 * joblib.effective_n_jobs(n_jobs)), 1), SERIES_PER_TASK)
    batches = iter(lambda: list(islice(series, size)), [])
    streams = getattr(joblib.parallel.get_active_backend()[0], "supports_return_generator", False)
    form = "generator" if streams else "list"
    parallel = joblib.Parallel(n_jobs, return_as=form, batch_size=1, max_nbytes=None)
    return chain.from_iterable(parallel(joblib.delayed(search_all)(search, b) for b in batches))


def _progress_bar(progress: object, count: int) -> Callable[[Iterable[Outcome]], Iterable[Outcome]]:
    if progress is None:
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        shown = watched and find_spec("tqdm") is not None
    else:
        shown = checks.flag("progress", progress)
    if not shown:
        return iter
    # A notebook's own bar needs widgets, and warns without them.
    tqdm = require("tqdm.auto" if find_spec("ipywidgets") else "tqdm", "many").tqdm
    return partial(tqdm, total=count, unit=" series", delay=0 if progress else PROGRESS_DELAY)
