"""Display: records go in; tables, text, HTML, JSON and the axis of a plot come out."""

from .axis import Axis, Place, axis_of
from .plain import as_json, plain
from .table import Table, stacked_frame
from .text import WIDTH, as_html, as_text, escape, label_texts, percent_text, shift_text
