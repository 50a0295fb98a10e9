"""Follow a test while it runs."""

from typing import Any

from apiflask import APIBlueprint
from flask import render_template, request

from service.http.context import workspace
from service.loops.records import get_loop
from service.monitoring.following import FollowQuery, follow_test
from service.web.forms import asked, only
from tuning.presenting.charts import log_charts
from tuning.results.reading import Units

blueprint = APIBlueprint("following_pages", __name__, enable_openapi=False)


@blueprint.get("/follow")
def follow() -> str:
    return render_template("follow.html", values=request.args)


@blueprint.get("/follow/latest")
def latest() -> dict[str, Any]:
    """What the page's script asks for again and again."""
    found = follow_test(workspace(), asked().get("loop", ""), FollowQuery.parse(only(FollowQuery, asked())))
    loop = get_loop(workspace(), found["loop"])
    charts = log_charts(
        found["trend"], Units(pv=loop["pv_unit"], op=loop["op_unit"]), found["trend"]["fitted"]
    )
    return {
        "html": render_template("follow_state.html", found=found),
        "charts": [charts[0] | {"title": "The test so far"}, charts[1]],
        "test": {**found, "trend": None},
    }
