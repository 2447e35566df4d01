"""The network: features go in, and each candidate's log-odds of being a step come out.

Two layers read each width, the second with an eye on the next narrower one. Their maximum and mean
over the widths sum up a candidate. Two more layers weigh that against the candidates around it.
`training/network.py` is its twin in PyTorch.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np

from .._arrays import Singles
from .features import Features

CONTEXT = 8  # The candidates on each side that bear on a score.

Weights = Mapping[str, Singles]


@cache
def shipped() -> Weights:
    """The weights in the package, and the calibration of their scores."""
    with files(__package__).joinpath("weights.npz").open("rb") as file, np.load(file) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def log_odds(weights: Weights, features: Features) -> Singles:
    """Score consecutive candidates."""

    def layer(name: str, x: Singles) -> Singles:
        flat = x.reshape(-1, x.shape[-1]) @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]
        return flat.reshape(*x.shape[:-1], -1)

    by_width = (features.by_width - weights["by_width.mean"]) / weights["by_width.spread"]
    once = (features.once - weights["once.mean"]) / weights["once.spread"]
    first = np.maximum(layer("width", by_width) + layer("setting", once)[:, None], 0)
    second = layer("same_width", first)
    second[:, 1:] += layer("narrower_width", first[:, :-1])
    np.maximum(second, 0, out=second)
    own = np.maximum(
        layer(
            "candidate",
            np.concatenate((second.max(axis=1), second.sum(axis=1) / second.shape[1], once), 1),
        ),
        0,
    )

    padded, places = np.zeros((len(own) + 2, own.shape[1]), np.float32), np.arange(len(own))
    padded[1:-1] = own
    totals = padded.cumsum(axis=0)
    low, high = np.maximum(places - CONTEXT, 0), np.minimum(places + CONTEXT + 1, len(own))
    nearby = (totals[high] - totals[low]) / (high - low)[:, None].astype(np.float32)
    context = np.maximum(
        layer("context", np.concatenate((padded[:-2], own, padded[2:], nearby), 1)), 0
    )
    return layer("score", np.maximum(layer("weighing", context), 0))[:, 0]
