"""Where a plant asks for it, settings are recorded as applied only once they have been approved."""

from sqlalchemy.orm import Session

from service.runtime.errors import Conflict
from service.runtime.workspace import Workspace
from storage.people import proposals_with
from storage.tables.records import Setting


def use_approval(workspace: Workspace, session: Session, setting: Setting) -> None:
    """An approval serves for one change, to exactly its settings."""
    for proposal in proposals_with(session, loop_id=setting.loop_id, setting_id=None):
        if proposal.approved_by and proposal.controller == setting.controller:
            if session.autoflush:  # a trial in a reading session stores nothing, and needs no id
                session.flush()
            proposal.setting_id = setting.id
            return
    if workspace.config.approval:
        message = "Here, settings need a second person's approval. Propose them on the loop's page first."
        raise Conflict("approval_needed", message)
