"""Find what to call a loop's signals."""

from apiflask import APIBlueprint

from service.http.context import linked, workspace
from service.monitoring.connection import TagQuery, search_tags
from service.monitoring.pushes import StrayQuery, list_strays
from service.schemas import Listing
from service.schemas.monitoring import StraySignal, TagSearch

blueprint = APIBlueprint("signals", __name__)


@blueprint.get("/source-tags")
@blueprint.input(TagQuery, location="query", arg_name="query")
def source_tags(query: TagQuery) -> TagSearch:
    """Search a historian's tags."""
    return search_tags(workspace(), query)


@blueprint.get("/unmatched")
@blueprint.input(StrayQuery, location="query", arg_name="query")
def unmatched(query: StrayQuery) -> Listing[StraySignal]:
    """Pushed signals that went to no loop, the latest first."""
    return linked(list_strays(workspace(), query))
