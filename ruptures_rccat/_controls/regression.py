"""Choose among controls, and fit their coefficients, whatever steps and drift the signal has.

The regression is on innovations: each sample less the mean of the few before it. Those are free of
drift, and a step disturbs only a few, which Student's t passes over. Of several lengths of that
mean the likeliest is taken: a short one suits noise that wanders, and a long one white noise.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, TINY, Floats, Ints, Sums, scatter, with_ends

MEMORIES = np.array([1, 4, 16, 64])
FREEDOM, ROUNDS = 3, 6  # Of Student's t, and of its reweighting.
ENTRY = 6.0  # The log-likelihood that a first control must gain, beyond the log of their number.
NEXT_ENTRY = 2.0  # Likewise a later one: the signal is then known to follow its controls.
SPIKE = 3.0  # In upper quartiles of a control's innovations.
FAILURES = 3  # The choice ends when so many of the likeliest controls in a row do not enter.


class Regression(NamedTuple):
    """The coefficient of each control, and minus the log-likelihood."""

    coefficients: Floats
    loss: float


class _Fit(NamedTuple):
    coefficients: Floats
    loss: float
    memory: int
    residuals: Floats


def regress(y: Floats, z: Floats, breaks: Ints, least: float) -> Regression:
    """Forward selection among the rows of `z`. One that does not enter has a coefficient of zero.

    Args:
        y: the signal, shape (n,).
        z: the controls, shape (controls, n).
        breaks: where the signal is known to step, so that no innovation may reach across.
        least: the least noise scale, such as that of rounding.
    """
    innovations, chosen = _innovations(np.vstack((y, z)), breaks), list[int]()
    target, sources = innovations[:, 0], innovations[:, 1:]
    best, tried = _fit(target, sources[:, :0], least), np.zeros(len(z), dtype=bool)
    failures = 0
    while failures < FAILURES and not tried.all() and 8 * len(chosen) < target.shape[1] - 4:
        scores = _promise(best.residuals, sources[best.memory], chosen)
        tried[j := int(np.where(tried, -1, scores).argmax())] = True
        trial = _fit(target, sources[:, [*chosen, j]], least)
        # Two smooth series seem to explain each other: Bartlett's factor says by how much too well.
        both = _persistence(trial.residuals) * _persistence(sources[trial.memory, j])
        gain = (best.loss - trial.loss) * min((1 - both) / (1 + both), 1)
        if gain > (NEXT_ENTRY if chosen else ENTRY) + np.log(len(z)):
            best, chosen, failures = trial, [*chosen, j], 0
        else:
            failures += 1
    coefficients = np.zeros(len(z))
    own = _loss_with_a_step(y, breaks, least, target.shape[1]) if chosen else np.inf
    if own < best.loss - NEXT_ENTRY:  # A slow control only stood in for that step.
        return Regression(coefficients, own)
    coefficients[chosen] = best.coefficients
    return Regression(coefficients, best.loss)


def _loss_with_a_step(y: Floats, breaks: Ints, least: float, count: int) -> float:
    """The loss of `count` innovations with no control, but a break where `y` splits best."""
    split = Sums.of(y - y[0]).best_split(0, y.size, 1, y.size - 1)
    target = _innovations(y[None], np.union1d(breaks, split))[:, 0]
    return float(_fit(target, target[:, None][:, :0], least).loss * count / target.shape[1])


def _innovations(x: Floats, breaks: Ints) -> Floats:
    """Shape (memories, series, samples), less the usual one, which a trend gives."""
    n, edges = x.shape[1], with_ends(breaks, x.shape[1])
    rows = scatter(n, PIECE)
    first = edges[edges.searchsorted(rows, "right") - 1]
    rows, first = rows[rows > first], first[rows > first]
    x = x - x[:, :1]
    sums, starts = np.zeros((len(x), n + 1)), np.maximum(rows - MEMORIES[:, None], first)
    x.cumsum(axis=1, out=sums[:, 1:])
    result = (
        x[:, None, rows] - (sums[:, None, rows] - sums[:, starts]) / (rows - starts)
    ).swapaxes(0, 1)
    centred: Floats = result - np.partition(result, rows.size // 2)[..., [rows.size // 2]]
    return centred


def _fit(target: Floats, sources: Floats, least: float) -> _Fit:
    """For each memory from two starts: least squares, and one free of the controls' steps."""
    count, n = sources.shape[1:]
    weights = np.ones(target.shape)
    if count:
        sizes = np.abs(sources) / (
            np.partition(np.abs(sources), 3 * n // 4)[..., [3 * n // 4]] + 1e-9
        )
        weights = np.vstack((weights, 1 / (1 + (sizes.max(axis=1) / 3) ** 4)))
        target, sources = np.vstack((target, target)), np.vstack((sources, sources))
    residuals, variance = target, None
    coefficients: Floats = np.zeros((len(target), 0, 1))
    for _ in range(ROUNDS):
        if count:
            weighted = sources * weights[:, None]
            gram = weighted @ sources.swapaxes(1, 2)
            gram += np.eye(count) * (1e-10 * gram + 1e-100)
            coefficients = np.linalg.solve(gram, weighted @ target[..., None]).astype(float)
            residuals = target - (coefficients * sources).sum(axis=1)
        squares = residuals * residuals
        if variance is None:
            variance = np.partition(squares, 2 * n // 3)[:, [2 * n // 3]] + least**2
        weights = (FREEDOM + 1) / (FREEDOM + squares / variance)
        variance = (weights * squares).sum(axis=1, keepdims=True) / weights.sum(
            1, keepdims=True
        ) + least**2
    assert variance is not None
    losses = (FREEDOM + 1) * np.log1p(squares / (FREEDOM * variance)).sum(axis=1)
    losses = (losses + n * np.log(variance[:, 0])) / 2
    best = int(losses.argmin())
    residual = residuals[best] * weights[best]
    return _Fit(coefficients[best, :, 0], float(losses[best]), best % MEMORIES.size, residual)


def _promise(residuals: Floats, sources: Floats, chosen: list[int]) -> Floats:
    """Each control's correlation with the residuals, given the chosen; with spikes or without."""
    if len(sources) == 1:
        return np.ones(1)
    scores = []
    limit = SPIKE * np.sort(np.abs(sources))[:, [3 * sources.shape[1] // 4]]
    for rows in sources, sources.clip(-limit, limit):
        sizes = np.linalg.norm(rows, axis=1)
        if chosen:
            rows = rows - rows @ np.linalg.pinv(rows[chosen]) @ rows[chosen]
        scores.append(
            np.abs(rows @ residuals) / (np.linalg.norm(rows, axis=1) + 1e-4 * sizes + TINY)
        )
    result: Floats = np.max(scores, axis=0)
    return result


def _persistence(x: Floats) -> float:
    return float(x[1:] @ x[:-1] / (x @ x + TINY))
