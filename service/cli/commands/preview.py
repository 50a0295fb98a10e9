"""loopwright preview"""

from functools import partial
from typing import Any, cast

import click
from rich import box
from rich.console import Console
from rich.table import Table

from service.cli.batch import answers_for
from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.output import print_answers
from service.cli.render_reading import show_reading
from tuning.logs.display.preview import preview_log
from tuning.logs.options import ReadOptions
from tuning.phrases import number
from tuning.results import Numbers
from tuning.results.reading import Preview

_ROWS_AT_EACH_END = 4


@click.command("preview")
@click.argument("files", nargs=-1, required=True)
@json_flag
@flags_of(ReadOptions)
def command(files: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Show how each log reads, without fitting it."""
    options = parse_flags(ReadOptions, flags)
    print_answers(answers_for(files, partial(preview_log, options=options)), as_json, _show)


def _show(console: Console, answer: Preview) -> None:
    show_reading(console, answer["reading"])
    signals = answer["trend"]
    columns = {"Time s": signals["time"], "PV": signals["pv"], "OP": signals["op"], "SP": signals["sp"]}
    trend = {title: cast(Numbers, values) for title, values in columns.items() if values}
    table = Table(*trend, box=box.SIMPLE_HEAD)
    rows = [[number(value, 7) for value in row] for row in zip(*trend.values(), strict=True)]
    if len(rows) > 2 * _ROWS_AT_EACH_END:
        rows[_ROWS_AT_EACH_END:-_ROWS_AT_EACH_END] = [["..."]]
    for row in rows:
        table.add_row(*row)
    console.print(table)
