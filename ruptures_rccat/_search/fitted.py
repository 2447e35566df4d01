"""What `fit` leaves behind: a search, with its answers as positions in the signal."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._arrays import Bools, Floats, Ints, steps, with_ends
from .._clean import CleaningSettings, Runs
from .._controls import Explained
from .._input import Clock, Rule, Selection, Signal, observed
from .catoni import CatoniScan
from .decompose import decompose
from .model import Model
from .other_costs import CostScan
from .placing import place
from .prepared import prepare
from .settings import Bounds, ScanSettings

NONE: Ints = np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class FittedSearch:
    """A search, and the way from its positions to the signal's.

    Attributes:
        signal: as the user gave it.
        clock: the time of each of its rows.
        selection: the rows that were searched.
        search: the scan of those rows.
        settings: what it was given.
        distinct: the same search without the channels that tell nothing new, if there are any.
        known: the positions of the changes that the user knows of.
        explained: what controls explain. `signal` is then without it.
        runs: the groups of rows that count as one sample each, if there are any.
        stored: in a search that was loaded, the changes that it had at any level, and their
            p-values. They take the place of those of today's judge.
    """

    signal: Signal
    clock: Clock
    selection: Selection
    search: CatoniScan | CostScan
    settings: ScanSettings
    distinct: "FittedSearch | None" = None
    known: Ints = field(default_factory=lambda: NONE)
    explained: Explained | None = None
    runs: Runs | None = None
    stored: tuple[Ints, Floats] | None = None

    @property
    def jump(self) -> int:
        """The grid that changes stand on."""
        return self.settings.options.jump

    def changes(self, rule: Rule) -> Ints:
        """The changes under a stopping rule, as positions in the signal."""
        if self.stored and rule.name == "level":
            return self.stored[0][self.stored[1] <= rule.value]
        judged = self.distinct if self.distinct and rule.name in ("level", "n_bkps") else self
        return judged.restore(judged.search.changes(rule))

    def p_values(self, points: Ints) -> Floats:
        """The judge's p-value for each of these changes, whatever found them."""
        if self.stored and np.isin(points, self.stored[0]).all():
            return self.stored[1][self.stored[0].searchsorted(points)]
        if self.distinct:
            return self.distinct.p_values(points)
        (model, selection), search = self.measured, self.search
        if not isinstance(search, CatoniScan) or search.model is not model:
            search = CatoniScan(model, model.judged, place(model, model.judged))
        return search.p_values(selection.own(points), self.jump // 2)

    def at_any_level(self) -> tuple[Ints, Floats] | None:
        """What `stored` holds; None if the automatic rule has not been applied."""
        judged = self.distinct or self
        if (
            self.stored
            or not isinstance(judged.search, CatoniScan)
            or self.settings.options.literal
        ):
            return self.stored
        points, p_values, *_ = judged.search.placed
        rows = judged.restore(points)
        return (rows, p_values) if rows.size == points.size else None

    @cached_property
    def measured(self) -> tuple[Model, Selection]:
        """The default cleaning, on which changes are measured whatever found them; and its rows."""
        model = self.search.model if isinstance(self.search, CatoniScan) else None
        if model is not None and model.cleaned.self_scaled:
            return model, self.selection
        if model is None:
            x, selection = observed(self.signal.values.T)
            clock = self.clock.only(selection)
        else:
            selection, clock = self.selection, model.clock
            x = model.cleaned.raw if self.runs else self.signal.values.T[:, selection.where]
        periods = tuple(season.period for season in model.seasons) if model else ()
        anywhere = Bounds(1, clock.n - 1, 1)
        settings = self.settings._replace(w=None, bounds=anywhere, min_size=1, periods=periods)
        return decompose(prepare(x, clock, [CleaningSettings()] * len(x), settings)), selection

    def restore(self, points: Ints) -> Ints:
        """The nearest positions on the signal's `jump` grid that keep to `min_size`."""
        nearest = (self.selection.in_signal(points) + (self.jump - 1) // 2) // self.jump * self.jump
        rows, least = self.selection.rows, self.settings.min_size
        if rows is None or self.jump == 1:
            return nearest
        if steps(with_ends(rows.searchsorted(nearest), rows.size)).min() >= least:
            return nearest
        # Gaps have made the rounding uneven: take the nearest grid position that leaves room.
        result, seen = [], 0
        last = rows[-min(least, rows.size)] // self.jump * self.jump
        for point in nearest.tolist():
            if seen + 2 * least <= rows.size:
                first = (rows[seen + least - 1] // self.jump + 1) * self.jump
                if first <= last:
                    result.append(min(max(point, first), last))
                    seen = int(rows.searchsorted(result[-1]))
        return np.array(result, dtype=np.int64)

    def inds(self) -> Ints:
        """The positions in the signal that have a score."""
        return self.selection.in_signal(self.search.scanned()[self._on_grid()])

    def score(self, widest: int | None = None) -> Floats:
        """The score at each of `inds`; with many widths, over the half-widths up to `widest`."""
        return self.search.score(widest)[self._on_grid()]

    def _on_grid(self) -> Bools | slice:
        return slice(None) if self.jump == 1 else self.search.scanned() % self.jump == 0
