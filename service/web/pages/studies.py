"""The studies of one loop, a tab each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from apiflask import APIBlueprint
from flask import render_template, request

import tuning
from service.analyses import studies
from service.analyses.structures import StoredModel
from service.http.access import stores_nothing
from service.http.context import workspace
from service.runtime.workspace import Workspace
from service.web.forms import asked, only, posted
from service.web.model_fields import model_in, needed_model
from tuning.presenting import study_charts
from tuning.presenting.charts import Chart
from tuning.presenting.labels import worded_error
from tuning.schema import Schema
from tuning.studies.inferential import InferentialRequest
from tuning.studies.model_reference import ReferenceRequest
from tuning.studies.on_off import OnOffRequest
from tuning.studies.plan import PlanRequest
from tuning.studies.soft_sensor import SoftSensorOptions
from tuning.studies.valve_curve import CurveOptions
from tuning.studies.valve_size import SizingRequest

blueprint = APIBlueprint("study_pages", __name__, enable_openapi=False)


@dataclass(frozen=True)
class Tab:
    """`models` are those that the form asks for, with their titles. `of_log` runs on a posted file."""

    title: str
    schema: type[Schema]
    run: Callable[[Workspace, dict[str, Any]], Any]
    charts: Callable[[Any], list[Chart]]
    models: dict[str, str] = field(default_factory=dict)
    example: dict[str, Any] = field(default_factory=dict)
    of_log: tuple[Callable[..., Any], type[Schema]] | None = None


def _stored_curve(space: Workspace, form: dict[str, Any]) -> Any:
    analysis_id = StoredModel.parse(only(StoredModel, asked())).result(space)["id"]
    return studies.stored_valve_curve(space, analysis_id, form)


def _sized(space: Workspace, form: dict[str, Any]) -> Any:
    return tuning.size_valve(**form)


_PROCESS = {"model_gain": 2, "model_lags": 60, "model_dead_time": 8}
_PATHS = {
    "process": "OP to the wanted variable",
    "load": "The load to the wanted variable",
    "secondary": "OP to the secondary PV",
    "secondary_load": "The load to the secondary PV",
}
_COLUMN = {
    "process": "0.25 exp(-120s)/(900s+1)",
    "load": "-1.2 exp(-240s)/(700s+1)",
    "secondary": "-0.5 exp(-60s)/(300s+1)",
    "secondary_load": "1.6/(240s+1)",
}
TABS = {
    "plan": Tab(
        "Test plan",
        PlanRequest,
        studies.plan_test,
        study_charts.plan_charts,
        {"model": "A rough model"},
        _PROCESS | {"max_pv_move": 8, "noise": 0.1, "op_rest": 40},
    ),
    "valve-curve": Tab(
        "Valve curve",
        CurveOptions,
        _stored_curve,
        study_charts.valve_curve_charts,
        of_log=(tuning.valve_curve, CurveOptions),
    ),
    "valve-size": Tab(
        "Valve size",
        SizingRequest,
        _sized,
        study_charts.valve_size_charts,
        example={
            "least_flow": 10,
            "normal_flow": 30,
            "greatest_flow": 40,
            "pressure_drop": 2,
            "authority": 0.3,
            "inlet_pressure": 6,
        },
    ),
    "on-off": Tab(
        "On/off",
        OnOffRequest,
        partial(studies.on_models, tuning.on_off),
        study_charts.on_off_charts,
        {"model": "OP to PV"},
        _PROCESS | {"op_low": 0, "op_high": 100, "op_rest": 35, "hysteresis": 1},
    ),
    "inferential": Tab(
        "Inferential",
        InferentialRequest,
        partial(studies.on_models, tuning.inferential),
        study_charts.inferential_charts,
        _PATHS,
        _COLUMN | {"interval": 1800, "delay": 600},
        (tuning.inferential_of_log, SoftSensorOptions),
    ),
    "model-reference": Tab(
        "Model reference",
        ReferenceRequest,
        studies.follow_reference,
        study_charts.reference_charts,
        {"model": "OP to PV"},
        _PROCESS | {"response_time": 20},
    ),
}


@blueprint.route("/studies")
@blueprint.route(f"/studies/<any({', '.join(map(repr, TABS))}):kind>", methods=["GET", "POST"])
@stores_nothing
def study(kind: str = "plan") -> tuple[str, int]:
    """An address without `run` only fills the form in."""
    tab = TABS[kind]
    page = partial(
        render_template, f"studies/{kind}.html", kind=kind, tab=tab, tabs=TABS, args=request.values
    )
    try:
        if tab.of_log and request.method == "POST":
            function, schema = tab.of_log
            given = {name: value for name, value in only(schema, posted()).items() if value}
            result = workspace().compute(partial(function, request.files["file"].read(), **given))
        elif "run" in request.args:
            result = tab.run(workspace(), _arguments(tab, asked()))
        else:
            return page(), 200
    except tuning.LoopwrightError as error:
        return page(error=worded_error(error)), 422
    return page(result=result, charts=tab.charts(result)), 200


def _arguments(tab: Tab, form: dict[str, str]) -> dict[str, Any]:
    """Checked here, as the library's functions cannot be called without their first few."""
    # A secondary PV that the load does not move has its own error.
    read = {key: model_in if key == "secondary_load" else needed_model for key in tab.models}
    arguments = only(tab.schema, form) | {
        key: read[key](form, key, title) for key, title in tab.models.items()
    }
    tab.schema.parse(arguments)
    return arguments
