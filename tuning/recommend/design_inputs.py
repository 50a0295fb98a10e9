"""All that advice rests on, in a form that can be kept, so that other advice needs no second fit."""

from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial

from pydantic import ConfigDict, TypeAdapter, with_config

from tuning.errors import Caution, LoopwrightError, notices
from tuning.evaluate.margins import margins
from tuning.identify.adjustment import Driven, adjusted
from tuning.identify.options import Adjustment
from tuning.models import Controller, Model
from tuning.models.uncertainty_set import UncertaintySet
from tuning.recommend.advice import Detail, advise
from tuning.recommend.basis import LogFacts, basis_of
from tuning.recommend.options import DesignOptions
from tuning.results.advice import Advice, Basis

# Several times what any fit gives. Packed inputs come back from a browser, so their cost must be bounded.
MOST_PACKED = 1_000_000
_MOST_MODELS, _MOST_TERMS = 2000, 40


@with_config(ConfigDict(ser_json_inf_nan="constants", extra="forbid"))
@dataclass(frozen=True)
class DesignInputs:
    """`warnings` are those on the log and its fit. A typed-in model has no `facts` or `segments`."""

    model: Model
    uncertainty: UncertaintySet = field(default_factory=UncertaintySet)
    facts: LogFacts | None = None
    running: Controller | None = None
    warnings: tuple[Caution, ...] = ()
    segments: tuple[Driven, ...] = ()
    readings: dict[str, Model] = field(default_factory=dict)

    def basis(self, options: DesignOptions) -> Basis | None:
        return basis_of(self.facts, self.model, options) if self.facts else None

    def adjusted(self, by: Adjustment) -> "DesignInputs":
        """The uncertainty moves with the model, and the rules then take their numbers from it alone."""
        if not by.adjusts:
            return self
        change = partial(adjusted, by=by)
        return replace(
            self, model=change(self.model), uncertainty=self.uncertainty.with_each(change), readings={}
        )

    def packed(self) -> str:
        """Only the release that packed it can be relied on to unpack it."""
        bare = self.uncertainty.with_each(
            lambda model: Model(model.numerator, model.denominator, model.dead_time)
        )
        return _adapter().dump_json(replace(self, uncertainty=bare), exclude_defaults=True).decode()


@lru_cache(maxsize=8)  # a slider asks for the same ones at every step
def unpacked(text: str) -> DesignInputs:
    try:
        inputs = _adapter().validate_json(text)
    except ValueError:
        inputs = None
    if inputs is None or not _is_modest(inputs):
        raise LoopwrightError("invalid_option", "This page is out of date. Reload it.")
    return inputs


def advice_on(fitted: DesignInputs, options: DesignOptions, by: Adjustment, detail: Detail = "all") -> Advice:
    inputs = fitted.adjusted(by)
    advice = advise(
        inputs.model,
        options,
        inputs.basis(options),
        inputs.uncertainty,
        inputs.running,
        detail,
        inputs.readings,
    )
    cautions = list(inputs.warnings)
    if by.adjusts and advice["recommended"]:
        cautions.append(_adjustment_warning(fitted.model, Controller.from_dict(advice["recommended"])))
    advice["warnings"] = notices(cautions) + advice["warnings"]
    return advice


def _adjustment_warning(fitted: Model, controller: Controller) -> Caution:
    ms = margins(fitted, controller).ms
    state = f"have Ms {ms:.2f}" if ms else "are unstable"
    message = (
        f"The model was adjusted by hand. On the model that fits best, the recommended settings {state}."
    )
    return Caution("model_adjusted", message)


def _is_modest(inputs: DesignInputs) -> bool:
    uncertainty, measured = inputs.uncertainty, inputs.uncertainty.measured
    models = [inputs.model, *uncertainty.models, *uncertainty.levels, *inputs.readings.values()]
    models += [measured.model] if measured else []
    if measured and not 0 < len(measured.w) == len(measured.real) == len(measured.imaginary):
        return False
    order = max(len(model.denominator) for model in models)
    return len(models) <= _MOST_MODELS and max(order, len(inputs.segments)) <= _MOST_TERMS


@cache
def _adapter() -> TypeAdapter[DesignInputs]:
    return TypeAdapter(DesignInputs)
