"""loopwright tune"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from service.cli.flags import GroupedCommand, flags_of, json_flag, parse_flags
from service.cli.loading import quick_imports
from service.cli.output import print_answers
from service.cli.reports import prepare_reports, report_flag
from service.cli.slave_flag import slave_flag, with_slave
from tuning.options import TuneOptions

_EXAMPLES = (
    "step.csv",
    "step.csv --mode PID --purpose follow_setpoint",
    "export.xlsx --pv TI101.PV --op TI101.OP --start 08:00 --end 09:30",
    "step.csv --preset deltav_standard --pv-span 150 --op-span 100 --present 1.2,90,0",
    "step.csv --loop TIC-101 --report TIC-101.html",
    "master.csv --slave slave-result.json --pv-filter auto",
)


@click.command("tune", cls=GroupedCommand, examples=_EXAMPLES)
@click.argument("files", nargs=-1, required=True)
@json_flag
@click.option("--together", is_flag=True, help="Fit the logs as one: they are tests of the same loop.")
@click.option("--loop", metavar="TAG", help="Store the log and its result in this loop's history.")
@click.option("--note", help="With --loop: why the test was made.")
@report_flag
@slave_flag
@flags_of(TuneOptions)
def command(
    files: tuple[str, ...],
    as_json: bool,
    together: bool,
    loop: str | None,
    note: str | None,
    report: Path | None,
    slave: str | None,
    **flags: Any,
) -> None:
    """Fit a model to each log, and tune a controller for it."""
    # SciPy and pandas take a second to load, which --help need not wait for.
    with quick_imports():
        from service.cli.batch import answers_for
        from service.cli.render_result import show_result
        from service.cli.tune_job import TuneJob

    options = parse_flags(TuneOptions, with_slave(flags, slave))
    if together and loop:
        raise click.UsageError(
            "A loop's history keeps one log for each test. Leave out --together or --loop."
        )
    prepare_reports(report, files, one_each=not together)
    job = TuneJob(options, loop, note, report)
    answers = answers_for([" + ".join(files)], lambda _: job(*files)) if together else answers_for(files, job)
    print_answers(answers, as_json, partial(show_result, mode=options.mode))
