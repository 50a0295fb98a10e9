"""Proposals and their approval, and the audit trail."""

from apiflask import APIBlueprint
from flask import Response

from service.api.responses import files, statuses
from service.http.access import for_administrators
from service.http.context import credit, linked, workspace
from service.loops import proposals
from service.loops.applied import AppliedSettings
from service.loops.audit_trail import AuditQuery, list_audit, whole_audit
from service.presenting.exports import audit_csv
from service.runtime.fields import Credit, Page
from service.schemas import Listing
from service.schemas.people import AuditRecord, ProposalRecord

blueprint = APIBlueprint("people", __name__)


@blueprint.post("/loops/<tag:tag>/proposals")
@blueprint.input(AppliedSettings, arg_name="wanted")
@statuses({201: ProposalRecord})
def propose(tag: str, wanted: AppliedSettings) -> tuple[ProposalRecord, int]:
    """Propose settings, given as they are when they are recorded as applied."""
    return proposals.propose(workspace(), tag, wanted.model_copy(update={"who": credit(wanted).who})), 201


@blueprint.get("/loops/<tag:tag>/proposals")
@blueprint.input(Page, location="query", arg_name="page")
def list_proposals(tag: str, page: Page) -> Listing[ProposalRecord]:
    """The loop's proposals, newest first."""
    return linked(proposals.list_proposals(workspace(), tag, page))


@blueprint.post("/proposals/<int:proposal_id>/approval")
@blueprint.input(Credit, location="json_or_form", arg_name="given")
def approve(proposal_id: int, given: Credit) -> ProposalRecord:
    """Approve another person's proposal."""
    return proposals.approve(workspace(), proposal_id, credit(given))


@blueprint.get("/audit")
@for_administrators
@blueprint.input(AuditQuery, location="query", arg_name="query")
def audit(query: AuditQuery) -> Listing[AuditRecord]:
    """Who changed what, newest first."""
    return linked(list_audit(workspace(), query))


@blueprint.get("/audit.csv")
@for_administrators
@blueprint.input(AuditQuery, location="query", arg_name="query")
@files("text/csv")
def export_audit(query: AuditQuery) -> Response:
    """The whole of it, oldest first."""
    disposition = {"Content-Disposition": "attachment; filename=audit.csv"}
    return Response(audit_csv(whole_audit(workspace(), query)), mimetype="text/csv", headers=disposition)
