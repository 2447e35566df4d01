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
        # A layer multiplies by the transpose, which is quicker in this order.
        names = set(stored) - {"about"}  # That is the record of their training, as JSON.
        return {name: stored[name].astype(np.float32, order="F") for name in names}


def summaries(weights: Weights, features: Features) -> Singles:
    """Sum up each candidate on its own, as a row."""
    by_width, once = (
        (table - weights[f"{name}.mean"]) / weights[f"{name}.spread"]
        for name, table in (("by_width", features.by_width), ("once", features.once))
    )
    first = _layer(weights, "width", by_width)
    first += _layer(weights, "setting", once)
    second = _layer(weights, "same_width", _relu(first))
    second[1:] += _layer(weights, "narrower_width", first[:-1])
    pooled = _relu(second).max(axis=0), second.sum(axis=0) / len(second)
    return _relu(_layer(weights, "candidate", np.concatenate((*pooled, once), axis=1)))


def log_odds(weights: Weights, own: Singles) -> Singles:
    """Score consecutive candidates from their summaries."""
    padded, places = np.zeros((len(own) + 2, own.shape[1]), np.float32), np.arange(len(own))
    padded[1:-1] = own
    totals = padded.cumsum(axis=0)
    low, high = np.maximum(places - CONTEXT, 0), np.minimum(places + CONTEXT + 1, len(own))
    nearby = (totals[high] - totals[low]) / (high - low)[:, None].astype(np.float32)
    context = _layer(weights, "context", np.concatenate((padded[:-2], own, padded[2:], nearby), 1))
    return _layer(weights, "score", _relu(_layer(weights, "weighing", _relu(context))))[:, 0]


def _layer(weights: Weights, name: str, x: Singles) -> Singles:
    result: Singles = x @ weights[f"{name}.weight"].T
    result += weights[f"{name}.bias"]
    return result


def _relu(x: Singles) -> Singles:
    """In place, for these are the largest arrays of the judge."""
    return np.maximum(x, 0, out=x)
