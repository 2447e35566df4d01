"""Train the judge on simulated signals, calibrate it, and write its weights into the package."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from ruptures_rccat._judge.network import Weights, shipped

from .calibration import null_table, provisional_table, trial
from .lessons import lessons


class Stage(NamedTuple):
    """The network so far judges new signals, and then learns from all that it has seen."""

    signals: int
    epochs: int


STAGES = (Stage(5_000, 3), Stage(25_000, 2), Stage(60_000, 1), Stage(110_000, 3))
TRIALS = 20_000  # Step-free signals for the calibration.
JOB = 100  # Signals that a worker takes at a time.
SHIPPED = Path(__file__).parent.parent / "ruptures_rccat/_judge/weights.npz"


def simulate(
    task: Callable[..., Any], count: int, seed: tuple[int, ...], weights: Weights | None
) -> list[Any]:
    """Run a task on so many generators, on all cores. The result does not depend on how many."""

    def job(start: int) -> list[Any]:
        numbers = range(start, min(start + JOB, count))
        return [task(np.random.default_rng((*seed, i)), weights) for i in numbers]

    starts = range(0, count, JOB)
    done = Parallel(n_jobs=-1, return_as="generator")(map(delayed(job), starts))
    return [result for part in tqdm(done, task.__name__, len(starts)) for result in part]


def train(seed: int, share: float, resume: bool) -> Weights:
    """The weights as they are stored, from this share of the usual number of signals.

    With `resume`, the shipped network stands in for all stages but the last.
    """
    import torch  # The workers import this module too, and have no use for it.

    from .fit import fit, restored, untrained

    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    network, seen, rng = restored(shipped()) if resume else None, [], np.random.default_rng(seed)
    for number, stage in list(enumerate(STAGES))[-1 if resume else 0 :]:
        weights = None if network is None else network.arrays() | provisional_table()
        for new in simulate(lessons, round(stage.signals * share), (seed, number + 1), weights):
            seen += new
        network = network or untrained(seen)
        loss = fit(network, seen, stage.epochs, rng)
        print(f"Stage {number + 1} of {len(STAGES)}: {len(seen):,} lessons, loss {loss:.3f}")
    halves = {name: array.astype(np.float16) for name, array in network.arrays().items()}
    return halves | network.example(rng)


def main() -> None:
    """Read the arguments, train, calibrate and save."""
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--share", type=float, default=1.0, help="of the signals, for a trial")
    parser.add_argument("--resume", action="store_true", help="go on from the shipped weights")
    parser.add_argument("--out", type=Path, default=SHIPPED, help="by default, in the package")
    args = parser.parse_args()
    if not args.share >= 0.01:
        parser.error("--share must be at least 0.01")
    if not args.out.parent.is_dir():
        parser.error(f"there is no folder {args.out.parent} for --out")
    weights = train(args.seed, args.share, args.resume)
    seed, count = (args.seed, len(STAGES) + 1), round(TRIALS * args.share)
    singles = {name: array.astype(np.float32) for name, array in weights.items()}
    trials = simulate(trial, count, seed, singles | provisional_table())
    np.savez(args.out, **weights, **null_table(trials))
    print(f"Wrote {args.out}")


if __name__ == "__main__":
    main()
