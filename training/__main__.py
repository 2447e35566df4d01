"""Train the judge on simulated signals, and calibrate it.

With no arguments this writes the weights into the package. If it is stopped, run it again: it goes
on from its checkpoints.
"""

import argparse
from pathlib import Path

import numpy as np

from .checkpoints import Checkpoints
from .recipe import Recipe

SHIPPED = Path(__file__).resolve().parent.parent / "ruptures_rccat/_judge/weights.npz"
RUNS = Path(__file__).resolve().parent / "runs"


def read_arguments(words: list[str] | None = None) -> tuple[Recipe, Path, Path]:
    """The recipe, the file to write, and the folder for the checkpoints."""
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("--seed", type=int, default=Recipe().seed, help="another one, for a trial")
    parser.add_argument("--share", type=float, default=1.0, help="of the signals, for a trial")
    parser.add_argument("--out", type=Path, help="the file to write; a trial's is in --runs")
    parser.add_argument("--runs", type=Path, default=RUNS, help="for checkpoints and trials")
    args = parser.parse_args(words)
    if not 0.01 <= args.share < np.inf:
        parser.error("--share must be at least 0.01")
    if args.seed < 0:
        parser.error("--seed must be at least 0")
    if args.out and (args.out.is_dir() or not args.out.parent.is_dir()):
        parser.error(f"--out must name a file in a folder that exists, got {args.out}")
    recipe = Recipe(args.seed).scaled(args.share)
    if recipe == Recipe():
        return recipe, args.out or SHIPPED, args.runs
    if args.out and args.out.resolve() == SHIPPED:
        parser.error("a trial must not overwrite the shipped weights: give another --out")
    return recipe, args.out or args.runs / f"seed-{args.seed}-share-{args.share:g}.npz", args.runs


def main() -> None:
    """Train and save."""
    recipe, out, runs = read_arguments()
    from .stages import train  # PyTorch is slow to import, and `--help` has no use for it.

    checkpoints = Checkpoints(runs, recipe)
    arrays = train(recipe, checkpoints)
    with out.open("wb") as file:
        np.savez(file, **arrays)
    checkpoints.remove()
    print(f"Wrote {out}")


if __name__ == "__main__":
    main()
