"""Queries on proposals and on the audit trail."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from storage.tables.base import LARGEST_ID
from storage.tables.people import AuditEntry, Proposal


def find_proposal(session: Session, proposal_id: int) -> Proposal | None:
    return session.get(Proposal, proposal_id) if proposal_id <= LARGEST_ID else None


def proposals_with(session: Session, **keys: int | None) -> list[Proposal]:
    """Newest first."""
    return list(session.scalars(select(Proposal).filter_by(**keys).order_by(Proposal.id.desc())))


def audit_entries(
    session: Session, loop: str | None, who: str | None, offset: int, limit: int | None
) -> list[AuditEntry]:
    """Newest first."""
    wanted = {name: value for name, value in {"loop": loop, "who": who}.items() if value}
    query = select(AuditEntry).filter_by(**wanted).order_by(AuditEntry.id.desc())
    return list(session.scalars(query.offset(offset).limit(limit)))
