"""The gate: series and the user's terms go in; a `Gate` comes out, which says what is worse now."""

from .accepted import COMMENT, is_line
from .candidate import candidate_gate
from .history import ALONE, Series
from .result import Failure, Gate
from .suite import gate_of
from .terms import Request
from .text import blocks_of
