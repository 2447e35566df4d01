"""Seeded signals in ruptures' style, and two public data sets."""

from ._real import load_beijing_pm25, load_well_log
from ._synthetic import contaminate, hiding_attack, martingale_steps, paper_setting

__all__ = [
    "contaminate",
    "hiding_attack",
    "load_beijing_pm25",
    "load_well_log",
    "martingale_steps",
    "paper_setting",
]
