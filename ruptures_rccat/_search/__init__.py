"""Search: a signal and a stopping rule go in; the positions of the changes come out."""

from .candidates import least_gain
from .catoni import CatoniScan
from .decompose import following
from .fit import fit_catoni, fit_other
from .fitted import FittedSearch
from .given import Given, fit_given
from .model import Model
from .noise import Noise, residual_noise
from .posterior import CERTAIN, position_quantiles
from .ranking import above_rounding, strongest, warn_if_short
from .settings import Bounds, Options, ScanSettings
from .short_segments import fit_model
