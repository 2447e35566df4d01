"""The monitor of a growing signal."""

import math
from copy import deepcopy
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from .._arguments import (
    check_catoni,
    check_settings,
    has_durations,
    in_samples,
    options_of,
    settings_of,
)
from .._input import (
    DEFAULT_LEVEL,
    Rule,
    Signal,
    check_length,
    check_min_shift,
    checks,
    read_length,
    read_min_shift,
)
from .._measure import chosen, measure
from .._report import Change, Report, describe
from .._search import search
from .._storage import opening, stamped
from .._window import RobustWindow
from .arrivals import StreamLayout, kind_of_times, read_arrivals
from .changes import moved_by
from .history import History
from .misuse import (
    ROW_CHECK,
    WIDEST_ROW,
    warn_if_delay_is_too_short,
    warn_if_period_is_too_long,
    warn_if_rows,
)
from .searches import LONGEST_WAIT
from .state import MonitorSettings, MonitorState

_DIRECTIONS = {"up": 1, "down": -1, "both": 0}
_ARGUMENTS = ("algo", "samples_per_false_alarm", "min_shift", "direction", "history", "max_delay")
LEAST_HISTORY = 32
PACED = 16  # The first samples, whose pace turns a `min_size` or `max_burst` into samples.


class Monitor:
    """Watch a signal as it grows, and announce each change of level once.

    The answers do not depend on how the samples are split between calls. It can be pickled at
    any sample.

    Args:
        algo: a `RobustWindow` with the Catoni cost and no threshold, for its settings, such as
            `period` or `min_size`. It need not be fitted, and is not changed.
        samples_per_false_alarm: how many samples without a step give one false alarm, on average.
            More makes for longer delays.
        min_shift: the least shift to announce: a number in the signal's units, a percentage such
            as "5%" of the level before, or one per channel (any channel may reach it).
            Smaller changes may add up to it, as in `predict`.
        direction: the shifts to announce: "up", "down" or "both". Others still move the level.
        history: the most samples that are kept. A season needs four cycles in them to be found.
        max_delay: the oldest change to announce, in observed samples or as a duration such as
            "30min" where the stream has times. An older one only moves the level.
    """

    def __init__(
        self,
        algo: RobustWindow | None = None,
        *,
        samples_per_false_alarm: float = 10_000,
        min_shift: Any = None,
        direction: str = "both",
        history: int = 4096,
        max_delay: Any = None,
        **others: Any,
    ) -> None:
        _refuse(others)
        algo = RobustWindow() if algo is None else algo
        check_catoni(algo)
        if (fitted := algo._state) and (fitted.known.size or fitted.explained):
            raise ValueError(
                "A monitor takes no known changes or controls, and algo was fitted with some: give "
                "it a search that is not fitted, or search the history with fit instead."
            )
        if algo.literal or algo.threshold is not None:
            raise ValueError(
                "A monitor needs the automatic rule, but algo is literal or has a threshold: "
                "leave those out, and give min_shift or samples_per_false_alarm."
            )
        if not isinstance(direction, str) or direction not in _DIRECTIONS:
            raise ValueError(f'direction must be "up", "down" or "both", got {direction!r}.')
        self.algo, self.direction = settings_of(algo), direction
        self.min_shift = deepcopy(min_shift)
        self.samples_per_false_alarm = checks.number(
            "samples_per_false_alarm", samples_per_false_alarm, 1, ends="[)"
        )
        self.history = checks.integer("history", history, _least_history(algo))
        check_min_shift(min_shift)
        self.max_delay = max_delay
        self._read_max_delay()
        self._layout: StreamLayout | None = None
        self._settings: MonitorSettings | None = None
        self._latest: tuple[float, Any] = -math.inf, None
        self._samples, self._state = History(), MonitorState()
        self._report: Report | None = None

    def __repr__(self) -> str:
        names = _ARGUMENTS[:-1] if self.max_delay is None else _ARGUMENTS
        arguments = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"Monitor({arguments})"

    @property
    def n_samples(self) -> int:
        """The number of samples so far, missing ones included."""
        return self._samples.end

    @property
    def pending(self) -> Change | None:
        """The latest shift that shows but is not confirmed yet, at its position in the stream.

        It takes a search of the history, as `report` does.
        """
        short = len(self._samples.rows) < max(self.algo.width or 0, options_of(self.algo).min_size)
        if short or not np.isfinite(self._samples.rows).any():
            return None
        report, start = self.report(), self._samples.start
        young = [c for c in report.changes[-1:] if self.n_samples - start - c.index < LONGEST_WAIT]
        for shift in filter(None, (*young, report.pending)):
            if (at := shift.index + start) > self._state.known.last:
                return replace(moved_by(shift, start), label=self._samples.label(at), lasting=True)
        return None

    def update(self, values: Any, times: Any = None, **others: Any) -> list[Change]:
        """Add one sample or many. After an error the monitor is as it was.

        Args:
            values: a number, or anything that `RobustWindow.fit` takes; NaN and None are missing.
                Once the stream has several channels, a flat sequence is one row. Give its first
                row as `[row]`, as a dict, or with a time.
            times: the time of each sample, unless `values` has them as its index. It must not
                be earlier than the one before.
            **others: refused, with the reason: a monitor takes no `known` or `controls`.

        Returns:
            The changes that these samples confirm, with positions counted from the start of the
            stream.
        """
        _refuse(others)
        if (first := self._as_first_row(values)) is not None:
            fresh = Monitor(**{name: getattr(self, name) for name in _ARGUMENTS})
            changes = fresh.update(first) + fresh.update(values, times)
            vars(self).update(vars(fresh))
            return changes
        arrivals = read_arrivals(values, times, self._layout, self._latest)
        if arrivals.layout is None or not arrivals.rows:
            return []
        settings = self._settings or self._read_settings(arrivals.layout)
        samples, start = self._samples, self._samples.end
        state, algo = MonitorState.of(self._state.plain()), self.algo
        try:
            samples.add(arrivals)
            self._warn_of_misuse(arrivals.layout, start, settings)
            if waits := has_durations(algo):
                algo, settings = self._paced(arrivals.layout) or (algo, settings)
            changes = (
                [] if has_durations(algo) else state.advance(samples, start * (not waits), settings)
            )
        except BaseException:
            samples.keep(0, start)
            raise
        samples.keep(samples.end - self.history, samples.end)
        self._layout, self._settings, self._latest = arrivals.layout, settings, arrivals.latest
        self._state, self._report, self.algo = state, None, algo
        return changes

    def report(self) -> Report:
        """Search the last `history` samples afresh, and describe them.

        With hindsight, its changes may differ from those that were announced. Its positions count
        from the first of those samples; its labels are times, or else positions in the stream.
        """
        if self._layout is None or self._settings is None:
            raise RuntimeError("This monitor has no samples: call update(values) before report().")
        if self._report is None:
            signal = self._samples.signal(self._layout)
            check_length(len(signal.values), self.algo.width, self._settings.options.min_size)
            signal.check_not_void()
            fitted = search(signal, self._settings.options)[0]
            choice = chosen(fitted, Rule("level", DEFAULT_LEVEL), None)
            self._report = describe(fitted, measure(fitted, choice))
        return self._report

    def __getstate__(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in _ARGUMENTS}
        fields |= {"form": self._layout and self._layout._asdict(), "latest": self._latest}
        return stamped(fields | {"samples": self._samples.plain(), "watch": self._state.plain()})

    def __setstate__(self, stored: dict[str, Any]) -> None:
        with opening("Monitor", stored, added={"max_delay": None}) as fields:
            Monitor.__init__(self, **{name: fields[name] for name in _ARGUMENTS})
            self._samples, self._latest = History.of(fields["samples"]), fields["latest"]
            self._state = MonitorState.of(fields["watch"])
            self._layout = fields["form"] and StreamLayout(**fields["form"])
            if stored["format"] < 2 and self._layout and self._latest[1] is not None:
                self._read_times_again(self._layout)
            self._settings = self._layout and self._read_settings(self._layout)

    def _read_times_again(self, layout: StreamLayout) -> None:
        """Format 1 took seconds since 1970 for mere labels, and knew few names of zones."""
        signal = self._samples.signal(layout)
        if (times := signal.times) and not np.isnan(times.utc).all():
            self._layout = layout._replace(times=kind_of_times(signal))
            self._samples.local = times.local.tolist()
            self._latest = float(np.nanmax(times.utc)), self._latest[1]

    def _paced(self, layout: StreamLayout) -> tuple[RobustWindow, MonitorSettings] | None:
        """The search and the settings with samples for durations, once the pace shows."""
        if self._samples.end < PACED:
            return None
        arguments = {name: getattr(self, name) for name in _ARGUMENTS}
        first = self._samples.signal(layout).only(np.arange(PACED))
        paced = Monitor(**arguments | {"algo": in_samples(self.algo, first)})
        return paced.algo, paced._read_settings(layout)

    def _as_first_row(self, values: Any) -> dict[Any, float] | None:
        """The samples so far as one row, if `values` repeats their labels: those are names."""
        labels, rows, layout = self._samples.labels, self._samples.rows, self._layout
        if type(values).__name__ != "Series" or not 1 < len(labels) == len(values):
            return None
        named = layout and layout.flat and layout.times == "no times" and isinstance(labels[0], str)
        if not named or set(getattr(values, "index", ())) != set(labels):
            return None
        return {label: row[0] for label, row in zip(labels, rows, strict=True)}

    def _warn_of_misuse(self, layout: StreamLayout, start: int, settings: MonitorSettings) -> None:
        """Look at the stream once, when the samples from `start` on make it long enough."""
        samples, size = self._samples, self._samples.end - start
        if start < LEAST_HISTORY <= samples.end and settings.options.periods:
            warn_if_period_is_too_long(
                samples.signal(layout), settings.options.periods, self.history
            )
        if start < LEAST_HISTORY <= samples.end and isinstance(settings.max_delay, timedelta):
            burst = settings.options.max_burst
            warn_if_delay_is_too_short(samples.signal(layout), settings.max_delay, burst)
        bare = layout.flat and samples.labels[-1] is None and not samples.start
        if bare and 1 < size <= WIDEST_ROW and samples.end == ROW_CHECK * size:
            warn_if_rows(samples.values(0, samples.end), size)

    def _read_max_delay(self) -> float | timedelta:
        if self.max_delay is None:
            return math.inf
        options = options_of(self.algo)
        least = max(options.max_burst, options.min_size - 1)
        forms = (
            f"{{}} must be None, at least {least} samples (a change must outlast a burst), "
            'or a positive duration such as "30min"'
        )
        return read_length(self.max_delay, least, "max_delay", forms)

    def _read_settings(self, layout: StreamLayout) -> MonitorSettings:
        index = None if layout.times == "no times" else np.zeros(1, "datetime64[s]")
        example = Signal(np.zeros((1, layout.channels)), layout.flat, index, layout.names)
        check_settings(self.algo, example, self.min_shift)
        if isinstance(max_delay := self._read_max_delay(), timedelta) and index is None:
            raise ValueError(
                f"max_delay={self.max_delay!r} is a duration, but the samples have no times: "
                "give them times, or give max_delay in samples."
            )
        return MonitorSettings(
            options_of(self.algo)._replace(n_whole=self.history),
            self.samples_per_false_alarm,
            read_min_shift(self.min_shift, layout.channels, layout.names),
            _DIRECTIONS[self.direction],
            self.history,
            layout.flat,
            max_delay,
        )


def _refuse(arguments: dict[str, Any]) -> None:
    for name in arguments:
        advice = ": search the history with RobustWindow().fit or report_each instead"
        offline = name in ("known", "controls", "common")
        raise TypeError(f"A monitor takes no argument {name!r}{advice * offline}.")


def _least_history(algo: RobustWindow) -> int:
    """Room for a window, two segments, and two cycles of each period that is given in samples."""
    options = options_of(algo)
    periods = [p for p in options.periods or () if not isinstance(p, timedelta)]
    longest = max(options.min_size + algo.jump, options.max_burst + 1, *periods)
    return max(LEAST_HISTORY, (algo.width or 0) + algo.jump, math.ceil(2 * longest))
