"""What `min_size`, `max_burst` and `width` add: what is too short for a segment is outliers."""

from .._arrays import Floats
from .._clean import BURST, CleaningSettings, longest_burst
from .._input import Clock
from .decompose import decompose
from .model import Model
from .settings import Bounds, ScanSettings


def fit_model(
    x: Floats, clock: Clock, cleanings: list[CleaningSettings], settings: ScanSettings
) -> Model:
    """Clean `x`, of shape (d, n), and fit its background."""
    cleanings, settings = _with_shortest_segments(cleanings, settings, clock.n)
    model, cleaning = Model.of(x, clock, cleanings, settings), cleanings[0]
    shortest = max(cleaning.shortest, settings.max_burst + 1)
    if settings.periods == ():
        return model
    swings = cleaning.shortest_inside > BURST + 1 and model.cleaned.kept.mean() < 3 / 4
    if cleaning.shortest <= BURST + 1 and not swings:
        return decompose(model, shortest)
    # The swings of a season have been made outliers, so seek it in a cleaning that keeps them.
    lenient = [each._replace(shortest=0, shortest_inside=0) for each in cleanings]
    plain = settings._replace(bounds=Bounds(BURST, clock.n - BURST, BURST))
    found = decompose(Model.of(x, clock, lenient, plain), shortest)
    return model.without(found.seasons, found.amplitudes) if found.seasons else model


def _with_shortest_segments(
    cleanings: list[CleaningSettings], settings: ScanSettings, n: int
) -> tuple[list[CleaningSettings], ScanSettings]:
    """Make the cleaning and the search agree on what is too short for a segment."""
    burst = min(settings.max_burst, longest_burst(n))
    shortest = max(settings.min_size, settings.max_burst + 1 if settings.max_burst > BURST else 0)
    # One width cannot tell the two edges of a much shorter excursion apart.
    inside = max(shortest, (settings.w or 0) // 2)
    edge = max(burst, 1) if cleanings[0].center is None else 1
    bounds, open_end = settings.bounds.inside(edge, n), edge == burst >= n - settings.bounds.last
    bounds = bounds._replace(gap=max(bounds.gap, edge))
    return (
        [r._replace(burst=burst, shortest=shortest, shortest_inside=inside) for r in cleanings],
        settings._replace(bounds=bounds, max_burst=burst, open_end=open_end),
    )
