"""loopwright tune-unit"""

from pathlib import Path
from typing import Any

import click

from service.cli.flags import GroupedCommand, flags_of, json_flag, parse_flags
from service.cli.loading import quick_imports
from service.cli.output import print_answers
from tuning.unit.options import SINGLE_COLUMNS, UnitGoal, UnitOptions

_EXAMPLES = (
    "column.csv --pvs top,bottom --ops reflux,steam",
    "first.csv second.csv --pvs P,L --ops vent,drain --sps P_sp,L_sp --priorities 5,1",
    "heater.csv --cascade --pvs T,F --ops F_sp,valve",
    "column.csv --pvs top,bottom --ops reflux,steam --tags AC-1,AC-2 --report change.html",
    "--tags AC-1,AC-2 --start 08:00 --end 14:00",
)


@click.command("tune-unit", cls=GroupedCommand, examples=_EXAMPLES)
@click.argument("files", nargs=-1)
@json_flag
@click.option(
    "--tags", help="Store the result in these loops' histories: their tags, in the order of the PVs."
)
@click.option(
    "--analysis",
    "analyses",
    type=click.IntRange(1),
    multiple=True,
    help="With --tags: take this stored test's log.",
)
@click.option("--note", help="With --tags: why the test was made.")
@click.option(
    "--report", type=click.Path(dir_okay=False, path_type=Path), help="Write the change sheet to this file."
)
@flags_of(UnitOptions, without=SINGLE_COLUMNS)
def command(
    files: tuple[str, ...],
    as_json: bool,
    tags: str | None,
    analyses: tuple[int, ...],
    note: str | None,
    report: Path | None,
    **flags: Any,
) -> None:
    """Tune interacting loops, or a cascade, together.

    Each log holds the columns of every loop. With --tags and no log, --start and --end pick a window of the
    loops' historians.
    """
    is_window = not (files or analyses)
    if (is_window and not (tags and flags["start"] and flags["end"])) or (analyses and not tags):
        raise click.UsageError("Give a log; or --tags with --analysis, or with --start and --end.")
    with quick_imports():
        from service.cli.batch import guarded
        from service.cli.render_unit import show_unit
        from service.cli.unit_job import UnitJob

    job = UnitJob(files, analyses, tags, note, report)
    if is_window:
        period = {name: flags.pop(name) for name in ("start", "end", "timezone")}
        goal = parse_flags(UnitGoal, flags)
        answer = guarded(lambda _: job.of_window(period, goal), "unit")
    else:
        options = parse_flags(UnitOptions, flags)
        answer = guarded(lambda _: job.of_logs(options), "unit")
    print_answers([(" + ".join(files) or str(tags), answer)], as_json, show_unit)
