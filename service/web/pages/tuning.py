"""From a log or a typed-in model to the workbench."""

from typing import Any

from apiflask import APIBlueprint
from flask import redirect, render_template, request, url_for
from werkzeug import Response

from service.analyses import drafts
from service.analyses.structures import with_stored_models
from service.analyses.verifications import verifications_of_analysis
from service.http.context import workspace
from service.loops.proposals import proposals_from
from service.web.bench import bench_values
from service.web.forms import asked, only
from service.web.model_fields import model_in
from tuning.errors import LoopwrightError
from tuning.presenting.labels import worded_error
from tuning.presenting.report import render_report
from tuning.presenting.view import presented
from tuning.recommend.typed_in import DesignRequest

blueprint = APIBlueprint("tuning_pages", __name__, enable_openapi=False)


@blueprint.get("/")
def upload() -> str:
    return render_template("upload.html", tag=request.args.get("loop", ""))


@blueprint.get("/draft")
def draft() -> str:
    """The log is in the browser, which asks for its workbench."""
    return render_template("draft.html")


@blueprint.get("/analyses/<int:analysis_id>")
def result(analysis_id: int) -> Response | str:
    """Advice that was designed with other loops' is shown only beside theirs."""
    stored = drafts.stored_draft(workspace(), analysis_id, as_of_today=True)
    if unit_id := stored.result.get("unit_id"):
        return redirect(url_for("unit_pages.unit", unit_id=unit_id))
    return render_template("result.html", **bench_values(stored))


@blueprint.get("/analyses/<int:analysis_id>/report")
def report(analysis_id: int) -> str:
    then = drafts.stored_draft(workspace(), analysis_id, as_of_today=False)
    view = presented(then.result, then.options)
    verified = verifications_of_analysis(workspace(), analysis_id)
    proposals = proposals_from(workspace(), analysis_id)
    return render_report(
        view, then.name, then.drawing, then.units, then.tag, then.applied, verified, proposals
    )


@blueprint.get("/design")
def design() -> tuple[str, int]:
    if not (form := asked()):
        return render_template("design.html"), 200
    try:
        values = bench_values(drafts.draft_of_model(workspace(), only(DesignRequest, form) | _process(form)))
    except LoopwrightError as error:
        return render_template("design.html", error=worded_error(error)), 422
    return render_template("design.html", **values), 200


def _process(form: dict[str, str]) -> dict[str, Any]:
    coefficients = {name: form[name] for name in ("numerator", "denominator", "dead_time") if name in form}
    model = coefficients or with_stored_models(workspace(), model_in(form, "model", "The model"))
    if not (model or form.keys() & {"ku", "pu", "damped_gain", "damped_period"}):
        raise LoopwrightError(
            "invalid_option", "Give the model's gain, or pick a loop.", inputs=["model_gain"]
        )
    return {"model": model}
