"""Level shifts in signals with spikes, stuck readings, gaps and heavy tails, for ruptures.

Importing this package adds `RobustWindow` and its costs to `ruptures`.
"""

import ruptures

from . import _migration, _storage, baselines, datasets, distributed, metrics, theory
from ._cost import CostCatoni, CostCatoniScale, CostCatoniTrend
from ._display import Table
from ._estimator import catoni_mean, psi
from ._gate import Failure, Gate
from ._input import Layout
from ._many.incidents import Incident
from ._many.reports import Reports
from ._reading import read
from ._report.report import Report
from ._report.rows import Change, Control, Effect, Episode, Segment
from ._stream.monitor import Monitor
from ._window import RobustWindow

__version__ = "0.3.0"
__all__ = [
    "Change",
    "Control",
    "CostCatoni",
    "CostCatoniScale",
    "CostCatoniTrend",
    "Effect",
    "Episode",
    "Failure",
    "Gate",
    "Incident",
    "Layout",
    "Monitor",
    "Report",
    "Reports",
    "RobustWindow",
    "Segment",
    "Table",
    "baselines",
    "catoni_mean",
    "datasets",
    "distributed",
    "metrics",
    "psi",
    "read",
    "theory",
]

_COSTS = CostCatoni, CostCatoniScale, CostCatoniTrend
_RECORDS = Change, Control, Effect, Episode, Failure, Incident, Segment
for _public in (*_COSTS, *_RECORDS, Gate, Layout, Monitor, Report, Reports, RobustWindow, Table):
    _storage.publish(_public, __name__)
_migration.install()

vars(ruptures).setdefault("RobustWindow", RobustWindow)
for _public in _COSTS:
    vars(ruptures).setdefault(_public.__name__, _public)
    vars(ruptures.costs).setdefault(_public.__name__, _public)
