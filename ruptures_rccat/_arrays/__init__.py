"""Array helpers that several stages share: prefix sums, window scans, peaks and pruning."""

from .helpers import (
    BLOCK,
    PIECE,
    SAMPLE,
    TINY,
    Bools,
    Floats,
    Ints,
    Singles,
    block_counts,
    clear_of,
    from_blocks,
    golden,
    group_medians,
    lag_one,
    last_seen,
    nearest,
    neighbours,
    pieces,
    quantiles,
    running,
    runs,
    scatter,
    segment_means,
    spans,
    steps,
    to_blocks,
    winsorize,
    with_ends,
)
from .influence import soft_truncate
from .peaks import local_maxima, peak_margin, peak_radius
from .pruning import prune, segment_gains, strengths
from .sums import Sums, split_gain, squared_deviations
from .windows import (
    NARROWEST,
    Peaks,
    across_gaps,
    best_gains,
    half_widths,
    scan_many,
    scan_one,
    window_shifts,
)
