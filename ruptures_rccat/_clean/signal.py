"""Clean: y = m + α·ψ((x − m)/α), with a weight on each sample that is 0 for outliers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import (
    PIECE,
    TINY,
    Bools,
    Floats,
    Ints,
    Singles,
    Sums,
    pieces,
    soft_truncate,
    spans,
    squared_deviations,
    steps,
    with_ends,
)
from .channel import around_local_level
from .copies import without_copies
from .gate import GATE
from .piece import ALPHA, CleaningSettings
from .precision import Frame, accumulate, bound_scale, find_frame


@dataclass(frozen=True, eq=False)
class CleanSignal:
    """A cleaned signal. Arrays have shape (d, n).

    Attributes:
        x: the values that were cleaned.
        raw: the same with their seasons, if any were taken out.
        kept: the samples with a weight.
        scale: the local noise scale in units of the frame; a kept sample weighs 1/scale².
        sums: prefix sums of the cleaned values, in units of the frame.
        frames: one per channel.
        variance: per channel, a first guess at the noise variance of the cleaned values.
        gates: per channel, the distance in noise scales beyond which samples were rejected.
        self_scaled: whether the centre and the scale were both estimated.
    """

    x: Floats
    raw: Floats
    kept: Bools
    scale: Singles
    sums: Sums
    frames: list[Frame]
    variance: Floats
    gates: Floats
    self_scaled: bool

    @cached_property
    def units(self) -> Floats:
        """Each frame's unit in the signal's units, shape (d, 1)."""
        return np.array([[frame.unit] for frame in self.frames])

    @cached_property
    def varying(self) -> Ints:
        """The channels that are neither empty nor, apart from outliers, constant."""
        return np.flatnonzero(self.sums.total.any(axis=1))

    @cached_property
    def channels(self) -> int:
        """The number of those; at least 1."""
        return 1 if len(self.x) == 1 else max(self.varying.size, 1)

    def distinct_channels(self) -> list[int]:
        """Those that vary, and are no copy of an earlier one. The others tell nothing new."""
        return without_copies(self.raw, self.varying)

    @property
    def has_rare_events(self) -> bool:
        """Whether every channel is a constant level with rare events, such as failures."""
        return self.self_scaled and bool((self.variance < 1).all())

    def samples(self) -> tuple[Floats, Floats]:
        """The cleaned values and their weights."""
        weight = np.divide(self.kept, np.square(self.scale), dtype=float)
        return steps(self.sums.total) / (weight + TINY), weight

    def cost(self, points: Ints) -> float:
        """The total cost of the segments between `points`."""
        return squared_deviations(*self.samples(), with_ends(points, self.sums.n))

    def restore(self, y: Floats, where: Ints) -> Floats:
        """The signal's values for cleaned values `y`, of shape (d, m), found at these positions."""
        return np.array(
            [frame.restore(row, where) for frame, row in zip(self.frames, y, strict=True)]
        )

    def minus(self, curve: Callable[[int, int], Floats]) -> "CleanSignal":
        """A copy less a curve, which is given from a start to an end in units of the frame."""
        x, total, taken = self.x.copy(), self.sums.total.copy(), 0.0
        for start, end in pieces(self.sums.n):
            part = curve(start, end)
            x[:, start:end] -= part * self.units
            part = (part * steps(self.sums.weight[:, start : end + 1])).cumsum(axis=1) + taken
            total[:, start + 1 : end + 1] -= part
            taken = part[:, -1:]
        return replace(self, x=x, sums=Sums(self.sums.weight, total))

    def without(self, starts: Ints, ends: Ints) -> "CleanSignal":
        """A copy in which the samples of these intervals are outliers."""
        gone = spans(starts, ends)
        kept = self.kept.copy()
        kept[:, gone] = False
        prefixes = []
        for prefix in (self.sums.weight, self.sums.total):
            terms = np.zeros(prefix.shape)
            np.subtract(prefix[:, 1:], prefix[:, :-1], out=terms[:, 1:])
            terms[:, gone + 1] = 0
            prefixes.append(terms.cumsum(axis=1, out=terms))
        return replace(self, kept=kept, sums=Sums(*prefixes))


def clean(x: Floats, cleanings: list[CleaningSettings]) -> CleanSignal:
    """Clean each row of `x`, shape (d, n), by its own settings."""
    d, n = x.shape
    kept = np.zeros((d, n), dtype=bool)
    sums = Sums(np.empty((d, n + 1)), np.empty((d, n + 1)))
    sums.weight[:, 0] = sums.total[:, 0] = 0
    local = cleanings[0].scale is None and cleanings[0].center is None
    scale = np.empty((d, n), np.float32) if local else np.broadcast_to(np.float32(1), (d, n))
    frames, variance, gates = [], np.ones(d), np.full(d, GATE)
    with np.errstate(over="ignore"):  # A ratio to the noise scale may be infinite.
        for j, cleaning in enumerate(cleanings):
            # These hold the values and the scales until they become prefix sums.
            y, size = sums.total[j, 1:], sums.weight[j, 1:]
            if cleaning.center is None or cleaning.scale is None:
                gates[j], variance[j] = around_local_level(x[j], cleaning, y, size, kept[j])
            unit = cleaning.scale or bound_scale(size, kept[j])
            if cleaning.center is not None:
                _around_center(x[j], cleaning.center, cleaning.alpha or ALPHA * unit, y, kept[j])
            if local:
                np.divide(size, unit, out=scale[j], casting="same_kind")
            frames.append(find_frame(y, kept[j], scale[j], unit))
            accumulate(y, size, kept[j], scale[j], frames[j])
            if cleaning.scale is not None and n > 1:  # A given scale need not be the noise's.
                moves = steps(steps(sums.total[j, :PIECE])[kept[j, : min(n, PIECE - 1)]])
                variance[j] = moves @ moves / max(2 * moves.size, 1) or 1.0
    return CleanSignal(x, x, kept, scale, sums, frames, variance, gates, local)


def _around_center(x: Floats, center: float, alpha: float, y: Floats, kept: Bools) -> None:
    for start, end in pieces(x.size):
        part = x[start:end]
        np.add(soft_truncate(part - center if center else part, alpha), center, out=y[start:end])
        np.equal(part, part, out=kept[start:end])
