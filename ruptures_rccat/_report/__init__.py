"""Report: a measurement goes in; a `Report` comes out."""

from .axis import Axis, axis_of
from .describe import describe, per_channel, typical_levels
from .episodes import with_episodes
from .report import Report
from .rows import Change, Episode, Segment, durations
from .table import Table, as_html, as_text, escape, stacked_frame
