"""Move cleaned values into units and offsets in which prefix sums keep their precision."""

from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints, Singles, pieces, steps, with_ends

CLIFF = 1e6  # A jump of more noise scales than this is shortened, to spare the prefix sums.


class Frame(NamedTuple):
    """Maps one channel's cleaned values to the signal's units, piece by piece between cliffs."""

    unit: float
    starts: Ints
    raw: Floats
    cleaned: Floats

    def restore(self, y: Floats, where: Ints) -> Floats:
        """The signal's value for the cleaned values `y` found at positions `where`."""
        piece = self.starts.searchsorted(where, side="right") - 1
        result: Floats = self.raw[piece] + self.unit * (y - self.cleaned[piece])
        return result

    def convert(self, x: Floats, where: Ints) -> Floats:
        """The inverse of `restore`."""
        piece = self.starts.searchsorted(where, side="right") - 1
        with np.errstate(over="ignore"):
            result: Floats = (x - self.raw[piece]) / self.unit + self.cleaned[piece]
        return result


def find_frame(y: Floats, kept: Bools, scale: Singles, unit: float) -> Frame:
    """Find the cliffs of the cleaned values `y`, and overwrite those that are not kept."""
    last = y[[kept.argmax()]] if kept.any() else np.zeros(1)
    starts, raw, feet, heights = [np.zeros(1, dtype=np.int64)], [last], [], []
    for start, end in pieces(y.size):
        part, good = y[start:end], kept[start:end]
        if not good.all():
            np.copyto(part, last, where=~good)
        if max(part.max(), last[0]) - min(part.min(), last[0]) > CLIFF * unit:
            rows = good.nonzero()[0]
            values = np.append(last, part[rows])
            limit = CLIFF * scale[start:end][rows].astype(float)
            at = (np.abs(steps(values)) > limit * unit).nonzero()[0]
            jumps, limit = values[at + 1] - values[at], limit[at]
            starts.append(start + rows[at])
            raw.append(values[at + 1])
            feet.append(values[at])
            # Logarithmic shortening keeps the cliffs in order of height.
            size = limit * (1 + np.log(np.abs(jumps)) - np.log(limit) - np.log(unit))
            heights.append(np.copysign(size, jumps))
        if good.any():
            last = part[[-1 - good[::-1].argmax()]]
    tops, cleaned = np.concatenate(raw), np.zeros(1)
    if feet:
        climb = (np.concatenate(feet) - tops[:-1]) / unit + np.concatenate(heights)
        cleaned = np.append(cleaned, climb.cumsum())
    return Frame(unit, np.concatenate(starts), tops, cleaned)


def accumulate(y: Floats, weight: Floats, kept: Bools, scale: Singles, frame: Frame) -> None:
    """Turn `y` and `weight` into prefix sums, in place."""
    unit, starts, raw, cleaned = frame
    total = mass = 0.0
    for start, end in pieces(y.size):
        part, w = y[start:end], weight[start:end]
        piece: int | Ints = int(starts.searchsorted(start, "right")) - 1
        if (cliffs := starts[piece + 1 : starts.searchsorted(end)]).size:
            sizes = steps(with_ends(cliffs - start, w.size))
            piece = piece + np.arange(sizes.size).repeat(sizes)
        part -= raw[piece]
        plain = kept[start:end].all() and (not scale.strides[0] or (scale[start:end] == 1).all())
        if not plain:
            np.divide(kept[start:end], np.square(scale[start:end]), out=w, dtype=float)
            part *= w
        part /= unit
        if starts.size > 1:
            part += cleaned[piece] * (1 if plain else w)
        part[0] += total
        total = part.cumsum(out=part)[-1]
        if plain:
            np.add(np.arange(1.0, w.size + 1), mass, out=w)
        else:
            w[0] += mass
            w.cumsum(out=w)
        mass = w[-1]
