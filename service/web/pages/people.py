"""Propose, approve and apply settings; and read the audit trail."""

from apiflask import APIBlueprint
from flask import redirect, render_template, url_for
from werkzeug import Response

from service.http.access import for_administrators
from service.http.context import credit, workspace
from service.loops import proposals
from service.loops.audit_trail import AuditQuery, list_audit
from service.runtime.fields import Credit
from service.web.forms import asked, posted, posted_settings

blueprint = APIBlueprint("people_pages", __name__, enable_openapi=False)


@blueprint.post("/loops/<tag:tag>/proposals")
def propose(tag: str) -> Response:
    proposals.propose(workspace(), tag, posted_settings())
    return _to_loop(tag)


@blueprint.post("/proposals/<int:proposal_id>/approval")
def approve(proposal_id: int) -> Response:
    return _to_loop(proposals.approve(workspace(), proposal_id, credit(Credit.parse(posted())))["loop"])


@blueprint.post("/proposals/<int:proposal_id>/settings")
def apply_proposal(proposal_id: int) -> Response:
    return _to_loop(proposals.apply_proposal(workspace(), proposal_id, credit(Credit.parse(posted())))[0])


@blueprint.get("/audit")
@for_administrators
def audit() -> str:
    return render_template("audit.html", page=list_audit(workspace(), AuditQuery.parse(asked())))


def _to_loop(tag: str) -> Response:
    return redirect(url_for("loop_pages.loop", tag=tag), 303)
