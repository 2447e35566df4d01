"""Changes of slope and of spread: the search for steps, run on a signal made from the user's."""

from .answers import KindSearch, chosen_points, report_on, search_kind
