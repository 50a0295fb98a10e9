"""loopwright verify"""

from functools import partial
from typing import Any

import click
from rich.console import Console

from service.cli.flags import GroupedCommand, flags_of, json_flag, parse_flags
from service.cli.loading import quick_imports
from service.cli.output import print_answers
from tuning.logs.options import ReadOptions
from tuning.results.verification import Verification

_EXAMPLES = ("result.json after.csv", "result.json export.xlsx --sp TIC101.SP --start 14:00 --json")


@click.command("verify", cls=GroupedCommand, examples=_EXAMPLES)
@click.argument("result")
@click.argument("files", nargs=-1, required=True)
@json_flag
@flags_of(ReadOptions)
def command(result: str, files: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Check that a loop does what its advice predicted.

    RESULT is a file with the output of `tune --json`. Each log has setpoint steps that were made after the
    advice was applied.
    """
    with quick_imports():
        from service.cli.batch import answers_for
        from tuning.verification.earlier import earlier_result
        from tuning.verification.verdict import verify_log

    options = parse_flags(ReadOptions, flags)
    job = partial(verify_log, earlier_result(result), options=options)
    print_answers(answers_for(files, job), as_json, _show)


def _show(console: Console, found: Verification) -> None:
    from service.cli.render_reading import show_reading

    style = "bold green" if found["verdict"] == "as_predicted" else "bold"
    console.print(f"Verdict: {found['verdict'].replace('_', ' ')}", style=style)
    console.print(f"{found['summary']}\nNext: {found['next_step']}")
    show_reading(console, found["reading"])
