"""Report: a measurement goes in; a `Report` comes out."""

from .describe import describe, per_channel, typical_levels
from .episodes import with_episodes
from .levels import series_of
from .report import Report
from .rows import Change, Control, Effect, Episode, Segment, durations, happened
