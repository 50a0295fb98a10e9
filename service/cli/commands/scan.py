"""loopwright scan"""

from functools import partial
from typing import Any

import click

from service.cli.batch import guarded
from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.output import print_answers
from service.cli.render_health import show_scan
from service.cli.storing import open_workspace
from service.monitoring import assessments
from service.monitoring.plant_data import Period
from service.runtime.workspace import Workspace
from service.schemas.monitoring import Scan
from tuning.logs.formats.container import read_bytes
from tuning.monitor.options import HealthOptions


@click.command("scan")
@click.argument("tag")
@click.argument("files", nargs=-1)
@json_flag
@flags_of(HealthOptions)
def command(tag: str, files: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Assess a loop's routine data, and file the tests found in it.

    The data is FILES, or with none the loop's historian or pushed samples from --start to --end.
    """
    given = parse_flags(HealthOptions, flags).given(HealthOptions)
    job = partial(_scan, open_workspace(), tag, given, None if files else parse_flags(Period, given))
    print_answers(((name, guarded(job, name)) for name in files or (tag,)), as_json, show_scan)


def _scan(workspace: Workspace, tag: str, given: dict[str, Any], period: Period | None, file: str) -> Scan:
    if period:
        store = assessments.review_period(workspace, tag, *period.instants(), lambda done: None)
    else:
        store = assessments.review_log(workspace, tag, read_bytes(file), given, lambda done: None)
    with workspace.database.writing() as session:
        return store(session)
