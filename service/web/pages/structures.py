"""Feedforward, cascade, interaction and gain scheduling."""

from functools import partial
from typing import Any

from apiflask import APIBlueprint
from flask import render_template, request

from service.analyses.structures import STRUCTURES, design_structure
from service.http.access import stores_nothing
from service.http.context import workspace
from service.web.forms import asked, posted
from service.web.model_fields import model_in, model_of_text, needed_model
from tuning import LoopwrightError, interaction_of_log
from tuning.multiloop.common import FormOptions
from tuning.presenting.labels import worded_error
from tuning.presenting.study_charts import structure_charts
from tuning.results.structures import Structure

blueprint = APIBlueprint("structure_pages", __name__, enable_openapi=False)

_ROLES = {
    "feedforward": {"process": "OP to PV", "disturbance": "The disturbance to PV"},
    "cascade": {"inner": "OP to the inner PV", "outer": "The inner to the outer PV"},
}
_OPTIONS = ("by", "pvs", "ops", "sample_time", "inner_span", *FormOptions.model_fields)
_SIZES = {"interaction": range(2, 5), "schedule": range(3, 9)}
# Gain, lag, dead time and operating point. The matrix is Wood and Berry's column.
_EXAMPLES: dict[str, dict[str, tuple[float, ...]]] = {
    "feedforward": {"process": (2, 30, 4), "disturbance": (1.5, 20, 8)},
    "cascade": {"inner": (1.2, 5, 1), "outer": (0.8, 100, 15)},
    "interaction": {
        "pv1_op1": (12.8, 16.7, 1),
        "pv1_op2": (-18.9, 21, 3),
        "pv2_op1": (6.6, 10.9, 7),
        "pv2_op2": (-19.4, 14.4, 3),
    },
    "schedule": {"point1": (0.8, 40, 8, 20), "point2": (1.6, 30, 6, 50), "point3": (3.5, 25, 5, 80)},
}


@blueprint.route("/structures")
@blueprint.route(f"/structures/<any({', '.join(STRUCTURES)}):kind>", methods=["GET", "POST"])
@stores_nothing
def structures(kind: str = "feedforward") -> tuple[str, int]:
    page = partial(render_template, "structures.html", kind=kind, kinds=STRUCTURES, **_layout(kind))
    result: Structure
    try:
        if request.method == "POST" and kind == "interaction":
            result = workspace().compute(
                partial(interaction_of_log, request.files["file"].read(), **_options(posted()))
            )
        elif (form := asked()).keys() - {"size"}:
            result = design_structure(workspace(), kind, _arguments(kind, form))
        else:
            return page(), 200
    except LoopwrightError as error:
        return page(error=worded_error(error)), 422
    return page(result=result, charts=structure_charts(result)), 200


def _layout(kind: str) -> dict[str, Any]:
    return {
        "roles": _ROLES.get(kind),
        "sizes": _SIZES.get(kind),
        "size": _size(kind, asked()),
        "example": _example(kind),
    }


def _example(kind: str) -> dict[str, float]:
    fields = ("gain", "lags", "dead_time", "at")
    return {
        f"{key}_{name}": value
        for key, row in _EXAMPLES[kind].items()
        for name, value in zip(fields, row, strict=False)
    }


def _options(form: dict[str, str]) -> dict[str, str]:
    return {name: form[name] for name in _OPTIONS if form.get(name)}


def _arguments(kind: str, form: dict[str, str]) -> dict[str, Any]:
    """`models` is the whole matrix or schedule as text, as in addresses that people have kept."""
    lines = [line for line in form.get("models", "").splitlines() if line.strip()]
    rows = range(1, _size(kind, form) + 1)
    if kind == "interaction":
        typed = [[model_of_text(cell) for cell in line.split(";")] for line in lines]
        filled = [[model_in(form, f"pv{pv}_op{op}", f"OP {op} to PV {pv}") for op in rows] for pv in rows]
        return _options(form) | {"models": typed or filled}
    if kind == "schedule":
        points = [_point(*line.rpartition(":")[::2]) for line in lines]
        for row in rows:
            if model := model_in(form, f"point{row}", f"Model {row}"):
                points.append(_placed(form.get(f"point{row}_at", ""), model))
        return _options(form) | {"points": points}
    return _options(form) | {key: needed_model(form, key, title) for key, title in _ROLES[kind].items()}


def _size(kind: str, form: dict[str, str]) -> int:
    """The loops of a matrix, or the rows of a schedule."""
    sizes = _SIZES.get(kind, range(1))
    return next((size for size in sizes if str(size) == form.get("size")), sizes[0])


def _point(where: str, text: str) -> dict[str, Any]:
    return _placed(where, model_of_text(text))


def _placed(where: str, model: dict[str, Any] | None) -> dict[str, Any]:
    return {"model": model, "range" if "," in where else "at": where.strip() or None}
