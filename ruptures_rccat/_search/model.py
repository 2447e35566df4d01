"""The fitted model: signal = steps + drift + seasons + noise."""

from dataclasses import dataclass
from functools import cached_property

from .._arrays import PIECE, Floats, Ints, Peaks, scan_many
from .._background import JumpEstimator, Residual, Season
from .._clean import CleanSignal
from .._input import Clock
from .drifting import DriftingRule
from .flat import FAINTEST
from .select import Selection, select
from .settings import ScanSettings


@dataclass(frozen=True, eq=False)
class Model:
    """A signal without its seasons, cleaned, and the steps that the automatic rule finds in it.

    Attributes:
        cleaned: the signal less `seasons`.
        clock: the time of each sample.
        seasons: in the signal's units.
        settings: those of the scan, with the bounds that cleaning sets on changes.
    """

    cleaned: CleanSignal
    clock: Clock
    seasons: tuple[Season, ...]
    settings: ScanSettings

    @cached_property
    def peaks(self) -> Peaks:
        """The λw-local maxima of the scan at many widths."""
        sums, settings = self.cleaned.sums, self.settings
        # A short signal keeps even its faintest peaks, for `n_bkps` may ask for them.
        least = FAINTEST * float(self.cleaned.variance.min()) * (sums.n > PIECE)
        lam = 1 if settings.w else settings.lam
        peaks = scan_many(sums, lam, settings.widest, least, settings.max_burst + 1)
        return settings.bounds.holding(peaks)

    @cached_property
    def selection(self) -> Selection:
        """The automatic rule's answer at the level of the settings."""
        settings = self.settings
        return select(
            self.cleaned, self.clock, self.peaks, settings.level, settings.bounds, settings.drift
        )

    @property
    def drifting(self) -> DriftingRule | None:
        """The drifting rule, if the background drifts."""
        return self.selection.drifting if self.settings.drift else None

    @property
    def estimator(self) -> JumpEstimator | None:
        """What measures the steps, if the background drifts."""
        return None if self.drifting is None else self.drifting.estimator

    def levelled(self, points: Ints) -> tuple[CleanSignal, Floats | None]:
        """The signal less the drift between these steps, and that drift in the signal's units."""
        if (estimator := self.estimator) is None:
            return self.cleaned, None
        drift = estimator.drift.curves(estimator.residual(points))
        return self.cleaned.minus(lambda a, b: drift[:, a:b]), drift * self.cleaned.units

    def residual(self) -> Residual:
        """The signal without its steps: those that drift leaves, if it was tried.

        A trend that is cut into steps would lend a sawtooth to the seasons.
        """
        answer = self.selection.rival or self.selection
        if answer.drifting is None:
            return Residual.of(self.cleaned, answer.points)
        return answer.drifting.estimator.residual(answer.points)
