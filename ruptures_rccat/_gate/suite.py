"""Judge every series of a suite, and say why one that is worse is excused."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from .._input import Moment, Timeline
from .findings import Finding, gathered, of_error, of_rise, of_silence, too_short
from .history import History, Series, histories_of, parts_of
from .levels import FEWEST, Levels
from .result import Gate
from .silence import Silences
from .terms import Request, Rules
from .together import Whole, is_borrowed
from .verdict import Rise, rise_of


class Outcome(NamedTuple):
    """A rise of a history in one `way`, and the argument that excuses it, if any."""

    history: History
    way: int
    rise: Rise
    excuse: str | None


def gate_of(
    series: list[Series], errors: Mapping[Any, str], common: bool, request: Request
) -> Gate:
    """The verdict on some series, and on those that could not be searched."""
    histories, rules = prepared(series, request)
    silences, running = Silences(histories, rules.timeline, rules.chance), list[History]()
    findings = [of_error(key, text, _is_retired(key, rules)) for key, text in errors.items()]
    for history in histories:
        if finding := silence_of(history, silences, rules):
            findings.append(finding)
        else:
            running.append(history)
    findings += [too_short(history) for history in running if history.y.size < 2 * FEWEST]
    running = [history for history in running if history.y.size >= 2 * FEWEST]
    if common and running:
        outcomes = list(_together(running, rules))
    else:
        outcomes = [each for history in running if (each := _outcome(history, rules, []))]
    findings += [of_rise(*each, rules.timeline) for each in outcomes]
    return gathered(findings, len(histories) + len(errors))


def prepared(series: list[Series], request: Request) -> tuple[list[History], Rules]:
    """The history of each channel, and what is asked of them."""
    if not series:
        raise ValueError("No series could be searched, so there is nothing to gate: see errors.")
    histories = [each for i, one in enumerate(series) for each in histories_of(one, i)]
    return histories, Rules(request, histories, Timeline([one.signal for one in series]))


def silence_of(history: History, silences: Silences, rules: Rules) -> Finding | None:
    """What is to be said of a series that has stopped giving numbers."""
    empty = not history.y.size or silences.has_no_numbers(history)
    if not empty and not silences.has_ended(history):
        return None
    last, excuse = history.y.size - 1, None
    lines = rules.accepted.retired.get(history.name, ())
    if any(moment is None or rules.run_at(history, moment) >= last for moment in lines):
        excuse = "accept"
    elif not empty and isinstance(rules.since, Moment) and rules.since_run(history) > last:
        excuse = "since"
    return of_silence(history, excuse, silences.successors(history) if last >= 0 else [], rules)


def _is_retired(key: Any, rules: Rules) -> bool:
    return ", ".join(parts_of(key)) in rules.accepted.retired


def _outcome(history: History, rules: Rules, forgiven: list[Moment]) -> Outcome | None:
    """The failure of a series or, failing that, the rise that is excused."""
    outcomes = (_in_one_way(history, way, rules, forgiven) for way in rules.ways(history))
    return min(filter(None, outcomes), key=lambda each: each.excuse is not None, default=None)


def _in_one_way(history: History, way: int, rules: Rules, forgiven: list[Moment]) -> Outcome | None:
    """Apply `min_shift`, `since` and `accept` in turn. The one that ends a rise is its excuse."""
    terms = rules.terms(history, way)
    levels = Levels.given(way * history.y, terms.chance, terms.changes)
    rise, excuse = rise_of(levels, terms), None
    if rise is None and rules.min_shifts.of(history.parts) is not None:
        rise = rise_of(levels, terms._replace(least=rules.least(history, way, given=False)))
        excuse = "min_shift"
    # The best level in the history is the strictest baseline, but for a first or an accepted one.
    stricter = terms.either or history.name in rules.accepted.levels
    if rules.since is not None and (stricter or (rise and not excuse)):
        since = rules.since_run(history)
        near = [s.at for s in rise.onset.steps if s.at < since <= s.likely[1]] if rise else []
        terms = terms._replace(since=min([since, *near]))  # Such a step may be as late as that.
        later = rise_of(levels, terms)
        rise, excuse = later or rise, None if later else excuse or "since"
    if (forgiven or any(rules.accepted)) and (stricter or (rise and not excuse)):
        later = rise_of(levels, rules.accepting(terms, history, way, forgiven))
        rise, excuse = later or rise, None if later else excuse or "accept"
    return rise and Outcome(history, way, rise, excuse)


def _together(histories: list[History], rules: Rules) -> Iterator[Outcome]:
    """The outcome of the whole suite, and that of each series beyond it."""
    whole, forgiven, moved = Whole.of(histories, rules), list[Moment](), None
    suite = rules.of_suite(all(len(rules.ways(each)) > 1 for each in histories))
    for way in suite.ways(whole.history):
        terms = suite.terms(whole.history, way)
        if rise := rise_of(Levels.given(way * whole.history.y, terms.chance, terms.changes), terms):
            moved = rise, whole.took_all(rise, way, rules)
    if moved and moved[1]:
        yield from filter(None, [_outcome(whole.history, suite, [])])
        forgiven = whole.moments(moved[0], rules.timeline)
        if moved[0].onset.gradual:
            histories = [whole.less(history, rules) for history in histories]
    for history in histories:
        outcome = _outcome(history, rules, forgiven)
        if is_borrowed(history, outcome.rise) if outcome else moved and not moved[1]:
            outcome = _outcome(history._replace(y=history.raw), rules, forgiven)
        if outcome and not (forgiven and outcome.excuse == "accept"):
            yield outcome
