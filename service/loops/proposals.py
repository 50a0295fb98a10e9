"""Use cases on proposals."""

from sqlalchemy.orm import Session

from service.loops.applied import AppliedSettings, add_settings
from service.loops.records import apply_settings, require_loop
from service.runtime.errors import Conflict, Forbidden, NotFound
from service.runtime.fields import Credit, Page
from service.runtime.workspace import Workspace
from service.schemas import Listing
from service.schemas.loops import NewSetting
from service.schemas.people import ProposalRecord
from storage.people import find_proposal, proposals_with
from storage.tables.base import now
from storage.tables.people import Proposal
from storage.tables.records import Loop
from tuning.errors import LoopwrightError
from tuning.plain import stamp


def propose(workspace: Workspace, tag: str, wanted: AppliedSettings) -> ProposalRecord:
    who = _name_in(wanted)
    with workspace.database.reading() as session:
        tried = add_settings(session, require_loop(session, tag), wanted)
    assert tried
    with workspace.database.writing() as session:
        proposal = Proposal(
            loop_id=tried.loop_id,
            analysis_id=tried.analysis_id,
            controller=tried.controller,
            faceplate=tried.faceplate,
            who=who,
            note=wanted.note,
        )
        session.add(proposal)
        session.flush()
        return _describe(session, proposal)


def approve(workspace: Workspace, proposal_id: int, credit: Credit) -> ProposalRecord:
    who = _name_in(credit)
    with workspace.database.writing() as session:
        proposal = _require(session, proposal_id)
        session.refresh(proposal, with_for_update=True)
        if who.casefold() == proposal.who.casefold():
            raise Forbidden("own_proposal", "Nobody may approve their own proposal. Ask a colleague.")
        if not proposal.approved_by:
            proposal.approved_by, proposal.approved_at = who, now()
        return _describe(session, proposal)


def apply_proposal(workspace: Workspace, proposal_id: int, credit: Credit) -> tuple[str, NewSetting]:
    """With the loop's tag."""
    with workspace.database.reading() as session:
        proposal = _describe(session, _require(session, proposal_id))
    if proposal["setting_id"] or not proposal["approved_by"]:
        state = "has been applied already" if proposal["setting_id"] else "has not been approved yet"
        raise Conflict("approval_needed", f"Proposal {proposal_id} {state}. See the loop's page.")
    given = {**proposal["controller"], "analysis_id": proposal["analysis_id"], "who": credit.who}
    applied = AppliedSettings.parse(given | {"note": credit.note or proposal["note"]})
    return proposal["loop"], apply_settings(workspace, proposal["loop"], applied)


def list_proposals(workspace: Workspace, tag: str, page: Page) -> Listing[ProposalRecord]:
    with workspace.database.reading() as session:
        found = proposals_with(session, loop_id=require_loop(session, tag).id)
        return page.of([_describe(session, one) for one in found[page.offset :][: page.limit + 1]])


def proposals_from(workspace: Workspace, analysis_id: int) -> list[ProposalRecord]:
    with workspace.database.reading() as session:
        return [_describe(session, one) for one in proposals_with(session, analysis_id=analysis_id)]


def _name_in(credit: Credit) -> str:
    if not credit.who:
        raise LoopwrightError("invalid_option", "Say who you are, as nobody is signed in.", inputs=["who"])
    return credit.who


def _require(session: Session, proposal_id: int) -> Proposal:
    if proposal := find_proposal(session, proposal_id):
        return proposal
    raise NotFound("proposal_not_found", f"There is no proposal {proposal_id}. See the loop's page.")


def _describe(session: Session, proposal: Proposal) -> ProposalRecord:
    return {
        "id": proposal.id,
        "loop": session.get_one(Loop, proposal.loop_id).tag,
        "analysis_id": proposal.analysis_id,
        "controller": proposal.controller,
        "settings": proposal.faceplate,
        "who": proposal.who,
        "note": proposal.note,
        "created_at": stamp(proposal.created_at),
        "approved_by": proposal.approved_by,
        "approved_at": stamp(proposal.approved_at),
        "setting_id": proposal.setting_id,
    }
