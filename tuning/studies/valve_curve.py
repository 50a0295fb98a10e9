"""A valve's installed curve, the characteriser that straightens it, and a gain schedule instead."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from tuning.analysis import analyse
from tuning.errors import LoopwrightError, computable, notices
from tuning.identify.adjustment import Driven
from tuning.identify.prepare.leaving_out import without_left_out
from tuning.logs.reader import read_log
from tuning.logs.sources import LogSource
from tuning.logs.trend import Trend
from tuning.models import Model
from tuning.options import TuneOptions
from tuning.phrases import number
from tuning.plain import plain
from tuning.results.analysis import Drawing, LogAnalysis
from tuning.results.studies import ValveCurve
from tuning.schema import Schema
from tuning.studies.characteriser import RisingCurve
from tuning.studies.characteristic import Characteristic, Load, characteristic_of, curve_unknown


class TableOptions(Schema):
    """The characteriser."""

    breakpoints: int = Field(11, ge=3, le=41, description="As many as your controller's block takes.")


class CurveOptions(TableOptions, TuneOptions):
    """With those that read the log and tune from it."""


def valve_curve(log: LogSource, **options: Any) -> ValveCurve:
    """Find a valve's installed characteristic from a test at three levels or more, and straighten it.

    Args:
        log: Anything that `preview` takes.
        **options: `breakpoints` in the table, 11 by default; and those of `tune`, among them `op_limits`.

    Example:
        >>> found = valve_curve("docs/examples/staircase.csv")
        >>> found["gain_ratio"] > 3, found["characteriser"][-1]
        (True, {'input': 100.0, 'output': 100.0})
    """
    request = CurveOptions.parse(options)
    trend, tuning = read_log(log, request, request.disturbances or ()), request.part(TuneOptions)
    low, high = _limits_of(trend, request)
    as_it_is, drawing, _ = analyse(trend, tuning)
    with computable():
        found = _characteristic_in(without_left_out(trend, request), as_it_is, drawing, request.op_before)
        curve = RisingCurve(found, low, high)
        inputs, outputs = curve.table(request.breakpoints)

    def before_table(op: Any) -> Any:
        return low + (high - low) / 100 * np.interp(100 * (op - low) / (high - low), outputs, inputs)

    # The same test, as the controller would have had to run it through the table.
    earlier = None if request.op_before is None else float(before_table(request.op_before))
    straight = analyse(
        replace(trend, op=before_table(trend.op)), tuning.model_copy(update={"op_before": earlier})
    ).result
    if not straight["fit"] or straight["fit"]["grade"] == "poor":
        raise curve_unknown("Even through the best table, the log fits no model")
    study: ValveCurve = {
        "curve": [{"op": op, "pv": pv} for op, pv in zip(found.levels, found.values, strict=True)],
        "r_squared": found.r_squared,
        "gain_ratio": curve.gain_ratio,
        "characteriser": [{"input": x, "output": y} for x, y in zip(inputs, outputs, strict=True)],
        "model": straight["model"],
        "characterised": straight["recommended"],
        "schedule": list(curve.schedule(straight)),
        "fixed": as_it_is["recommended"],
        "warnings": notices(curve.warnings()) + straight["warnings"],
    }
    return plain(study)


def _limits_of(trend: Trend, request: CurveOptions) -> tuple[float, float]:
    low, high = request.op_limits or (0.0, 100.0)
    least, most = np.nanmin(trend.op), np.nanmax(trend.op)
    if least < low or most > high or (not request.op_limits and most <= 1):
        message = (
            f"OP runs from {number(least)} to {number(most)}. Give the ends of its range with --op-limits."
        )
        raise LoopwrightError("invalid_option", message, inputs=["op_limits"])
    return low, high


def _characteristic_in(
    trend: Trend, linear: LogAnalysis, drawing: Drawing, op_before: float | None
) -> Characteristic:
    """In the segments that the linear fit used, and beside the loads that it found or was given."""
    model = Model.from_dict(linear["model"]) if linear["model"] else None
    if not (model and linear["fit"]) or model.unstable_poles:
        cause = linear["warnings"][0]["message"] if linear["warnings"] else "The process is unstable."
        raise LoopwrightError("no_model", f"This log shows no curve. {cause}")
    seen = {warning["code"] for warning in linear["warnings"]}
    if "start_up" in seen:
        raise curve_unknown("A start-up passes through the levels without resting at any")
    segments = [Driven(start, end, _op_at(trend, start)) for start, end in linear["fit"]["stretches"]]
    if op_before is not None:
        segments[0] = replace(segments[0], op_before=op_before)
    upsets = [mark["start"] for mark in drawing["marks"] if mark["kind"] == "upset"]
    # The linear fit's guess at an earlier OP rests on a curve of its own, so the move is sized afresh.
    if seen & {"op_before_estimated", "not_at_rest"}:
        upsets += [segment.start for segment in segments]
    loads = [Load(1.0 * (trend.time > time)) for time in upsets]
    for measured in linear["disturbances"]:
        signal = trend.others[measured["name"]]
        loads.append(Load(signal - signal[np.isfinite(signal)][0], Model.from_dict(measured["model"])))
    return characteristic_of(trend, segments, model, loads, drifts="drift" in seen)


def _op_at(trend: Trend, seconds: float) -> float:
    return trend.op[np.isfinite(trend.op) & (trend.time >= seconds)][0]
