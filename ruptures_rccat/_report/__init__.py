"""Report: a fitted search and a segmentation go in; a `Report` comes out."""

from .axis import Axis, axis_of
from .episodes import with_episodes
from .measure import describe
from .report import Report
from .rows import Change, Episode, Segment, durations
from .table import Table, as_html, as_text, escape, stacked_frame
