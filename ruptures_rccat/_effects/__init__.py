"""Effects: a fitted search with known dates goes in; what each date did comes out.

The samples before the first date are searched on their own for seasons and steps. What is left is
forecast from the controls and from its own past, and an effect is the mean distance from that.
"""

from .measure import FEWEST, Effects, measure_effects
