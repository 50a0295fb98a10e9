"""What the workbench asks while someone works on it. None of it stores anything."""

from typing import Any

import numpy as np
from apiflask import APIBlueprint
from flask import render_template, request
from pydantic import Field

from service.analyses import drafts
from service.analyses.drafts import Draft, Source
from service.analyses.together import joint_log
from service.http.access import stores_nothing
from service.http.context import workspace
from service.web.bench import bench_values, trend_of, trial_answer
from service.web.forms import numbers_asked, only, posted_object
from tuning.errors import LoopwrightError, computable
from tuning.identify.adjustment import Fitted, adjusted, redrawn
from tuning.identify.options import Adjustment
from tuning.logs.display.columns import preview_columns
from tuning.logs.display.preview import preview_log
from tuning.logs.options import ReadOptions
from tuning.models.specs import ModelSpec
from tuning.monitor.health import assess_log
from tuning.monitor.options import HealthOptions
from tuning.plain import plain
from tuning.presenting.health_charts import evidence_charts
from tuning.presenting.labels import worded
from tuning.presenting.report import render_log_health, render_report
from tuning.presenting.trial import Trial, tried
from tuning.presenting.view import View, presented
from tuning.presenting.wording import model_line, reading_lines
from tuning.recommend.design_inputs import MOST_PACKED, unpacked
from tuning.results.reading import Units
from tuning.schema import Schema

blueprint = APIBlueprint("workbench", __name__, url_prefix="/workbench", enable_openapi=False)
_MOST_POINTS = 20_000


class OnDesignInputs(Schema):
    design_inputs: str = Field(max_length=MOST_PACKED)
    options: dict[str, Any]


class Turn(OnDesignInputs):
    units: Units
    with_loops: bool = False


class DrawnLog(OnDesignInputs):
    """The rows of a chart, and the model whose PV they hold."""

    rows: list[tuple[float, float | None, float | None, float | None]] = Field(
        min_length=2, max_length=_MOST_POINTS
    )
    drawn_model: ModelSpec


@blueprint.post("/reading")
@stores_nothing
def reading() -> dict[str, Any]:
    options = ReadOptions.parse(only(ReadOptions, posted_object("options")))
    preview = workspace().compute(preview_log, _source().content, options)
    read = preview["reading"]
    first, *remarks = reading_lines(read)
    return {
        "reading": read,
        "summary": " ".join([first, *map(worded, remarks)]),
        "trend": trend_of(preview["trend"], read, read["units"], options.timezone),
    }


@blueprint.post("/columns")
@stores_nothing
def columns() -> dict[str, Any]:
    options = ReadOptions.parse(only(ReadOptions, posted_object("options")))
    previews = workspace().compute(preview_columns, _source().content, options)
    return {"html": render_template("columns.html", previews=previews)}


@blueprint.post("/fit")
@stores_nothing
def fit() -> dict[str, Any]:
    draft = drafts.draft_of_log(workspace(), _source(), posted_object("options"))
    return {"html": render_template("bench/bench.html", **bench_values(draft))}


@blueprint.post("/health")
@stores_nothing
def health() -> dict[str, Any]:
    source, options = _source(), HealthOptions.parse(_health_options())
    report, pictures = workspace().compute(assess_log, source.content, options)
    read = report["reading"]
    given = {name: value for name, value in _health_options().items() if isinstance(value, str | int | float)}
    trend = trend_of(pictures["trend"], read, read["units"], options.timezone) | {
        "telling": pictures["telling"]
    }
    values = {"report": report, "trend": trend, "charts": evidence_charts(pictures, read["units"])}
    return {
        "html": render_template("assessment.html", name=source.name, tag=source.tag, options=given, **values)
    }


@blueprint.post("/health-report")
@stores_nothing
def health_report() -> str:
    source, options = _source(), HealthOptions.parse(_health_options())
    report, pictures = workspace().compute(assess_log, source.content, options)
    return render_log_health(report, source.tag or source.name, pictures)


@blueprint.post("/trial")
@stores_nothing
def trial() -> dict[str, Any]:
    turn = Turn.parse(request.get_json())
    options = Trial.parse(only(Trial, turn.options))
    view = workspace().compute(_tried, turn.design_inputs, options)
    return trial_answer(view, turn.units, brief=options.brief, with_loops=turn.with_loops)


@blueprint.post("/fitted-line")
@stores_nothing
def fitted_line() -> dict[str, Any]:
    drawn = DrawnLog.parse(request.get_json())
    design_inputs, log = unpacked(drawn.design_inputs), Fitted(*np.array(drawn.rows, float).T)
    with computable():
        model = adjusted(design_inputs.model, Adjustment.parse(only(Adjustment, drawn.options)))
        log = redrawn(log, design_inputs.segments, drawn.drawn_model.build(), model)
        summary = f"{model_line(model.to_dict()).capitalize()}; R² {log.r_squared:.3f}."
    return plain({"fitted": log.fitted.tolist(), "summary": summary})


@blueprint.post("/report")
@stores_nothing
def report() -> str:
    """Of what is on the screen, saved or not."""
    draft, picks = _draft(), posted_object("picks")
    view = presented(draft.result, draft.options)
    if picks.get("own") and draft.design_inputs:
        trial = Trial.parse(only(Trial, draft.options | picks))
        view = workspace().compute(_tried, draft.design_inputs, trial)
        view.result = draft.result
    return render_report(view, draft.name, draft.drawing, draft.units, draft.tag)


@blueprint.get("/together")
def together() -> dict[str, Any]:
    return joint_log(workspace(), numbers_asked("analysis"))._asdict()


def _health_options() -> dict[str, Any]:
    """To a fit, `model` is a kind of model and not the process."""
    return only(HealthOptions, posted_object("options") | {"model": None})


def _tried(packed: str, options: Trial) -> View:
    return tried(unpacked(packed), options)


def _draft() -> Draft:
    options = posted_object("options")
    if request.files.get("file") or request.form.get("analysis"):
        return drafts.draft_of_log(workspace(), _source(), options)
    return drafts.draft_of_model(workspace(), options)


def _source() -> Source:
    if (file := request.files.get("file")) and file.filename:
        return Source(file.filename, file.read(), request.form.get("tag") or None)
    if analysis_id := request.form.get("analysis", type=int):
        return drafts.stored_source(workspace(), abs(analysis_id))
    raise LoopwrightError("no_data", "Choose a file first, or paste the log.")
