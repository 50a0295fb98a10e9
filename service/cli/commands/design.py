"""loopwright design"""

from typing import Any

import click
from rich.console import Console

from service.cli.flags import flags_of, json_flag, parse_flags
from service.cli.output import print_answers
from service.cli.render_advice import show_advice, show_model
from tuning.design.typed_in import DesignRequest, answer
from tuning.errors import LoopwrightError


@click.command("design")
@click.option("--num", help="Numerator's coefficients of s, highest power first, gain included: 2")
@click.option("--den", help="Denominator's coefficients: 50,15,1")
@click.option("--dead-time", type=float, help="Seconds.")
@json_flag
@flags_of(DesignRequest, without=("model",))
def command(num: str | None, den: str | None, dead_time: float | None, as_json: bool, **flags: Any) -> None:
    """Tune for a model that you type in, or for the result of a cycling test."""
    if (num is None) != (den is None) or (num is None and dead_time is not None):
        raise click.UsageError("A model needs both --num and --den.")
    model = None if num is None else {"numerator": num, "denominator": den, "dead_time": dead_time or 0}
    request = parse_flags(DesignRequest, flags | {"model": model})

    def show(console: Console, result: dict[str, Any]) -> None:
        show_model(console, result)
        show_advice(console, result, request.mode)

    try:
        result = answer(request)
    except LoopwrightError as error:
        result = error.to_dict()
    print_answers([("design", result)], as_json, show)
