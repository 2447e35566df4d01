"""What many series do together: a signal of its own, and the control of each of them."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import TINY, Floats, Ints, scatter, steps
from .._controls import FEWEST_PEERS, FILL, Consensus, is_positive, logarithm
from .._extras import require
from .._input import Controls, Signal, are_text, bad_setting, label_order

MOST_MEMBERS = 400  # The mean of so many series has a twentieth of their noise.


class Common(NamedTuple):
    """The shared movement, at the level and in the units of a usual series; each one's control."""

    signal: Signal
    controls: list[Controls]

    @classmethod
    def of(cls, signals: list[Signal]) -> "Common":
        """No series counts towards its own control."""
        d = signals[0].values.shape[1] if signals else 0
        if any(signal.values.shape[1] != d for signal in signals):
            cause = "The series differ in their channels"
            raise bad_setting(cause, "common", "{} needs the same channels in every series")
        places, size = _grid(signals)
        readings = (np.where(np.abs(s.values) < FILL, s.values, np.nan) for s in signals)
        varies = [np.fmax.reduce(x) > np.fmin.reduce(x) for x in readings]
        if size < FEWEST_PEERS:
            raise bad_setting(f"There are only {size} distinct times", "common", "leave out {}")
        whole, own = np.empty((d, size + 1)), list[dict[int, Floats]]()
        for j in range(d):
            members = np.flatnonzero([each[j] for each in varies])
            if members.size < FEWEST_PEERS:
                remedy = f"{{}} needs at least {FEWEST_PEERS} series, to tell which of them moved"
                raise bad_setting(f"Only {members.size} series vary", "common", remedy)
            members = members[scatter(members.size, MOST_MEMBERS)].tolist()
            x = np.array([_on_grid(signals[i].values[:, j], places[i], size) for i in members])
            whole[j], *others = np.pad(_movements(x), ((0, 0), (0, 1)), constant_values=np.nan)
            own.append(dict(zip(members, others, strict=True)))
        first = signals[0]
        names = ("common",) if d == 1 else tuple(f"common_{k}" for k in first.names or range(d))
        controls = [
            Controls(np.array([own[j].get(i, whole[j])[at] for j in range(d)]), names)
            for i, at in enumerate(places)
        ]
        channels = first.names if first.names == signals[-1].names else None
        index = _labels(signals, places, size)
        return cls(Signal(whole[:, :-1].T, first.flat, index, channels), controls)


def _grid(signals: list[Signal]) -> tuple[list[Ints], int]:
    """Each row's place among all the times or labels, or else its position; −1 if it has none."""
    if all(signal.order is not None for signal in signals) and signals:
        moments = [s.order * 1.0 if s.times is None else s.times.utc for s in signals]
        some = [moments[i] for i in scatter(len(moments), 64)]
        waits = [steps(np.unique(each[~np.isnan(each)])) for each in (*some, np.hstack(some))]
        usual = np.median(own) if (own := np.hstack(waits[:-1])).size else 0
        if own.size and np.median(waits[-1]) < usual / 2:  # Each series has times of its own.
            phase = np.angle(np.nansum(np.exp(2j * np.pi * np.hstack(some) / usual))) / (2 * np.pi)
            moments = [np.round(each / usual - phase) for each in moments]
        grid = np.unique(np.hstack(moments))
        grid = grid[~np.isnan(grid)]
        return [np.where(np.isnan(at), -1, grid.searchsorted(at)) for at in moments], grid.size
    if all(are_text(signal.index) for signal in signals):
        ranks = label_order([signal.index for signal in signals])
        return [np.array([ranks.get(k, -1) for k in s.index.tolist()]) for s in signals], len(ranks)
    return [np.arange(len(s.values)) for s in signals], max(len(s.values) for s in signals)


def _on_grid(x: Floats, places: Ints, size: int) -> Floats:
    seen = (places >= 0) & (np.abs(x) < FILL)
    counts = np.bincount(places[seen], minlength=size)
    return np.bincount(places[seen], x[seen], size) / np.where(counts, counts, np.nan)


def _movements(x: Floats) -> Floats:
    """The movement of all the rows of `x`, and then that without each: as sums or as products."""
    options: list[tuple[float, Floats]] = []
    for logs in (False, True) if is_positive(x) and (x > 0).any(axis=1).all() else (False,):
        group = Consensus.of(logarithm(x) if logs else x)
        movements, used = np.vstack((group.movement(), group.without_each())), group.loadings != 0
        with np.errstate(invalid="ignore"):
            left = steps(np.where(group.weights > 0, group.values - movements[1:], np.nan))
        # How large the noise is that this leaves, in the series' own units.
        left = np.abs(left * group.loadings * (x[:, 1:] if logs else 1))
        left = left[np.isfinite(left) & (left > 0)]
        movements = (
            np.median(group.centres[used]) + np.median(np.abs(group.loadings[used])) * movements
        )
        movements = np.exp(np.minimum(movements, np.log(FILL))) if logs else movements
        options.append((np.log(left).sum() / (left.size + TINY), movements))
    return min(options, key=lambda option: option[0])[1]


def _labels(signals: list[Signal], places: list[Ints], size: int) -> Any:
    """For each place on the grid, the label of the first series that has it."""
    if not all(s.order is not None or are_text(s.index) for s in signals):
        return None
    lacking, parts, order = np.append(np.ones(size, dtype=bool), False), [], []
    for signal, at in zip(signals, places, strict=True):
        if (new := lacking[at]).any():
            own, first = np.unique(at[new], return_index=True)
            parts.append(signal.index[new.nonzero()[0][first]])
            order.append(own)
            lacking[own] = False
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)[np.concatenate(order).argsort()]
    return (
        require("pandas", "pandas")
        .Index(parts[0])
        .append(parts[1:])[np.concatenate(order).argsort()]
    )
