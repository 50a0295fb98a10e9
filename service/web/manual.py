"""The manual, as HTML."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

_PACKAGED, _IN_A_CHECKOUT = Path(__file__).with_name("docs"), Path(__file__).parents[2] / "docs"
MANUAL = _PACKAGED if _PACKAGED.is_dir() else _IN_A_CHECKOUT
CONTENTS = "index.md"


class ManualPage(NamedTuple):
    part: str
    title: str
    html: str


@cache
def manual_pages() -> dict[str, ManualPage]:
    """By their paths within the manual, in the order and the parts that its contents page gives."""
    pages = {CONTENTS: _rendered("", CONTENTS)}
    for section in (MANUAL / CONTENTS).read_text(encoding="utf-8").split("\n## ")[1:]:
        part = section.partition("\n")[0]
        pages |= {name: _rendered(part, name) for name in re.findall(r"\]\((.+?)\)", section)}
    return pages


def _rendered(part: str, name: str) -> ManualPage:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse((MANUAL / name).read_text(encoding="utf-8"))
    for opening, heading in pairwise(tokens):
        if opening.type == "heading_open":
            opening.attrSet("id", heading.content.lower().replace(" ", "-"))
    return ManualPage(part, tokens[1].content, markdown.renderer.render(tokens, markdown.options, {}))
