"""Wander of unknown kind and size, as a grid of spectra.

In the basis of the discrete cosine transform, white noise, AR(1) noise and a random walk are all
nearly independent, each with its own variance at each frequency. So one transform of a signal's
block means gives the likelihood of every such background.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats

MOST_BLOCKS = 128
HEIGHTS = 5.0 ** np.arange(1, 7)  # The wander's power at the lowest frequency, over the noise's.


class Spectra(NamedTuple):
    """The transform of so many blocks, without its constant, and the spectra. The first is white.

    Attributes:
        angles: of each frequency, over the whole signal.
        cosines: shape (blocks, frequencies).
        precision: one over each spectrum, shape (frequencies, spectra).
        volume: half the log-determinant of each.
        line: the transform of a straight line, as a unit vector.
        kinds: the name of each spectrum.
    """

    angles: Floats
    cosines: Floats
    precision: Floats
    volume: Floats
    line: Floats
    kinds: NDArray[np.str_]


@lru_cache(maxsize=32)
def spectra_of(count: int) -> Spectra:
    """Those of so many blocks."""
    f, middles = np.arange(1.0, count), (np.arange(count) + 0.5) / count
    # Flicker, a walk, a smooth trend, and AR(1) noise that forgets soon or very soon.
    shapes = np.array([1 / f, f**-2, f**-4, 1 / (1 + (f / 4) ** 2), 1 / (1 + (f / 16) ** 2)])
    spectra = 1 + np.vstack((0 * f, *np.multiply.outer(HEIGHTS, shapes)))
    cosines = math.sqrt(2 / count) * np.cos(np.pi * np.outer(middles, f))
    line = middles @ cosines
    volume = np.log(spectra).sum(axis=1) / 2
    kinds = np.array(["white", *["flicker", "walk", "smooth", "AR", "AR"] * HEIGHTS.size])
    line /= np.linalg.norm(line)
    return Spectra(np.pi * f, cosines, (1 / spectra).T.copy(), volume, line, kinds)


def log_mean(logs: Floats) -> Floats:
    """The log of the mean of some likelihoods, from their logs along the last axis."""
    top = logs.max(axis=-1)
    result: Floats = top + np.log(np.exp(logs - top[..., None]).sum(axis=-1) / logs.shape[-1])
    return result
