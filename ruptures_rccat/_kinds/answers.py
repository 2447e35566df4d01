"""From a search for slope or for spread to its changes and its report."""

from dataclasses import replace

import numpy as np

from .._arrays import Bools, Floats, Ints, segment_means, steps, with_ends
from .._input import MinShift
from .._measure import Measurement, Shifts
from .._report import Change, Report, describe
from .._search import FittedSearch, Options
from .findings import Findings
from .slope import SlopeSearch
from .spread import SpreadSearch

KindSearch = SlopeSearch | SpreadSearch


def search_kind(kind: str, fitted: FittedSearch, options: Options) -> KindSearch:
    """Search a fitted signal, which is without what its controls explain, for slope or spread."""
    return (SlopeSearch if kind == "slope" else SpreadSearch).of(
        fitted.signal, options, fitted.known
    )


def chosen_points(search: KindSearch, level: float, least: MinShift | None) -> Ints:
    """The changes at this level that reach `min_shift`, and the known ones."""
    points = search.points(level)
    return points if least is None else points[_reaching(search.findings(points), least)]


def report_on(
    search: KindSearch,
    fitted: FittedSearch,
    points: Ints,
    least: MinShift | None,
    gains: Floats | None = None,
) -> Report:
    """On those of these changes that reach `min_shift`. Each is measured among them all.

    Their `gains` are by default those of the automatic rule.
    """
    findings, backdrop = search.findings(points), search.backdrop(points)
    kept = _reaching(findings, least)
    shifts = Shifts._make(field[..., kept] for field in findings.shifts)
    shifts = shifts if gains is None else shifts._replace(gain=gains[kept])
    x, edges = fitted.signal.values.T, with_ends(shifts.at, len(fitted.signal.values))
    with np.errstate(over="ignore", invalid="ignore"):
        used = np.isfinite(x - backdrop.fit) & ~backdrop.outliers
        noise = np.where(used, x - backdrop.fit, 0)
        unit = np.abs(noise).max(axis=1, keepdims=True) + 1e-300
        scale = np.sqrt(segment_means(np.square(noise / unit), edges, used)) * unit
        # The levels take the jumps of the fit, so that the background has none at a change.
        jumps = np.nan_to_num(backdrop.fit[:, shifts.at] - backdrop.fit[:, shifts.at - 1])
        level = np.pad(jumps.cumsum(axis=1), ((0, 0), (1, 0)))
        rest = backdrop.fit - level.repeat(steps(edges), axis=1)
        level += segment_means(rest, edges[[0, -1]], used)
        background = np.nan_to_num(backdrop.fit - level.repeat(steps(edges), axis=1))
    empty = segment_means(used, edges) == 0
    level[empty] = scale[empty] = np.nan
    figures = level, scale, background, None, backdrop.periods, backdrop.outliers
    report = describe(replace(fitted, known=points[:0]), Measurement(shifts, None, *figures, 1))
    kinds = np.array(findings.kinds, dtype=object)[kept]
    rows = [
        replace(change, kind=kind, per=findings.per * (kind == "slope"), lasting=True)
        for change, kind in zip(report.changes, kinds, strict=True)
    ]
    kind = "slope" if isinstance(search, SlopeSearch) else "spread"
    return replace(
        report,
        changes=report.changes._with_rows(rows, Change),
        episodes=report.episodes._with_rows([], report.episodes._kind),
        _backdrop=report._backdrop._replace(score=backdrop.score, seasons=None, kind=kind),
    )


def _reaching(findings: Findings, least: MinShift | None) -> Bools:
    shifts = findings.shifts
    if least is None:
        return np.ones(shifts.at.size, dtype=bool)
    result: Bools = (np.abs(shifts.shift.T) >= least.needed(shifts.before.T)).sum(axis=1) > 0
    return result | shifts.known
