"""Generators. Each takes a seed or a NumPy generator, and returns (signal, bkps)."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._arrays import Bools, Floats
from .._input import checks, read_signal

Seed = int | np.random.Generator | None
Draw = Callable[[np.random.Generator, int], Any]

_OUTLIERS: dict[int, Draw | float | list[float]] = {
    1: lambda rng, size: 1 + rng.pareto(2, size),
    2: 100.0,
    3: [-100.0, 100.0],
}


def paper_setting(
    setting: int = 1, eta: float = 0.1, n_samples: int = 1500, seed: Seed = None
) -> tuple[Floats, list[int]]:
    """Make one of the paper's three settings: levels 0, 2, 0 by thirds, with t(3) noise.

    The paper does not state its levels; these lie in the range that it gives.

    Args:
        setting: the outliers are 1: Pareto(2) on [1, ∞); 2: at 100; 3: at ±100.
        eta: the chance that a sample is replaced by one.
        n_samples: the signal's length.
        seed: the random seed.
    """
    if setting not in _OUTLIERS:
        raise ValueError(f"setting must be 1, 2 or 3, got {setting!r}.")
    rng = np.random.default_rng(seed)
    mean, bkps = _steps([0, 2, 0], n_samples)
    return contaminate(mean + rng.standard_t(3, n_samples), bkps, eta, _OUTLIERS[setting], seed=rng)


def contaminate(
    signal: Any,
    bkps: Sequence[int],
    eta: float = 0.1,
    outliers: float | Sequence[float] | Draw = 100.0,
    *,
    k0: int | None = None,
    seed: Seed = None,
) -> tuple[Floats, list[int]]:
    """Replace samples of a copy of a signal by outliers, in each channel independently.

    Args:
        signal: shape (n,) or (n, d).
        bkps: its segmentation, which is passed on: `contaminate(*rpt.pw_constant())` works.
        eta: the contamination rate.
        outliers: a value, values to choose from, or a function of (generator, count).
        k0: by default each sample is replaced with chance `eta` (Huber's mixture). With `k0`,
            the paper's budget holds instead: at most ηk in any stretch of k ≥ k0 samples.
        seed: the random seed.
    """
    data, eta = read_signal(signal), checks.contamination(eta)
    values, rng = data.values, np.random.default_rng(seed)
    ends = checks.breakpoints("bkps", bkps, len(values))
    if k0 is None:
        hit = rng.random(values.shape) < eta
    else:
        k0 = checks.integer("k0", k0, 1)
        wanted = rng.random(values.shape) < 2 * eta  # Ask for more, so that the budget is spent.
        hit = np.column_stack([_within_budget(column, eta, k0) for column in wanted.T])
    count = int(hit.sum())
    values[hit] = (
        outliers(rng, count) if callable(outliers) else rng.choice(np.ravel(outliers), count)
    )
    return values[:, 0] if data.flat else values, ends


def martingale_steps(
    levels: Sequence[float] = (0, 2, 0), n_samples: int = 1500, seed: Seed = None
) -> tuple[Floats, list[int]]:
    """Make equal segments with dependent, martingale-difference noise.

    Given the past, each noise term is Gaussian with mean 0 and variance 0.2 + 0.8·min(ζ², 1),
    where ζ is the previous term. So its conditional variance is at most 1.

    Args:
        levels: the level of each segment.
        n_samples: the signal's length.
        seed: the random seed.
    """
    mean, bkps = _steps(levels, n_samples)
    noise, last = np.random.default_rng(seed).standard_normal(n_samples).tolist(), 1.0
    for i, shock in enumerate(noise):
        last = noise[i] = shock * math.sqrt(0.2 + 0.8 * min(last * last, 1))
    return mean + noise, bkps


def hiding_attack(
    eta: float = 0.1, kappa: float = 2.0, n_samples: int = 1500, n_bkps: int = 2, seed: Seed = None
) -> tuple[Floats, list[int]]:
    """Make Li and Yu's attack, in which outliers give every segment the same mean, κ/2.

    Levels alternate between 0 and κ, with standard normal noise. A share ε of the samples is
    placed at κ/(2ε) where the level is 0, and at κ(1 − 1/(2ε)) where it is κ.

    Args:
        eta: the share ε.
        kappa: the size κ of each change.
        n_samples: the signal's length.
        n_bkps: the number of changes, evenly spaced.
        seed: the random seed.
    """
    eta, kappa = checks.probability("eta", eta), checks.number("kappa", kappa)
    high, bkps = _steps([k % 2 for k in range(checks.integer("n_bkps", n_bkps, 0) + 1)], n_samples)
    rng = np.random.default_rng(seed)
    inliers = kappa * high + rng.standard_normal(n_samples)
    attack = kappa * (high + (1 - 2 * high) / (2 * eta))
    return np.where(rng.random(n_samples) < eta, attack, inliers), bkps


def _steps(levels: Sequence[float], n_samples: int) -> tuple[Floats, list[int]]:
    count = checks.integer("The number of levels", len(levels), 1)
    edges = np.arange(count + 1) * checks.integer("n_samples", n_samples, count) // count
    return np.asarray(levels, dtype=float).repeat(np.diff(edges)), edges[1:].tolist()


def _within_budget(wanted: Bools, eta: float, k0: int) -> Bools:
    """Grant each wanted position unless some stretch of k ≥ k0 would hold more than ηk."""
    counts = [0] * k0  # counts[k0 + t] is the number granted up to position t.
    least = math.inf  # The least count − η·position, over the stretches' starts.
    for t, want in enumerate(wanted.tolist()):
        least = min(least, counts[t] - eta * t)
        counts.append(counts[-1] + (want and counts[-1] + 1 - eta * (t + k0) <= least + 1e-9))
    result: Bools = np.diff(counts[k0 - 1 :]) > 0
    return result
