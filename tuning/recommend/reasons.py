"""Why these settings, and why none, in words."""

import math

from tuning.errors import Caution
from tuning.evaluate.margins import margins
from tuning.models import Controller
from tuning.phrases import duration, listed, number, percent
from tuning.recommend.optimum.designer import TOLERATED_OVERSHOOT, Designer
from tuning.recommend.optimum.goal import Goal
from tuning.results.advice import Basis
from tuning.results.evaluation import Evaluation, overshoot_of

# Of a limit: settings this near it are held back by it.
_BINDS = 0.98
# The solver keeps a little clear of the limit on overshoot, and setpoint weights come in steps.
_OVERSHOOT_BINDS = 0.3
# Of the process's time scale: with samples this close, a faster log would gain next to nothing.
_FAST_LOGGING = 0.02
_LIMIT_NAMES = {
    "ms": "the limit on Ms",
    "doubt": "the model's uncertainty",
    "manual": "the need to be stable with a loop in manual",
    "neighbours": "the neighbouring loops",
    "jitter": "jitter",
    "valve_jitter": "jitter at the slave's valve",
    "noise_gain": "noise gain",
    "overshoot": "overshoot",
    "gain": "the size of the step",
    "integral": "the size of the step",
}
_LOOSENING_FLAGS = {
    "jitter": "--max-jitter",
    "valve_jitter": "--max-jitter",
    "noise_gain": "--max-noise-gain",
}


def binding_limits(designer: Designer, controller: Controller, evaluation: Evaluation) -> list[str]:
    """Those that the settings stand at. With none, the error is least there anyway, or rounding decided."""
    goal = designer.goal
    found = [name for name, excess in goal.excesses(controller).items() if excess > _BINDS]
    if (evaluation["ms"] or 0) > _BINDS * goal.max_ms:
        found.append("ms")
    elif near := [g for g in designer.response_sets if g.worst_ms(controller) > _BINDS * g.max_ms]:
        found.append(near[-1].limit_name)
    elif (margins(designer.model, controller).ms or 0) > _BINDS * goal.max_ms:
        found.append("doubt" if designer.response_sets else "ms")
    if goal.max_overshoot and overshoot_of(evaluation) > _OVERSHOOT_BINDS * goal.max_overshoot:
        found.append("overshoot")
    return found


def reason_for_optimum(goal: Goal, evaluation: Evaluation, binding: list[str]) -> str:
    text = (
        f"Of all {evaluation['mode']} settings with {listed(limits_in_words(goal))}, these give the least "
        f"{goal.criterion.upper()} after a {goal.aim} step"
    )
    if goal.max_overshoot is not None and goal.aim == "setpoint":
        text += " that still clears a load"
    return " ".join([f"{text}.", *what_binds(binding, evaluation["ms"] or math.inf)])


def what_binds(binding: list[str], ms: float) -> list[str]:
    if not binding:
        return []
    if binding == ["doubt"]:
        return [f"They are cautious, with an Ms of only {ms:.2f}, as the test leaves the process uncertain."]
    names = listed(list(dict.fromkeys(_LIMIT_NAMES[name] for name in binding)))
    outcome = "" if "ms" in binding else f", so Ms is only {ms:.2f}"
    return [f"They are held back by {names}{outcome}."]


def limits_in_words(goal: Goal) -> list[str]:
    limits = [f"Ms at most {goal.max_ms:g}"]
    if cap := goal.caps.get("jitter"):
        limits.append(f"jitter at most {percent(cap.limit)}")
    if cap := goal.caps.get("valve_jitter"):
        limits.append(f"at most {percent(cap.limit)} of jitter added at the slave's valve")
    if cap := goal.caps.get("noise_gain"):
        limits.append(f"a noise gain of at most {number(cap.limit)}")
    if goal.max_overshoot is not None:
        limits.append(f"overshoot at most {percent(goal.max_overshoot)}")
    return limits


