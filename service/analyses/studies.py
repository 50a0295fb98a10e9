"""Studies of one loop, on typed-in models or on what is stored of it."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

import tuning
from service.analyses.history import loop_history
from service.analyses.results import get_analysis, require_analysis
from service.analyses.structures import StoredModel, advised, is_stored, with_stored_models
from service.loops.defaults import defaults_of, with_defaults
from service.runtime.fields import Page
from service.runtime.workspace import Result, Workspace
from storage.tables.records import Loop
from tuning.results.studies import Plan, ReferenceDesign, ValveCurve
from tuning.studies.model_reference import MOST_EARLIER


def on_models(study: Callable[..., Result], workspace: Workspace, request: dict[str, Any]) -> Result:
    """`request` holds the function's arguments, with any model given as a `StoredModel`."""
    return workspace.compute(partial(study, **with_stored_models(workspace, request)))


def plan_test(workspace: Workspace, request: dict[str, Any]) -> Plan:
    """A stored test serves however poor it was."""
    if is_stored(request["model"]):
        result = StoredModel.parse(request["model"]).result(workspace)
        with workspace.database.reading() as session:
            limits = _limits_of(require_analysis(session, result["id"]).loop)
        request = limits | request | {"model": result}
    return workspace.compute(partial(tuning.plan_test, **request))


def follow_reference(workspace: Workspace, request: dict[str, Any]) -> ReferenceDesign:
    """A stored test brings its noise, and the loop's tests before it."""
    if is_stored(request["model"]):
        result = advised(workspace, StoredModel.parse(request["model"]))
        tests = loop_history(workspace, result["loop"], Page(limit=1))["models"]
        before = [test["analysis_id"] for test in tests if _is_before(test["tested_at"], result["tested_at"])]
        known: dict[str, Any] = {
            "earlier": [get_analysis(workspace, one)["model"] for one in before[-MOST_EARLIER:]]
        }
        if (basis := result.get("basis")) and basis["op_span"]:
            known |= {"noise": basis["noise"] or None, "op_span": basis["op_span"]}
        request = known | {"sample_time": result["sample_time"]} | request
    return workspace.compute(partial(tuning.model_reference, **with_stored_models(workspace, request)))


def stored_valve_curve(workspace: Workspace, analysis_id: int, given: dict[str, Any]) -> ValveCurve:
    """Its log is read as it was then, and the tunings are in the loop's form."""
    with workspace.database.reading() as session:
        analysis = require_analysis(session, analysis_id)
        content, loop = analysis.log.content, analysis.loop
        options = _limits_of(loop) | with_defaults(analysis.options, defaults_of(loop)) | given
    return workspace.compute(partial(tuning.valve_curve, content, **options))


def _limits_of(loop: Loop) -> dict[str, Any]:
    return {} if loop.op_low is None else {"op_limits": [loop.op_low, loop.op_high]}


def _is_before(stamp: str, other: str) -> bool:
    return datetime.fromisoformat(stamp) < datetime.fromisoformat(other)
