"""Whether the server is up."""

from apiflask import APIBlueprint
from sqlalchemy import select

from service.http.access import needs_no_token
from service.http.context import workspace
from service.schemas.operations import Status
from tuning.analysis import VERSION

blueprint = APIBlueprint("status", __name__)


@blueprint.get("/health")
@needs_no_token
def health() -> Status:
    """Answer when the server and its database do."""
    with workspace().database.reading() as session:
        session.execute(select(1))
    return {"status": "ok", "version": VERSION}
