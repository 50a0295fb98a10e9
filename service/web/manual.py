"""The manual, as HTML."""

from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

_PACKAGED, _IN_A_CHECKOUT = Path(__file__).with_name("docs"), Path(__file__).parents[2] / "docs"
MANUAL = _PACKAGED if _PACKAGED.is_dir() else _IN_A_CHECKOUT
# In the order of reading.
_PAGES = ("pages", "guide", "logs", "models", "advice", "controllers", "rules", "structures", "studies",
          "monitoring", "historians", "api", "deployment", "figures", "architecture")  # fmt: skip


class ManualPage(NamedTuple):
    title: str
    html: str


@cache
def manual_pages() -> dict[str, ManualPage]:
    """By file name, which is how they link to each other."""
    return {f"{name}.md": _rendered((MANUAL / f"{name}.md").read_text(encoding="utf-8")) for name in _PAGES}


def _rendered(text: str) -> ManualPage:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(text)
    for opening, heading in pairwise(tokens):
        if opening.type == "heading_open":
            opening.attrSet("id", heading.content.lower().replace(" ", "-"))
    return ManualPage(tokens[1].content, markdown.renderer.render(tokens, markdown.options, {}))
