"""Report: a measurement goes in; a `Report` comes out."""

from .axis import Axis, axis_of
from .describe import describe, per_channel, typical_levels
from .episodes import with_episodes
from .plain import as_json
from .report import Report
from .rows import Change, Control, Episode, Segment, durations, happened
from .table import Table, stacked_frame
from .text import WIDTH, as_html, as_text, escape, label_texts, percent_text, shift_text
