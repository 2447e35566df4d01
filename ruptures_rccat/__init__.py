"""Level shifts in signals with spikes, stuck readings, gaps and heavy tails, for ruptures.

Importing this package adds `RobustWindow` and `CostCatoni` to `ruptures`.
"""

import ruptures

from . import baselines, datasets, distributed, metrics, theory
from ._cost import CostCatoni
from ._estimator import catoni_mean, psi
from ._report import Change, Report, Segment
from ._window import RobustWindow

__version__ = "0.1.0"
__all__ = [
    "Change",
    "CostCatoni",
    "Report",
    "RobustWindow",
    "Segment",
    "baselines",
    "catoni_mean",
    "datasets",
    "distributed",
    "metrics",
    "psi",
    "theory",
]

vars(ruptures).setdefault("RobustWindow", RobustWindow)
vars(ruptures).setdefault("CostCatoni", CostCatoni)
vars(ruptures.costs).setdefault("CostCatoni", CostCatoni)
