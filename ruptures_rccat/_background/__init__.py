"""Background: a cleaned signal and its known steps go in; its seasons and its drift come out."""

from .allan import MISFIT, Allan, exceeds
from .drift import Drift
from .jumps import JumpEstimator
from .profile import Season
from .residual import Residual
from .samples import Samples
from .seasons import new_season, refitted, without_seasons

__all__ = [
    "Allan",
    "Drift",
    "JumpEstimator",
    "MISFIT",
    "Residual",
    "Samples",
    "Season",
    "exceeds",
    "new_season",
    "refitted",
    "without_seasons",
]
