"""loopwright preview"""

from functools import partial
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table

from service.cli.batch import answers_for
from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.output import print_answers
from service.cli.render_reading import show_reading
from tuning.logs import ReadOptions
from tuning.logs.preview import preview
from tuning.phrases import number

_ROWS_AT_EACH_END = 4


@click.command("preview")
@click.argument("files", nargs=-1, required=True)
@json_flag
@flags_of(ReadOptions)
def command(files: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Show how each log reads, without fitting it."""
    options = parse_flags(ReadOptions, flags)
    print_answers(answers_for(files, partial(preview, **options.model_dump())), as_json, _show)


def _show(console: Console, answer: dict[str, Any]) -> None:
    show_reading(console, answer["reading"])
    trend = {name: values for name, values in answer["trend"].items() if values}
    table = Table("Time s", *(name.upper() for name in list(trend)[1:]), box=box.SIMPLE_HEAD)
    rows = [[number(value, 7) for value in row] for row in zip(*trend.values(), strict=True)]
    if len(rows) > 2 * _ROWS_AT_EACH_END:
        rows[_ROWS_AT_EACH_END:-_ROWS_AT_EACH_END] = [["..."]]
    for row in rows:
        table.add_row(*row)
    console.print(table)
