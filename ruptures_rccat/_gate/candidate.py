"""Judge a few runs of a branch against the present level and noise of each series."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from .._arrays import Floats
from .._input import Signal
from .accepted import RETIRED, line_for
from .findings import Finding, figures, gathered, record, settling, too_short
from .history import History, Series, histories_of
from .levels import FEWEST, Levels
from .noise import Count, middle
from .plot import Panel
from .result import Gate
from .silence import Silences
from .suite import prepared, silence_of
from .terms import Request, Rules
from .together import STILL, Whole

Runs = list[tuple[History, Floats]]  # Each history, with the branch's runs on its scale.


def candidate_gate(
    series: list[Series], branch: Mapping[Any, Signal], common: bool, request: Request
) -> Gate:
    """The verdict on a branch. Its seasons and controls are unknown, and so count as noise."""
    histories, rules = prepared(list(map(_as_measured, series)), request)
    silences, pairs, findings = Silences(histories, rules.timeline, rules.chance), Runs(), []
    others = (series[0]._replace(key=k, signal=s, group_runs=False) for k, s in branch.items())
    own = {each.name: each for one in others for each in histories_of(_as_measured(one), 0)}
    for history in histories:
        runs = own.pop(history.name, None)
        if runs is None or not runs.y.size:
            findings += [] if silence_of(history, silences, rules) else [_absent(history, rules)]
        elif history.y.size < 2 * FEWEST:
            findings.append(too_short(history))
        else:
            pairs.append((history, _like(history, runs.in_units(runs.y))))
    findings += [
        Finding(record(new, "undecided", note="It has no history.")) for new in own.values()
    ]
    if common and pairs:
        findings += _together(pairs, rules)
    else:
        findings += filter(None, (_judged(*pair, rules) for pair in pairs))
    return gathered(findings, len(histories) + len(own), candidate=True)


def _as_measured(series: Series) -> Series:
    x = series.signal.values.T
    x = np.where(np.isfinite(x), x, np.nan)
    return series._replace(raw=x, steady=x)


def _like(history: History, rows: Floats) -> Floats:
    """The branch's runs on the history's scale, each made of as many rows as the history's are."""
    count = max(round(rows.size / np.median(history.last - history.first + 1)), 1)
    result: Floats = history.scaled(np.array(list(map(np.median, np.array_split(rows, count)))))
    return result


def _absent(history: History, rules: Rules) -> Finding:
    reason = "accept" if history.name in rules.accepted.retired else "missing"
    note, line = "The candidate has no number for it.", line_for(history.name, RETIRED)
    return Finding(record(history, reason, note=note, accept=line))


def _judged(history: History, runs: Floats, rules: Rules) -> Finding | None:
    """A failure; or that the series is too noisy to show a shift that matters; or None."""
    found = [_in_one_way(history, runs, way, rules) for way in rules.ways(history)]
    return min(filter(None, found), key=lambda each: not each.failure.fails, default=None)


def _in_one_way(history: History, runs: Floats, way: int, rules: Rules) -> Finding | None:
    terms, ordered = rules.terms(history, way), np.sort(way * runs)
    levels = Levels.given(way * history.y, terms.chance, terms.changes)
    now, count = levels.present(levels.y.size), Count(runs.size - runs.size // 4, runs.size)
    margin = np.hypot(levels.noise.margin(count, terms.chance), ndtri(terms.chance) * now.error)
    level, error = float(middle(ordered).mean()), levels.noise.error(runs.size)
    shown = figures(history, way * now.value, way * level, (now.error, error))

    def beyond(base: float, least: float = 0) -> bool:
        return bool(ordered[-count.most] - base > margin and level - base > least)

    if not beyond(now.value):
        if margin <= max(terms.least(now.value, True), 0):
            return None
        seen = figures(history, way * now.value, way * (now.value + margin), (0, 0))
        size = f"{seen['shift']:+.3g}" if np.isnan(seen["percent"]) else f"{seen['percent']:+.0f}%"
        return Finding(record(history, "undecided", **shown, note=f"Only {size} would show."))
    reason, note, settled = "worse", None, rules.settled(history, way)
    if not beyond(now.value, terms.least(now.value, False)):
        reason = "min_shift"
    elif settled and settled[0] >= now.start and not beyond(settled[1] or now.value):
        reason = "accept"
    elif levels.y[-1] - now.value > margin and not beyond(levels.y[-1]):
        reason, note = "undecided", "The last run of the history was as bad."
    line = settling(history, way * level, error, rules.timeline)
    held = (int(history.first[now.start]), int(history.last[-1]), int(history.last[-1]))
    failure = record(history, reason, **shown, note=note, accept=line)
    return Finding(failure, Panel.of(history, *held)._replace(branch=history.in_units(runs)))


def _together(pairs: Runs, rules: Rules) -> list[Finding]:
    """Judge what the series do together once, and each of them without that."""
    whole = Whole.of([history for history, _ in pairs], rules)
    rests = [whole.less(history, rules) for history, _ in pairs]
    offsets = [
        rules.ways(rest)[0] * (np.median(runs) - np.median(rest.y[-2 * FEWEST :]))
        for rest, (_, runs) in zip(rests, pairs, strict=True)
        if rest.logs == whole.history.logs
    ]
    shared, suite = np.median(offsets), rules.of_suite(either=True)
    count = int(np.median([runs.size for _, runs in pairs]))
    together = _judged(whole.history, np.full(count, shared), suite)
    result = [together]
    if (
        together
        and together.failure.fails
        and (shared < 0 or np.quantile(offsets, STILL) < shared / 4)
    ):
        # That is more than noise, and no slowdown of them all.
        return list(filter(None, (_judged(*pair, rules) for pair in pairs)))
    for rest, (_, runs) in zip(rests, pairs, strict=True):
        part = rules.ways(rest)[0] * shared * (rest.logs == whole.history.logs)
        result.append(_judged(rest, runs - part, rules))
    return list(filter(None, result))