def effort_in_words(evaluation: Evaluation, basis: Basis) -> str:
    """What noise and a setpoint step do to OP."""
    sentences = []
    if at_valve := evaluation.get("valve_jitter"):
        sentences.append(f"Noise in both PVs moves the slave's valve by {percent(at_valve)} of its span.")
    elif evaluation["jitter"] is not None:
        source = ", which is inferred from the log" if "op_span" in basis["inferred"] else ""
        span = f"its span of {number(basis['op_span'])}{source}"
        noise, jitter = number(basis["noise"], 2), percent(evaluation["jitter"])
        sentences.append(f"Noise of {noise} in PV moves OP by {jitter} of {span}.")
    step = f"A setpoint step of {number(basis['pv_step'], 2)}"
    kick = f"kicks OP by {number(evaluation['kick'], 2)}" if evaluation["kick"] else "does not kick OP"
    if (evaluation["kick"] or 0) > (basis["op_span"] or math.inf):
        kick += ", which is more than its span,"
    overshoot = f"overshoots by {overshoot_of(evaluation):.0%}"
    if evaluation["setpoint_weight"] < 1:
        overshoot += f" with a setpoint weight of {evaluation['setpoint_weight']:g}"
    elif overshoot_of(evaluation) > 4 * TOLERATED_OVERSHOOT:
        overshoot += ", so ramp it or put P on PV"
    return " ".join([*sentences, f"{step} {kick} and {overshoot}."])


def why_none(designer: Designer) -> Caution:
    """Names the limits that cannot be kept together."""
    goal = designer.goal
    robust = designer.but(caps={}, max_overshoot=None).best()
    if robust is None or not (goal.caps or goal.max_overshoot):
        is_uncertain = bool(designer.response_sets)
        remedy = "Run a larger or longer test" if is_uncertain else "Try another --mode, or looser limits"
        message = f"No {goal.mode} settings keep Ms within {goal.max_ms:g} on this process. {remedy}."
        return Caution("no_robust_tuning", message)
    remedies = [f"raise {_LOOSENING_FLAGS[name]}" for name in goal.caps if name in _LOOSENING_FLAGS]
    if goal.limits_noise and not goal.designs_filter:
        remedies.append("add --pv-filter auto")
    if goal.max_overshoot is not None:
        remedies.append("choose another --purpose")
    message = (
        f"No {goal.mode} settings have {listed(limits_in_words(goal))} on this process: the limits "
        f"contradict each other. Raise --max-ms, or {' or '.join(remedies)}."
    )
    return Caution("no_robust_tuning", message)


def assumptions(designer: Designer, binding: list[str]) -> list[Caution]:
    """What the advice rests on that neither the log nor the user has said."""
    evaluator, basis, found = designer.evaluator, designer.evaluator.basis, []
    known = max(evaluator.model.dead_time, designer.uncertainty.least_dead_time * (1 + 1e-9))
    if designer.model.dead_time > known:
        is_log_slow = basis["sample_time"] > evaluator.scan_time
        remedy = "Log faster to tune tighter" if is_log_slow else "Give the real dead time or --scan-time"
        if is_log_slow and basis["sample_time"] < _FAST_LOGGING * evaluator.model.time_scale:
            remedy = "That is one sample of the log, which is fast enough for this process"
        allowed = duration(designer.model.dead_time)
        message = f"The model shows almost no dead time, so the advice allows for {allowed}. {remedy}."
        found.append(Caution("dead_time_assumed", message))
    if "D" in designer.goal.mode and not designer.uncertainty.was_sharp:
        message = (
            "OP only ramped in this test, so a resonance or other quick mode would not have shown, and "
            "derivative action would excite it. Make one sharp step before you use PID, or use PI."
        )
        found.append(Caution("derivative_untested", message))
    if "jitter" in binding and "op_span" in basis["inferred"]:
        message = (
            f"Jitter limits these settings, and OP's span is inferred from the log to be "
            f"{number(basis['op_span'])}. If it is not, give --op-span."
        )
        found.append(Caution("op_span_assumed", message))
    return found
