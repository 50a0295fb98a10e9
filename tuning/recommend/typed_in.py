"""Tunings for a model, or a cycling test, that the user types in."""

from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from tuning.errors import Caution, LoopwrightError, computable
from tuning.identify.options import Adjustment
from tuning.models.cycling import ASSUMED, models_of_cycle
from tuning.models.specs import Coefficient, ModelSpec, Seconds
from tuning.models.uncertainty_set import UncertaintySet
from tuning.plain import plain
from tuning.recommend.advice import choose
from tuning.recommend.basis import bare_basis
from tuning.recommend.design_inputs import DesignInputs, advice_on
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.optimum.designer import Designer
from tuning.recommend.options import DesignOptions, Positive
from tuning.recommend.retuning.present import recorded_controller
from tuning.results.advice import AdvisedTuning, Basis, ModelAdvice
from tuning.results.evaluation import Evaluation
from tuning.rules import RULES


class DesignRequest(DesignOptions):
    """The process, or a cycling test of it."""

    model: ModelSpec | None = Field(
        None, description="Such as 2 exp(-3s)/((10s+1)(5s+1)), with time in seconds."
    )
    ku: Coefficient | None = Field(
        None, description="Instead of a model: the gain at which P control cycles steadily."
    )
    pu: Positive | None = Field(None, description="The period of that cycle, in seconds.")
    damped_gain: Coefficient | None = Field(None, description="Or: a gain at which the cycle dies away.")
    damped_period: Positive | None = Field(None, description="The period of that cycle, in seconds.")
    damped_decay: float = Field(0.25, ge=0.05, le=1, description="Each peak of it over the one before.")
    process_gain: Coefficient | None = Field(
        None, description="With a cycling test: the steady gain, if known."
    )

    @model_validator(mode="after")
    def _one_process(self) -> Self:
        pairs = (self.ku, self.pu), (self.damped_gain, self.damped_period)
        begun = [pair for pair in pairs if any(pair)]
        if len(begun) != (0 if self.model else 1) or not all(map(all, begun)):
            raise ValueError("give one of: a model; ku and pu; damped_gain and damped_period")
        return self


class TrialRequest(DesignOptions):
    model: ModelSpec = Field(description="The process.")
    sample_time: Seconds = Field(
        0.0, description="Of the log behind the model, which is not trusted any faster."
    )
    basis: Basis | None = Field(None, description="That of the result which the model comes from.")


def answer(request: DesignRequest) -> ModelAdvice:
    with computable():
        inputs = design_inputs_of(request)
        request = with_fitting_rules(request, inputs)
        advice: ModelAdvice = {"model": inputs.model.to_dict(), **advice_on(inputs, request, Adjustment())}
    return plain(advice)


def with_fitting_rules(request: DesignRequest, inputs: DesignInputs) -> DesignRequest:
    """Where little but a cycle is known, only the rules that need no more."""
    if not inputs.uncertainty.models or request.rules is not None:
        return request
    return request.model_copy(update={"rules": [rule.name for rule in RULES.values() if rule.from_cycle]})


def design_inputs_of(request: DesignRequest) -> DesignInputs:
    if request.model:
        return DesignInputs(request.model.build())
    gain, period = request.ku or request.damped_gain or 0.0, request.pu or request.damped_period or 0.0
    decay = 1.0 if request.ku else request.damped_decay
    model, others = models_of_cycle(gain, period, decay, request.process_gain or None)
    assumed = Caution("model_assumed", ASSUMED.format(shape="an integrator" if others else "one lag"))
    return DesignInputs(model, UncertaintySet(tuple(others)), warnings=(assumed,))


def evaluator_for(request: TrialRequest) -> Evaluator:
    return Evaluator(request.model.build(), request, request.basis or bare_basis(request.sample_time))


def try_tuning(request: TrialRequest) -> AdvisedTuning | Evaluation:
    """One tuning in full: the settings given, else the advice. Quick enough to follow a slider."""
    with computable():
        evaluator = evaluator_for(request)
        if given := recorded_controller(request, evaluator.model.sign, evaluator.basis["sample_time"]):
            filtered = replace(given, pv_filter=request.stated_filter or given.pv_filter)
            return plain(evaluator.evaluate(filtered, in_full=True))
        uncertainty = UncertaintySet(least_dead_time=request.sample_time if request.basis else 0.0)
        (tuning, warnings), _ = choose(Designer(evaluator, uncertainty))
    if tuning is None:
        raise LoopwrightError(warnings[0].code, warnings[0].message)
    return plain(tuning)
