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
from .._input import Advice, KeyedSeries, Signal, bad_setting, checks, message_of
from .._report import Report
from .common import Common
from .jobs import Job, Knowledge, jobs_of
from .reports import Reports
from .search import SeriesSearch

Search = Callable[[Job], Any]

PROGRESS_DELAY = 2.0  # Seconds of work before a bar shows that nobody asked for.
SERIES_PER_TASK = 64  # The most series in one task: enough to make light of sending it.


class Outcome(NamedTuple):
    """What came of one series: a result or the reason why there is none, and any warnings."""

    key: Any
    result: Any
    error: str | None
    warnings: list[str]


def search_each(
    search: SeriesSearch, many: KeyedSeries, common: bool, n_jobs: object, progress: object
) -> Reports:
    """The reports of all the series."""
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or not n_jobs:
        remedy = "{} must be a number of processes, or -1 for one a core"
        raise bad_setting(f"Got {n_jobs!r}", "n_jobs", remedy)
    watch = _progress_bar(progress, len(many.keys))
    light: Search = partial(_light, search) if len(many.keys) > 1 or n_jobs != 1 else search
    jobs, shared = jobs_of(many), None
    if common:
        listed, signal = _with_common(list(jobs), search.knowledge)
        jobs, shared = iter(listed), search.of_all(signal)
    if n_jobs == 1:
        outcomes = list(watch(_attempt(light, job) for job in jobs))
    else:
        outcomes = list(watch(_in_processes(light, jobs, len(many.keys), int(n_jobs))))
    warn_once(outcomes, "They are in the errors of the result.")
    reports = {outcome.key: outcome.result for outcome in outcomes if outcome.error is None}
    errors = {outcome.key: outcome.error for outcome in outcomes if outcome.error is not None}
    search.knowledge.warn_if_unused({key: report.changes for key, report in reports.items()})
    return Reports(reports, errors, many.names, shared)


def search_all(search: Search, jobs: Iterable[Job]) -> list[Outcome]:
    """What a worker does with some series."""
    return [_attempt(search, job) for job in jobs]


def warn_once(outcomes: list[Outcome], fate: str) -> None:
    """One warning for all the series that failed, and one for all that warned."""
    failed = [(o.key, o.error) for o in outcomes if o.error is not None]
    warned = [(o.key, o.warnings[0]) for o in outcomes if o.warnings and o.error is None]
    for cases, what, more in (
        (failed, "could not be searched", fate),
        (warned, "gave a warning", ""),
    ):
        if cases:
            keys = ", ".join(repr(key) for key, _ in cases[:5]) + ", ..." * (len(cases) > 5)
            first = cases[0][1] if isinstance(cases[0][1], Advice) else Advice(cases[0][1])
            cause = (
                f"{len(cases)} of {len(outcomes)} series {what}: {keys}. The first: {first.cause}"
            )
            checks.warn(Advice(cause, first.setting, first.remedy, f"{first.more} {more}".strip()))


def _attempt(search: Search, job: Job) -> Outcome:
    """The settings have been checked, so a ValueError is about this series alone."""
    if isinstance(job.signal, str):
        return Outcome(job.key, None, job.signal, [])
    with checks.holding_warnings() as warnings:
        try:
            return Outcome(job.key, search(job), None, warnings)
        except ValueError as error:
            return Outcome(job.key, None, message_of(error), warnings)


def _light(search: Search, job: Job) -> Report:
    """A report that holds its score, and not the far larger search that could give it."""
    report: Report = search(job)
    score = report._backdrop.score()
    return replace(report, _backdrop=report._backdrop._replace(score=lambda: score))


def _with_common(jobs: list[Job], knowledge: Knowledge) -> tuple[list[Job], Signal]:
    """The jobs, each with what the others do together; and what they all do."""
    signals = {i: job.signal for i, job in enumerate(jobs) if isinstance(job.signal, Signal)}
    signals = {i: knowledge.own(signal)[0] for i, signal in signals.items() if signal.values.size}
    common = Common.of(list(signals.values()))
    controls = dict(zip(signals, common.controls, strict=True))
    return [job._replace(common=controls.get(i)) for i, job in enumerate(jobs)], common.signal


def _in_processes(
    search: Search, jobs: Iterator[Job], count: int, n_jobs: int
) -> Iterator[Outcome]:
    joblib = require("joblib", "many")
    size = min(max(count // (8 * joblib.effective_n_jobs(n_jobs)), 1), SERIES_PER_TASK)
    batches = iter(lambda: list(islice(jobs, size)), [])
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
