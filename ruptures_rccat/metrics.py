"""Scores for a segmentation, defined for every pair of segmentations.

A segmentation is in ruptures' form: the sorted ends of the segments, the last being the number
of samples. Two segmentations without changes agree perfectly.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from ruptures import metrics as _ruptures

from ._arrays import Ints, nearest
from ._input import checks

__all__ = ["annotator_f1", "covering", "detection_error", "evaluate", "f1_score"]

Annotations = Mapping[Any, Iterable[int]] | Iterable[Iterable[int]]


def f1_score(true_bkps: Sequence[int], my_bkps: Sequence[int], margin: float = 10) -> float:
    """Return the harmonic mean of ruptures' precision and recall.

    Args:
        true_bkps: the true segmentation.
        my_bkps: the computed one.
        margin: a change is found if a computed one is less than this far from it.

    Returns:
        F1, from 0 to 1. It is 0 if only one of the two has changes.
    """
    return _harmonic(*_precision_recall(*_pair(true_bkps, my_bkps), margin))


def evaluate(
    true_bkps: Sequence[int], my_bkps: Sequence[int], margin: float = 10
) -> dict[str, float]:
    """Return `precision`, `recall`, `f1`, `hausdorff` and `rand_index`.

    If only one of the two segmentations has changes, the first three are 0 and the Hausdorff
    distance is infinite.

    Args:
        true_bkps: the true segmentation.
        my_bkps: the computed one.
        margin: as in `f1_score`.
    """
    true, mine = _pair(true_bkps, my_bkps)
    precision, recall = _precision_recall(true, mine, margin)
    return {
        "precision": precision,
        "recall": recall,
        "f1": _harmonic(precision, recall),
        "hausdorff": _hausdorff(np.array(true[:-1]), np.array(mine[:-1])),
        "rand_index": 1.0 if true == mine else float(_ruptures.randindex(true, mine)),
    }


def detection_error(true_bkps: Sequence[int], my_bkps: Sequence[int]) -> float:
    """Return the paper's error: the mean distance of the k-th computed change from the k-th true.

    If the numbers of changes differ, each true change takes the nearest computed one. If only
    one of the two segmentations has changes, the error is infinite.
    """
    true, mine = (np.array(bkps[:-1]) for bkps in _pair(true_bkps, my_bkps))
    if not true.size or not mine.size:
        return 0.0 if true.size == mine.size else math.inf
    if true.size == mine.size:
        return float(np.abs(true - mine).mean())
    return float(_to_nearest(true, mine).mean())


def annotator_f1(annotations: Annotations, my_bkps: Sequence[int], margin: float = 5) -> float:
    """Return F1 against several annotators (van den Burg and Williams, 2020).

    Position 0 counts as a change for everyone. Precision is against the union of the
    annotators' changes, and recall is their mean.

    Args:
        annotations: each annotator's change points, as a list of lists or a mapping.
        my_bkps: the computed segmentation, which ends with the number of samples.
        margin: the largest distance at which two changes match.
    """
    margin = checks.number("margin", margin, ends="[)")
    *changes, n = checks.breakpoints("my_bkps", my_bkps)
    mine, sets = [0, *changes], _annotators(annotations, n)

    def matches(points: list[int]) -> int:
        used: set[int] = set()
        for point in points:
            near = mine[bisect_left(mine, point - margin) : bisect_right(mine, point + margin)]
            if free := [(abs(k - point), k) for k in near if k not in used]:
                used.add(min(free)[1])
        return len(used)

    precision = matches(sorted(set().union(*sets))) / len(mine)
    return _harmonic(precision, sum(matches(s) / len(s) for s in sets) / len(sets))


def covering(annotations: Annotations, my_bkps: Sequence[int]) -> float:
    """Return the covering of several annotators' segments (van den Burg and Williams, 2020).

    Each true segment scores its best Jaccard overlap with a computed one, weighted by its
    length. The result is the mean over the annotators.

    Args:
        annotations: as in `annotator_f1`.
        my_bkps: the computed segmentation, which ends with the number of samples.
    """
    mine = [0, *checks.breakpoints("my_bkps", my_bkps)]
    n, sets, total = mine[-1], _annotators(annotations, mine[-1]), 0.0
    for starts in sets:
        for a, b in zip(starts, [*starts[1:], n], strict=True):
            touching = mine[bisect_right(mine, a) - 1 : bisect_left(mine, b) + 1]
            total += (b - a) * max(
                (min(b, d) - max(a, c)) / (max(b, d) - min(a, c))
                for c, d in zip(touching, touching[1:], strict=False)
            )
    return total / (n * len(sets))


def _pair(true_bkps: object, my_bkps: object) -> tuple[list[int], list[int]]:
    true = checks.breakpoints("true_bkps", true_bkps)
    return true, checks.breakpoints("my_bkps", my_bkps, true[-1])


def _precision_recall(true: list[int], mine: list[int], margin: float) -> tuple[float, float]:
    margin = checks.number("margin", margin)
    if len(true) == 1:
        return (1.0, 1.0) if len(mine) == 1 else (0.0, 0.0)
    # As in ruptures, a true change uses up every computed one within the margin.
    hits, used, changes = 0, 0, mine[:-1]
    for point in true[:-1]:
        end = bisect_left(changes, point + margin)
        hits += end > max(used, bisect_right(changes, point - margin))
        used = end
    return hits / max(len(changes), 1), hits / (len(true) - 1)


def _hausdorff(true: Ints, mine: Ints) -> float:
    if not true.size or not mine.size:
        return 0.0 if true.size == mine.size else math.inf
    return float(max(_to_nearest(true, mine).max(), _to_nearest(mine, true).max()))


def _to_nearest(points: Ints, others: Ints) -> Ints:
    """Each point's distance from the nearest of the others."""
    result: Ints = np.abs(others[nearest(others, points)] - points)
    return result


def _harmonic(precision: float, recall: float) -> float:
    return 2 * precision * recall / (precision + recall) if precision + recall else 0.0


def _annotators(annotations: Annotations, n: int) -> list[list[int]]:
    """Each annotator's segment starts, 0 included."""
    people = annotations.values() if isinstance(annotations, Mapping) else annotations
    try:
        sets = [sorted({0, *map(int, points)} - {n}) for points in people]
    except TypeError:
        raise TypeError("annotations must hold one list of change points per annotator.") from None
    if not sets or any(points[0] < 0 or points[-1] > n for points in sets):
        raise ValueError(f"annotations must hold at least one list, of positions from 0 to {n}.")
    return sets
