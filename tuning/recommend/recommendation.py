"""The one tuning that we advise: the optimum, or the rule that the user chose."""

from dataclasses import replace
from typing import NamedTuple

from tuning.controllers.rounding import nearest
from tuning.errors import Caution, LoopwrightError
from tuning.models import Controller
from tuning.phrases import listed, percent
from tuning.recommend import reasons
from tuning.recommend.optimum.designer import Designer
from tuning.results.advice import AdvisedTuning, RuleInputs
from tuning.rules import Rule

FRAGILE_MS = 2.0
# PID's error over PI's. Below the first it is worth a mention; above the second, not worth a third term.
_CLEARLY_BETTER, _HARDLY_BETTER = 0.7, 0.85
# PI's error over PID's, below which PI is given although PID was asked for.
_PLAINLY_BETTER = 0.9


class Choice(NamedTuple):
    tuning: AdvisedTuning | None
    warnings: list[Caution]


def recommend(designer: Designer, *, with_note: bool = True) -> Choice:
    mode = designer.goal.mode
    other_mode = {"PI": "PID", "PID": "PI"}.get(mode) if with_note or mode == "PID" else None
    other = designer.but(mode=other_mode, is_rough=mode == "PI").best() if other_mode else None
    best = designer.best(other if mode == "PID" else None)
    if mode == "PID" and other and (best is None or designer.cost_ratio(other, best) < _PLAINLY_BETTER):
        best = other  # some controllers cannot turn their derivative down far enough
    if best is None:
        return _none_found(designer)
    try:
        typed = designer.typed(best)
    except LoopwrightError as error:  # the controller cannot act that way, but another could
        return _described(designer, best, other, [Caution(error.code, error.message)])
    if typed is None:
        message = (
            f"The fields of {designer.evaluator.faceplate.preset.title} are too coarse or too narrow for any "
            "settings within the limits. Check the spans and the preset."
        )
        return Choice(None, [Caution("beyond_controller", message)])
    return _described(designer, typed, other, _lost_in_typing(designer, best, typed))


def recommend_rule(
    designer: Designer, rule: Rule, controller: Controller, in_range: bool, inputs: RuleInputs
) -> Choice:
    """A rule keeps no limits, so say which it breaks."""
    try:
        controller = nearest(designer.evaluator.faceplate, controller)
    except LoopwrightError as error:
        message = f"{rule.title} cannot be used here. {error.message}"
        raise LoopwrightError("rule_unusable", message) from None
    tuning = chosen_tuning(
        designer,
        controller,
        rule.name,
        rule.title,
        f"This is the rule that was asked for, given {inputs['summary']}.",
    )
    tuning |= {"citation": rule.citation, "form": rule.form, "in_range": in_range, "inputs": inputs}
    if (ms := tuning["ms"]) is None:
        message = f"{rule.title} is unstable on this process. Choose another rule, or leave out --use."
        return Choice(None, [Caution("rule_unstable", message)])
    faults = [] if in_range else ["this process is outside the rule's range"]
    if (tuning["worst_ms"] or ms) > FRAGILE_MS or ms > designer.goal.max_ms:
        faults.append(f"Ms is {ms:.2f}{_at_worst(tuning['worst_ms'])}")
    for name, excess in designer.goal.excesses(controller).items():
        if excess > 1:
            faults.append(f"{name.replace('_', ' ')} is {excess:.2g} times its limit")
    if not faults:
        return Choice(tuning, [])
    message = f"With {rule.title}, {listed(faults)}. Leave out --use for settings within the limits."
    return Choice(tuning, [Caution("rule_beyond_limits", message)])


def chosen_tuning(
    designer: Designer, controller: Controller, rule: str, title: str, why: str
) -> AdvisedTuning:
    """Evaluated in full, and on the uncertainty set too."""
    evaluation, worst = designer.evaluator.evaluate(controller, in_full=True), designer.worst_ms(controller)
    effort = reasons.effort_in_words(evaluation, designer.evaluator.basis) if evaluation["stable"] else ""
    return {
        "rule": rule,
        "title": title,
        "in_range": True,
        **evaluation,
        "worst_ms": max(worst, evaluation["ms"]) if worst and evaluation["ms"] else None,
        "binding": [],
        "reason": f"{why} {effort}".strip(),
        "note": None,
    }


def _at_worst(worst_ms: float | None) -> str:
    if worst_ms is None:
        return ""
    state = f"up to {worst_ms:.2f}" if worst_ms < float("inf") else "unstable"
    return f" ({state} on other models that fit)"


def _none_found(designer: Designer) -> Choice:
    cause = reasons.why_none(designer)
    if designer.evaluator.options.max_jitter and designer.but(caps={}).best():
        raise LoopwrightError("contradictory_limits", cause.message, limits=["max_ms", "max_jitter"])
    return Choice(None, [cause])


def _described(
    designer: Designer, controller: Controller, other: Controller | None, warnings: list[Caution]
) -> Choice:
    tuning = chosen_tuning(designer, controller, "optimum", "Recommended", "")
    binding = reasons.binding_limits(designer, controller, tuning)
    tuning["binding"] = binding
    tuning["reason"] = f"{reasons.reason_for_optimum(designer.goal, tuning, binding)} {tuning['reason']}"
    tuning["note"] = _derivative_note(designer, controller, other) if other else None
    return Choice(tuning, [*reasons.assumptions(designer, binding), *warnings])


def _lost_in_typing(designer: Designer, best: Controller, typed: Controller) -> list[Caution]:
    ratio = designer.cost_ratio(replace(typed, setpoint_weight=best.setpoint_weight), best)
    if ratio > 1 / _HARDLY_BETTER:
        loss = f"would cut the error by {1 - 1 / ratio:.0%}"
    elif designer.overshoots(typed):
        loss = "would not overshoot"
    else:
        return []
    message = (
        f"The fields of {designer.evaluator.faceplate.preset.title} cannot hold the best settings, which "
        f"{loss}. Check the spans; these settings are safe as typed."
    )
    return [Caution("beyond_controller", message)]


def _derivative_note(designer: Designer, chosen: Controller, other: Controller) -> str | None:
    """`other` is the best of the other mode: PID for PI, and PI for PID."""
    evaluator, error = designer.evaluator, designer.goal.criterion.upper()
    other = replace(other, setpoint_weight=chosen.setpoint_weight)
    if designer.goal.mode == "PID":
        share = designer.cost_ratio(chosen, other)
        if share < _HARDLY_BETTER:
            return None
        gain = f"cuts the {error} by only {1 - share:.0%}" if share < 0.995 else "gains nothing"
        return f"Within these limits derivative action {gain}, so PI is the better choice."
    share = designer.cost_ratio(other, chosen)
    if share > _CLEARLY_BETTER:
        return None
    if evaluator.jitter:
        noise = f"with a jitter of {percent(evaluator.jitter(other))}"
    else:
        louder = evaluator.noise_gain(other) / evaluator.noise_gain(chosen)
        noise = f"and pass {louder:.0f} times the noise to the valve"
    return f"PID would cut the {error} by {1 - share:.0%} within the same limits, {noise}."
