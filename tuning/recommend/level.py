"""Averaging control: the gentlest settings that keep a level within its allowed deviation."""

import math
from dataclasses import replace

from tuning.controllers.rounding import nearest_allowed
from tuning.errors import Caution, LoopwrightError
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller
from tuning.phrases import number
from tuning.recommend.optimum.designer import Designer
from tuning.recommend.recommendation import Choice, chosen_tuning
from tuning.results.advice import AdvisedTuning, LevelTunings
from tuning.rules import RuleUndefined, Subject

# The search for the gain spans this share of the tight one up to it, and ends within a thousandth.
_LEAST_GAIN, _BISECTIONS = 1e-4, 14


def averaging(designer: Designer, tight: AdvisedTuning) -> Choice:
    """Critically damped, as in the rule `averaging_level`, but with the gain found on the full model."""
    basis, options = designer.evaluator.basis, designer.evaluator.options
    upset, allowed = basis["flow_upset"], basis["level_deviation"]
    if not (upset and allowed):
        message = "Averaging a level needs --flow-upset and --level-deviation, or a log to take them from."
        raise LoopwrightError("invalid_option", message)
    if options.flow_upset and "op_span" not in basis["inferred"] and upset > (basis["op_span"] or math.inf):
        span = number(basis["op_span"])
        message = f"A --flow-upset of {number(upset)} is beyond OP's span of {span}. Check both."
        raise LoopwrightError("contradictory_limits", message, limits=["flow_upset", "op_span"])
    strongest = Controller.from_dict(tight)
    if (least := upset * _peak(designer, strongest)) > allowed:
        message = (
            f"An upset of {number(upset, 2)} moves the level by {number(least, 2)} even with tight settings, "
            f"where {number(allowed, 2)} is allowed. "
            "Raise --level-deviation or --max-ms, or lower --flow-upset."
        )
        if options.flow_upset and options.level_deviation:
            raise LoopwrightError(
                "contradictory_limits", message, limits=["level_deviation", "flow_upset", "max_ms"]
            )
        return Choice(None, [Caution("no_room_to_average", message)])
    found = _gentlest(designer, strongest, allowed / upset)
    if found is None:
        message = "The allowed deviation leaves no room for gentler settings than the tight ones."
        return Choice(
            None, [Caution("no_room_to_average", f"{message} Raise --level-deviation to get some.")]
        )
    inferred = [name for name in ("flow_upset", "level_deviation") if name in basis["inferred"]]
    flags = " and ".join(f"--{name.replace('_', '-')}" for name in inferred)
    why = (
        f"These are the gentlest settings, without cycling, that keep the level within {number(allowed, 2)} "
        f"of its setpoint after an upset worth {number(upset, 2)} of OP."
    )
    if inferred:
        why += f" That is inferred from the log and the ranges: give {flags} if you know better."
    return Choice(chosen_tuning(designer, found, "averaging", "Averaging", why), [])


def side_by_side(designer: Designer, tight: AdvisedTuning, gentle: AdvisedTuning | None) -> LevelTunings:
    """Each with how far the upset moves the level."""

    def with_peak(tuning: AdvisedTuning) -> AdvisedTuning:
        peak = _peak(designer, designer.goal.algorithm.running(Controller.from_dict(tuning)))
        return tuning | {"upset_peak": (designer.evaluator.basis["flow_upset"] or 0.0) * peak}

    return {
        "tight": with_peak(tight) | {"title": "Tight"},
        "averaging": with_peak(gentle) if gentle else None,
    }


def _gentlest(designer: Designer, strongest: Controller, allowed_peak: float) -> Controller | None:
    try:
        subject = Subject(designer.model)
        rate, lag = subject.rate, math.inf if subject.integrating else subject.lag
    except RuleUndefined:  # it has no lag to store a surge in
        return None

    def with_gain(share: float) -> Controller:
        kc = share * strongest.kc
        # For rate/(s + 1/lag), the loop's poles meet at Ti = 4·kc·rate/(kc·rate + 1/lag)².
        ti = 4 * kc * rate / (kc * rate + 1 / lag) ** 2 if strongest.ti else None
        pv_filter = designer.goal.template.pv_filter
        return designer.goal.algorithm.running(Controller(kc, ti, derivative_on="pv", pv_filter=pv_filter))

    def keeps_the_level(controller: Controller) -> bool:
        return _peak(designer, controller) <= allowed_peak

    weak, strong = _LEAST_GAIN, 1.0
    for _ in range(_BISECTIONS):
        middle = math.sqrt(weak * strong)
        too_strong = not designer.allows(with_gain(middle)) or keeps_the_level(with_gain(middle))
        weak, strong = (weak, middle) if too_strong else (middle, strong)
    found = with_gain(strong)
    if not (designer.allows(found) and keeps_the_level(found)):
        return None
    if found.ti and designer.goal.algorithm.weight_can_be_set:
        found = replace(found, setpoint_weight=0.0)  # a new setpoint is no reason to jolt the outflow
    faceplate = designer.evaluator.faceplate
    try:
        typed = nearest_allowed(faceplate, found, lambda c: designer.allows(c) and keeps_the_level(c))
        return typed or nearest_allowed(faceplate, found, designer.allows)
    except LoopwrightError:  # the controller cannot act that way, which the tight settings say already
        return found


def _peak(designer: Designer, controller: Controller) -> float:
    """How far a unit load moves PV."""
    loop = OpenLoop(designer.evaluator.model, controller)
    return float(abs(designer.evaluator.simulator.responses(loop)[1].pv).max()) if loop.stable else math.inf
