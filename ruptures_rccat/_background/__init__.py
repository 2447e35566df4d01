"""Background: a cleaned signal and its known steps go in; its seasons and its drift come out."""

from .differences import FLANK, Differences, Survey
from .drift import Drift
from .profile import Season
from .residual import Residual
from .samples import Samples
from .seasons import new_season, refitted, without_seasons

__all__ = [
    "Differences",
    "Drift",
    "FLANK",
    "Residual",
    "Samples",
    "Season",
    "Survey",
    "new_season",
    "refitted",
    "without_seasons",
]
