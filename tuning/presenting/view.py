"""Get a result ready for a page, a report or a notebook."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from tuning.errors import computable
from tuning.models import Controller, Model
from tuning.monitor.running import controller_of
from tuning.phrases import percent
from tuning.plain import plain
from tuning.presenting.classics import classics_among
from tuning.presenting.warning_order import by_importance
from tuning.presenting.wording import AnyAdvice, log_analysis_in, remarks_on
from tuning.recommend.basis import bare_basis, starts_from_cold
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.options import DesignOptions
from tuning.recommend.recommendation import FRAGILE_MS
from tuning.recommend.retuning.change import change_from, is_large
from tuning.recommend.retuning.present import present_tuning
from tuning.recommend.retuning.scenario import Ranges, Scenario, scenario_of
from tuning.recommend.warm_up import warm_up
from tuning.results import Notice
from tuning.results.advice import AdvisedTuning, Basis, Change, LevelTunings, Tuning, WarmUp

AnyTuning = TypeVar("AnyTuning", bound=Tuning)

# These are said anew, of the settings that are on show.
_ABOUT_THE_PRESENT = ("present_fragile", "large_change")
# Of the limit on jitter: typed settings may pass it a little without a word.
_RATTLES = 1.5


@dataclass
class View:
    """What the templates draw on. `own` are settings that the user typed; `compared`, rules to draw."""

    result: AnyAdvice
    options: DesignOptions
    basis: Basis | None = None
    best: AdvisedTuning | None = None
    own: AdvisedTuning | None = None
    first_step: AdvisedTuning | None = None
    present: Tuning | None = None
    rules: list[Tuning] = field(default_factory=list)
    compared: list[Tuning] = field(default_factory=list)
    change: Change | None = None
    level: LevelTunings | None = None
    warm_up: WarmUp | None = None
    scenario: Scenario | None = None

    @property
    def proposed(self) -> AdvisedTuning | None:
        return self.own or self.best

    @property
    def warning_texts(self) -> list[str]:
        """The most important first."""
        lasting = [one for one in self.result["warnings"] if one["code"] not in _ABOUT_THE_PRESENT]
        on_show = [*_on_own_settings(self), *_on_the_change(self)]
        return [warning["message"] for warning in by_importance([*lasting, *on_show])]

    @property
    def classics(self) -> list[Tuning]:
        return classics_among(self.result, self.rules, self.options.aimed_at)

    @property
    def drawn(self) -> dict[str, Tuning]:
        """The tunings of the charts, by their role or rule."""
        roles = {"proposed": self.proposed, "present": self.present, "recommended": self.own and self.best}
        drawn: dict[str, Tuning] = {role: tuning for role, tuning in roles.items() if tuning}
        return drawn | {tuning["rule"]: tuning for tuning in self.compared}

    def complete(self, evaluator: Evaluator, ranges: Ranges | None) -> None:
        """Add what follows from the tunings."""
        self.basis = evaluator.basis
        if self.present and self.proposed and self.proposed["stable"]:
            self.change = change_from(self.present, self.proposed, evaluator.options, evaluator.basis)
        if self.drawn:
            self.scenario = scenario_of(evaluator, self.drawn, ranges)


def _on_own_settings(view: View) -> Iterator[Notice]:
    if not (own := view.own):
        return
    if own["stable"] and max(own["ms"] or 0, own["worst_ms"] or 0) > FRAGILE_MS:
        message = "Your settings are fragile: a small change in the process would make the loop cycle."
        yield {"code": "rule_beyond_limits", "message": message}
    if (limit := view.options.jitter_limit) and (own["jitter"] or 0) > _RATTLES * limit:
        seen = f"noise alone moves OP by {percent(own['jitter'])} of its span"
        yield {"code": "rule_beyond_limits", "message": f"Your settings would rattle the valve: {seen}."}


def _on_the_change(view: View) -> Iterator[Notice]:
    if not (present := view.present):
        return
    settings = f"{present['title'].lower()} settings"
    if view.change and is_large(view.change):
        how = "Go there in steps, and watch the loop."
        if view.first_step:
            how = "Apply the first step, watch the loop through an upset, and then go on."
        yield {"code": "large_change", "message": f"This is a large change from the {settings}. {how}"}
    for remark in {"unstable", "fragile"}.intersection(remarks_on(present)):
        yield {"code": "present_fragile", "message": f"The {settings} are {remark} on this model."}


def presented(result: AnyAdvice, given: Mapping[str, Any]) -> View:
    """The advice in the form that the options give, and against their present settings. Both may be newer."""
    chosen = {name: value for name, value in given.items() if name in DesignOptions.model_fields}
    view = View(result, DesignOptions.parse(chosen | {"curves": False}))
    if not (result["model"] and (result["recommended"] or result["tunings"])):
        return view
    analysis = log_analysis_in(result)
    basis = result.get("basis") or bare_basis(analysis["sample_time"] if analysis else 0.0)
    fit = analysis["fit"] if analysis else None
    with computable():
        evaluator = Evaluator(Model.from_dict(result["model"]), view.options, basis)
        _evaluate_again(view, evaluator)
        view.complete(evaluator, Ranges(fit["pv_range"], fit["op_range"]) if fit else None)
    return view


def _evaluate_again(view: View, evaluator: Evaluator) -> None:
    def again(tuning: AnyTuning) -> AnyTuning:
        return plain(cast(AnyTuning, {**tuning, **evaluator.evaluate(Controller.from_dict(tuning))}))

    result, analysis = view.result, log_analysis_in(view.result)
    running = analysis.get("running") if analysis else None
    view.present = present = plain(present_tuning(evaluator, controller_of(running)))
    view.rules = [again(tuning) for tuning in result["tunings"] if tuning["mode"] == view.options.mode]
    if level := result.get("level"):
        averaging = level["averaging"]
        view.level = {"tight": again(level["tight"]), "averaging": again(averaging) if averaging else None}
    view.best = best = again(result["recommended"]) if result["recommended"] else None
    fit = analysis["fit"] if analysis else None
    if best and best["stable"] and fit and starts_from_cold(fit["op_range"][0], view.options):
        view.warm_up = plain(warm_up(evaluator, Controller.from_dict(best), with_curve=True))
    # The first step was worked out from the settings of the time.
    step, then = result.get("first_step"), result["present"]
    if step and then and present and (then["kc"], then["ti"]) == (present["kc"], present["ti"]):
        view.first_step = again(step)
