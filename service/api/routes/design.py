"""Tunings for a typed-in model, and the rules and presets on offer."""

from apiflask import APIBlueprint

from service.http.access import stores_nothing
from service.http.context import workspace
from service.presenting import catalogue
from service.schemas import Listing
from service.schemas.operations import PresetEntry, RuleEntry
from tuning.recommend.typed_in import DesignRequest, TrialRequest, answer, try_tuning
from tuning.results.advice import AdvisedTuning, ModelAdvice
from tuning.results.evaluation import Evaluation

blueprint = APIBlueprint("design", __name__)


@blueprint.post("/design")
@stores_nothing
@blueprint.input(DesignRequest, arg_name="request")
def design(request: DesignRequest) -> ModelAdvice:
    """Tune for a model or a cycling test, storing nothing."""
    return workspace().compute(answer, request)


@blueprint.post("/evaluate")
@stores_nothing
@blueprint.input(TrialRequest, arg_name="request")
def evaluate(request: TrialRequest) -> AdvisedTuning | Evaluation:
    """One tuning on a model: the settings given, or else the optimum."""
    return workspace().compute(try_tuning, request)


@blueprint.get("/rules")
def list_rules() -> Listing[RuleEntry]:
    """The tuning rules, with their citations and ranges."""
    return {"items": catalogue.rules(), "next": None}


@blueprint.get("/presets")
def list_presets() -> Listing[PresetEntry]:
    """The controller forms, with their fields."""
    return {"items": catalogue.presets(), "next": None}
