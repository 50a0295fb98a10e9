"""loopwright tune"""

import json
from pathlib import Path
from typing import Any

import click
from rich.console import Console

from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.render_result import show_result
from tuning.analysis import analyse
from tuning.errors import LoopwrightError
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
    console = Console(markup=False, highlight=False, emoji=False)
    failed = False
    for file in files:
        result = _tune_file(file, loop, options)
        failed |= "error" in result
        if as_json:
            click.echo(json.dumps(result))
        elif "error" in result:
            click.echo(f"{file}: {result['error']['message']}", err=True)
        else:
            console.rule(file)
            show_result(console, result, options.mode)
    raise SystemExit(int(failed))


def _tune_file(file: str, loop: str | None, options: TuneOptions) -> dict[str, Any]:
    try:
        if loop is None:
            return analyse(read_log(file, options), options)
        from service.analyses import record_test
        from service.config import database_url
        from storage.database import Database

        return record_test(Database(database_url()), loop, Path(file).name, read_bytes(file), options)
    except LoopwrightError as error:
        return error.to_dict()
