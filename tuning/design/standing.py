"""Measures of a loop that are fair across units and time scales."""

from typing import Any

from tuning.design.advice import FRAGILE_MS
from tuning.design.goal import Cost, Goal
from tuning.design.optimum import optimum
from tuning.design.recommendation import trusted
from tuning.errors import Caution
from tuning.evaluate.margins import margins
from tuning.evaluate.response import Simulator
from tuning.models import Controller, Model
from tuning.rules import RuleUndefined, Subject


def measures_of(model: Model | None) -> dict[str, float | None]:
    """Gain, and the lag and dead time of the first-order equivalent, so that models of any kind compare."""
    if model is None:
        return dict.fromkeys(("gain", "lag", "dead_time", "delay_ratio"))
    try:
        gain, lags, delay = Subject(model).simplest
    except RuleUndefined:
        return {"gain": model.gain, "lag": None, "dead_time": model.dead_time, "delay_ratio": None}
    lag = lags[0] if lags else None
    ratio = delay / lag if lag else 0.0 if model.integrators else None
    return {"gain": gain, "lag": lag, "dead_time": delay, "delay_ratio": ratio}


def judge_settings(
    model: Model,
    controller: Controller | None,
    max_ms: float | None,
    sample_time: float,
    scan_time: float | None,
) -> dict[str, Any]:
    """`iae_ratio` is the load IAE over the best of the same mode at the limit on Ms.

    `retune_gain` runs from 0 to 1: the share of the IAE that retuning would save, or of the Ms where that
    is more.
    """
    judged: dict[str, Any] = dict.fromkeys(("stable", "ms", "loop_gain", "iae_ratio", "retune_gain")) | {
        "warnings": []
    }
    if controller is None:
        return judged
    scanned = model.delayed((scan_time or 0) / 2)
    robustness, goal = margins(scanned, controller), Goal(controller.mode, max_ms or Goal.max_ms)
    measures = measures_of(model)
    # An integrator has no steady gain; the change that it makes in one dead time serves instead.
    reach = (measures["dead_time"] or 0.0) if model.integrators else 1.0
    judged |= {
        "stable": robustness.stable,
        "ms": robustness.ms,
        "loop_gain": controller.kc * model.gain * reach,
    }
    if robustness.ms is None or robustness.ms > FRAGILE_MS:
        state = f"have lost their margin: Ms is {robustness.ms:.2f}" if robustness.ms else "are unstable"
        judged["warnings"] = [
            Caution("margin_lost", f"On the newest model the present settings {state}. Retune.")
        ]
    if robustness.ms is None:
        return judged | {"retune_gain": 1.0}
    design_model = trusted(scanned, max(sample_time, scan_time or 0), bool(controller.td))
    if best := optimum(design_model, goal):
        simulator = Simulator(scanned)
        costs = (
            Cost(simulator, goal, c)(c) if c.ti else 1 / abs(c.kc + (not model.integrators) / model.gain)
            for c in (controller, best)
        )
        judged["iae_ratio"] = ratio = next(costs) / next(costs)
        judged["retune_gain"] = max(0.0, 1 - 1 / ratio, 1 - goal.max_ms / robustness.ms)
    return judged
