"""Put the text labels of many series, such as commits, into one order."""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise
from typing import Any


def label_order(indexes: list[Any]) -> dict[Any, int]:
    """The rank of each label, in an order that agrees with every series' own if there is one."""
    distinct = list(dict.fromkeys(tuple(dict.fromkeys(index.tolist())) for index in indexes))
    order = list(dict.fromkeys(chain(*distinct)))
    graph: TopologicalSorter[Any] = TopologicalSorter()
    for earlier, later in dict.fromkeys(chain(*map(pairwise, distinct))):
        graph.add(later, earlier)
    with suppress(CycleError):
        order = list(dict.fromkeys([*graph.static_order(), *order]))
    return {label: rank for rank, label in enumerate(order)}


def are_text(index: Any) -> bool:
    """Whether there are labels that are neither numbers nor dates by their type."""
    return index is not None and index.dtype.kind not in "iufMm"
