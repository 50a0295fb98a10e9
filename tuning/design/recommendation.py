"""The one tuning that we advise, and why."""

from dataclasses import replace
from typing import Any

import numpy as np

from tuning.design.goal import Cost, Goal
from tuning.design.optimum import optimum
from tuning.design.options import DesignOptions
from tuning.design.presets import PRESETS
from tuning.design.proof import Prover
from tuning.design.robustness import doubts_of
from tuning.errors import Caution
from tuning.evaluate.margins import margins
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model
from tuning.models.allowance import Allowance
from tuning.phrases import duration
from tuning.rules.subject import NEGLIGIBLE

_TOLERATED_OVERSHOOT = 0.05
_CLEARLY_BETTER = 0.7
_ASSUMED_SHARE_OF_LAGS = 0.05
_ASSUMED_SECONDS = 1.0


def goal_of(options: DesignOptions) -> Goal:
    preset = PRESETS[options.preset]
    weight = 1.0 if options.setpoint_weight is None or "I" not in options.mode else options.setpoint_weight
    derivative_on = options.derivative_on or preset.derivative_on or "pv"
    return Goal(
        options.mode,
        options.max_ms,
        options.criterion,
        options.aim,
        options.max_noise_gain,
        options.scan_time or 0.0,
        series=preset.form == "series",
        template=Controller(1.0, setpoint_weight=weight, derivative_on=derivative_on),
    )


def trusted(model: Model, resolution: float, derivative: bool) -> Model:
    """The model with at least the dead time that could hide in it; without any, the best gain is infinite."""
    lag_order = len(model.denominator) - len(model.numerator)
    self_limiting = lag_order >= 2 + derivative or bool((model.zeros.real > 0).any())
    if resolution or model.dead_time > NEGLIGIBLE * model.time_scale or (self_limiting and model.time_scale):
        # Small lags beyond the second bound the gain as a dead time does.
        minor_lags = np.sort(1 / abs(model.poles[model.poles != 0]))[: max(lag_order - 2, 0)].sum()
        return model.delayed(max(0.0, resolution - model.dead_time - minor_lags))
    return model.delayed(_ASSUMED_SHARE_OF_LAGS * model.time_scale or _ASSUMED_SECONDS)


def _design_model(model: Model, resolution: float, allowance: Allowance, goal: Goal) -> Model:
    model = trusted(model, resolution, "D" in goal.mode)
    return model.delayed(max(0.0, allowance.least_dead_time - model.dead_time))


def recommend(
    prover: Prover, sample_time: float, allowance: Allowance
) -> tuple[dict[str, Any] | None, list[Caution]]:
    options, goal = prover.options, goal_of(prover.options)
    resolution = max(sample_time, goal.scan_time)
    model = _design_model(prover.model, resolution, allowance, goal)
    doubts = doubts_of(model, allowance, goal)
    controller = optimum(model, goal, doubts, prover.load_model)
    if controller is None or (margins(prover.model, controller).ms or np.inf) > goal.max_ms * 1.001:
        remedy = "Run a larger or longer test" if doubts else "Try another --mode, or looser limits"
        message = f"No {goal.mode} settings keep Ms within {goal.max_ms:g} on this process. {remedy}."
        return None, [Caution("no_robust_tuning", message)]

    warnings = []
    if model.dead_time > max(prover.model.dead_time, allowance.least_dead_time * (1 + 1e-9)):
        remedy = (
            "Log faster to tune tighter"
            if sample_time > goal.scan_time
            else "Give the real dead time or --scan-time"
        )
        message = (
            "The model shows almost no dead time, so the advice allows for "
            f"{duration(model.dead_time)}. {remedy}."
        )
        warnings.append(Caution("dead_time_assumed", message))
    if (
        controller.ti
        and options.setpoint_weight is None
        and goal.aim == "load"
        and PRESETS[options.preset].weight_field
    ):
        controller = replace(controller, setpoint_weight=_taming_weight(prover, controller))
    proof = prover.prove(controller, in_full=True)
    return {
        "rule": "optimum",
        "title": "Recommended",
        "in_range": True,
        **proof,
        "worst_ms": max(proof["ms"], *(group.worst_ms(controller) for group in doubts)) if doubts else None,
        "reason": _reason(
            goal, proof, backed_off=bool(doubts) and not warnings and proof["ms"] < 0.99 * goal.max_ms
        ),
        "note": _derivative_note(prover, goal, controller, resolution, allowance),
    }, warnings


def _taming_weight(prover: Prover, controller: Controller) -> float:
    """The largest weight with little overshoot.

    The response is linear in the weight, so two runs give all.
    """
    none, full = (
        prover.simulator.responses(OpenLoop(prover.model, replace(controller, setpoint_weight=b)))[0]
        for b in (0, 1)
    )
    weights = np.linspace(1, 0, 21)
    gap = np.interp(none.time, full.time, full.pv) - none.pv
    overshoots = (none.pv + weights[:, None] * gap).max(axis=1) - 1
    return round(
        float(weights[np.argmax(overshoots <= max(_TOLERATED_OVERSHOOT, overshoots.min() + 0.01))]), 2
    )


def _reason(goal: Goal, proof: dict[str, Any], *, backed_off: bool) -> str:
    text = (
        f"Of all {goal.mode} settings with Ms at most {goal.max_ms:g}"
        f"{' and within the noise limit' if goal.max_noise_gain else ''}, these give the least "
        f"{goal.criterion.upper()} after a {goal.aim} step"
    )
    if backed_off and not goal.max_noise_gain:
        text += f", backed off to Ms {proof['ms']:.2f} for what the test leaves uncertain"
    overshoot = (proof["setpoint"] or {}).get("overshoot", 0)
    if proof["setpoint_weight"] < 1:
        return (
            f"{text}; a setpoint weight of {proof['setpoint_weight']:g} keeps overshoot to {overshoot:.0%}."
        )
    if overshoot > 4 * _TOLERATED_OVERSHOOT:
        return f"{text}; a setpoint step overshoots by {overshoot:.0%}, so ramp it or put P on PV."
    return f"{text}."


def _derivative_note(
    prover: Prover, goal: Goal, controller: Controller, resolution: float, allowance: Allowance
) -> str | None:
    if goal.mode != "PI":
        return None
    with_derivative = replace(goal, mode="PID")
    model = _design_model(prover.model, resolution, allowance, with_derivative)
    doubts = doubts_of(model, allowance, with_derivative)
    rival = optimum(model, with_derivative, doubts, prover.load_model)
    if rival is None:
        return None
    cost = Cost(prover.simulator, goal, controller)
    share = cost(rival) / cost(replace(controller, setpoint_weight=rival.setpoint_weight))
    if share > _CLEARLY_BETTER:
        return None
    noise = rival.noise_gain(goal.scan_time) / controller.noise_gain(goal.scan_time)
    return (
        f"PID would cut the {goal.criterion.upper()} by {1 - share:.0%} at the same Ms, "
        f"and pass {noise:.0f} times the noise to the valve."
    )
