"""Loops that work together, on typed-in models or those of stored analyses."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

from pydantic import Field, model_validator

import tuning
from service.analyses.results import get_analysis
from service.loops.records import get_loop
from service.runtime.fields import Tag
from service.runtime.workspace import Workspace
from service.schemas.analyses import StoredAnalysis
from tuning.errors import LoopwrightError
from tuning.results.structures import Structure
from tuning.schema import Schema

STRUCTURES: dict[str, Callable[..., Structure]] = {
    "feedforward": tuning.feedforward,
    "cascade": tuning.cascade,
    "interaction": tuning.interaction,
    "schedule": tuning.schedule,
}


class StoredModel(Schema):
    analysis: int | None = Field(None, ge=1, description="Take the model of this analysis.")
    loop: Tag | None = Field(None, description="Or that of this loop's newest usable test.")
    disturbance: str | None = Field(None, description="Or that of this measured disturbance in it.")

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        if (self.analysis is None) == (self.loop is None):
            raise ValueError("give either an analysis or a loop")
        return self

    def result(self, workspace: Workspace) -> StoredAnalysis:
        """Whatever its grade."""
        if self.analysis:
            return get_analysis(workspace, self.analysis)
        return get_analysis(workspace, newest_analysis_of(workspace, self.loop or ""))


def design_structure(workspace: Workspace, kind: str, request: dict[str, Any]) -> Structure:
    """`request` holds the arguments of the library's function, with any model given as a `StoredModel`."""
    placed = [_placed(workspace, point, request.get("by", "op")) for point in request.get("points", ())]
    arguments = with_stored_models(workspace, request | ({"points": placed} if placed else {}))
    return workspace.compute(partial(STRUCTURES[kind], **arguments))


def is_stored(value: Any) -> bool:
    return isinstance(value, dict) and bool({"analysis", "loop"} & value.keys()) and "numerator" not in value


def newest_analysis_of(workspace: Workspace, tag: str) -> int:
    if not (status := get_loop(workspace, tag)["standing"]):
        raise LoopwrightError("no_model", f"The loop {tag!r} has no model yet. Tune a test of it first.")
    return status["analysis_id"]


def with_stored_models(workspace: Workspace, value: Any) -> Any:
    if is_stored(value):
        wanted = StoredModel.parse(value)
        result = advised(workspace, wanted)
        models = {None: result["model"]} | {found["name"]: found["model"] for found in result["disturbances"]}
        if wanted.disturbance not in models:
            message = (
                f"Analysis {result['id']} has no disturbance {wanted.disturbance!r}. "
                "Refit it with that column."
            )
            raise LoopwrightError("disturbance_not_found", message)
        return models[wanted.disturbance]
    if isinstance(value, dict):
        return {name: with_stored_models(workspace, item) for name, item in value.items()}
    return [with_stored_models(workspace, item) for item in value] if isinstance(value, list) else value


def _placed(workspace: Workspace, point: dict[str, Any], by: str) -> dict[str, Any]:
    """A stored test stands at the middle of the range that it covered."""
    if point.get("at") is not None or point.get("range") or not is_stored(point["model"]):
        return point
    if not (fit := advised(workspace, StoredModel.parse(point["model"]))["fit"]):
        return point
    return point | {"at": sum(fit["op_range"] if by == "op" else fit["pv_range"]) / 2}


def advised(workspace: Workspace, wanted: StoredModel) -> StoredAnalysis:
    result = wanted.result(workspace)
    if result["withdrawn"] or not result["recommended"]:
        state = "is withdrawn" if result["withdrawn"] else "supports no advice"
        raise LoopwrightError("no_model", f"Analysis {result['id']} {state}. Choose a better test.")
    return result
