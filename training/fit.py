"""Fit the network to lessons, by cross-entropy."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import torch
from numpy.random import Generator
from torch.nn.functional import binary_cross_entropy_with_logits
from tqdm import tqdm

from .lessons import Lesson
from .network import Network

BATCH = 64  # Lessons in a step.
RATE, DECAY = 3e-3, 0.1  # AdamW's highest learning rate, and its weight decay.


def untrained(lessons: list[Lesson]) -> Network:
    """A network that suits the scale of these lessons' features."""
    by_width = np.vstack([np.vstack(lesson.by_width) for lesson in lessons[:5000]])
    once = np.vstack([lesson.once for lesson in lessons[:5000]])
    return Network(by_width.astype(float), once.astype(float))


def fit(network: Network, lessons: list[Lesson], epochs: int, rng: Generator) -> float:
    """Go on training, with one cycle of the learning rate; return the last epoch's mean loss."""
    plan = [list(_batches(lessons, rng)) for _ in range(epochs)]
    count = sum(map(len, plan))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, RATE, count, pct_start=0.05)
    with tqdm(desc="training", total=count) as bar:
        for batches in plan:
            total = 0.0
            for batch in batches:
                optimiser.zero_grad()
                (value := loss(network, batch)).backward()
                torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
                optimiser.step()
                schedule.step()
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


def _batches(lessons: list[Lesson], rng: Generator) -> Iterator[list[Lesson]]:
    """All the lessons in a random order, in batches that have the same widths."""
    waiting = defaultdict(list)
    for i in rng.permutation(len(lessons)):
        widths = lessons[i].by_width.shape[1]
        waiting[widths].append(lessons[i])
        if len(waiting[widths]) == BATCH:
            yield waiting.pop(widths)
    yield from waiting.values()
