"""A test that is running."""

from apiflask import APIBlueprint

from service.http.context import workspace
from service.monitoring.following import FollowQuery, follow_test
from service.schemas.monitoring import FollowedTest

blueprint = APIBlueprint("following", __name__)


@blueprint.get("/follow/<tag:tag>")
@blueprint.input(FollowQuery, location="query", arg_name="query")
def follow(tag: str, query: FollowQuery) -> FollowedTest:
    """Whether to hold the loop's running test, to step back, or to stop."""
    return follow_test(workspace(), tag, query)
