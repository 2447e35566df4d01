"""Measure planted effects beside CausalImpact and a synthetic control, for the docs.

The real panels are read from the folder that RCCAT_DATA names.
"""

import harness

harness.one_thread()

import os
import time
from pathlib import Path

import context
import numpy as np
import pandas as pd
import peers

from ruptures_rccat import RobustWindow

AFTER = 10


def simulated(rng: np.random.Generator) -> np.ndarray:
    """Eleven series of 60 samples that follow one walk, and wander a little on their own."""
    shared = rng.normal(0, 1.5, (60, 1)).cumsum(axis=0) * rng.uniform(0.7, 1.3, 11)
    return 100 + shared + rng.normal(size=(60, 11)) + rng.normal(0, 0.1, (60, 11)).cumsum(axis=0)


def panel(name: str, rng: np.random.Generator) -> np.ndarray:
    """The signal is its first column. Of a real panel, it has eleven states."""
    if name == "simulated":
        return simulated(rng)
    table = pd.read_csv(Path(os.environ["RCCAT_DATA"], f"panels/{name}.csv"), index_col=0)
    return rng.permutation(table.filter(regex="^(?!California)").to_numpy(), axis=1)[:, :11]


def ours(y: np.ndarray, z: np.ndarray, at: int) -> tuple[float, float]:
    """The interval of the mean effect."""
    (effect,) = RobustWindow().fit(y, known=at, controls=z).report().effects
    return effect.mean - effect.uncertainty, effect.mean + effect.uncertainty


def synthetic_control(y: np.ndarray, z: np.ndarray, at: int) -> tuple[float, float]:
    """Its mean effect, with the 95% point of those of the controls as placebos."""
    from pysyncon import Synth

    def effect(own: np.ndarray, others: np.ndarray) -> float:
        model, x, target = Synth(), pd.DataFrame(others[:at]), pd.Series(own[:at], name="signal")
        model.fit(X0=x, X1=target, Z0=x, Z1=target, custom_V=np.ones(at))
        return (own - others @ model.W)[at:].mean()

    placebos = [abs(effect(z[:, j], np.delete(z, j, axis=1))) for j in range(z.shape[1])]
    return tuple(effect(y, z) + np.quantile(placebos, 0.95) * np.array([-1, 1]))


METHODS, NOTE = peers.available(
    {
        "CausalImpact": peers.Peer(
            "pycausalimpact", lambda y, z, k: context.causal_impact(y, k, z)
        ),
        "Synthetic control": peers.Peer("pysyncon", synthetic_control),
    }
)


def trial(method: str, name: str, spiky: bool, seed: int) -> tuple[bool, float, float]:
    """Whether the interval holds an effect that builds up; its half-width; and the time."""
    x = panel(name, rng := np.random.default_rng([11, seed]))
    moves, at = np.diff(x, axis=0), len(x) - AFTER
    unit = 1.48 * np.median(np.abs(moves - moves.mean(axis=1, keepdims=True)))
    x = x + spiky * 30 * unit * (rng.random(x.shape) < 0.04)
    x[at:, 0] += np.linspace(0, 20 * unit, AFTER)
    start = time.perf_counter()
    low, high = (METHODS[method].run if method in METHODS else ours)(x[:, 0], x[:, 1:], at)
    return low <= 10 * unit <= high, (high - low) / 2 / unit, time.perf_counter() - start


def effects(runs: int) -> str:
    """The table of mean effects."""
    methods, rows = ["RobustWindow", *METHODS], []
    panels = [(name, spiky) for name in ("simulated", "cigarettes", "wages") for spiky in (0, 1)]
    jobs = [(method, *each, seed) for each in panels for method in methods for seed in range(runs)]
    results = np.reshape(list(harness.run_all(trial, jobs).values()), (len(panels), -1, runs, 3))
    for (name, spiky), own in zip(panels, results, strict=True):
        cells = (f"{each[:, 0].mean():.2f}; {np.median(each[:, 1]):.1f}" for each in own)
        rows.append([name + ", with spikes" * spiky, *cells])
    times = np.median(results[..., 2], axis=(0, 2))
    rows.append(["time, over ours", *(f"{each / times[0]:.1f}" for each in times)])
    return (
        f"{harness.table(['Coverage; half-width', *methods], rows)}\n\n{runs} runs a cell. {NOTE}"
    )


if __name__ == "__main__":
    harness.main(__doc__, {effects: 60})
