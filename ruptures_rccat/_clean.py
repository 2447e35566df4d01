"""Clean: y = m + α·ψ((x − m)/α), with a weight on each sample that is 0 for outliers."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ._arrays import PIECE, TINY, Bools, Floats, Ints, Singles, pieces, spans, steps, with_ends
from ._estimator import soft_truncate
from ._level import deviations, running_median
from ._outliers import GATE, chance_limits, excursions, spikes, stuck_readings, transitions
from ._scale import local_scale, resolution, rough_scale
from ._sums import Sums

ALPHA = 4.0  # α in noise scales. Less would let the running median's own noise into y.
FLOOR = 0.35  # The least noise scale, in resolutions: a few stray counts are then no change.
TIED_GATE = 0.6  # The least scale for rejection, in resolutions: a count of 3 is no outlier.
HALO = 2048  # Samples of context for a piece: two of the longest blocks.
LARGEST = 1e300  # Values beyond this count as infinite, so that differences cannot overflow.
SCALE_RANGE = 1e4  # Scales may differ this much before their weights get lost in a prefix sum.
CLIFF = 1e6  # A jump of more noise scales than this is shortened, to spare the prefix sums.


class Recipe(NamedTuple):
    """How to clean one channel. What is None is estimated."""

    center: float | None = None
    scale: float | None = None
    alpha: float | None = None
    eta: float = 0.0
    delta: float = 0.01
    shortest: int = 0  # Gross excursions shorter than this are outliers.
    shortest_inside: int = 0  # Likewise, away from the ends of the signal.
    n_whole: int = 0  # The length of the whole signal, if this is one chunk of it.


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


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A cleaned signal. Arrays have shape (d, n).

    Attributes:
        x: the raw values.
        kept: the samples with a weight.
        scale: the local noise scale in units of the frame; a kept sample weighs 1/scale².
        sums: prefix sums of the cleaned values, in units of the frame.
        frames: one per channel.
        variance: per channel, a first guess at the noise variance of the cleaned values.
    """

    x: Floats
    kept: Bools
    scale: Singles
    sums: Sums
    frames: list[Frame]
    variance: Floats

    def samples(self) -> tuple[Floats, Floats]:
        """The cleaned values and their weights."""
        weight = np.divide(self.kept, np.square(self.scale), dtype=float)
        return steps(self.sums.total) / (weight + TINY), weight

    def cost(self, points: Ints) -> float:
        """The total cost of the segments between `points`."""
        edges = with_ends(points, self.sums.n)
        y, weight = self.samples()
        y -= self.sums.between(edges)[1].repeat(steps(edges), axis=1)
        return float(np.vdot(weight * y, y))

    def levels(self, edges: Ints) -> Floats:
        """The level of each segment in the signal's units; NaN if it has no kept sample."""
        weight, mean = self.sums.between(edges)
        middle = (edges[:-1] + edges[1:]) // 2
        level = [frame.restore(y, middle) for frame, y in zip(self.frames, mean, strict=True)]
        return np.where(weight > 0, level, np.nan)

    def without(self, starts: Ints, ends: Ints) -> "Cleaned":
        """A copy in which the samples of these intervals are outliers."""
        gone = spans(starts, ends)
        kept = self.kept.copy()
        kept[:, gone] = False
        prefixes = []
        for prefix in (self.sums.weight, self.sums.total):
            terms = np.diff(prefix, prepend=0)
            terms[:, gone + 1] = 0
            prefixes.append(terms.cumsum(axis=1, out=terms))
        return replace(self, kept=kept, sums=Sums(*prefixes))


def clean(x: Floats, recipes: list[Recipe]) -> Cleaned:
    """Clean each row of `x`, shape (d, n), by its recipe."""
    d, n = x.shape
    kept = np.zeros((d, n), dtype=bool)
    sums = Sums(np.empty((d, n + 1)), np.empty((d, n + 1)))
    sums.weight[:, 0] = sums.total[:, 0] = 0
    local = recipes[0].scale is None and recipes[0].center is None
    scale = np.empty((d, n), np.float32) if local else np.broadcast_to(np.float32(1), (d, n))
    frames, variance = [], np.ones(d)
    with np.errstate(over="ignore"):  # A ratio to the noise scale may be infinite.
        for j, recipe in enumerate(recipes):
            # These hold the values and the scales until they become prefix sums.
            y, size = sums.total[j, 1:], sums.weight[j, 1:]
            if recipe.center is None or recipe.scale is None:
                _around_local_level(x[j], recipe, y, size, kept[j])
            unit = recipe.scale or _settle_scale(size)
            if recipe.center is not None:
                _around_center(x[j], recipe.center, recipe.alpha or ALPHA * unit, y, kept[j])
            if local:
                np.divide(size, unit, out=scale[j], casting="same_kind")
            frames.append(_frame(y, kept[j], scale[j], unit))
            _accumulate(y, size, kept[j], scale[j], frames[j])
            if recipe.scale is not None and n > 1:  # A given scale need not be the noise's.
                moves = steps(steps(sums.total[j, :PIECE])[kept[j, : min(n, PIECE - 1)]])
                variance[j] = moves @ moves / max(2 * moves.size, 1) or 1.0
    return Cleaned(x, kept, scale, sums, frames, variance)


