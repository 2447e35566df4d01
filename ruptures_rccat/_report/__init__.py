"""Report: a fitted search and a segmentation go in; a `Report` comes out."""

from .measure import describe
from .records import Change, Report, Segment
from .table import Table

__all__ = ["Change", "Report", "Segment", "Table", "describe"]
