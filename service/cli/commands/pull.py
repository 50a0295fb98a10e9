"""loopwright pull"""

from functools import partial
from typing import Any

import click

from service.analyses.results import Submission, get_analysis, record_test
from service.cli.batch import guarded
from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.output import print_answers
from service.cli.render_result import show_result
from service.cli.storing import open_workspace, outcomes_of, user_credit
from service.jobs.requests import submit_area
from service.monitoring.plant_data import Period, PullOptions, fetch_log
from service.schemas.analyses import StoredAnalysis
from service.schemas.operations import FiledTest
from tuning.errors import LoopwrightError


@click.command("pull")
@click.argument("tags", nargs=-1)
@click.option("--area", help="Every loop of this area, instead of TAGS.")
@click.option("--note", help="Why.")
@json_flag
@flags_of(Period)
@flags_of(PullOptions)
def command(tags: tuple[str, ...], area: str | None, note: str | None, as_json: bool, **flags: Any) -> None:
    """Tune loops on a window of their historian data or pushed samples, and store the tests."""
    if bool(tags) == bool(area):
        raise click.UsageError("Give either the loops' tags or --area.")
    period = parse_flags(Period, {name: flags.pop(name) for name in Period.model_fields})
    options = parse_flags(PullOptions, flags)
    workspace, given, credit = open_workspace(), options.given(PullOptions), user_credit(note)

    def pull(tag: str) -> StoredAnalysis:
        log = fetch_log(workspace, tag, *period.instants())
        return record_test(workspace, Submission(tag, *log, given, credit, "historian"))[0]

    def result_of(filed: FiledTest | LoopwrightError) -> StoredAnalysis | LoopwrightError:
        return filed if isinstance(filed, LoopwrightError) else get_analysis(workspace, filed["analysis_id"])

    answers = ((tag, guarded(pull, tag)) for tag in tags)
    if area:
        outcomes = outcomes_of(workspace, submit_area(workspace, area, period, given, credit), FiledTest)
        answers = ((tag, result_of(filed)) for tag, filed in outcomes)
    print_answers(answers, as_json, partial(show_result, mode=options.mode))
