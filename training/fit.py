"""Fit the network to lessons, by cross-entropy."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import torch
from numpy.random import Generator
from torch.nn.functional import binary_cross_entropy_with_logits
from tqdm import tqdm

from ruptures_rccat._judge.network import Weights

from .lessons import Lesson
from .network import Network

BATCH = 128  # Lessons in a step.
RATE, DECAY = 4e-3, 0.2  # The highest learning rate, and the weight decay of the hidden layers.
WARM_UP = 100  # Steps.


def untrained(lessons: list[Lesson]) -> Network:
    """A network that suits the scale of these lessons' features."""
    by_width = np.vstack([np.vstack(lesson.by_width) for lesson in lessons[:5000]])
    once = np.vstack([lesson.once for lesson in lessons[:5000]])
    return Network(by_width.astype(float), once.astype(float))


def restored(weights: Weights) -> Network:
    """The network that has these weights."""
    network = Network(weights["by_width.mean"][None], weights["once.mean"][None])
    network.load_state_dict({name: torch.tensor(weights[name]) for name in network.state_dict()})
    return network


def fit(network: Network, lessons: list[Lesson], epochs: int, rng: Generator) -> float:
    """Go on training, at a rate that falls to zero; return the last epoch's mean loss."""
    plan = [list(_batches(lessons, rng)) for _ in range(epochs)]
    count = sum(map(len, plan))
    optimisers = _optimisers(network)
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda i: min((i + 1) / WARM_UP, 1 - i / count))
        for each in optimisers
    ]
    with tqdm(desc="training", total=count) as bar:
        for batches in plan:
            total = 0.0
            for batch in batches:
                network.zero_grad()
                (value := loss(network, batch)).backward()
                torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
                for stepper in *optimisers, *schedules:
                    stepper.step()
                total += value.item()
                bar.update()
    return total / len(batches)


def loss(network: Network, batch: list[Lesson]) -> torch.Tensor:
    """The weighted cross-entropy per lesson, of lessons that have the same widths."""
    by_width, once, truth, weight = (
        torch.from_numpy(np.concatenate(column)).float() for column in zip(*batch, strict=True)
    )
    before = torch.from_numpy(np.concatenate([np.arange(lesson.truth.size) for lesson in batch]))
    sizes = torch.tensor([lesson.truth.size for lesson in batch])
    odds = network(by_width, once, before, sizes.repeat_interleave(sizes) - 1 - before)
    return binary_cross_entropy_with_logits(odds, truth, weight, reduction="sum") / BATCH


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the hidden layers' matrices, which gets more out of few epochs; else Adam."""
    hidden = [p for p in network.parameters() if p.ndim == 2 and len(p) > 1]
    others = [p for p in network.parameters() if p.ndim < 2 or len(p) == 1]
    muon = torch.optim.Muon(hidden, RATE, DECAY, adjust_lr_fn="match_rms_adamw")
    return [muon, torch.optim.Adam(others, RATE)]


def _batches(lessons: list[Lesson], rng: Generator) -> Iterator[list[Lesson]]:
    """All the lessons in a random order, in batches that have the same widths."""
    waiting = defaultdict(list)
    for i in rng.permutation(len(lessons)):
        widths = lessons[i].by_width.shape[1]
        waiting[widths].append(lessons[i])
        if len(waiting[widths]) == BATCH:
            yield waiting.pop(widths)
    yield from waiting.values()
