"""What `drift=False` adds: the judge takes a trend for background, but this user wants it cut."""

import math

import numpy as np

from .._arrays import segment_gains, strengths
from .._input import DEFAULT_LEVEL
from .._judge import Verdict
from .model import Model
from .noise import residual_noise


def with_cuts(model: Model, verdict: Verdict) -> Verdict:
    """Raise the scores of the candidates that flat segments need.

    Each also gets log-odds from Schwarz's criterion, with two parameters for a position and in the
    noise that is left around the drift, and keeps the higher of the two.
    """
    cleaned, n = model.cleaned, model.clock.n
    levelled = model.less_drift(model.plausible)[0]
    noise = residual_noise(levelled.sums, model.plausible, cleaned.variance)
    gains = segment_gains(cleaned.sums, noise.long_run[:, None])
    gain = strengths(gains, verdict.points, n, model.settings.bounds.gap)
    odds = (gain - (verdict.null.channels + 2) * math.log(n)) / 2
    odds += verdict.null.bar(DEFAULT_LEVEL)
    return verdict._replace(scores=np.maximum(verdict.scores, odds))
