"""Measures of a loop that are fair across units and time scales."""

from dataclasses import replace

from tuning.evaluate.margins import margins
from tuning.models import Controller, Model
from tuning.models.uncertainty_set import UncertaintySet
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.optimum.designer import Designer, goal_of
from tuning.recommend.optimum.goal import Cost, Goal
from tuning.recommend.options import DesignOptions
from tuning.recommend.recommendation import FRAGILE_MS
from tuning.results.advice import Basis
from tuning.results.measures import Measures, SettingsAssessment
from tuning.rules import RuleUndefined, Subject


def measures_of(model: Model | None) -> Measures:
    """Gain, and the lag and dead time of the first-order equivalent, so that models of any kind compare."""
    if model is None:
        return {"gain": None, "lag": None, "dead_time": None, "delay_ratio": None}
    try:
        gain, lags, delay = Subject(model).simplest
    except RuleUndefined:
        return {"gain": model.gain, "lag": None, "dead_time": model.dead_time, "delay_ratio": None}
    lag = lags[0] if lags else None
    without_lag = 0.0 if model.integrators else None
    return {"gain": gain, "lag": lag, "dead_time": delay, "delay_ratio": delay / lag if lag else without_lag}


def unassessed() -> SettingsAssessment:
    return SettingsAssessment(
        stable=None, ms=None, loop_gain=None, iae_ratio=None, retune_gain=None, warnings=[]
    )


def assess_settings(
    model: Model, controller: Controller, options: DesignOptions, basis: Basis
) -> SettingsAssessment:
    """`iae_ratio` is the load IAE over the best of the same mode, within the limits on Ms and jitter.

    `retune_gain` runs from 0 to 1: the share of the IAE that retuning would save, or of the Ms where that
    is more. The IAE does not count in it for a loop whose purpose is not to reject loads.
    """
    assessed, evaluator = unassessed(), Evaluator(model, options, basis)
    controller = evaluator.algorithm.running(controller)
    robustness = margins(evaluator.model, controller)
    # An integrator has no steady gain; the change that it makes in one dead time serves instead.
    reach = (measures_of(model)["dead_time"] or 0.0) if model.integrators else 1.0
    assessed |= {
        "stable": robustness.stable,
        "ms": robustness.ms,
        "loop_gain": controller.kc * model.gain * reach,
    }
    if robustness.ms is None or robustness.ms > FRAGILE_MS:
        state = f"have lost their margin: Ms is {robustness.ms:.2f}" if robustness.ms else "are unstable"
        message = f"On the newest model the present settings {state}. Retune."
        assessed["warnings"] = [{"code": "margin_lost", "message": message}]
    if robustness.ms is None:
        return assessed | {"retune_gain": 1.0}
    goal = replace(goal_of(evaluator), mode=controller.mode, aim="load", max_overshoot=None)
    goal = replace(goal, template=replace(goal.template, pv_filter=controller.pv_filter))
    if best := Designer(evaluator, UncertaintySet(), goal).best():
        ratio = _load_error(evaluator, goal, controller) / _load_error(evaluator, goal, best)
        assessed["iae_ratio"] = ratio
        saved = 1 - 1 / ratio if options.purpose in ("reject_loads", "gentle") else 0.0
        assessed["retune_gain"] = max(0.0, saved, 1 - goal.max_ms / robustness.ms)
    return assessed


def _load_error(evaluator: Evaluator, goal: Goal, controller: Controller) -> float:
    """The IAE; or without integral action, the offset."""
    if controller.ti:
        return Cost(evaluator.simulator, goal, controller)(controller)
    self_regulation = 0.0 if evaluator.model.integrators else 1 / evaluator.model.gain
    return 1 / abs(controller.kc + self_regulation)
