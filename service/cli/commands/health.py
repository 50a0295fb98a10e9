"""loopwright health"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from service.cli.flags import GroupedCommand, flags_of, json_flag, parse_flags
from service.cli.loading import quick_imports
from service.cli.output import print_answers
from service.cli.reports import prepare_reports, report_flag, report_path
from tuning.monitor.options import HealthOptions
from tuning.results.health import LogHealth

_EXAMPLES = ("week.csv --report week.html", "unit-3/*.csv --json", "week.csv --dead-time 12 --op-limits 5,95")


@click.command("health", cls=GroupedCommand, examples=_EXAMPLES)
@click.argument("files", nargs=-1, required=True)
@json_flag
@report_flag
@flags_of(HealthOptions)
def command(files: tuple[str, ...], as_json: bool, report: Path | None, **flags: Any) -> None:
    """Assess each loop by its routine data, and say whether tuning is the cure."""
    with quick_imports():
        from service.cli.batch import answers_for
        from service.cli.render_health import show_log_health

    options = parse_flags(HealthOptions, flags)
    prepare_reports(report, files, one_each=True)
    print_answers(answers_for(files, partial(_assess, options, report)), as_json, show_log_health)


def _assess(options: HealthOptions, report: Path | None, file: str) -> LogHealth:
    from tuning.monitor.health import assess_log

    found, pictures = assess_log(file, options)
    if report:
        from tuning.presenting.report import render_log_health, write

        write(report_path(report, file), render_log_health(found, Path(file).name, pictures))
    return found
