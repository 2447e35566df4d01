"""What a report hands to the gate: its signal without the seasons, the controls and outages."""

from typing import Any

import numpy as np

from .._gate import Series

OUTAGE = 0.01  # An episode under this share of the level around it is an outage, and no level.


def series_of(report: Any, key: Any) -> Series:
    """The series of a report, under a key."""
    data = report._backdrop
    if data.kind != "step":
        raise ValueError(
            f"A gate compares levels, and this report is on changes of {data.kind}: "
            "gate the report of RobustWindow(), which counts a creep too."
        )
    x = data.signal.values.T
    raw = np.where(np.isfinite(x), x, np.nan)
    typical = {segment.start: np.atleast_1d(segment.typical) for segment in report.segments}
    for episode in report.episodes:
        is_out = np.abs(typical[episode.start]) < OUTAGE * np.abs(typical[episode.end])
        raw[is_out, episode.start : episode.end] = np.nan
    steady = data.explained.added_to(raw, -1) if data.explained else raw
    if data.seasons is not None:
        raw, steady = raw - data.seasons, steady - data.seasons
    changes = np.array([change.index for change in report.changes], dtype=np.int64)
    p_values = np.array([change.p_value for change in report.changes])
    return Series(key, data.signal, raw, steady, changes, p_values, data.group_runs)
