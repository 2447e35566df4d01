"""Search: a signal and a stopping rule go in; the positions of the changes come out."""

from .decompose import following
from .evidence import Evidence, assess
from .fit import Options, fit_catoni, fit_other
from .fitted import FittedSearch
from .levels import Levels, measure_levels, with_own_jumps
from .model import Model
from .pending import pending_run
from .posterior import CERTAIN
from .ranking import above_rounding, strongest, warn_if_short
from .small_shifts import merge_small
