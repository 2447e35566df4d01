"""Clean: raw samples go in; a `CleanSignal` comes out.

It holds the prefix sums of soft-truncated values, weighted by the local noise, without outliers.
"""

from .excursions import HALO
from .gate import GATE, OFF
from .piece import ALPHA, CleaningSettings
from .readings import may_be_held, original_readings, warn_if_held
from .running_median import BURST, Deviations, longest_burst
from .runs import Runs, evident_runs, may_be_runs, repeated_runs
from .scale import half_normal
from .signal import CleanSignal, clean
from .spikes import Spikes, running_medians
from .ties import still_runs, tick
