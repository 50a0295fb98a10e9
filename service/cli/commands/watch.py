"""loopwright watch"""

import click

from service.cli.flags import json_flag
from service.cli.output import print_answers
from service.cli.render_health import show_scan
from service.cli.storing import open_workspace, outcomes_of
from service.jobs.requests import submit_watch
from service.schemas.monitoring import Scan


@click.command("watch")
@click.option("--area", help="Only the loops of this area.")
@click.option(
    "--hours",
    type=click.FloatRange(0.01, 24 * 90),
    default=24,
    show_default=True,
    help="How far back, for a new loop.",
)
@json_flag
def command(area: str | None, hours: float, as_json: bool) -> None:
    """Assess and mine every loop's new data once.

    Settings that were recorded are verified at the next setpoint change. Run it from cron or a timer;
    it never writes to a controller.
    """
    workspace = open_workspace()
    batch = submit_watch(workspace, area, hours, "watch")
    print_answers(outcomes_of(workspace, batch, Scan), as_json, show_scan)
