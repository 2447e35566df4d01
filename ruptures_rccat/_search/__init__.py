"""Search: a signal and a stopping rule go in; the positions of the changes come out.

`search.py` names the stages in order.
"""

from .candidates import least_gain
from .catoni import CatoniScan
from .decompose import decompose, following
from .fitted import FittedSearch
from .given import Given, fit_given
from .model import Model
from .noise import Noise, residual_noise
from .posterior import CERTAIN, position_quantiles
from .prepared import prepare
from .ranking import above_rounding, strongest, warn_if_short
from .search import search, search_with
from .settings import Bounds, Options, ScanSettings
