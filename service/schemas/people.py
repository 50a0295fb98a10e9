"""Proposals, and the audit trail."""

from typing import Annotated, Any

from typing_extensions import TypedDict

from storage.documents import Credited
from tuning.results import about
from tuning.results.evaluation import ControllerFields, Settings


class ProposalRecord(Credited):
    """Settings that one person proposes, for another to approve."""

    id: Annotated[int, about("Of the proposal.")]
    loop: Annotated[str, about("The loop's tag.")]
    analysis_id: Annotated[int | None, about("Where they came from.")]
    controller: Annotated[ControllerFields, about("In ideal form.")]
    settings: Annotated[Settings | None, about("As they are to be typed in.")]
    approved_by: Annotated[str | None, about("Null until someone has.")]
    approved_at: Annotated[str | None, about("When.")]
    setting_id: Annotated[int | None, about("Their entry in the history, once they are applied.")]


class AuditRecord(TypedDict):
    """One change to the records."""

    id: Annotated[int, about("Of the entry.")]
    created_at: Annotated[str, about("When.")]
    who: Annotated[str | None, about("The user or token; where nobody signs in, the name that was given.")]
    action: Annotated[str, about("Such as test recorded, test withdrawn, loop changed or proposal approved.")]
    record_id: Annotated[int, about("Of that test, loop or other record.")]
    loop: Annotated[str | None, about("The tag of the loop that it concerns.")]
    before: Annotated[dict[str, Any] | None, about("The values that were replaced.")]
    after: Annotated[dict[str, Any], about("The new ones.")]
