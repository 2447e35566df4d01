"""Tell the changes of many series as a few events."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtrc

from .._arrays import Bools, Floats, Ints
from .._display import Table
from .._input import DEFAULT_LEVEL
from .clusters import Cluster, find_clusters, rates_of
from .moves import Digest, Moves

NEXT, NEXT_WAVE = 2, 16  # Clusters this close are one; or this, if the same keys set both apart.
VAGUE = 8  # A lone change joins a cluster that its interval reaches, if it is at most so long.
BUSY = 3  # A series with so many lone changes often changes for reasons of its own.
EXCEPTIONS = 0.1  # The share of an incident's series that may lack a value that it shares.


@dataclass(frozen=True)
class Incident:
    """Changes of several series that come together more than chance allows.

    Attributes:
        start_label: the label of its first change.
        end_label: that of its last; for an outage, of the last return.
        keys: those of its series, the first to move first.
        n_up: the number of them that rose.
        n_down: the number that fell.
        shared: the key values that set them apart from the other series, by key column.
        p_value: the chance of so many changes so close together anywhere, if the series changed
            independently and as often as they do.
    """

    start_label: Any
    end_label: Any
    keys: tuple[Any, ...]
    n_up: int
    n_down: int
    shared: dict[Any, Any]
    p_value: float


class Incidents(NamedTuple):
    """The incidents, the surest first; and the number of each change's incident, or −1."""

    table: Table[Incident]
    numbers: Ints


class _Event(NamedTuple):
    """A cluster; what its series share; and which series have that, shape (series,)."""

    cluster: Cluster
    shared: dict[Any, Any]
    among: Bools


def find_incidents(digests: dict[Any, Digest], names: tuple[Any, ...], q: Floats) -> Incidents:
    """From the series by their keys, the names of the key columns, and the changes' q-values."""
    keys, parts = list(digests), list(digests.values())
    changes = [change for digest in parts for change in digest.changes]
    numbers, rows = np.full(len(changes), -1), []
    if changes and len(parts) > 1:
        moves = Moves.of(parts, q)
        events = _events(moves, _KeyColumns.of(keys, names))
        numbers = _numbers(moves, events)
        core = np.zeros(numbers.size, dtype=bool)
        core[np.concatenate([numbers[:0], *(event.cluster.members for event in events)])] = True
        order = np.lexsort((moves.at, ~core, numbers))
        edges = numbers[order].searchsorted(np.arange(len(events) + 1))
        for event, start, end in zip(events, edges, edges[1:], strict=False):
            own = order[start:end]
            firsts = own[np.sort(np.unique(moves.series[own], return_index=True)[1])]
            first, last = _ends([changes[i].label for i in own[core[own]].tolist()])
            moved = tuple(keys[i] for i in moves.series[firsts].tolist())
            up, p_value = int(moves.up[firsts].sum()), event.cluster.p_value
            rows.append(Incident(first, last, moved, up, firsts.size - up, event.shared, p_value))
    table = Table.of(rows, Incident, None, None)
    kinds = {digest.changes._label_type for digest in parts}
    table._label_type = kinds.pop() if len(kinds) == 1 else object
    return Incidents(table, numbers)


def _ends(labels: list[Any]) -> tuple[Any, Any]:
    """The first and the last of labels that are nearly in order."""
    if not isinstance(labels[0], str):
        with suppress(TypeError):  # Series may have labels of different kinds.
            return min(labels), max(labels)
    return labels[0], labels[-1]


def _numbers(moves: Moves, events: list[_Event]) -> Ints:
    """Each change's event, or −1. Those that are less well placed join one that they fit."""
    numbers, doubt = np.full(moves.at.size, -1), moves.high - moves.low
    for number, event in enumerate(events):
        numbers[event.cluster.members] = number
    vague = np.flatnonzero((numbers < 0) & (moves.weight > 0) & (doubt > 1))
    for number, (cluster, shared, among) in enumerate(events):
        own, series = cluster.members, moves.series[vague]
        own = own[moves.opener[own] == own] if (moves.opener[own] == own).any() else own
        start, end, share = moves.at[own].min(), moves.at[own].max(), moves.up[own].mean()
        fits = (moves.low[vague] < end) & (moves.high[vague] >= start) & among[series]
        fits &= np.where(moves.up[vague], share, 1 - share) > EXCEPTIONS
        fits &= (doubt[vague] <= VAGUE + 2 * (end - start)) | bool(shared)
        fits[fits] = ~np.isin(series[fits], moves.series[own])
        numbers[vague[fits]], vague = number, vague[~fits]
    return np.where(numbers < 0, numbers[moves.opener], numbers)  # An outage ends where it began.


class _KeyColumns(NamedTuple):
    """The keys' names; each series' number in each column; and the values that those stand for."""

    names: tuple[Any, ...]
    codes: Ints
    values: list[list[Any]]

    @classmethod
    def of(cls, keys: list[Any], names: tuple[Any, ...]) -> "_KeyColumns":
        sizes = {len(key) if isinstance(key, tuple) else 0 for key in keys}
        if len(sizes) > 1 or not (size := sizes.pop()):  # Each series has a value to itself.
            return cls((), np.empty((0, len(keys)), dtype=np.int64), [])
        names = names if len(names) == size else tuple(f"{names[0]}_{j}" for j in range(size))
        columns = list(zip(*keys, strict=True))
        places = [{value: i for i, value in enumerate(dict.fromkeys(cells))} for cells in columns]
        codes = [list(map(own.get, cells)) for own, cells in zip(places, columns, strict=True)]
        return cls(names, np.array(codes), list(map(list, places)))


