"""loopwright preview"""

from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table

from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.output import print_answers
from service.cli.render_reading import show_reading
from tuning.errors import LoopwrightError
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

    def answer(file: str) -> dict[str, Any]:
        try:
            return preview(file, **options.model_dump())
        except LoopwrightError as error:
            return error.to_dict()

    print_answers(((file, answer(file)) for file in files), as_json, _show)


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
