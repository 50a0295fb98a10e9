"""loopwright tune"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from service.cli.batch import answers_for
from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.output import print_answers
from service.cli.render_result import show_result
from tuning.analysis import analyse
from tuning.logs import read_log
from tuning.logs.container import read_bytes
from tuning.options import TuneOptions


@click.command("tune")
@click.argument("files", nargs=-1, required=True)
@json_flag
@click.option("--loop", metavar="TAG", help="Store the log and its result in this loop's history.")
@flags_of(TuneOptions)
def command(files: tuple[str, ...], as_json: bool, loop: str | None, **flags: Any) -> None:
    """Fit a model to each log, and tune a controller for it."""
    options = parse_flags(TuneOptions, flags)
    answers = answers_for(files, partial(_tune_file, loop, options))
    print_answers(answers, as_json, partial(show_result, mode=options.mode))


def _tune_file(loop: str | None, options: TuneOptions, file: str) -> dict[str, Any]:
    if loop is None:
        return analyse(read_log(file, options), options)
    from service.analyses import record_test
    from service.config import database_url
    from storage.database import Database

    return record_test(Database(database_url()), loop, Path(file).name, read_bytes(file), options)