def _events(moves: Moves, columns: _KeyColumns) -> list[_Event]:
    """The clusters without the changes that are in them by chance, the surest first."""
    clusters, lone = find_clusters(moves), moves.weight > 0
    for cluster in clusters:
        lone[cluster.members] = False
    rates, events = rates_of(moves, lone), list[_Event]()
    busy = np.bincount(moves.series[lone], minlength=rates.size) >= BUSY
    for cluster in sorted(clusters, key=lambda cluster: cluster.start):
        event = _pruned(moves, cluster, rates, busy, columns)
        if events and _goes_on(moves, events[-1], event):
            event = _joined(events.pop(), event)
        events.append(event)
    events = _with_their_ends(moves, events)
    return sorted(events, key=lambda event: (event.cluster.p_value, -event.cluster.members.size))


def _is_chance(count: int, mean: float) -> bool:
    """Whether half of so many changes, or more, may be those that chance gives."""
    return bool(count < 2 * mean + 2 * mean**0.5)


def _pruned(
    moves: Moves, cluster: Cluster, rates: Floats, busy: Bools, columns: _KeyColumns
) -> _Event:
    """Leave out the rarer direction, busy series and other keys, if chance explains them."""
    members, means = cluster.members, rates * (cluster.end - cluster.start + 1)

    def without(odd: Bools, mean: float) -> Ints:
        rest = moves.series[members[~odd]]
        chance = _is_chance(int(odd.sum()), mean) and rest.size > odd.sum() / 2 and np.ptp(rest) > 0
        return members[~odd] if chance else members

    rarer = moves.up[members] == (moves.up[members].mean() < 1 / 2)
    members = without(rarer, means.sum() / 2)
    means = means / (1 + (members.size == (~rarer).sum()))
    members = without(busy[moves.series[members]], means[busy].sum())
    shared, among = {}, np.ones(rates.size, dtype=bool)
    for _ in columns.names:
        if (found := _set_apart(np.unique(moves.series[members]), among, means, columns)) is None:
            break
        j, code = found
        shared[columns.names[j]], inside = columns.values[j][code], columns.codes[j] == code
        up, odd = moves.up[members], ~inside[moves.series[members]]
        members = members[~odd | (up == (up.mean() > 1 / 2))]  # Odd in two ways is no part of it.
        odd = ~inside[moves.series[members]]
        members, among = without(odd, max(means[among & ~inside].sum(), 0.2)), among & inside
    return _Event(cluster._replace(members=members), shared, among)


def _set_apart(
    series: Ints, among: Bools, means: Floats, columns: _KeyColumns
) -> tuple[int, int] | None:
    """The column and the value that nearly all of these series have, and too few of the others."""
    series, options, total = series[among[series]], [], int(among.sum())
    for j, codes in enumerate(columns.codes):
        counts = np.bincount(codes[series])
        if (count := int(counts.max())) < max(2, series.size / 2):
            continue
        inside = among & (codes == counts.argmax())
        size, others = int(inside.sum()), series.size - count
        if size < total and (
            others <= EXCEPTIONS * series.size or _is_chance(others, means[among & ~inside].sum())
        ):
            # Drawing with replacement errs on the safe side, and so does Bonferroni's factor.
            chance = bdtrc(count - 1, series.size, size / total) * total / size * len(columns.names)
            exactly = count == size and not others
            if exactly or chance <= DEFAULT_LEVEL:
                options.append((chance, size, j, int(counts.argmax())))
    return min(options)[2:] if options else None


def _goes_on(moves: Moves, earlier: _Event, later: _Event) -> bool:
    """Whether a cluster is the tail or the next wave of the one before."""
    a, b = earlier.cluster, later.cluster
    ways = {bool(moves.up[each.members].mean() > 1 / 2) for each in (a, b)}
    if earlier.shared and later.shared:
        return len(ways) == 1 and earlier.shared == later.shared and b.start - a.end <= NEXT_WAVE
    return len(ways) == 1 and b.start - a.end <= NEXT


def _joined(earlier: _Event, later: _Event) -> _Event:
    a, b = earlier.cluster, later.cluster
    whole = Cluster(np.append(a.members, b.members), a.start, b.end, min(a.p_value, b.p_value))
    return max(earlier, later, key=lambda event: event.cluster.members.size)._replace(cluster=whole)


def _with_their_ends(moves: Moves, events: list[_Event]) -> list[_Event]:
    """Join a cluster to an earlier one, if most of its changes close that one's episodes."""
    owners, result = np.full(moves.at.size, -1), list[_Event]()
    for event in events:
        members = event.cluster.members
        votes = np.bincount(owners[moves.opener[members]] + 1, minlength=2)[1:]
        if 2 * votes.max() < members.size:
            owners[members] = len(result)
            result.append(event)
            continue
        start = result[number := int(votes.argmax())]
        ends = members[np.isin(moves.series[members], moves.series[start.cluster.members])]
        owners[ends] = number
        joined = _joined(start, event._replace(cluster=event.cluster._replace(members=ends)))
        result[number] = start._replace(cluster=joined.cluster)
    return result
