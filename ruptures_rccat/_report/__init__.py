"""Report: a fitted search and a segmentation go in; a `Report` comes out."""

from .axis import Axis, axis_of
from .measure import describe
from .records import Change, Report, Segment
from .table import Table, as_html, as_text, escape, stacked_frame
