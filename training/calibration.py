"""Measure how high a judge scores in signals without steps: the table behind `level`."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from ruptures_rccat._input import DEFAULT_LEVEL
from ruptures_rccat._judge.network import Weights
from ruptures_rccat._judge.rounds import Scorer, eliminate

from .lessons import propose
from .simulator import draw_step_free
from .simulator.draws import log_uniform, pick

LENGTHS = np.log([6, 30, 200, 2000, 30_000, 10**6])  # The offsets are linear between these,
CHANNELS = np.log([1, 4, 32])  # and these.
SHAPES = {  # The odds of each range of lengths and of channels.
    ((6, 100), (1, 1)): 28,
    ((100, 3000), (1, 1)): 52,
    ((3000, 30_000), (1, 1)): 7,
    ((30_000, 10**6), (1, 1)): 1.2,
    ((20, 3000), (2, 5)): 9,
    ((50, 2000), (5, 40)): 2.8,
}
CHANCES = np.array([0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002])
UNJUDGED = -3.0  # The most that a quiet signal counts for. It gives no change at any level.
NOTHING = -20.0  # The score of a signal without candidates.


class Trial(NamedTuple):
    """A step-free signal's length, its channels, and its highest score."""

    n: int
    channels: int
    score: float


def trial(rng: Generator, weights: Weights) -> Trial:
    """Judge one step-free signal."""
    n, d = (int(log_uniform(rng, *span) + 1e-9) for span in pick(rng, SHAPES))
    if (proposal := propose(draw_step_free(rng, n, d), weights, "auto")) is None:
        return Trial(n, d, NOTHING)
    odds = eliminate(Scorer(weights, proposal.statistics, proposal.points), proposal.points, 0.0)
    score = float(odds.max() - np.log(proposal.statistics.clock.n / proposal.statistics.stretch))
    return Trial(n, d, min(score, UNJUDGED) if proposal.quiet else score)


def null_table(trials: list[Trial]) -> dict[str, np.ndarray]:
    """What `_judge/significance.py` reads."""
    n, d, score = np.array(trials).T
    design = np.hstack((_hats(np.log(n), LENGTHS), _hats(np.log(d), CHANNELS)[:, 1:]))
    offsets = _quantile_regression(design, score, 1 - DEFAULT_LEVEL)
    excess = score - design @ offsets
    knots, rarity = np.quantile(excess, 1 - CHANCES), -np.log(-np.log1p(-CHANCES))
    # Never lower the bar for a longer signal. Long simulated ones are easy to see through, while
    # long real ones have more room for movements that the simulator lacks.
    offsets[2 : LENGTHS.size] = np.maximum.accumulate(offsets[2 : LENGTHS.size])
    # Beyond the last quantile, an exponential tail. It errs on the safe side: its scale is the mean
    # of what lies there, plus two standard errors.
    tail = excess[excess > knots[-1]] - knots[-1]
    decay, far = tail.mean() * (1 + 2 / np.sqrt(tail.size)), 700
    knots = np.r_[knots[0] - 5, knots, knots[-1] + far * decay]
    return {
        "null.log_lengths": LENGTHS,
        "null.by_length": offsets[: LENGTHS.size],
        "null.log_channels": CHANNELS,
        "null.by_channels": np.r_[0, offsets[LENGTHS.size :]],
        "null.excess": knots + 1e-3 * np.arange(knots.size),  # No two may tie.
        "null.rarity": np.r_[rarity[0] - 3, rarity, rarity[-1] + far],
    }


def provisional_table() -> dict[str, np.ndarray]:
    """A table for a judge that is still learning: even odds pass at the default level."""
    bar, ends = -np.log(-np.log1p(-DEFAULT_LEVEL)), np.array([-100.0, 100])
    return {
        "null.log_lengths": LENGTHS,
        "null.by_length": 0 * LENGTHS,
        "null.log_channels": CHANNELS,
        "null.by_channels": 0 * CHANNELS,
        "null.excess": ends,
        "null.rarity": ends + bar,
    }


def _hats(x: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Each knot's share in a linear interpolation at each of `x`."""
    return np.column_stack([np.interp(x, knots, unit) for unit in np.eye(knots.size)])


def _quantile_regression(design: np.ndarray, y: np.ndarray, share: float) -> np.ndarray:
    """Minimise the pinball loss, with its corner rounded."""

    def loss(coefficients: np.ndarray) -> float:
        residual = y - design @ coefficients
        return float(np.sum(share * residual + np.logaddexp(0, -10 * residual) / 10))

    return minimize(loss, np.zeros(design.shape[1])).x
