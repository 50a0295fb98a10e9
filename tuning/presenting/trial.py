"""One turn of the workbench's controls: fresh advice from the same fit, with nothing stored."""

from dataclasses import replace

from pydantic import Field

from tuning.errors import LoopwrightError, computable, notices
from tuning.identify.options import Adjustment
from tuning.models import Controller
from tuning.models.specs import ControllerSpec
from tuning.monitor.running import disagreement
from tuning.plain import plain
from tuning.presenting.view import View
from tuning.recommend.basis import starts_from_cold
from tuning.recommend.design_inputs import DesignInputs, advice_on
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.optimum.designer import Designer
from tuning.recommend.options import DesignOptions, FaceplateFields, RuleName
from tuning.recommend.recommendation import chosen_tuning
from tuning.recommend.retuning.scenario import Ranges
from tuning.recommend.warm_up import warm_up
from tuning.results.advice import AdvisedTuning, ModelAdvice


class Trial(DesignOptions, Adjustment):
    """The options of a design, and what else the user has done on the page."""

    own: FaceplateFields | None = Field(None, description="Settings typed over the advised ones.")
    own_like: ControllerSpec | None = Field(None, description="Those advised ones, for what has no field.")
    compared: list[RuleName] = Field(default_factory=list, max_length=30, description="Rules to draw too.")
    brief: bool = Field(False, description="Only the proposal, to keep up with a slider.")


def tried(fitted: DesignInputs, trial: Trial) -> View:
    options = trial.model_copy(update={"curves": False})
    with computable():
        inputs = fitted.adjusted(trial)
        evaluator = Evaluator(inputs.model, options, inputs.basis(options))
        if trial.present:
            _typed(evaluator, trial.present, "present")
        advice = advice_on(fitted, options, trial, "brief" if trial.brief else "mode")
        if (present := advice["present"]) and present["title"] == "Present":
            advice["warnings"] += notices(disagreement(inputs.running, Controller.from_dict(present)))
        result: ModelAdvice = {"model": inputs.model.to_dict(), **advice}
        view = _view_of(plain(result), trial)
        if trial.own:
            view.own, view.first_step = _own_tuning(Designer(evaluator, inputs.uncertainty), trial), None
        is_heater = inputs.facts and starts_from_cold(inputs.facts.op_range[0], options)
        if view.proposed and view.proposed["stable"] and is_heater and not trial.brief:
            view.warm_up = plain(warm_up(evaluator, Controller.from_dict(view.proposed), with_curve=True))
        view.complete(
            evaluator, Ranges(inputs.facts.pv_range, inputs.facts.op_range) if inputs.facts else None
        )
    return view


def _view_of(result: ModelAdvice, trial: Trial) -> View:
    return View(
        result,
        trial,
        best=result["recommended"],
        first_step=result["first_step"],
        present=result["present"],
        rules=result["tunings"],
        compared=[tuning for tuning in result["tunings"] if tuning["rule"] in trial.compared],
        level=result["level"],
    )


def _own_tuning(designer: Designer, trial: Trial) -> AdvisedTuning:
    controller = _typed(designer.evaluator, trial.own or {}, "own")
    preset = designer.evaluator.faceplate.preset
    if trial.own_like:
        like = trial.own_like.build()
        derivative_on = controller.derivative_on if preset.derivative_weight_field else like.derivative_on
        controller = replace(controller, derivative_on=derivative_on, pv_filter=like.pv_filter)
    controller = designer.evaluator.algorithm.running(controller)
    return plain(chosen_tuning(designer, controller, "own", "Yours", "These are your own settings."))


def _typed(evaluator: Evaluator, fields: dict[str, float | None], option: str) -> Controller:
    try:
        return evaluator.faceplate.read(fields, evaluator.model.sign)
    except LoopwrightError as error:
        raise LoopwrightError(error.code, error.message, fields={option: error.message}) from None
