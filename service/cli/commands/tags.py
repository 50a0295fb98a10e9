"""loopwright tags"""

import json
from typing import Any

import click
from rich import box
from rich.table import Column, Table

from service.cli.flags import json_flag
from service.cli.output import terminal
from service.cli.storing import open_workspace
from service.monitoring.connection import TagQuery, search_tags
from service.monitoring.pushes import StrayQuery, list_strays
from service.runtime.fields import MAX_PAGE


@click.command("tags")
@click.argument("text", default="")
@click.option(
    "--source", help="A configured historian. Without one, the pushed signals that went to no loop."
)
@json_flag
def command(text: str, source: str | None, as_json: bool) -> None:
    """Search for the tags whose names hold TEXT, in a historian or in what was pushed."""
    if source:
        found = search_tags(open_workspace(), TagQuery.parse({"source": source, "search": text}))
        _show(found["items"], found["has_more"], as_json)
    else:
        page = list_strays(open_workspace(), StrayQuery.parse({"search": text, "limit": MAX_PAGE}))
        _show(page["items"], bool(page["next"]), as_json)


def _show(rows: list[Any], has_more: bool, as_json: bool) -> None:
    if as_json:
        click.echo("".join(f"{json.dumps(row)}\n" for row in rows), nl=False)
    elif rows:
        headings = (Column(name.replace("_", " ").capitalize(), overflow="fold") for name in rows[0])
        table = Table(*headings, box=box.SIMPLE_HEAD)
        for row in rows:
            table.add_row(*row.values())
        terminal().print(table)
    if has_more or not rows:
        click.echo("There may be more. Give more of the name." if has_more else "Nothing matches.", err=True)
