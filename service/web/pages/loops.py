"""The loop list, and each loop's record."""

from typing import Any

from apiflask import APIBlueprint
from flask import redirect, render_template, request, url_for
from werkzeug import Response

from service.analyses.history import loop_history
from service.http.context import caller, workspace
from service.loops import records
from service.loops.proposals import list_proposals
from service.monitoring.assessments import loop_health
from service.monitoring.connection import TagQuery, latest_readings, search_tags
from service.monitoring.pushes import StrayQuery, list_strays
from service.presenting import catalogue
from service.presenting.charts import health_history_charts, model_history_chart
from service.runtime.fields import Page
from service.schemas.loops import LoopRecord
from service.web.forms import asked, posted, posted_settings
from tuning.errors import LoopwrightError
from tuning.presenting.labels import Worded, worded_error

blueprint = APIBlueprint("loop_pages", __name__, enable_openapi=False)
_ASSESSMENTS_SHOWN, _PROPOSALS_SHOWN = 60, 5


@blueprint.get("/loops")
def loop_list() -> str:
    page = records.list_loops(workspace(), records.LoopQuery.parse(asked()))
    return render_template("loops.html", page=page, areas=records.list_areas(workspace()))


@blueprint.get("/loops/<tag:tag>")
def loop(tag: str, error: Worded | None = None) -> str:
    history = loop_history(workspace(), tag, Page.parse(asked()))
    record = records.get_loop(workspace(), tag)
    assessments = loop_health(workspace(), tag, Page(limit=_ASSESSMENTS_SHOWN))["items"]
    return render_template(
        "loop.html",
        record=record,
        preset=next(p for p in catalogue.presets() if p["name"] == (record["preset"] or "ideal")),
        history=history,
        chart=model_history_chart(history["models"]),
        assessments=assessments,
        health_charts=health_history_charts(assessments),
        proposals=list_proposals(workspace(), tag, Page(limit=_PROPOSALS_SHOWN))["items"],
        needs_approval=workspace().config.approval,
        error=error,
    )


@blueprint.post("/loops/<tag:tag>/settings")
def apply_settings(tag: str) -> Response | tuple[str, int]:
    try:
        records.apply_settings(workspace(), tag, posted_settings())
    except LoopwrightError as error:
        return loop(tag, worded_error(error)), 422
    return redirect(url_for(".loop", tag=tag), 303)


@blueprint.route("/new-loop", methods=["GET", "POST"])
@blueprint.route("/loops/<tag:tag>/edit", methods=["GET", "POST"])
def edit(tag: str | None = None) -> Response | tuple[str, int]:
    def form_page(values: dict[str, Any], error: Worded | None = None) -> str:
        return render_template(
            "loop_form.html", tag=tag, values=values, error=error, sources=list(workspace().config.sources)
        )

    if request.method == "GET":
        return form_page(_as_form(records.get_loop(workspace(), tag)) if tag else {}), 200
    form = posted()
    tags = {role: name for role in records.SourceTags.model_fields if (name := form.pop(f"{role}_tag", ""))}
    # A field that was emptied is cleared.
    fields = {name: value or None for name, value in form.items()} | {
        "source_tags": tags or None,
        "archived": "archived" in form,
    }
    try:
        if tag:
            saved = records.change_loop(workspace(), tag, records.LoopChanges.parse(fields), caller())
        else:
            saved = records.create_loop(workspace(), records.NewLoop.parse(fields), caller())
    except LoopwrightError as error:
        return form_page(posted(), worded_error(error)), 422
    return redirect(url_for(".loop", tag=saved["tag"]), 303)


@blueprint.post("/connection-test")
def connection_test() -> dict[str, str]:
    form = posted()
    try:
        tags = records.SourceTags.parse(
            {role: form.get(f"{role}_tag", "") for role in records.SourceTags.model_fields}
        )
    except LoopwrightError:
        raise LoopwrightError(
            "invalid_option", "Give the tags for PV and OP.", inputs=["pv_tag", "op_tag"]
        ) from None
    readings = latest_readings(workspace(), form.get("source", ""), tags)
    return {"html": render_template("connection.html", readings=readings)}


@blueprint.get("/tag-search")
def tag_search() -> dict[str, str]:
    return {
        "html": render_template("found_tags.html", found=search_tags(workspace(), TagQuery.parse(asked())))
    }


@blueprint.get("/unmatched")
def unmatched() -> str:
    return render_template("unmatched.html", page=list_strays(workspace(), StrayQuery.parse(asked())))


def _as_form(record: LoopRecord) -> dict[str, Any]:
    return {**record, **{f"{role}_tag": name for role, name in (record["source_tags"] or {}).items()}}
