"""Routine data: one assessment's evidence, a group that cycles together, and the fleet."""

from typing import Any

from apiflask import APIBlueprint
from flask import render_template, request

from service.http.context import workspace
from service.loops.records import LoopQuery, list_areas
from service.monitoring.evidence import Evidence, get_evidence, latest_evidence
from service.monitoring.fleet import RANKED_GROUPS, counts_by_day, fleet, suspects_among
from service.presenting.charts import group_chart, verdict_trend_chart
from service.runtime.fields import MAX_PAGE
from service.web.bench import clock_of
from service.web.forms import asked
from tuning.monitor.verdicts import URGENCY
from tuning.presenting.health_charts import evidence_charts
from tuning.presenting.report import HealthCase, render_health

blueprint = APIBlueprint("monitoring_pages", __name__, enable_openapi=False)
_MOST_IN_A_GROUP, _WORST = 12, 10
_NAMES = {"pv": "PV", "op": "OP", "sp": "SP"}


@blueprint.get("/assess")
def assess() -> str:
    return render_template("upload.html", tag=request.args.get("loop", ""), is_routine=True)


@blueprint.get("/assessments/<int:assessment_id>")
def assessment(assessment_id: int) -> str:
    found = get_evidence(workspace(), assessment_id)
    values: dict[str, Any] = {"tag": found.tag, "report": found.report, "trend": None, "charts": []}
    if pictures := found.pictures:
        about = {"names": _NAMES, "units": found.units, "window_start": 0, "telling": pictures["telling"]}
        values["trend"] = {
            **pictures["trend"],
            **about,
            "clock": clock_of(found.report["started_at"], None, "UTC"),
        }
        values["charts"] = evidence_charts(pictures, found.units)
    return render_template("stored_assessment.html", **values)


@blueprint.get("/assessments/<int:assessment_id>/report")
def assessment_report(assessment_id: int) -> str:
    return render_health("Loop health", [_case(get_evidence(workspace(), assessment_id))])


@blueprint.get("/fleet")
def fleet_page() -> str:
    page = fleet(workspace(), LoopQuery.parse(asked()))
    counts = {(count["area"], count["verdict"]): count["loops"] for count in page["counts"]}
    return render_template(
        "fleet.html", page=page, counts=counts, ranked=RANKED_GROUPS, areas=list_areas(workspace())
    )


@blueprint.get("/fleet/trend")
def fleet_trend() -> dict[str, Any]:
    """Asked for after the page has loaded, as it reads every recent assessment."""
    return {**verdict_trend_chart(counts_by_day(workspace(), LoopQuery.parse(asked()).area))}


@blueprint.get("/fleet/group")
def group() -> str:
    suspects = suspects_among(
        workspace(), [tag for tag in request.args.getlist("loop")[:MAX_PAGE] if tag.isprintable()]
    )
    shown = latest_evidence(workspace(), [suspect["tag"] for suspect in suspects[:_MOST_IN_A_GROUP]])
    reports = {one.tag: one.report for one in shown}
    return render_template("group.html", suspects=suspects, reports=reports, chart=group_chart(shown))


@blueprint.get("/fleet/report")
def worst_loops() -> str:
    rows = fleet(workspace(), LoopQuery.parse({"limit": _WORST} | asked()))["items"]
    found = latest_evidence(workspace(), [row["tag"] for row in rows if row["verdict"] in URGENCY])
    return render_health("The loops that most need work", [_case(one) for one in found])


def _case(found: Evidence) -> HealthCase:
    start, end = (
        moment[:16].replace("T", " ") for moment in (found.report["started_at"], found.report["ended_at"])
    )
    return HealthCase(found.tag, found.report, found.pictures, found.units, f"{start} to {end} UTC")
