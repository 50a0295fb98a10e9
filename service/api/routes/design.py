"""Tunings for a typed-in model, and the rules and presets on offer."""

from typing import Any

from apiflask import APIBlueprint

from service import catalogue
from tuning.design.typed_in import DesignRequest, answer

blueprint = APIBlueprint("design", __name__)


@blueprint.post("/design")
@blueprint.input(DesignRequest, arg_name="request")
def design(request: DesignRequest) -> dict[str, Any]:
    """Tune for a model or a cycling test, storing nothing."""
    return answer(request)


@blueprint.get("/rules")
def list_rules() -> dict[str, Any]:
    """The tuning rules, with their citations and ranges."""
    return {"items": catalogue.rules(), "next": None}


@blueprint.get("/presets")
def list_presets() -> dict[str, Any]:
    """The controller forms, with their fields."""
    return {"items": catalogue.presets(), "next": None}
