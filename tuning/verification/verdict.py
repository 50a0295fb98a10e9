"""Verify a loop: first that the advised settings are at work, and then that the process is as it was."""

import math
from dataclasses import replace
from typing import NamedTuple

from tuning.errors import computable
from tuning.identify.identification import identify
from tuning.identify.options import FitOptions
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log
from tuning.logs.sources import LogSource
from tuning.logs.trend import Trend
from tuning.models import Controller, Model
from tuning.monitor.resampling import Resampled, on_even_grid
from tuning.monitor.running import controller_of, disagreement, running_controller
from tuning.phrases import duration, listed, number, pid_terms
from tuning.plain import plain
from tuning.results.health import Running
from tuning.results.verification import ProcessChange, Verdict, Verification
from tuning.verification.earlier import EarlierResult
from tuning.verification.improvement import improvement_of
from tuning.verification.prediction import prediction_of
from tuning.verification.process import UNSAFE_MS, compared
from tuning.verification.settings import AtWork, settings_at_work
from tuning.verification.slips import Slip, likely_slip

_STEP_THE_SETPOINT = "With the loop in automatic, step the setpoint up and back, and log PV, OP and SP."
_NOTHING_MORE = "Nothing more is needed. To see whether it can go tighter, tune from this log too."


class _Finding(NamedTuple):
    verdict: Verdict
    summary: str
    next_step: str
    slip: Slip | None = None
    process: ProcessChange | None = None


def verify_log(earlier: EarlierResult, log: LogSource, options: ReadOptions) -> Verification:
    return verified(earlier, read_log(log, options))


def verified(earlier: EarlierResult, trend: Trend) -> Verification:
    log = on_even_grid(trend)
    with computable():
        applied, at_work = _applied(earlier, log)
        weight = at_work.controller.setpoint_weight if at_work and at_work.is_as_advised else None
        expected = applied if weight is None else replace(applied, setpoint_weight=weight)
        prediction = prediction_of(earlier, expected, log)
    # A controller with other filters than the advised ones is found by the general search.
    running = at_work.running if at_work and log.sp is not None else running_controller(log)
    if log.sp is None:
        summary = "The log has no setpoint, so it does not show what the controller was asked for."
        finding = _Finding("inconclusive", summary, f"Name it with --sp. {_STEP_THE_SETPOINT}")
    elif at_work and at_work.is_as_advised:
        finding = _on_the_process(earlier, applied, trend)
    else:
        other = at_work.controller if at_work else _if_plainly_other(running, applied)
        finding = _on_the_settings(earlier, other, log)
    with computable():
        model = Model.from_dict(finding.process["model"]) if finding.process else None
        improvement = improvement_of(earlier, expected, model, log) if model else None
    found: Verification = {
        "verdict": finding.verdict,
        "summary": finding.summary,
        "next_step": finding.next_step,
        "running": running,
        "slip": {"code": finding.slip.code, "message": finding.slip.message} if finding.slip else None,
        "process": finding.process,
        "improvement": improvement,
        "prediction": prediction,
        "reading": trend.reading,
    }
    return plain(found)


def _applied(earlier: EarlierResult, log: Resampled) -> tuple[Controller, AtWork | None]:
    """The advice, or its first step if that is what runs; and the settings that the log shows."""
    at_work = settings_at_work(earlier.advised, log)
    if earlier.first_step and not (at_work and at_work.is_as_advised):
        first = settings_at_work(earlier.first_step, log)
        if first and first.is_as_advised:
            return earlier.first_step, first
    return earlier.advised, at_work


def _if_plainly_other(running: Running | None, advised: Controller) -> Controller | None:
    """The general search reads the derivative time too roughly for that alone to count."""
    found = controller_of(running)
    return found if found and disagreement(found, replace(advised, td=found.td)) else None


def _terms_in_words(controller: Controller) -> str:
    return listed(pid_terms(controller.kc, controller.ti, controller.td))


def _on_the_settings(earlier: EarlierResult, at_work: Controller | None, log: Resampled) -> _Finding:
    advised, slip = earlier.advised, likely_slip(earlier, at_work, log)
    if not (at_work or slip):
        summary = "The log does not show which settings are at work."
        return _Finding("inconclusive", summary, _STEP_THE_SETPOINT)
    wanted = _terms_in_words(advised)
    summary = f"OP does not move as the advised {wanted} would move it."
    if at_work:
        summary = f"The controller runs with {_terms_in_words(at_work)}, in place of {wanted}."
    summary += " Those are in ideal form and the log's units."
    next_step = "Compare the faceplate with the advice, check the preset and the spans, and verify again."
    return _Finding("settings_differ", f"{slip.message} {summary}" if slip else summary, next_step, slip)


def _on_the_process(earlier: EarlierResult, applied: Controller, trend: Trend) -> _Finding:
    is_first_step = applied is earlier.first_step
    at_work = f"The {'first step is' if is_first_step else 'advised settings are'} at work"
    found = identify(trend, FitOptions())
    if not (found.model and found.supports_advice):
        why = found.warnings[0].message
        return _Finding("inconclusive", f"{at_work}, but the log gives no model of the process.", why)
    with computable():
        comparison = compared(earlier, applied, found.model, found.uncertainty_set.models)
    change = comparison.change
    margin = f"Ms is {change['ms']:.2f}" if change["ms"] else "the loop is unstable"
    if comparison.has_changed:
        summary = f"{at_work}, but the process has changed. {_change_in_words(change)} On it, {margin}."
        return _Finding("process_changed", summary, "Find out why, and tune from this log.", process=change)
    if comparison.is_confirmed:
        summary = f"{at_work}, and the loop responds as predicted. On the model of this log, {margin}."
        next_step = "Apply the full settings." if is_first_step else _NOTHING_MORE
        return _Finding("as_predicted", summary, next_step, process=change)
    if (change["ms"] or math.inf) > UNSAFE_MS:
        summary = f"{at_work}, but the loop is too fragile to confirm. On the model of this log, {margin}."
        return _Finding("inconclusive", summary, "Choose gentler settings, and verify those.", process=change)
    summary = f"{at_work}, but the log leaves the process uncertain. On its best model, {margin}."
    next_step = "Repeat the test with larger, sharp setpoint steps, up and down."
    return _Finding("inconclusive", summary, next_step, process=change)


def _change_in_words(change: ProcessChange) -> str:
    delay = change["added_dead_time"]
    return (
        f"At the speed of the loop its gain is {number(change['gain_factor'], 2)} times what it was, "
        f"and PV responds {duration(abs(delay))} {'later' if delay > 0 else 'sooner'}."
    )
