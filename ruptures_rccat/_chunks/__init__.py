"""Chunks: a signal too large for memory goes in; its overlapping blocks are searched and joined."""

from .blocks import WIDEST, Block, blocks, borders, overlap
from .join import join
from .scan import BlockAnswer, find_periods, scan_block
from .source import LazySignal, as_signal, open_signal
