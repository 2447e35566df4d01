"""Judge: a cleaned signal and too many candidates go in; how sure each one is comes out.

A small network decides, which `training/` has taught on simulated signals.
"""

from .network import Weights
from .significance import CALIBRATED
from .statistics import Segmentation, SignalStatistics
from .verdict import Verdict, judge, judge_as_given
