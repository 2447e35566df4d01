"""Array helpers that several stages share: prefix sums, window scans, peaks and pruning."""

from .helpers import (
    PIECE,
    TINY,
    Bools,
    Floats,
    Ints,
    Singles,
    block_counts,
    from_blocks,
    neighbours,
    pieces,
    runs,
    spans,
    steps,
    to_blocks,
    with_ends,
)
from .influence import soft_truncate
from .peaks import local_maxima, peak_margin, peak_radius
from .pruning import prune, strengths
from .sums import Sums
from .windows import Peaks, across_gaps, best_gains, half_widths, scan_many, scan_one, window_shifts

__all__ = [
    "Bools",
    "Floats",
    "Ints",
    "PIECE",
    "Peaks",
    "Singles",
    "Sums",
    "TINY",
    "across_gaps",
    "best_gains",
    "block_counts",
    "from_blocks",
    "half_widths",
    "local_maxima",
    "neighbours",
    "peak_margin",
    "peak_radius",
    "pieces",
    "prune",
    "runs",
    "scan_many",
    "scan_one",
    "soft_truncate",
    "spans",
    "steps",
    "strengths",
    "to_blocks",
    "window_shifts",
    "with_ends",
]
