"""Background: a cleaned signal and its known steps go in; its seasons and its drift come out."""

from .amplitudes import (
    STEADY,
    Amplitudes,
    fit_amplitudes,
    relocated,
    with_idle_stretches,
)
from .breaks import FITTED, Breaks
from .differences import FLANK, Differences, WindowSample
from .drift import Drift
from .line import Line
from .profile import Season
from .residual import Residual
from .seasons import new_season, refitted, without_seasons
from .spectra import MOST_BLOCKS, Spectra, log_mean, spectra_of
from .timed_signal import TimedSignal
from .transitions import span_of_all, transitions