def _around_center(x: Floats, center: float, alpha: float, y: Floats, kept: Bools) -> None:
    for start, end in pieces(x.size):
        np.add(soft_truncate(x[start:end] - center, alpha), center, out=y[start:end])
    np.equal(x, x, out=kept)


def _around_local_level(x: Floats, recipe: Recipe, y: Floats, size: Floats, kept: Bools) -> None:
    """Fill in the cleaned values, the noise scales (0 if unknown) and the kept samples."""
    usable = (x < LARGEST) & (x > -LARGEST)
    rows = None if usable.all() else usable.nonzero()[0]
    n = x.size if rows is None else rows.size
    if n < x.size:
        y[:] = size[:] = 0
    odds = max(n, recipe.n_whole) / recipe.delta
    halo = max(HALO, 4 * recipe.shortest)
    for start, end in pieces(n, max(2 * PIECE, 4 * halo)):
        low, high = max(start - halo, 0), min(end + halo, n)
        values = x[low:high] if rows is None else x[rows[low:high]]
        where = slice(start, end) if rows is None else rows[start:end]
        core = slice(start - low, end - low)
        y[where], size[where], kept[where] = (a[core] for a in _clean_piece(values, recipe, odds))


def _clean_piece(x: Floats, recipe: Recipe, odds: float) -> tuple[Floats, Floats, Bools]:
    n, given = x.size, recipe.scale
    rows = (~stuck_readings(x, odds)).nonzero()[0]
    x = x if rows.size == n else x[rows]
    level = running_median(x)
    distance = deviations(x, level)
    grain = resolution(distance, level)
    if not grain:
        return np.full(n, level[0]), np.zeros(n), np.ones(n, dtype=bool)

    # First pass: drop the gross outliers, which may be dense enough to capture the median.
    rough = np.full(x.size, given) if given else rough_scale(x, distance, TIED_GATE * grain)
    run, block = chance_limits(distance > GATE * rough, odds, recipe.eta)
    inside, at_ends = max(run, recipe.shortest_inside), max(run, recipe.shortest)
    gone = excursions(x, rough, inside, at_ends, block)
    left = (~gone).nonzero()[0]
    if 0 < left.size < x.size:
        x, rough, rows = x[left], rough[left], rows[left]
        level = running_median(x)
        distance = deviations(x, level)

    # Second pass: level and scale without them.
    scale = reach = rough
    if not given:
        scale = local_scale(np.minimum(distance, GATE * rough), FLOOR * grain)
        reach = np.maximum(scale, TIED_GATE * grain)
    residual = x - level
    good = np.abs(residual) <= GATE * reach
    good &= ~(transitions(level, reach) | spikes(x, level, reach))
    level += soft_truncate(residual, recipe.alpha or ALPHA * reach)
    y, kept = np.zeros(n), np.zeros(n, dtype=bool)
    y[rows], kept[rows] = level, good
    turns = (scale[1:] != scale[:-1]).nonzero()[0] + 1
    return y, np.append(scale[0], scale[turns]).repeat(steps(with_ends(rows[turns], n))), kept


def _settle_scale(size: Floats) -> float:
    """Give samples of unknown scale the last one known, bound its range, and return the least."""
    top = float(size.max())
    if not top:
        size[:] = 1.0
        return 1.0
    last = float(size[(size > 0).argmax()])
    for start, end in pieces(size.size):
        part = size[start:end]
        if not part.all():
            known = np.maximum.accumulate(np.arange(1, part.size + 1) * (part > 0))
            part[:] = np.concatenate(([last], part))[known]
        last = float(part[-1])
        np.maximum(part, top / SCALE_RANGE, out=part)
    return float(size.min())


def _frame(y: Floats, kept: Bools, scale: Singles, unit: float) -> Frame:
    """Find the cliffs of the cleaned values `y`, and zero those that are not kept."""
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


def _accumulate(y: Floats, weight: Floats, kept: Bools, scale: Singles, frame: Frame) -> None:
    """Turn `y` and `weight` into prefix sums, in place."""
    unit, starts, raw, cleaned = frame
    total = mass = 0.0
    for start, end in pieces(y.size):
        part, w = y[start:end], weight[start:end]
        piece: int | Ints = int(starts.searchsorted(start, "right")) - 1
        if (cliffs := starts[piece + 1 : starts.searchsorted(end)]).size:
            piece = piece + np.arange(cliffs.size + 1).repeat(
                steps(with_ends(cliffs - start, w.size))
            )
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
