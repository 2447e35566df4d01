"""Fit the network to lessons, by cross-entropy."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import torch
from numpy.random import Generator
from torch.nn.functional import binary_cross_entropy_with_logits
from torch.optim.swa_utils import AveragedModel
from tqdm import tqdm

from ruptures_rccat._judge.network import Weights

from .lessons import Lesson
from .muon import SingleMuon
from .network import Network
from .recipe import Recipe, Stage

WARM_UP = 100  # Steps.
LEAST_CHANCE = 0.1  # Of a lesson to be in an epoch.
SCALED = 20_000  # The lessons from which a new network takes each feature's mean and spread.
THREADS = 1  # Fixed, for another number would add up the gradients in another order.


def untrained(lessons: list[Lesson], rng: Generator) -> Network:
    """A network that suits the scale of the latest lessons' features."""
    torch.manual_seed(rng.integers(2**32))
    by_width = np.vstack([np.vstack(lesson.by_width) for lesson in lessons[-SCALED:]])
    once = np.vstack([lesson.once for lesson in lessons[-SCALED:]])
    return Network(by_width.astype(float), once.astype(float))


def restored(weights: Weights) -> Network:
    """The network that has these weights."""
    network = Network(weights["by_width.mean"][None], weights["once.mean"][None])
    network.load_state_dict({name: torch.tensor(weights[name]) for name in network.state_dict()})
    return network


def fit(
    network: Network, lessons: list[Lesson], stage: Stage, recipe: Recipe, rng: Generator
) -> Network:
    """Go on training, at a rate that falls to zero; return the mean of the last steps' networks."""
    torch.manual_seed(rng.integers(2**32))
    torch.set_num_threads(THREADS)
    torch.set_flush_denormal(True)
    epochs = (_sample(lessons, rng) for _ in range(stage.epochs))
    plan = [batch for some in epochs for batch in _batches(some, recipe.batch, rng)]
    optimisers, mean, count = _optimisers(network, stage), AveragedModel(network), len(plan)
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda i: min((i + 1) / WARM_UP, 1 - i / count))
        for each in optimisers
    ]
    for i, batch in enumerate(tqdm(plan, "training"), 1):
        network.zero_grad()
        (_loss(network, batch, stage.jitter) / recipe.batch).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for stepper in *optimisers, *schedules:
            stepper.step()
        if i >= (1 - recipe.averaged) * count:
            mean.update_parameters(network)
    return mean.module


@torch.no_grad()
def mean_loss(network: Network, lessons: list[Lesson]) -> float:
    """The weighted cross-entropy per lesson."""
    batches = _batches(lessons, 128, np.random.default_rng(0))
    return sum(_loss(network, batch).item() for batch in batches) / len(lessons)


@torch.no_grad()
def as_taught(teachers: list[Network], lessons: list[Lesson]) -> list[Lesson]:
    """The lessons, with the chance that the teachers' mean log-odds give in place of the truth."""
    torch.set_num_threads(THREADS)
    torch.set_flush_denormal(True)
    result = []
    for batch in _batches(lessons, 128, np.random.default_rng(0)):
        chances = torch.stack([_log_odds(each, batch) for each in teachers]).mean(0).sigmoid()
        parts = np.split(chances.numpy(), np.cumsum([each.truth.size for each in batch])[:-1])
        result += [each._replace(truth=part) for each, part in zip(batch, parts, strict=True)]
    return result


def _loss(network: Network, batch: list[Lesson], jitter: float = 0) -> torch.Tensor:
    """The weighted cross-entropy of lessons that have the same widths."""
    odds, truth, weight = _log_odds(network, batch, jitter), *_joined(batch, "truth", "weight")
    return binary_cross_entropy_with_logits(odds, truth, weight, reduction="sum")


def _log_odds(network: Network, batch: list[Lesson], jitter: float = 0) -> torch.Tensor:
    by_width, once = _joined(batch, "by_width", "once")
    for table, scaling in ((by_width, network.by_width), (once, network.once)) if jitter else ():
        table.addcmul_(torch.randn_like(table), scaling.spread, value=jitter)
    before = torch.from_numpy(np.concatenate([np.arange(lesson.truth.size) for lesson in batch]))
    sizes = torch.tensor([lesson.truth.size for lesson in batch])
    return network(by_width, once, before, sizes.repeat_interleave(sizes) - 1 - before)


def _joined(batch: list[Lesson], *names: str) -> list[torch.Tensor]:
    columns = ([getattr(lesson, name) for lesson in batch] for name in names)
    return [torch.from_numpy(np.concatenate(column)).float() for column in columns]


def _sample(lessons: list[Lesson], rng: Generator) -> list[Lesson]:
    """Importance sampling: a lesson that is easy for its size comes seldom, and counts for more."""
    merit = np.array([each.doubt / np.sqrt(each.by_width[..., 0].size) for each in lessons])
    chances = np.clip(merit / merit.mean(), LEAST_CHANCE, 1)
    return [
        lessons[i]._replace(weight=lessons[i].weight / chances[i])
        for i in np.flatnonzero(rng.random(chances.size) < chances)
    ]


def _optimisers(network: Network, stage: Stage) -> list[torch.optim.Optimizer]:
    """Muon for the hidden layers' matrices, which gets more out of few epochs; else Adam."""
    hidden = [p for p in network.parameters() if p.ndim == 2 and len(p) > 1]
    others = [p for p in network.parameters() if p.ndim < 2 or len(p) == 1]
    muon = SingleMuon(hidden, stage.rate, stage.decay, adjust_lr_fn="match_rms_adamw")
    return [muon, torch.optim.Adam(others, stage.rate)]


def _batches(lessons: list[Lesson], size: int, rng: Generator) -> Iterator[list[Lesson]]:
    """All the lessons in a random order, in batches that have the same widths."""
    waiting = defaultdict(list)
    for i in rng.permutation(len(lessons)):
        widths = lessons[i].by_width.shape[1]
        waiting[widths].append(lessons[i])
        if len(waiting[widths]) == size:
            yield waiting.pop(widths)
    yield from waiting.values()
