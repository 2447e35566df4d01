"""The judge's network in PyTorch: the twin of `ruptures_rccat/_judge/network.py`."""

from copy import deepcopy

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pad, relu

from ruptures_rccat._judge.network import CONTEXT

PER_WIDTH, PER_CANDIDATE = 64, 80  # Units in a layer.


class Standardised(nn.Module):
    """Takes out the mean and the spread that each feature has in a sample."""

    def __init__(self, sample: np.ndarray) -> None:
        super().__init__()
        self.register_buffer("mean", torch.tensor(sample.mean(axis=0)).half().float())
        self.register_buffer("spread", torch.tensor(sample.std(axis=0) + 0.05).half().float())

    def forward(self, x: Tensor) -> Tensor:
        """The standardised features."""
        return (x - self.mean) / self.spread


class Network(nn.Module):
    """Scores the candidates of several lessons that stand end to end.

    Args:
        by_width: a sample of the features at each width, one row for each.
        once: likewise, of the others.
    """

    def __init__(self, by_width: np.ndarray, once: np.ndarray) -> None:
        super().__init__()
        self.by_width, self.once = Standardised(by_width), Standardised(once)
        self.width = nn.Linear(by_width.shape[1], PER_WIDTH)
        self.setting = nn.Linear(once.shape[1], PER_WIDTH)
        self.same_width = nn.Linear(PER_WIDTH, PER_WIDTH)
        self.narrower_width = nn.Linear(PER_WIDTH, PER_WIDTH)
        self.candidate = nn.Linear(2 * PER_WIDTH + once.shape[1], PER_CANDIDATE)
        self.context = nn.Linear(4 * PER_CANDIDATE, PER_CANDIDATE)
        self.weighing = nn.Linear(PER_CANDIDATE, PER_WIDTH)
        self.score = nn.Linear(PER_WIDTH, 1)

    def forward(self, by_width: Tensor, once: Tensor, before: Tensor, after: Tensor) -> Tensor:
        """The log-odds of candidates that have so many others `before` and `after` them."""
        once = self.once(once)
        first = relu(self.width(self.by_width(by_width)) + self.setting(once)[:, None])
        second = relu(
            self.same_width(first) + pad(self.narrower_width(first)[:, :-1], (0, 0, 1, 0))
        )
        own = relu(self.candidate(torch.hstack((second.max(1).values, second.mean(1), once))))

        padded, places = pad(own, (0, 0, 1, 1)), torch.arange(len(own))
        low, high = places - before.clamp(max=CONTEXT), places + after.clamp(max=CONTEXT) + 1
        totals = padded.cumsum(0)
        sums = totals.index_select(0, high) - totals.index_select(0, low)
        nearby = sums / (high - low)[:, None]
        sides = padded[:-2] * (before > 0)[:, None], padded[2:] * (after > 0)[:, None]
        context = relu(self.context(torch.hstack((sides[0], own, sides[1], nearby))))
        return self.score(relu(self.weighing(context)))[:, 0]

    def example(self, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Some inputs and their scores, to which a test holds the NumPy twin without PyTorch."""
        twin, count = deepcopy(self).half().float(), 2 * CONTEXT + 4
        by_width, once = (
            rng.normal(part.mean, part.spread, (*shape, len(part.mean))).astype(np.float16)
            for part, shape in ((twin.by_width, (count, 3)), (twin.once, (count,)))
        )
        tables, before = (
            (torch.tensor(table).float() for table in (by_width, once)),
            torch.arange(count),
        )
        odds = twin(*tables, before, count - 1 - before).detach().numpy()
        return {"example.by_width": by_width, "example.once": once, "example.odds": odds}

    def arrays(self) -> dict[str, np.ndarray]:
        """The weights, rounded to the half precision in which they are stored."""
        return {name: value.half().float().numpy() for name, value in self.state_dict().items()}
