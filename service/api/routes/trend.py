"""Pushed samples, read back."""

from apiflask import APIBlueprint

from service.http.context import linked, workspace
from service.monitoring import samples
from service.schemas.monitoring import PushedTrend

blueprint = APIBlueprint("trend", __name__)


@blueprint.get("/loops/<tag:tag>/trend")
@blueprint.input(samples.TrendQuery, location="query", arg_name="query")
def get_trend(tag: str, query: samples.TrendQuery) -> PushedTrend:
    """Arrays of time (seconds since 1970), pv, op, sp and auto."""
    return linked(samples.get_trend(workspace(), tag, query), "start")
