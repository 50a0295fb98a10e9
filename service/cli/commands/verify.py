"""loopwright verify"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click

from service.cli.flags import GroupedCommand, flags_of, json_flag, parse_flags
from service.cli.loading import quick_imports
from service.cli.output import print_answers
from tuning.errors import LoopwrightError
from tuning.logs.options import ReadOptions
from tuning.results.verification import Verification

Answers = Iterator[tuple[str, Verification | LoopwrightError]]

_EXAMPLES = (
    "result.json after.csv",
    "result.json export.xlsx --sp TIC101.SP --start 14:00 --json",
    "--loop TIC-101 after.csv",
    "--loop TIC-101 --start 14:00 --end 15:30",
)


@click.command("verify", cls=GroupedCommand, examples=_EXAMPLES)
@click.argument("files", nargs=-1, metavar="[RESULT] [LOGS]...")
@json_flag
@click.option("--loop", metavar="TAG", help="In place of RESULT: verify this stored loop, and keep that.")
@click.option("--note", help="With --loop: why.")
@flags_of(ReadOptions)
def command(files: tuple[str, ...], as_json: bool, loop: str | None, note: str | None, **flags: Any) -> None:
    """Check that a loop does what its advice predicted.

    RESULT is a file with the output of `tune --json`. Each log has setpoint steps that were made after the
    advice was applied. With --loop and no log, --start and --end pick a window of the loop's historian.
    """
    options = parse_flags(ReadOptions, flags)
    if loop is None and len(files) < 2:
        raise click.UsageError("Give the result and a log, or name a stored loop with --loop.")
    if not (files or (options.start and options.end)):
        raise click.UsageError("Give a log, or a window of the historian with --start and --end.")
    with quick_imports():
        from service.cli.render_verification import show_verification

    answers = (
        _of_result(files[0], files[1:], options) if loop is None else _of_loop(loop, files, options, note)
    )
    print_answers(answers, as_json, show_verification)


def _of_result(result: str, logs: tuple[str, ...], options: ReadOptions) -> Answers:
    from service.cli.batch import answers_for
    from tuning.verification.earlier import earlier_result
    from tuning.verification.verdict import verify_log

    return answers_for(logs, partial(verify_log, earlier_result(result), options=options))


def _of_loop(tag: str, logs: tuple[str, ...], options: ReadOptions, note: str | None) -> Answers:
    """One after the other, so that the last log given is the loop's newest verification."""
    from service.analyses.results import Submission
    from service.analyses.verifications import record_verification
    from service.cli.batch import guarded
    from service.cli.storing import open_workspace, user_credit
    from service.monitoring.plant_data import Period, fetch_log
    from tuning.logs.formats.container import read_bytes

    workspace, credit, given = open_workspace(), user_credit(note), options.given(ReadOptions)

    def of_file(file: str) -> Verification:
        return record_verification(
            workspace, Submission(tag, Path(file).name, read_bytes(file), given, credit)
        )[0]

    def of_window(tag: str) -> Verification:
        period = Period.parse({name: given[name] for name in Period.model_fields.keys() & given})
        log = fetch_log(workspace, tag, *period.instants())
        return record_verification(workspace, Submission(tag, *log, {}, credit, "historian"))[0]

    return ((name, guarded(of_file if logs else of_window, name)) for name in logs or (tag,))
