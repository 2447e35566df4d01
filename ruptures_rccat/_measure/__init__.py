"""Measure: a fitted search and its changes go in; one `Measurement` comes out.

Every number that a report or an alert gives is measured here, and so is `min_shift`.
"""

from .background import KnownSeasons, fit_background
from .choice import Choice, by_hand, chosen, reaching
from .known import with_known
from .measurement import Measurement, measure
from .pending import run_uncertainty
from .positions import transitions_in_signal
from .shifts import Shifts
from .small_shifts import merge_small
