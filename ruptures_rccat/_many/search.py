"""The search of one series among many."""

from typing import Any, Protocol

from .._arguments import Settings, check_settings, read_arguments, settings_of
from .._input import Signal
from .._report import Report
from .._search import Given
from .jobs import Job, Knowledge


class Searcher(Settings, Protocol):
    """What is needed here of a `RobustWindow`."""

    def _check_and_fit(self, data: Signal, given: Given) -> None: ...

    def report(self, bkps: list[int] | None = None, **rule: Any) -> Report:
        """Describe the fitted signal."""


class SeriesSearch:
    """A search's settings and the arguments of `report_each`, to be sent to each of many series."""

    def __init__(self, algo: Searcher, rule: dict[str, Any], knowledge: Knowledge) -> None:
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
