"""Every rule proved on the model, the present settings beside them, and one recommendation."""

from collections.abc import Iterable
from typing import Any

from tuning.design.forms import Faceplate
from tuning.design.options import DesignOptions
from tuning.design.proof import Prover
from tuning.design.recommendation import recommend
from tuning.errors import Caution, LoopwrightError
from tuning.evaluate.ultimate import ultimate_point
from tuning.models import Controller, Model
from tuning.models.allowance import Allowance
from tuning.rules import RULES, Rule, RuleUndefined, Subject

FRAGILE_MS = 2.0


def no_advice() -> dict[str, Any]:
    return {
        "ultimate": None,
        "tunings": [],
        "omitted": [],
        "present": None,
        "recommended": None,
        "warnings": [],
    }


def advise(
    model: Model, options: DesignOptions, *, sample_time: float = 0.0, allowance: Allowance | None = None
) -> dict[str, Any]:
    """The fields of `no_advice`, filled in. `sample_time` is that of the log behind the model."""
    prover, faceplate = Prover(model, options), options.faceplate()
    subject = Subject(
        prover.model, sample_time, options.lambda_time, options.level_deviation, options.flow_upset
    )
    names = RULES if options.rules is None else dict.fromkeys(options.rules)
    tunings, omitted = _apply((RULES[name] for name in names), subject, prover)
    recommended, warnings = recommend(prover, sample_time, allowance or Allowance())
    if recommended:
        recommended["settings"] = settings_on(faceplate, recommended, warnings)
    present = None
    if controller := present_controller(options, model.sign):
        present = {
            "rule": "present",
            "title": "Present",
            "in_range": True,
            **prover.prove(controller, in_full=True),
        }
        present["settings"] = settings_on(faceplate, present, [])
        if not present["stable"] or present["ms"] > FRAGILE_MS:
            state = f"have Ms {present['ms']:.2f}" if present["stable"] else "are unstable"
            message = f"The present settings {state} on this model. Check how they were entered, then retune."
            warnings.append(Caution("present_fragile", message))
    point = ultimate_point(model)
    return {
        "ultimate": point and {"gain": point.gain, "period": point.period, "gain_interval": None},
        "tunings": tunings,
        "omitted": omitted,
        "present": present,
        "recommended": recommended,
        "warnings": warnings,
    }


def present_controller(options: DesignOptions, sign: float) -> Controller | None:
    if options.present:
        return options.faceplate().read(options.present, sign)
    return options.controller.build() if options.controller else None


def _apply(rules: Iterable[Rule], subject: Subject, prover: Prover) -> tuple[list[dict], list[dict]]:
    options = prover.options
    tunings, omitted = [], []
    for rule in rules:
        for mode in rule.modes:
            try:
                controller = rule.settings(subject, mode)
                in_range = rule.in_range(subject)
                if controller.mode != mode:
                    raise RuleUndefined("With no dead time it has no derivative term.")
            except RuleUndefined as undefined:
                omitted.append(
                    {"rule": rule.name, "title": rule.title, "mode": mode, "reason": str(undefined)}
                )
                continue
            proof = prover.prove(controller, in_full=bool(options.rules) and mode == options.mode)
            about = {"rule": rule.name, "title": rule.title, "citation": rule.citation, "form": rule.form}
            tunings.append(about | {"in_range": in_range} | proof)
    return tunings, omitted


def settings_on(
    faceplate: Faceplate, tuning: dict[str, Any], warnings: list[Caution]
) -> dict[str, Any] | None:
    try:
        return faceplate.show(Controller.from_dict(tuning))
    except LoopwrightError as error:
        warnings.append(Caution(error.code, error.message))
        return None
