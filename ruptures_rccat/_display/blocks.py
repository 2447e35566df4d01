"""Sentences, tables and lines to be copied, as plain text, as HTML or as Markdown."""

import re
from textwrap import fill
from typing import NamedTuple

from .text import WIDTH, Cells, as_html, as_text, escape


class Code(NamedTuple):
    """Lines that a user will copy, and that are therefore written as they are."""

    lines: list[str]


Block = str | Cells | Code


def blocks_as_text(blocks: list[Block]) -> str:
    """With an empty line between them."""

    def text(block: Block) -> str:
        if isinstance(block, Code):
            return "\n".join(f"  {line}" for line in block.lines)
        return fill(block, WIDTH) if isinstance(block, str) else as_text(block)

    return "\n\n".join(map(text, blocks))


def blocks_as_html(blocks: list[Block]) -> str:
    """For a notebook."""

    def html(block: Block) -> str:
        if isinstance(block, Code):
            return "<pre>" + "\n".join(map(escape, block.lines)) + "</pre>"
        return f"<p>{escape(block)}</p>" if isinstance(block, str) else as_html(block)

    return f"<div>{''.join(map(html, blocks))}</div>"


def blocks_as_markdown(blocks: list[Block]) -> str:
    """As GitHub reads it."""

    def markdown(block: Block) -> str:
        if isinstance(block, Code):
            return "\n".join(f"    {line}" for line in block.lines)
        if isinstance(block, str):
            return _escaped(block)
        head, *rows = (f"| {' | '.join(map(_escaped, cells))} |" for cells in block)
        return "\n".join([head, "| --- " * len(block[0]) + "|", *rows])

    return "\n\n".join(map(markdown, blocks))


def _escaped(text: str) -> str:
    """No markup, no cell border, no link and no mention of a user."""
    text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])|^[-+]\s", r"\\\g<0>", text)
    return re.sub(r"@|:(?=//)|(?<=www)(?=\.)", r"\g<0>&#8203;", text)
