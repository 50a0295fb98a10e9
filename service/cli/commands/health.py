"""loopwright health"""

from functools import partial
from typing import Any

import click

from service.cli.batch import answers_for
from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.output import print_answers
from service.cli.render_health import show_health
from tuning.monitor.health import health
from tuning.monitor.options import HealthOptions


@click.command("health")
@click.argument("files", nargs=-1, required=True)
@json_flag
@flags_of(HealthOptions)
def command(files: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Judge each loop by its routine data, and say whether tuning is the cure."""
    options = parse_flags(HealthOptions, flags).given(HealthOptions)
    print_answers(answers_for(files, partial(health, **options)), as_json, show_health)
