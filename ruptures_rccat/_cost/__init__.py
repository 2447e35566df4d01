"""The ruptures costs: for a change of level, of slope and of spread, all on cleaned samples."""

from .level import CostCatoni, adopt, recipes, unfitted
from .scale import CostCatoniScale
from .trend import CostCatoniTrend
