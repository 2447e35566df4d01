"""Input: what the user brings goes in; a checked `Signal` and plain settings come out."""

from . import checks
from .clock import CALENDAR, Clock
from .containers import (
    Columns,
    as_labels,
    check_shape,
    library,
    take_apart,
    time_dimension,
    without_bounds,
)
from .dates import has_offset, is_date
from .keys import sorted_keys
from .labels import clock_labels, names_time, timestamp_of
from .min_shift import MinShift, check_min_shift, read_min_shift
from .periods import Periods, in_ticks, read_length, read_periods
from .reader import NO_COLUMN, read_signal, read_table
from .rules import DEFAULT_LEVEL, Rule, read_rule
from .selection import Selection, observed
from .series import KeyedSeries, check_wide, read_by, split, xarray_dimensions, xarray_keys
from .signals import Signal, check_filled, check_finite, check_length
