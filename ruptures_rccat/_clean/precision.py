"""Move cleaned values into units and offsets in which prefix sums keep their precision."""

from typing import NamedTuple

import numpy as np

from .._arrays import PIECE, SAMPLE, Bools, Floats, Ints, Singles, pieces, scatter, steps, with_ends

SCALE_RANGE = 1e4  # Scales may differ this much before their weights get lost in the sums.
HUGE = 1e6  # A jump of more noise scales than this is shortened, to spare the sums.
_COUNTS = np.arange(1.0, PIECE + 1)


class Frame(NamedTuple):
    """Maps one channel's cleaned values to the signal's units, between its huge jumps."""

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


def bound_scale(scale: Floats, kept: Bools) -> float:
    """Give samples of unknown scale the last one known, bound its range, and return the least.

    A minority that is louder than the range allows is no longer kept.
    """
    top = float(scale.max())
    if not top:
        scale[:] = 1.0
        return 1.0
    sample = scale[scatter(scale.size, SAMPLE)]
    if top > SCALE_RANGE * sample.min() and sample.any():
        loud = scale > SCALE_RANGE * np.quantile(sample[sample > 0], 0.75)
        kept[loud], scale[loud] = False, 0
        top = float(scale.max())
    last = float(scale[(scale > 0).argmax()])
    for start, end in pieces(scale.size):
        part = scale[start:end]
        if not part.all():
            known = np.maximum.accumulate(np.arange(1, part.size + 1) * (part > 0))
            part[:] = np.concatenate(([last], part))[known]
        last = float(part[-1])
        np.maximum(part, top / SCALE_RANGE, out=part)
    return float(scale.min())


def find_frame(y: Floats, kept: Bools, scale: Singles, unit: float) -> Frame:
    """Find the huge jumps of the cleaned values `y`, and overwrite those that are not kept."""
    last = y[[kept.argmax()]] if kept.any() else np.zeros(1)
    starts, raw, before, shortened = [np.zeros(1, dtype=np.int64)], [last], [], []
    for start, end in pieces(y.size):
        part, good = y[start:end], kept[start:end]
        part[(~good).nonzero()] = last
        if max(part.max(), last[0]) - min(part.min(), last[0]) > HUGE * unit:
            rows = good.nonzero()[0]
            values = np.append(last, part[rows])
            limit = HUGE * scale[start:end][rows].astype(float)
            at = (np.abs(steps(values)) > limit * unit).nonzero()[0]
            jumps, limit = values[at + 1] - values[at], limit[at]
            starts.append(start + rows[at])
            raw.append(values[at + 1])
            before.append(values[at])
            # Logarithmic shortening keeps the jumps in order of height.
            size = limit * (1 + np.log(np.abs(jumps)) - np.log(limit) - np.log(unit))
            shortened.append(np.copysign(size, jumps))
        if good.any():
            last = part[[-1 if good[-1] else -1 - int(good[::-1].argmax())]]
    after, cleaned = np.concatenate(raw), np.zeros(1)
    if before:
        moves = (np.concatenate(before) - after[:-1]) / unit + np.concatenate(shortened)
        cleaned = np.append(cleaned, moves.cumsum())
    return Frame(unit, np.concatenate(starts), after, cleaned)


def accumulate(y: Floats, weight: Floats, kept: Bools, scale: Singles, frame: Frame) -> None:
    """Turn `y` and `weight` into prefix sums, in place."""
    unit, starts, raw, cleaned = frame
    total = mass = 0.0
    for start, end in pieces(y.size):
        part, w = y[start:end], weight[start:end]
        piece: int | Ints = int(starts.searchsorted(start, "right")) - 1
        if (jumps := starts[piece + 1 : starts.searchsorted(end)]).size:
            sizes = steps(with_ends(jumps - start, w.size))
            piece = piece + np.arange(sizes.size).repeat(sizes)
        part -= raw[piece]
        plain = kept[start:end].all() and (not scale.strides[0] or (scale[start:end] == 1).all())
        if not plain:
            np.divide(kept[start:end], np.square(scale[start:end]), out=w, dtype=float)
            part *= w
        if unit != 1:
            part /= unit
        if starts.size > 1:
            part += cleaned[piece] * (1 if plain else w)
        part[0] += total
        total = part.cumsum(out=part)[-1]
        if plain:
            np.add(_COUNTS[: w.size], mass, out=w)
        else:
            w[0] += mass
            w.cumsum(out=w)
        mass = w[-1]
