"""Display: records go in; tables, text, HTML, JSON and the axis of a plot come out."""

from .axis import Axis, Place, axis_of
from .blocks import Block, Code, blocks_as_html, blocks_as_markdown, blocks_as_text
from .plain import as_json, plain
from .table import Table, stacked_frame
from .text import (
    WIDTH,
    as_html,
    as_percent,
    as_text,
    change_in_words,
    escape,
    key_text,
    label_texts,
    number_text,
    percent_text,
    shift_text,
)
