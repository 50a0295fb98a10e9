"""The main job: log -> model -> tunings -> result."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from typing import NamedTuple

from tuning.errors import Caution, LoopwrightError, computable, notices
from tuning.identify.adjustment import Fitted, adjusted, redrawn
from tuning.identify.description import Identification
from tuning.identify.identification import identify
from tuning.identify.pooling import Pooled, pool_logs, pool_with_history
from tuning.identify.prepare.leaving_out import as_fitted, segments_left_out, without_left_out
from tuning.identify.prepare.prior_knowledge import Range
from tuning.logs.cleaning.joining import joined
from tuning.logs.display.thinning import thinned
from tuning.logs.journal import warnings_in
from tuning.logs.reader import read_log
from tuning.logs.sources import LogSource, each_log, name_of
from tuning.logs.trend import Trend
from tuning.models import Model, fopdt
from tuning.monitor.resampling import on_even_grid
from tuning.monitor.running import controller_of, disagreement, running_controller
from tuning.multiloop.feedforward import compensator
from tuning.options import TuneOptions
from tuning.plain import plain
from tuning.recommend.advice import no_advice
from tuning.recommend.basis import facts_of
from tuning.recommend.design_inputs import DesignInputs, advice_on
from tuning.recommend.retuning.present import recorded_controller
from tuning.results.advice import Advice
from tuning.results.analysis import Disturbance, Drawing, FittedSignals, LogAnalysis
from tuning.results.health import Running
from tuning.results.process import FitSummary
from tuning.results.reading import Mark
from tuning.rules.inputs import is_first_order_enough

VERSION = version("loopwright")


class Outcome(NamedTuple):
    """The result holds the drawing only if curves were asked for. `inputs` is None without advice."""

    result: LogAnalysis
    drawing: Drawing
    inputs: DesignInputs | None = None


class EarlierTest(NamedTuple):
    """A log from a loop's history, with the options that it was fitted with."""

    name: str
    content: bytes
    options: TuneOptions


def analyse_log(
    log: LogSource | Sequence[LogSource], options: TuneOptions, earlier: Sequence[EarlierTest] = ()
) -> Outcome:
    """`earlier` goes with a single log."""
    logs = each_log(log)
    trend, joints = joined(logs, lambda one: read_log(one, options, options.disturbances or ()))
    options.faceplate()  # refuse missing spans before the work, and whatever the log shows
    if joints:
        names = [name if (name := name_of(one)) != "log" else f"log {k}" for k, one in enumerate(logs, 1)]
        return _advised(trend, pool_logs(trend, joints, names, options, _op_limits(options)), options)
    if earlier and options.takes_history:
        return _advised(
            trend, pool_with_history(trend, _read(earlier), options, _op_limits(options)), options
        )
    return analyse(trend, options)


def analyse(trend: Trend, options: TuneOptions) -> Outcome:
    return _advised(
        trend, Pooled(identify(trend, options, (), _op_limits(options)), trend, trend, []), options
    )


def _op_limits(options: TuneOptions) -> Range | None:
    return (options.op_limits[0], options.op_limits[1]) if options.op_limits else None


def _read(earlier: Sequence[EarlierTest]) -> dict[str, Trend]:
    """A log that an earlier release took may be refused by this one. That must not stop a new test."""
    trends = {}
    for test in earlier:
        with suppress(LoopwrightError):
            trends[test.name] = as_fitted(read_log(test.content, test.options), test.options)
    return trends


