"""The library's main functions: options as keywords in, and a result that suits a notebook out."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from tuning.analysis import analyse_log
from tuning.logs.display.preview import preview_log
from tuning.logs.options import ReadOptions
from tuning.logs.sources import LogSource, name_of
from tuning.models.specs import AnyModel, with_loose_fields
from tuning.monitor.health import assess_log
from tuning.monitor.options import HealthOptions
from tuning.notebook import HealthResult, TuningResult
from tuning.options import TuneOptions
from tuning.recommend.options import DesignOptions
from tuning.recommend.typed_in import DesignRequest, answer
from tuning.results.reading import Preview
from tuning.results.unit import UnitAnalysis
from tuning.results.verification import Verification
from tuning.schema import Schema
from tuning.unit.analysis import analyse_unit
from tuning.unit.options import SINGLE_COLUMNS, UnitOptions
from tuning.verification.earlier import ResultSource, earlier_result
from tuning.verification.verdict import verify_log

Function = TypeVar("Function", bound=Callable[..., Any])


def _documenting(schema: type[Schema], without: Sequence[str] = ()) -> Callable[[Function], Function]:
    """Add the schema's options to a function's docstring, so that they are described in one place."""

    def decorate(function: Function) -> Function:
        sections = [
            "\n".join(
                [
                    f"{title}:",
                    *(f"    {name}: {schema.described(name)}" for name in names if name not in without),
                ]
            )
            for title, names in schema.groups().items()
        ]
        function.__doc__ = f"{(function.__doc__ or '').rstrip()}\n\n" + textwrap.indent(
            "\n\n".join(sections), "    "
        )
        return function

    return decorate


@_documenting(TuneOptions)
def tune(log: LogSource | Sequence[LogSource], **options: Any) -> TuningResult:
    """Fit a model to a plant test, and tune a controller for it.

    Args:
        log: A path, bytes, an open file, a DataFrame, a dict of columns or a 2-D array. A list of several
            logs of one loop is fitted as one.
        **options: Those below, named like the flags of `loopwright tune`.

    Returns:
        The dict that `--json` prints, with `plot`, `to_frame`, `report`, `to_control` and `to_scipy`.
        A log that supports no advice gives one with warnings, and with None as `recommended`.

    Raises:
        LoopwrightError: The log cannot be read, or an option cannot be used.

    Example:
        >>> result = tune("docs/examples/bump-test.csv", mode="PID", max_ms=1.4)
        >>> result["model"]["kind"], result["recommended"]["ms"] <= 1.4
        ('fopdt', True)
    """
    parsed = TuneOptions.parse(options)
    result, drawing, _ = analyse_log(log, parsed)
    return TuningResult(result, parsed.given(DesignOptions), name_of(log), drawing)


@_documenting(DesignRequest)
def tune_model(model: AnyModel = None, **options: Any) -> TuningResult:
    """Tune for a model, or for the result of a cycling test.

    Args:
        model: An expression in s; a dict of `numerator`, `denominator` and `dead_time`; a result's `model`;
            or a system of python-control or scipy.signal. Time is in seconds.
        **options: `dead_time`, for a model that has none; `gain`, `lags` and `integrating`, in place of a
            model; and those below, named like the flags of `loopwright design`.

    Returns:
        A dict like that of `tune`, without what comes from a log.

    Raises:
        LoopwrightError: The model or an option cannot be used.

    Example:
        >>> result = tune_model("2 exp(-3s)/((10s+1)(5s+1))", use="simc")
        >>> result == tune_model(gain=2, lags=[10, 5], dead_time=3, use="simc")
        True
    """
    request = DesignRequest.parse(with_loose_fields(model, options))
    return TuningResult(answer(request), request.given(DesignOptions), "typed-in model")


@_documenting(UnitOptions, without=SINGLE_COLUMNS)
def tune_unit(logs: LogSource | Sequence[LogSource], **options: Any) -> UnitAnalysis:
    """Identify two to six loops that disturb each other, or a cascade, and tune them together.

    Args:
        logs: One log or several, as `tune` takes them. Each has the columns of every loop.
        **options: Those below, named like the flags of `loopwright tune-unit`. `pvs` and `ops` are needed.

    Returns:
        The dict that `--json` prints. Each of its `loops` has a `recommended`, and can be given to `verify`.
        Logs that support no advice give None there, with warnings and the `plan` of a better test.

    Raises:
        LoopwrightError: A log cannot be read, or an option cannot be used.

    Example:
        >>> unit = tune_unit("docs/examples/two-loops.csv", pvs=["top", "bottom"], ops=["reflux", "steam"])
        >>> [loop["recommended"]["ms"] <= 1.6 for loop in unit["loops"]]
        [True, True]
    """
    return analyse_unit(logs, UnitOptions.parse(options)).result


@_documenting(HealthOptions)
def health(log: LogSource, **options: Any) -> HealthResult:
    """Assess a loop by its routine data.

    Args:
        log: Anything that `preview` takes.
        **options: Those below, named like the flags of `loopwright health`.

    Returns:
        The dict that `--json` prints, with `plot`, `to_frame` and `report`.

    Raises:
        LoopwrightError: The log cannot be read, or an option cannot be used.

    Example:
        >>> health("docs/examples/routine.csv")["verdict"]
        'stiction'
    """
    report, pictures = assess_log(log, HealthOptions.parse(options))
    return HealthResult(report, name_of(log), pictures)


@_documenting(ReadOptions)
def verify(result: ResultSource, log: LogSource, **options: Any) -> Verification:
    """Check that a loop does what its advice predicted.

    Args:
        result: What `tune` or `tune_model` gave, or the path of a file that holds its JSON.
        log: Setpoint steps in automatic, made after the advice was applied. Anything that `preview` takes.
        **options: Those below, named like the flags of `loopwright verify`.

    Returns:
        The dict that `--json` prints. Its `verdict` is as_predicted, settings_differ, process_changed or
        inconclusive.

    Raises:
        LoopwrightError: The log cannot be read, or the result has no advice.

    Example:
        >>> from tuning import tune
        >>> verify(tune("docs/examples/step-test.csv"), "docs/examples/after-tuning.csv")["verdict"]
        'as_predicted'
    """
    return verify_log(earlier_result(result), log, ReadOptions.parse(options))


@_documenting(ReadOptions)
def preview(log: LogSource, **options: Any) -> Preview:
    """Read a log without fitting it.

    Args:
        log: A path, bytes, an open file, a DataFrame, a dict of columns or a 2-D array.
        **options: Those below, named like the flags of `loopwright preview`.

    Returns:
        The `reading` that a result would have, and the `trend` thinned for drawing.

    Raises:
        LoopwrightError: The log cannot be read, or an option cannot be used.

    Example:
        >>> preview({"time_s": [0, 1, 2], "level": [5.0, 5.1, 5.3], "valve": [40, 45, 45]})["trend"]["op"]
        [40.0, 45.0, 45.0]
    """
    return preview_log(log, ReadOptions.parse(options))
