"""Follow a recipe: simulate and learn in stages, measure the loss, and calibrate."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from ruptures_rccat._judge.network import Weights

from .calibration import null_table, provisional_table, trial
from .checkpoints import Checkpoints
from .fit import as_taught, fit, mean_loss, restored, untrained
from .lessons import Lesson, lessons
from .recipe import Recipe, Stage

JOB = 100  # Signals that a worker takes at a time.
# A signal's generator is seeded with its use, the recipe's seed, its stage and its number.
LEARNING, HELD_OUT, CALIBRATION = range(3)


def train(recipe: Recipe, checkpoints: Checkpoints) -> dict[str, np.ndarray]:
    """The arrays of the weights file."""
    weights, seen, last = None, [], len(recipe.stages)
    for number, stage in enumerate(recipe.stages, 1):
        seen += _lessons(checkpoints, stage.signals, (LEARNING, recipe.seed, number), weights)
        if number == last:  # The same signals for every seed.
            held_out = _lessons(checkpoints, recipe.held_out, (HELD_OUT, 0, 0), weights)
        learned = [
            checkpoints.step(f"stage-{number}-{k}", _learn, weights, seen, stage, recipe, number, k)
            for k in range(recipe.teachers if number == last else 1)
        ]
        weights = learned[0]
        print(f"Stage {number} of {last}: {len(seen):,} lessons", flush=True)
    teachers = [restored(each) for each in learned]
    losses = ", ".join(f"{mean_loss(each, held_out):.4f}" for each in teachers)
    print(f"The teachers' losses on the held-out signals: {losses}", flush=True)
    seen = as_taught(teachers, seen)
    weights = checkpoints.step("finish", _learn, weights, seen, recipe.finish, recipe, last + 1, 0)
    network = restored(weights)
    loss = mean_loss(network, held_out)
    print(f"Loss on {recipe.held_out:,} held-out signals: {loss:.4f} a lesson", flush=True)
    trials = simulate(checkpoints, trial, recipe.trials, (CALIBRATION, recipe.seed, 0), weights)
    about = json.dumps(recipe.record() | {"held-out loss": round(loss, 4)})
    return {
        **{name: array.astype(np.float16) for name, array in weights.items()},
        **network.example(np.random.default_rng(recipe.seed)),
        **null_table(trials),
        "about": np.array(about.encode()),
    }


def simulate(
    checkpoints: Checkpoints,
    task: Callable[..., Any],
    count: int,
    seed: tuple[int, ...],
    weights: Weights | None,
) -> list[Any]:
    """Run a task on so many generators, on all cores. The result does not depend on how many."""
    judge, starts = weights and {**weights, **provisional_table()}, range(0, count, JOB)

    def job(start: int) -> list[Any]:
        numbers = range(start, min(start + JOB, count))
        return [task(np.random.default_rng((*seed, i)), judge) for i in numbers]

    jobs = (delayed(checkpoints.step)("-".join(map(str, (*seed, i))), job, i) for i in starts)
    done = Parallel(n_jobs=-1, return_as="generator")(jobs)
    return [result for part in tqdm(done, task.__name__, len(starts)) for result in part]


def _lessons(
    checkpoints: Checkpoints, count: int, seed: tuple[int, ...], weights: Weights | None
) -> list[Lesson]:
    return [each for some in simulate(checkpoints, lessons, count, seed, weights) for each in some]


def _learn(
    weights: Weights | None, seen: list[Lesson], stage: Stage, recipe: Recipe, *numbers: int
) -> Weights:
    """The weights after a stage. `numbers` are those of the stage and of the network in it."""
    rng = np.random.default_rng((recipe.seed, *numbers))
    network = untrained(seen, rng) if stage.afresh or weights is None else restored(weights)
    return fit(network, seen, stage, recipe, rng).arrays()
