"""Input: what the user brings goes in; a checked `Signal` and plain settings come out."""

from . import checks
from .rules import DEFAULT_LEVEL, Rule, read_rule
from .signals import Signal, check_finite, check_length, check_shape, read_signal

__all__ = [
    "DEFAULT_LEVEL",
    "Rule",
    "Signal",
    "check_finite",
    "check_length",
    "check_shape",
    "checks",
    "read_rule",
    "read_signal",
]
