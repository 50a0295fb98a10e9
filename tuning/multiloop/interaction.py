"""Loops that disturb each other, from their models or from a log."""

from collections.abc import Sequence
from typing import Annotated, Any, Generic

import numpy as np
from pydantic import BeforeValidator, Field

from tuning.errors import Caution, LoopwrightError, computable, notices
from tuning.identify.identification import identify
from tuning.identify.options import FitOptions
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log
from tuning.logs.sources import LogSource, in_hand
from tuning.models.specs import AnyModel, ModelSpec
from tuning.multiloop.columns import MAX_LOOPS, Names
from tuning.multiloop.common import Given, StructureOptions, none_if_zero
from tuning.multiloop.network import LoopNetwork, no_tunings
from tuning.multiloop.pairing import best_pairing, gain_matrix, niederlinski, relative_gains
from tuning.plain import plain
from tuning.results.process import ProcessModel
from tuning.results.structures import InteractionDesign


class InteractionRequest(StructureOptions, Generic[Given]):
    models: list[
        Annotated[list[Annotated[Given | None, BeforeValidator(none_if_zero)]], Field(max_length=MAX_LOOPS)]
    ] = Field(
        max_length=MAX_LOOPS,
        description="A row for each PV, with a model for each OP; null where it has no effect.",
    )


class MatrixLogOptions(StructureOptions, ReadOptions):
    pvs: Names = Field(description="The PV columns, separated by commas.")
    ops: Names = Field(description="As many OP columns.")


def interaction(models: Sequence[Sequence[AnyModel | None]], **options: Any) -> InteractionDesign:
    """Pair, tune and decouple loops that disturb each other.

    Args:
        models: A row for each PV, with a model for each OP; None where it has no effect.
        **options: `mode`, PI or PID; and `max_ms`, 1.6 by default.

    Example:
        >>> top = ["12.8 exp(-s)/(16.7s+1)", "-18.9 exp(-3s)/(21s+1)"]
        >>> bottom = ["6.6 exp(-7s)/(10.9s+1)", "-19.4 exp(-3s)/(14.4s+1)"]
        >>> design = interaction([top, bottom])
        >>> design["pairing"], round(design["rga"][0][0], 2)
        ([0, 1], 2.01)
    """
    request = InteractionRequest[ModelSpec].parse({"models": models, **options})
    matrix = [[spec.build() if spec else None for spec in row] for row in request.models]
    with computable():
        gains = gain_matrix(matrix)
        array = relative_gains(gains)
        if pairing := best_pairing(gains, array):
            network = LoopNetwork([[row[k] for k in pairing] for row in matrix])
            tunings = network.tunings(request, array[np.arange(len(pairing)), pairing])
        else:
            message = (
                "Every pairing has a negative relative gain or index. These loops need multivariable control."
            )
            tunings = no_tunings(Caution("no_pairing", message))
        design: InteractionDesign = {
            "gains": gains.tolist(),
            "rga": array.tolist(),
            "pairing": pairing,
            "niederlinski": niederlinski(gains, pairing) if pairing else None,
            **tunings,
        }
    return plain(design)


def interaction_of_log(log: LogSource, **options: Any) -> InteractionDesign:
    """As `interaction`, with the `models` fitted to a log in which each OP was moved by itself.

    Args:
        log: Anything that `preview` takes.
        **options: `pvs` and `ops`, as many names of each; those of `interaction`; and those of `preview`.

    Example:
        >>> design = interaction_of_log("docs/examples/two-loops.csv", pvs="top,bottom", ops="reflux,steam")
        >>> design["pairing"]
        [0, 1]
    """
    request, log = MatrixLogOptions.parse(options), in_hand(log)
    if len(request.pvs) != len(request.ops):
        raise LoopwrightError("matrix_not_square", "Name as many OPs as PVs.")
    models: list[list[ProcessModel | None]] = []
    warnings = []
    for pv in request.pvs:
        models.append([])
        for op in request.ops:
            reading = request.model_copy(update={"pv": pv, "op": op, "sp": "none"})
            found = identify(
                read_log(log, reading, [other for other in request.ops if other != op], "ops"), FitOptions()
            )
            codes = {warning.code for warning in found.warnings}
            if not found.supports_advice and not codes & {"no_response", "too_uncertain", "poor_fit"}:
                message = f"The effect of {op!r} on {pv!r} cannot be fitted. {found.warnings[0].message}"
                raise LoopwrightError("matrix_unknown", message)
            models[-1].append(plain(found.to_dict()["model"]))
            if not found.fit or found.fit["grade"] != "good":
                said = f"is only {found.fit['grade']}" if found.fit else "shows no effect, so none is assumed"
                warnings.append(
                    Caution("weak_element", f"The fit from {op!r} to {pv!r} {said}. Larger moves would help.")
                )
    result = interaction(models, **request.given(StructureOptions))
    return result | {"models": models, "warnings": notices(warnings) + result["warnings"]}
