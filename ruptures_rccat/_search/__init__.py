"""Search: a signal and a stopping rule go in; the positions of the changes come out."""

from .catoni import CatoniScan, ScanSettings
from .noise import Noise, residual_noise
from .other_costs import CostScan
from .positions import Fitted
from .ranking import above_dust, strongest, warn_if_short
from .refine import Room, position_quantiles
from .significance import false_alarm, least_gain

__all__ = [
    "CatoniScan",
    "CostScan",
    "Fitted",
    "Noise",
    "Room",
    "ScanSettings",
    "above_dust",
    "false_alarm",
    "least_gain",
    "position_quantiles",
    "residual_noise",
    "strongest",
    "warn_if_short",
]
