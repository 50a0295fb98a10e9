"""Read the audit trail. Nothing in the service changes or deletes an entry."""

from pydantic import Field

from service.runtime.fields import Label, Page
from service.runtime.workspace import Workspace
from service.schemas import Listing
from service.schemas.people import AuditRecord
from storage.loops import find_loop
from storage.people import audit_entries
from tuning.plain import stamp


class AuditQuery(Page):
    loop: Label | None = Field(None, description="Only the entries of this loop.")
    who: Label | None = Field(None, description="Only those of this user or token.")


def list_audit(workspace: Workspace, query: AuditQuery) -> Listing[AuditRecord]:
    return query.of(_entries(workspace, query, query.offset, query.limit + 1))


def whole_audit(workspace: Workspace, query: AuditQuery) -> list[AuditRecord]:
    """Oldest first, and whatever the page."""
    return _entries(workspace, query, 0, None)[::-1]


def _entries(workspace: Workspace, query: AuditQuery, offset: int, limit: int | None) -> list[AuditRecord]:
    with workspace.database.reading() as session:
        loop = find_loop(session, query.loop) if query.loop else None
        return [
            {
                "id": entry.id,
                "created_at": stamp(entry.created_at),
                "who": entry.who,
                "action": entry.action,
                "record_id": entry.record_id,
                "loop": entry.loop,
                "before": entry.before,
                "after": entry.after,
            }
            for entry in audit_entries(session, loop.tag if loop else query.loop, query.who, offset, limit)
        ]
