"""The ruptures costs: for a change of level, of slope and of spread, all on cleaned samples."""

from .cleaned import CleanedCost
from .level import CostCatoni, adopt, cleanings, unfitted
from .spread import CostCatoniScale
from .trend import CostCatoniTrend
