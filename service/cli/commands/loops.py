"""loopwright loops"""

import json
from typing import Any

import click
from rich import box
from rich.table import Table

from service.analyses.comparison import compare
from service.analyses.history import loop_history
from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.output import terminal
from service.cli.storing import open_workspace, user_credit
from service.loops.lists import import_loops
from service.loops.records import LoopQuery
from service.presenting.events import event_line, verification_line
from service.runtime.fields import MAX_PAGE, Page
from storage.documents import Credited
from tuning.logs.formats.container import read_bytes
from tuning.phrases import number


@click.group("loops")
def command() -> None:
    """List, import and look into the stored loops."""


@command.command("list")
@json_flag
@flags_of(LoopQuery, without=("offset", "limit"))
def list_loops(as_json: bool, **flags: Any) -> None:
    """The loops, and how their present settings stand."""
    rows = compare(open_workspace(), parse_flags(LoopQuery, flags), [], [], whole=True)["items"]
    if as_json:
        click.echo("".join(f"{json.dumps(row)}\n" for row in rows), nl=False)
        return
    table = Table("Tag", "Area", "Description", "Fit", "Ms", "IAE/best", "Health", box=box.SIMPLE_HEAD)
    for row in rows:
        ms = "unstable" if row["stable"] is False else number(row["ms"], 3)
        table.add_row(
            row["tag"],
            row["area"],
            row["description"],
            row["grade"],
            ms,
            number(row["iae_ratio"], 2),
            row["verdict"],
        )
    terminal().print(table)


@command.command("import")
@click.argument("file")
def import_list(file: str) -> None:
    """Add or update the loops of a CSV list."""
    counts = import_loops(open_workspace(), read_bytes(file), user_credit().who)
    click.echo(f"{counts['created']} loops added, {counts['updated']} updated.")
    for note in counts.get("notes", []):
        click.echo(note["message"])


@command.command("history")
@click.argument("tag")
@json_flag
def history(tag: str, as_json: bool) -> None:
    """A loop's tests, settings and verifications, newest first."""
    workspace, console, offset = open_workspace(), terminal(), "0"
    while offset:
        page = loop_history(workspace, tag, Page(offset=int(offset), limit=MAX_PAGE))
        for event in page["items"]:
            if as_json:
                click.echo(json.dumps(event))
            else:
                for found in event["verifications"]:
                    console.print(_row(found, verification_line(found)))
                console.print(_row(event, event_line(event)))
        offset = page["next"] or ""
    for warning in page["warnings"]:
        click.echo(f"Warning: {warning['message']}", err=True)
    if not as_json:
        console.print(f"The loop is {page['progress']['stage']}. {page['progress']['message']}")


def _row(entry: Credited, text: str) -> str:
    return "  ".join((entry["created_at"][:16], entry["who"] or "-", text, entry["note"] or ""))