def _advised(trend: Trend, pooled: Pooled, options: TuneOptions) -> Outcome:
    found = pooled.found
    running = running_in(pooled.newest, found, options)
    warnings = [*warnings_in(trend.reading), *found.warnings]
    with computable():
        inputs = _design_inputs_of(pooled.trend, found, running, warnings)
        advice = _advice_on(inputs, found, options) if inputs else no_advice(warnings)
        found = _as_adjusted(found, trend, options)
    recorded = recorded_controller(options, running["kc"], found.sample_time) if running else None
    advice["warnings"] += notices(disagreement(controller_of(running), recorded))
    result: LogAnalysis = {
        "version": VERSION,
        "reading": trend.reading,
        **found.to_dict(),
        **advice,
        "running": running,
        "disturbances": _disturbances(found),
    }
    if pooled.tests:
        result["together"] = pooled.tests
    signals, measured = fitted_signals(trend, found, options), found.measured
    if options.curves:
        result["trend"], result["witness"] = signals, measured
    drawing: Drawing = {**signals, "witness": measured}
    return Outcome(plain(result), plain(drawing), inputs)


def _advice_on(inputs: DesignInputs, found: Identification, options: TuneOptions) -> Advice:
    advice = advice_on(inputs, options, options)
    if (ultimate := advice["ultimate"]) and not options.adjusts:
        advice["ultimate"] = {**ultimate, **found.ultimate_intervals}
    return advice


def _design_inputs_of(
    trend: Trend, found: Identification, running: Running | None, warnings: list[Caution]
) -> DesignInputs | None:
    if not (found.model and found.supports_advice):
        return None
    return DesignInputs(
        found.model,
        found.uncertainty_set,
        facts_of(trend, found),
        controller_of(running),
        tuple(warnings),
        found.segments,
        _first_order_readings(found, found.model),
    )


def _first_order_readings(found: Identification, model: Model) -> dict[str, Model]:
    """The fit and the tangent, where one lag describes the log."""
    fit, curve = found.first_order, found.reaction_curve
    if not (fit and is_first_order_enough(fit, model, found.test["kind"])):
        return {}
    readings = {"fit": fopdt(fit["gain"], fit["time_constant"], fit["dead_time"])}
    if curve and (lag := curve["tangent"]["time_constant"]):
        readings["tangent"] = fopdt(curve["gain"], lag, curve["tangent"]["dead_time"] or 0.0)
    return readings


def _as_adjusted(found: Identification, trend: Trend, options: TuneOptions) -> Identification:
    """The intervals were the fitted model's, and a model that was not fitted is never graded good."""
    if not (options.adjusts and found.model and found.supports_advice):
        return found
    model = adjusted(found.model, options)
    shown = replace(found, model=model, intervals={})
    if found.fit is None or found.fitted is None:
        return shown
    log = Fitted(trend.time, without_left_out(trend, options).pv, trend.op, found.fitted)
    log = redrawn(log, found.segments, found.model, model)
    fit: FitSummary = {
        **found.fit,
        "r_squared": log.r_squared,
        "rmse": log.rmse,
        "validation": None,
        "grade": "fair",
    }
    return replace(shown, fit=fit, fitted=log.fitted)


def fitted_signals(trend: Trend, found: Identification, options: TuneOptions) -> FittedSignals:
    signals = thinned(trend, found.fitted, plain=found.plain_curves)
    signals["marks"] += [
        *(Mark(kind="fitted", start=segment.start, end=segment.end) for segment in found.segments),
        *(Mark(kind="left_out", start=start, end=end) for start, end in segments_left_out(trend, options)),
        *(Mark(kind="upset", start=time, end=time) for time in found.upsets),
    ]
    return signals


def running_in(trend: Trend, found: Identification, options: TuneOptions) -> Running | None:
    running = running_controller(on_even_grid(trend, options.op_limits)) if len(trend.time) > 1 else None
    # Feedback of the wrong sign would run away, so such a law is the process itself, read backwards.
    is_backwards = running and found.model and found.supports_advice and running["kc"] * found.model.sign < 0
    return None if is_backwards else running


def _disturbances(found: Identification) -> list[Disturbance]:
    process = found.model if found.supports_advice else None
    return [
        {
            "name": name,
            "model": model.to_dict(),
            "feedforward": compensator(process, model) if process else None,
        }
        for name, model in found.disturbances.items()
    ]
