"""Input: what the user brings goes in; a checked `Signal` and plain settings come out."""

from . import checks
from .channels import distinct_channels
from .clock import Clock
from .containers import check_shape, library, time_dimension
from .min_shift import MinShift, read_min_shift
from .periods import Periods, in_ticks, read_periods
from .ranking import above_rounding, strongest, warn_if_short
from .readings import original_readings
from .rules import DEFAULT_LEVEL, Rule, read_rule
from .series import Many, check_wide, read_by, split, xarray_dimensions
from .signals import Signal, check_filled, check_finite, check_length, observed, read_signal
from .tables import sorted_keys
