"""Controls: a signal and other series on its rows go in; what those explain of it comes out."""

from .consensus import Consensus
from .explain import FILL, Explained, explain
from .regressors import FEWEST_PEERS, is_positive, logarithm
