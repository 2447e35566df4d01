"""Choose among candidate changes by penalised cost, dropping the weakest in rounds.

A round drops every change, or pair of adjacent changes, that is the cheapest to lose in its
neighbourhood. That is a steady share of those left, so all rounds together take linear time.
"""

from collections.abc import Callable

import numpy as np

from .helpers import TINY, Bools, Floats, Ints, golden, steps, with_ends
from .sums import Sums, split_gain

GRADES = 16  # Losses within about 1/16 tie, so that a smooth run of them has many local minima.
NUDGE = 1 + 1e-6  # Ranks one change just above another of the same strength.


# From segment edges (along the last axis): each change's gain given its neighbours, and the gain
# of each but the first once the change before it is gone.
Gains = Callable[[Ints], tuple[Floats, Floats]]


def segment_gains(sums: Sums, variance: Floats | Callable[[Ints], Floats] | None = None) -> Gains:
    """Gains between whole segments, whose `variance` per sample may depend on their lengths."""
    # One channel is worked as a flat array, on which NumPy's calls cost half as much.
    channels = 0 if len(sums.weight) == 1 else slice(None)
    weights, totals = sums.weight[channels], sums.total[channels]

    def gains(edges: Ints) -> tuple[Floats, Floats]:
        weight = steps(weights.take(edges, axis=-1))
        shift = steps(steps(totals.take(edges, axis=-1)) / (weight + TINY))
        if variance is not None:
            each = variance(steps(edges).ravel()) if callable(variance) else variance
            weight = (weight.reshape(len(each), -1) / each).reshape(weight.shape)
        left, right = weight[..., :-1], weight[..., 1:]
        both = left + right
        share = left / (both + TINY)
        single = share * right * shift * shift
        onward = shift[..., 1:] + (shift * share)[..., :-1]
        after = split_gain(both[..., :-1], right[..., 1:], onward)
        return (single, after) if channels == 0 else (single.sum(0), after.sum(0))

    return gains


def prune(gains: Gains, points: Ints, n: int, pen: float, gap: int) -> Ints:
    """Drop changes until each gains more than `pen`, and each adjacent pair more than 2·pen.

    Args:
        gains: what the changes are worth.
        points: the candidates.
        n: the length of the signal.
        pen: the least gain.
        gap: the least distance between changes.
    """
    if not points.size:
        return points
    edges = with_ends(points, n)
    single, after = gains(edges)
    while True:
        loss, paired = _losses(single, after, edges, gap)
        weak = loss <= pen
        if not (count := np.count_nonzero(weak)):
            return edges[1:-1]
        left = (~_dropped(_cheapest(loss, weak) if count > 1 else weak, paired)).nonzero()[0]
        edges = edges[left]
        if edges.size == 2:
            return edges[1:-1]
        if edges.size < 2 * count + 256:
            single, after = gains(edges)
        else:  # Few of many have gone: measure only the pairs beside them again.
            single, after = single[left[1:-1] - 1], after.take(left[1:-2] - 1, mode="clip")
            (pairs,) = (left[3:] - left[:-3] > 3).nonzero()
            both, second = gains(edges[pairs[:, None] + np.arange(4)])
            single[pairs], single[pairs + 1] = both.T
            after[pairs] = second[:, 0]


def strengths(gains: Gains, points: Ints, n: int, gap: int) -> Floats:
    """For each candidate, the penalty at which it is dropped; 0 if it breaks `gap`.

    The order of dropping does not depend on a penalty, so a larger one keeps a subset.
    """
    result = np.zeros(points.size)
    edges = with_ends(points, n)
    alive = np.arange(-1, points.size + 1)
    inside = np.zeros(edges.size - 1)  # The greatest strength dropped within each segment.
    while edges.size > 2:
        loss, paired = _losses(*gains(edges), edges, gap)
        crowded = loss < 0
        weak = crowded if crowded.any() else loss <= np.sort(loss)[(loss.size - 1) // 2]
        chosen = _cheapest(loss, weak)
        # A change outlives those that had to go before it could.
        own = np.maximum(loss, np.maximum(inside[:-1], inside[1:]))
        pairs = (chosen & paired).nonzero()[0]
        own[pairs] = own[pairs + 1] = np.maximum(own[pairs], inside[pairs + 2])
        # Of a pair, the change that is worth more alone ranks just above the other.
        if pairs.size:
            alone, _ = gains(edges[pairs[:, None, None] + np.array([[0, 1, 3], [0, 2, 3]])])
            own[pairs + (alone[:, 1, 0] > alone[:, 0, 0])] *= NUDGE
        gone = _dropped(chosen, paired)
        own *= gone[1:-1]
        result[alive[gone]] = own[gone[1:-1]]
        np.maximum(inside[1:], own * NUDGE, out=inside[1:])
        inside = np.maximum.reduceat(inside, (~gone[:-1]).nonzero()[0])
        edges, alive = edges[~gone], alive[~gone]
    return result


def _losses(single: Floats, after: Floats, edges: Ints, gap: int) -> tuple[Floats, Bools]:
    """The cost per change of dropping each change alone or with the next, and which is less.

    The loss is negative for a change nearer than `gap` to another, in the same order.
    """
    loss, shared = single.copy(), (single[:-1] + after) / 2
    paired = np.zeros(loss.size, dtype=bool)
    np.less(shared, loss[:-1], out=paired[:-1])
    np.minimum(shared, loss[:-1], out=loss[:-1])
    close = steps(edges[1:-1]) < gap
    if np.count_nonzero(close):
        crowded = np.zeros(loss.size, dtype=bool)
        crowded[:-1] = close
        crowded[1:] |= close
        paired[:-1] &= close | ~crowded[:-1]
        loss[crowded] = -1 / (1 + loss[crowded])
    return loss, paired


def _cheapest(loss: Floats, weak: Bools) -> Bools:
    """The weak changes that no weak change within two places undercuts."""
    padded = np.empty(loss.size + 4)
    padded[:2] = padded[-2:] = np.inf
    grade = np.floor(np.log(np.abs(loss) + 1e-12) * GRADES, out=padded[2:-2])
    np.subtract(-1e6, grade, out=grade, where=loss < 0)
    grade += golden(loss.size)
    grade[~weak] = np.inf
    two = np.minimum(padded[:-1], padded[1:])
    chosen: Bools = grade < np.minimum(two[:-3], two[3:])
    return chosen


def _dropped(chosen: Bools, paired: Bools) -> Bools:
    """A mask on the edges: the chosen changes and their partners."""
    gone = np.zeros(chosen.size + 2, dtype=bool)
    gone[1:-1] = chosen
    gone[2:] |= chosen & paired
    return gone
