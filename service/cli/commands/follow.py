"""loopwright follow"""

import json
import time
from datetime import datetime
from typing import Any

import click
from rich.console import Console

from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.output import terminal
from service.cli.storing import open_workspace
from service.monitoring.following import FollowQuery, follow_test
from service.schemas.monitoring import FollowedTest
from tuning.presenting.wording import model_rows

_STYLES = {"step_back": "bold yellow", "enough": "bold green"}


@click.command("follow")
@click.argument("tag")
@click.option("--once", is_flag=True, help="Look once, and do not wait for the test to end.")
@json_flag
@flags_of(FollowQuery)
def command(tag: str, once: bool, as_json: bool, **flags: Any) -> None:
    """Follow a test while it runs, and say when to step back and when to stop.

    The loop needs a historian or pushed samples. You make the steps; this never writes to a controller.
    """
    workspace, query, console, said = open_workspace(), parse_flags(FollowQuery, flags), terminal(), ""
    while True:
        found = follow_test(workspace, tag, query)
        if as_json:
            click.echo(json.dumps(found, allow_nan=False))
        elif (line := _line(found)) != said:
            _show(console, found, said := line)
        if once or found["instruction"] == "enough":
            return
        if found["moves"]:
            query = query.model_copy(update={"start": datetime.fromisoformat(found["start"])})
        time.sleep(found["look_again_in"])


def _line(found: FollowedTest) -> str:
    return "No new readings are coming in. Check the historian." if found["is_stale"] else found["message"]


def _show(console: Console, found: FollowedTest, line: str) -> None:
    console.print(f"{found['end'][11:19]} UTC  {line}", style=_STYLES.get(found["instruction"]))
    if found["model"]:
        rows = (f"{name.lower()} {value} ({ends})" for name, value, ends in model_rows(found["model"], None))
        console.print(f"  Model so far: {', '.join(rows)}", style="dim")
    if found["instruction"] == "enough":
        window = f"--start {found['start']} --end {found['end']}"
        console.print(
            f"To tune from this test, run `loopwright pull` on this loop with {window}", soft_wrap=True
        )
