"""Input: what the user brings goes in; a checked `Signal` and plain settings come out."""

from . import checks
from .advice import Advice, bad_setting, message_of
from .calendar import names_time, part_named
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
from .controls import (
    Controls,
    align,
    column_names,
    read_controls,
    take_controls,
    warn_if_lacking,
)
from .dates import holds_dates, is_date
from .keys import groups, sorted_keys
from .known import known_items, read_known
from .label_order import are_text, label_order
from .labels import as_dates, clock_labels, times_of, timestamp_of
from .layout import Layout
from .min_shift import MinShift, check_min_shift, read_min_shift
from .notes import labelling
from .periods import Periods, duration_of, in_ticks, read_length, read_periods
from .reader import read_signal, read_table
from .roles import ROLES
from .rules import DEFAULT_LEVEL, Rule, read_rule
from .selection import Selection, observed
from .series import (
    KeyedSeries,
    check_wide,
    read_by,
    series_read,
    split,
    xarray_dimensions,
    xarray_keys,
)
from .signals import Signal, check_filled, check_finite, check_length
from .timeline import Moment, Timeline
from .units import measure_of, worse_way
