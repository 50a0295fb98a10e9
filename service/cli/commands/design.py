"""loopwright design"""

from functools import partial
from typing import Any

import click

from service.cli.flags import GroupedCommand, flags_of, json_flag, parse_flags
from service.cli.loading import quick_imports
from service.cli.output import print_answers
from tuning.models.specs import LagSpec, with_loose_fields
from tuning.recommend.typed_in import DesignRequest

_EXAMPLES = (
    "--gain 2 --lags 10,5 --dead-time 3",
    '"2 exp(-3s)/((10s+1)(5s+1))" --mode PID',
    "--gain 0.01 --integrating --dead-time 5",
    "--ku 4.2 --pu 38",
)


@click.command("design", cls=GroupedCommand, examples=_EXAMPLES)
@click.argument("expression", required=False)
@click.option("--num", help="Numerator's coefficients of s, highest power first, gain included: 2")
@click.option("--den", help="Denominator's coefficients: 50,15,1")
@json_flag
@flags_of(LagSpec)
@flags_of(DesignRequest)
def command(expression: str | None, num: str | None, den: str | None, as_json: bool, **flags: Any) -> None:
    """Tune for a model that you type in, or for the result of a cycling test."""
    with quick_imports():
        from service.cli.batch import guarded
        from service.cli.render_result import show_result
        from tuning.recommend.typed_in import answer

    if (num is None) != (den is None):
        raise click.UsageError("A model needs both --num and --den.")
    polynomials = None if num is None else {"numerator": num, "denominator": den}
    models = [model for model in (expression, flags.pop("model"), polynomials) if model]
    if len(models) > 1:
        raise click.UsageError("Give the model once: as an expression, or with --num and --den.")
    request = parse_flags(DesignRequest, flags, partial(with_loose_fields, models[0] if models else None))
    result = guarded(lambda _: answer(request), "design")
    print_answers([("design", result)], as_json, partial(show_result, mode=request.mode))
