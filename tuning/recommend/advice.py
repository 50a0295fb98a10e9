"""Every rule evaluated on the model, the present settings beside them, and one recommendation."""

from collections.abc import Mapping, Sequence
from typing import Literal

from tuning.errors import Caution, LoopwrightError, notices
from tuning.evaluate.ultimate import ultimate_point
from tuning.models import MODES, Controller, Model
from tuning.models.uncertainty_set import UncertaintySet
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.level import averaging, side_by_side
from tuning.recommend.next_round import next_round
from tuning.recommend.optimum.designer import Designer
from tuning.recommend.options import DesignOptions
from tuning.recommend.recommendation import Choice, recommend, recommend_rule
from tuning.recommend.retuning.change import change_from, first_step, is_large, large_change_warning
from tuning.recommend.retuning.present import present_tuning, warnings_on
from tuning.recommend.rule_table import RuleTable
from tuning.recommend.warm_up import warm_up
from tuning.results.advice import Advice, Basis, LevelTunings
from tuning.rules import RULES

# Every rule in every mode; the rules of one mode; or only the recommendation, which is quick.
Detail = Literal["all", "mode", "brief"]


def no_advice(warnings: Sequence[Caution] = ()) -> Advice:
    return {
        "ultimate": None,
        "tunings": [],
        "omitted": [],
        "present": None,
        "recommended": None,
        "basis": None,
        "change": None,
        "first_step": None,
        "level": None,
        "warm_up": None,
        "next_round": None,
        "warnings": notices(warnings),
    }


def advise(
    model: Model,
    options: DesignOptions,
    basis: Basis | None = None,
    uncertainty: UncertaintySet | None = None,
    running: Controller | None = None,
    detail: Detail = "all",
    readings: Mapping[str, Model] | None = None,
) -> Advice:
    """`running` stands in for present settings that were not given."""
    evaluator = Evaluator(model, options, basis, readings)
    designer = Designer(evaluator, uncertainty or UncertaintySet())
    modes = {"all": MODES, "mode": (options.mode,), "brief": ()}[detail]
    tunings, omitted = RuleTable(evaluator).tunings(modes)
    (best, warnings), level = choose(designer, brief=detail == "brief")
    present, point = present_tuning(evaluator, running), ultimate_point(model)
    advice: Advice = {
        **no_advice(),
        "ultimate": {"gain": point.gain, "period": point.period, "gain_interval": None} if point else None,
        "tunings": tunings,
        "omitted": omitted,
        "present": present,
        "recommended": best,
        "basis": evaluator.basis,
        "level": level,
        "warnings": notices([*warnings, *warnings_on(present)]),
    }
    if best and detail != "brief":
        advice["warm_up"] = warm_up(evaluator, Controller.from_dict(best), with_curve=options.curves)
    if best and best["rule"] == "optimum" and evaluator.basis["sample_time"] and detail != "brief":
        advice["next_round"] = next_round(designer, best)
    if best and present:
        advice["change"] = change = change_from(present, best, options, evaluator.basis)
        if is_large(change) and detail != "brief":
            advice["first_step"] = first_step(designer, *map(Controller.from_dict, (present, best)))
            advice["warnings"].append(large_change_warning(change, bool(advice["first_step"])).to_dict())
    return advice


def choose(designer: Designer, *, brief: bool = False) -> tuple[Choice, LevelTunings | None]:
    """The recommendation; and for a level, its tight and its averaging settings."""
    options, basis = designer.evaluator.options, designer.evaluator.basis
    if options.max_jitter and not (designer.evaluator.jitter or options.max_noise_gain):
        message = "Without a log, --max-jitter needs PV's --noise and the --op-span. Give both."
        raise LoopwrightError("invalid_option", message)
    if options.use:
        chosen = RuleTable(designer.evaluator).chosen(options.use)
        return recommend_rule(designer, RULES[options.use], *chosen), None
    tight, wanted = recommend(designer, with_note=not brief), options.purpose == "average_level"
    is_level = basis["flow_upset"] and basis["level_deviation"]
    if not tight.tuning or not (wanted or (is_level and not brief)):
        return tight, None
    try:
        gentle = averaging(designer, tight.tuning)
    except LoopwrightError:
        if wanted:
            raise
        gentle = Choice(None, [])
    level = side_by_side(designer, tight.tuning, gentle.tuning)
    if not wanted:
        return tight, level
    return gentle if gentle.tuning else Choice(tight.tuning, [*tight.warnings, *gentle.warnings]), level
