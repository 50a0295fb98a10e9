"""Propose, approve and apply settings; and read the audit trail."""

from apiflask import APIBlueprint
from flask import redirect, render_template, url_for
from werkzeug import Response

from service.http.access import for_administrators
from service.http.context import credit, workspace
from service.loops import proposals
from service.loops.applied import AppliedSettings
from service.loops.audit_trail import AuditQuery, list_audit
from service.runtime.fields import Credit
from service.web.forms import asked, posted

blueprint = APIBlueprint("people_pages", __name__, enable_openapi=False)


@blueprint.post("/loops/<tag:tag>/proposals")
def propose(tag: str) -> Response:
    form = posted()
    typed = [form.pop(f"field_{k}", "") for k in range(3)]
    wanted = AppliedSettings.parse(form | ({"present": typed} if any(typed) else {}))
    proposals.propose(workspace(), tag, wanted.model_copy(update={"who": credit(wanted).who}))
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
