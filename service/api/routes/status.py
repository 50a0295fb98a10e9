"""Whether the server is up."""

from apiflask import APIBlueprint
from sqlalchemy import select

from service.api.context import database
from tuning.analysis import VERSION

blueprint = APIBlueprint("status", __name__)


@blueprint.get("/health")
def health() -> dict[str, str]:
    """Answer when the server and its database do."""
    with database().reading() as session:
        session.execute(select(1))
    return {"status": "ok", "version": VERSION}
