"""Every rule proved on the model, and one recommendation."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from tuning.design.options import DesignOptions
from tuning.errors import Caution
from tuning.evaluate.margins import margins
from tuning.evaluate.response import step_responses
from tuning.evaluate.ultimate import ultimate_point
from tuning.models import Controller, Model
from tuning.rules import RULES, Rule, RuleUndefined
from tuning.rules.rule import first_order


def advise(
    model: Model, options: DesignOptions, *, sample_time: float = 0.0, plausible: Sequence[Model] = ()
) -> dict[str, Any]:
    """The `ultimate`, `tunings`, `omitted`, `recommended` and `warnings` of a result."""
    tunings, omitted = [], []
    for rule in RULES.values():
        for mode in rule.modes:
            try:
                controller = rule.settings(model, mode)
            except RuleUndefined as undefined:
                omitted.append({"rule": rule.name, "mode": mode, "reason": str(undefined)})
            else:
                proof = _prove(model, controller)
                tunings.append({"rule": rule.name, "in_range": _in_range(rule, model), **proof})
    robust = [t for t in tunings if t["mode"] == options.mode and t["stable"] and t["ms"] <= options.max_ms]
    best = min(robust, key=lambda tuning: tuning["load"]["iae"], default=None)
    reason = f"Of the rules with Ms at most {options.max_ms:g}, it rejects a load best."
    none = Caution("no_robust_rule", f"No rule keeps Ms within {options.max_ms:g}. Raise --max-ms or detune one.")
    point = ultimate_point(model)
    return {
        "ultimate": point and point._asdict(),
        "tunings": tunings,
        "omitted": omitted,
        "recommended": best and best | {"reason": reason},
        "warnings": [] if best else [none],
    }


def _in_range(rule: Rule, model: Model) -> bool:
    if rule.ratio_range is None:
        return True
    _, lag, delay = first_order(model)
    return rule.ratio_range[0] <= delay / lag <= rule.ratio_range[1]


def _prove(model: Model, controller: Controller) -> dict[str, Any]:
    robustness = margins(model, controller)
    proof = controller.to_dict() | asdict(robustness) | {"setpoint": None, "load": None}
    if robustness.stable:
        setpoint, load = step_responses(model, controller, 20 * model.time_scale)
        proof["setpoint"] = {"iae": setpoint.iae(setpoint.final), "decay_ratio": setpoint.decay_ratio()}
        proof["load"] = {"iae": load.iae(load.final), "decay_ratio": load.decay_ratio()}
    return proof
